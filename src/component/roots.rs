//! Roots of quadratics and cubics over GF(2^m), from tables.

use super::field::{Field, MAX_SIZE};

const CUBIC_KEYS: usize = 8 * MAX_SIZE;

pub(super) struct Roots {
    pub field: Field,
    /// For each u, a non-zero y with y² + y = u, or 0.
    quadratic: [u16; MAX_SIZE],
    /// For each unreduced log c, the logarithms plus one of two roots of v³ + cv + c where it has
    /// three, or zeros.
    cubic: [[u16; 2]; CUBIC_KEYS],
}

/// Two of the three roots of a cubic, as `scale` times two elements; all are logarithms.
#[derive(Clone, Copy, Default)]
pub(super) struct CubicRoots {
    scale: u16,
    logs_plus_one: [u16; 2],
}

impl CubicRoots {
    #[inline(always)]
    pub fn exist(self) -> bool {
        self.logs_plus_one[0] != 0
    }
}

impl Roots {
    pub fn new(field: &Field) -> Self {
        let mut quadratic = [0; MAX_SIZE];
        let mut cubic_roots = vec![Vec::new(); field.order];
        for y in 1..=field.order {
            quadratic[field.mul(y, y) ^ y] = y as u16;
            if y != 1 {
                let c = field.div(field.pow(y, 3), y ^ 1);
                cubic_roots[field.log(c)].push(field.log(y) as u16 + 1);
            }
        }
        let cubic = std::array::from_fn(|key| match cubic_roots[key % field.order][..] {
            [first, second, _] => [first, second],
            _ => [0, 0],
        });
        Self {
            field: field.clone(),
            quadratic,
            cubic,
        }
    }

    /// A non-zero y with y² + y = u, or 0 if there is none. The other root is y + 1.
    #[inline(always)]
    pub fn quadratic(&self, u: usize) -> usize {
        self.quadratic[u % MAX_SIZE].into()
    }

    /// Solves w³ + aw + d = 0, where d is not zero. The three roots sum to zero.
    #[inline(always)]
    pub fn cubic(&self, a: usize, d: usize) -> CubicRoots {
        let field = &self.field;
        if a == 0 {
            return self.cube_roots(d);
        }
        // w = (d/a) v turns it into v³ + cv + c, with c = a³/d².
        let (log_a, log_d) = (field.log(a), field.log(d));
        CubicRoots {
            scale: field.reduce(log_d + field.order - log_a) as u16,
            logs_plus_one: self.cubic[(3 * log_a + 2 * (field.order - log_d)) % CUBIC_KEYS],
        }
    }

    #[cold]
    fn cube_roots(&self, d: usize) -> CubicRoots {
        let (order, log) = (self.field.order as u16, self.field.log(d) as u16);
        if !order.is_multiple_of(3) || !log.is_multiple_of(3) {
            return CubicRoots::default();
        }
        CubicRoots {
            scale: log / 3,
            logs_plus_one: [1, 1 + order / 3],
        }
    }

    /// The two elements, where they [exist](CubicRoots::exist).
    #[inline(always)]
    pub fn elements(&self, roots: CubicRoots) -> [usize; 2] {
        let scale = usize::from(roots.scale).wrapping_sub(1);
        let [first, second] = roots.logs_plus_one;
        [
            self.field.exp(scale.wrapping_add(first.into())),
            self.field.exp(scale.wrapping_add(second.into())),
        ]
    }
}
