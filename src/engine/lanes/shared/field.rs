//! GF(2^m) on lanes, for m up to 8.
//!
//! For m = 8 the elements are those of GFNI's field, with α as a root of the code's polynomial
//! there. A smaller field multiplies by logarithms, whose table fits two vectors.

use crate::component::field::Field;
use crate::simd::lanes::{LaneVector, Lanes, Table, field_product, matrix, table};

/// Saturating addition keeps this, and its power is zero.
const LOG_OF_ZERO: u8 = u8::MAX;

pub(super) struct LaneField {
    pub is_native: bool,
    /// Each element as the lanes hold it.
    pub embedded: [u8; 256],
    logs: Table,
    powers: Table,
    inverses: Table,
    square: u64,
    /// To a root y of y² + y = u, which there is where the trace of u is zero.
    quadratic: u64,
    trace: u64,
    /// For c, two roots of v³ + cv + c where it has three; for 0, two cube roots of 1.
    cubic: [Table; 2],
    /// A cube root, where there are three.
    cube_roots: Table,
}

/// The powers 0 to 7 of what stands for α.
fn basis(field: &Field) -> [u8; 8] {
    if field.order < 255 {
        return std::array::from_fn(|bit| 1 << bit);
    }
    let powers = |root: u8| {
        let mut power = 1;
        [(); 8].map(|()| {
            let next = field_product(power, root);
            std::mem::replace(&mut power, next)
        })
    };
    let is_root =
        |basis: &[u8; 8]| field_product(basis[7], basis[1]) == combine(basis, field.alpha(8));
    (2..=u8::MAX)
        .map(powers)
        .find(is_root)
        .expect("all fields of 256 elements are isomorphic")
}

fn combine(basis: &[u8; 8], element: usize) -> u8 {
    (0..8).fold(0, |sum, bit| {
        sum ^ (basis[bit] * (element >> bit & 1) as u8)
    })
}

impl LaneField {
    pub fn new(field: &Field) -> Self {
        let (basis, elements) = (basis(field), 0..=field.order);
        let embedded: [u8; 256] = std::array::from_fn(|element| combine(&basis, element));
        let mut originals = [0; 256];
        elements
            .clone()
            .for_each(|x| originals[usize::from(embedded[x])] = x);
        let tabulate =
            |function: &dyn Fn(usize) -> usize| table(|lane| embedded[function(originals[lane])]);
        let linear = |function: &dyn Fn(usize) -> usize| {
            matrix(std::array::from_fn(|bit| {
                embedded[function(originals[1 << bit])]
            }))
        };
        let (mut halves, mut cubics, mut cubes) =
            ([None; 256], vec![vec![]; 256], vec![vec![]; 256]);
        for x in elements.clone() {
            halves[field.mul(x, x) ^ x] = Some(x);
            cubes[field.pow(x, 3)].push(x);
            if x > 1 {
                cubics[field.div(field.pow(x, 3), x ^ 1)].push(x);
            }
        }
        cubics[0] = cubes[1].clone();
        let one_of_three =
            |roots: &[usize], index: usize| if roots.len() == 3 { roots[index] } else { 0 };
        let rootless = elements.clone().find(|&u| halves[u].is_none());
        let rootless = rootless.expect("half of all elements have trace 1");
        Self {
            is_native: field.order == 255,
            embedded,
            logs: table(|lane| match originals[lane] {
                0 => LOG_OF_ZERO,
                x => field.log(x) as u8,
            }),
            powers: table(|log| {
                embedded[field.alpha(log)] * u8::from(log != usize::from(LOG_OF_ZERO))
            }),
            inverses: tabulate(&|x| if x == 0 { 0 } else { field.div(1, x) }),
            square: linear(&|x| field.mul(x, x)),
            quadratic: linear(&|u| halves[u].or(halves[u ^ rootless]).unwrap_or(0)),
            trace: linear(&|u| halves[u].is_none().into()),
            cubic: [0, 1].map(|index| tabulate(&|c| one_of_three(&cubics[c], index))),
            cube_roots: tabulate(&|x| one_of_three(&cubes[x], 0)),
        }
    }
}

/// A [`LaneField`] at work. `NATIVE` is its `is_native`.
#[derive(Clone, Copy)]
pub(super) struct Arithmetic<'a, L, const NATIVE: bool> {
    pub lanes: L,
    pub field: &'a LaneField,
}

impl<L: Lanes, const NATIVE: bool> Arithmetic<'_, L, NATIVE> {
    /// The entry of `table` for each element.
    #[inline(always)]
    pub fn look_up(self, table: &Table, elements: L::Vector) -> L::Vector {
        if NATIVE {
            self.lanes.look_up(table, elements)
        } else {
            elements.pick_of_two(self.lanes.load(&table[0]), self.lanes.load(&table[1]))
        }
    }

    #[inline(always)]
    pub fn mul(self, a: L::Vector, b: L::Vector) -> L::Vector {
        if NATIVE {
            return a.field_mul(b);
        }
        let logs = &self.field.logs;
        let sum = self.look_up(logs, a).saturating_add(self.look_up(logs, b));
        self.lanes.look_up(&self.field.powers, sum)
    }

    /// That of 0 is 0.
    #[inline(always)]
    pub fn inverse(self, a: L::Vector) -> L::Vector {
        if NATIVE {
            a.field_inverse()
        } else {
            self.look_up(&self.field.inverses, a)
        }
    }

    #[inline(always)]
    pub fn div(self, a: L::Vector, b: L::Vector) -> L::Vector {
        self.mul(a, self.inverse(b))
    }

    #[inline(always)]
    pub fn square(self, a: L::Vector) -> L::Vector {
        a.map(self.lanes.splat_word(self.field.square))
    }

    /// A root y of y² + y = u, and the lanes that have one. The other root is y + 1.
    #[inline(always)]
    pub fn quadratic(self, u: L::Vector) -> (L::Vector, u64) {
        let trace = u.map(self.lanes.splat_word(self.field.trace));
        (
            u.map(self.lanes.splat_word(self.field.quadratic)),
            !trace.nonzero(),
        )
    }

    /// Two roots of w³ + aw + d, and the lanes that have three and a non-zero d. They sum to zero.
    #[inline(always)]
    pub fn cubic(self, a: L::Vector, d: L::Vector) -> ([L::Vector; 2], u64) {
        // w = (d/a) v turns it into v³ + cv + c, with c = a³/d². Without a, w is a cube root of d.
        let ratio = self.div(a, d);
        let c = self.mul(self.square(ratio), a);
        let cube_root = self.look_up(&self.field.cube_roots, d);
        let scale = cube_root.replace(a.nonzero(), self.inverse(ratio));
        let first = self.mul(scale, self.look_up(&self.field.cubic[0], c));
        let second = self.mul(scale, self.look_up(&self.field.cubic[1], c));
        ([first, second], first.nonzero())
    }
}
