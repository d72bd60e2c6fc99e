//! GF(2^m), by logarithm tables.

use crate::Error;

/// The number of elements in the largest field.
pub(crate) const MAX_SIZE: usize = 1024;
/// Stands for the logarithm of zero: any sum that includes it leads back to zero.
const LOG_OF_ZERO: u16 = 2047;

#[derive(Clone)]
pub(crate) struct Field {
    /// The number of non-zero elements, 2^m − 1.
    pub order: usize,
    log: [u16; MAX_SIZE],
    /// Two periods of powers, then zeros.
    exp: [u16; 4 * MAX_SIZE],
}

fn degree(polynomial: u64) -> u32 {
    polynomial.max(1).ilog2()
}

/// The remainder of one binary polynomial by another.
pub(crate) fn remainder(mut dividend: u64, divisor: u64) -> u64 {
    while dividend != 0 && degree(dividend) >= degree(divisor) {
        dividend ^= divisor << (degree(dividend) - degree(divisor));
    }
    dividend
}

impl Field {
    pub fn new(m: u32, polynomial: u32) -> Result<Self, Error> {
        let refuse = |reason| Err(Error::Polynomial { polynomial, reason });
        let modulus = u64::from(polynomial);
        if degree(modulus) != m {
            let found = degree(modulus);
            return refuse(format!(
                "has degree {found}, but this code needs degree {m}"
            ));
        }
        if let Some(factor) = (2..1 << m).find(|&factor| remainder(modulus, factor) == 0) {
            return refuse(format!(
                "is not primitive: it is reducible, with factor {factor:#x}"
            ));
        }
        let order = (1 << m) - 1;
        let mut field = Self {
            order,
            log: [LOG_OF_ZERO; MAX_SIZE],
            exp: [0; 4 * MAX_SIZE],
        };
        let mut element = 1;
        for power in 0..order {
            if element == 1 && power > 0 {
                return refuse(format!(
                    "is irreducible but not primitive: x has order {power}, not {order}"
                ));
            }
            field.log[element as usize] = power as u16;
            field.exp[power] = element as u16;
            field.exp[power + order] = element as u16;
            element = remainder(element << 1, modulus);
        }
        Ok(field)
    }

    #[inline(always)]
    pub fn log(&self, element: usize) -> usize {
        self.log[element % MAX_SIZE].into()
    }

    /// The element whose logarithm is the sum of at most two logarithms.
    #[inline(always)]
    pub fn exp(&self, log: usize) -> usize {
        self.exp[log % (4 * MAX_SIZE)].into()
    }

    /// α^`power`, for any power.
    pub fn alpha(&self, power: usize) -> usize {
        self.exp(power % self.order)
    }

    /// Brings a logarithm below twice the order to below the order.
    #[inline(always)]
    pub fn reduce(&self, log: usize) -> usize {
        log.min(log.wrapping_sub(self.order))
    }

    #[inline(always)]
    pub fn mul(&self, a: usize, b: usize) -> usize {
        self.exp(self.log(a) + self.log(b))
    }

    /// `a / b`, where `b` is not zero.
    #[inline(always)]
    pub fn div(&self, a: usize, b: usize) -> usize {
        self.exp(self.log(a) + self.order - self.log(b))
    }

    pub fn pow(&self, element: usize, power: usize) -> usize {
        if element == 0 {
            0
        } else {
            self.alpha(self.log(element) * power)
        }
    }

    /// The binary polynomial whose roots are α^`powers` and their conjugates.
    pub fn polynomial_with_roots(&self, powers: impl Iterator<Item = usize>) -> u64 {
        let mut roots = std::collections::BTreeSet::new();
        for power in powers {
            let mut root = self.alpha(power);
            while roots.insert(root) {
                root = self.mul(root, root);
            }
        }
        let mut coefficients = vec![1];
        for root in roots {
            coefficients.insert(0, 0);
            for index in 0..coefficients.len() - 1 {
                coefficients[index] ^= self.mul(coefficients[index + 1], root);
            }
        }
        coefficients
            .iter()
            .rev()
            .fold(0, |bits, &coefficient| bits << 1 | coefficient as u64)
    }
}
