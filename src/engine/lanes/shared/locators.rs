//! Error locators on lanes, by the closed forms that `component::locators` derives.
//!
//! A locator is α^degree of a wrong bit, and zero stands for no error. Every lane computes every
//! case, and masks choose among them.

use super::field::Arithmetic;
use crate::simd::lanes::{LaneVector, Lanes};

/// Up to four locators, and the lanes that have them.
type Located<V> = ([V; 4], u64);

impl<L: Lanes, const NATIVE: bool> Arithmetic<'_, L, NATIVE> {
    /// From S₁, S₃, S₅ and S₇, of which the first `T` count.
    #[inline(always)]
    pub fn locate<const T: usize>(self, syndromes: [L::Vector; 4]) -> Located<L::Vector> {
        match T {
            1 => (syndromes, u64::MAX),
            2 => self.two(syndromes),
            3 => self.three(syndromes),
            _ => self.four(syndromes),
        }
    }

    /// One or two errors, from S₁ and S₃/S₁³.
    #[inline(always)]
    fn pair(self, s1: L::Vector, a: L::Vector) -> Located<L::Vector> {
        let (root, solved) = self.quadratic(a ^ self.lanes.splat(1));
        let (first, zero) = (self.mul(s1, root), self.lanes.splat(0));
        ([first, first ^ s1, zero, zero], solved)
    }

    #[inline(always)]
    fn two(self, [s1, s3, ..]: [L::Vector; 4]) -> Located<L::Vector> {
        let (locators, solved) = self.pair(s1, self.div(s3, self.mul(self.square(s1), s1)));
        (locators, solved & s1.nonzero() | !(s1 | s3).nonzero())
    }

    #[inline(always)]
    fn three(self, [s1, s3, s5, _]: [L::Vector; 4]) -> Located<L::Vector> {
        let square = self.square(s1);
        let t3 = s3 ^ self.mul(square, s1);
        let t5 = s5 ^ self.mul(self.square(square), s1);
        let ([z1, z2], solved) = self.cubic(self.div(t5, t3), t3);
        // Without T₃ both roots are zero, and S₁ is the only locator.
        let locators = [
            z1 ^ z2 ^ s1,
            (z1 ^ s1).keep(solved),
            (z2 ^ s1).keep(solved),
            self.lanes.splat(0),
        ];
        (locators, solved | !(t3 | t5).nonzero())
    }

    #[inline(always)]
    fn four(self, [s1, s3, s5, s7]: [L::Vector; 4]) -> Located<L::Vector> {
        let (one, inverse) = (self.lanes.splat(1), self.inverse(s1));
        let step = self.square(inverse);
        let (third, fourth) = (self.mul(step, inverse), self.square(step));
        let a = self.mul(s3, third);
        let b = self.mul(s5, self.mul(fourth, inverse));
        let c = self.mul(s7, self.mul(fourth, third));
        let determinant = self.square(a) ^ a ^ b ^ one;
        let numerator = self.mul(a, b) ^ a ^ c ^ one;
        let sigma2 = self.div(numerator, determinant);
        let ([w1, w2], splits) = self.cubic(self.square(sigma2) ^ sigma2 ^ a ^ one, determinant);
        let ((p1, has_p1), (p2, has_p2)) = (self.quadratic(w1), self.quadratic(w2));
        let shared = self.mul(s1, sigma2 ^ w1 ^ w2 ^ self.mul(p1, p2));
        let (second, third) = (shared ^ self.mul(s1, p1), shared ^ self.mul(s1, p2));
        let many = [shared, second, third, shared ^ second ^ third ^ s1];

        let (few, is_pair) = self.pair(s1, a);
        let few = (few, is_pair & !numerator.nonzero());
        let (locators, solved) =
            choose(few, determinant.nonzero(), (many, splits & has_p1 & has_p2));
        let located = (
            locators,
            solved & s1.nonzero() | !(s1 | s3 | s5 | s7).nonzero(),
        );
        match !s1.nonzero() & s3.nonzero() {
            0 => located,
            rare => choose(located, rare, self.four_with_zero_sum(s3, s5, s7)),
        }
    }

    #[inline(always)]
    fn four_with_zero_sum(self, s3: L::Vector, s5: L::Vector, s7: L::Vector) -> Located<L::Vector> {
        let sigma2 = self.div(s5, s3);
        let sigma4 = self.div(s7 ^ self.mul(sigma2, s5), s3);
        let ([p1, p2], splits) = self.cubic(sigma2, s3);
        let (product, has_product) = self.solve(self.mul(p2, p1 ^ p2), sigma4);
        let (root, has_root) = self.solve(p1, product);
        (
            [root, root ^ p1, root ^ p2, root ^ p1 ^ p2],
            splits & has_product & has_root,
        )
    }

    /// A root of x² + `linear` x + `constant`, and the lanes that have one.
    #[inline(always)]
    fn solve(self, linear: L::Vector, constant: L::Vector) -> (L::Vector, u64) {
        let (root, solved) = self.quadratic(self.div(constant, self.square(linear)));
        (self.mul(linear, root), solved)
    }
}

/// `special` in the lanes of `mask`, and `usual` in the others.
#[inline(always)]
fn choose<V: LaneVector>(mut usual: Located<V>, mask: u64, special: Located<V>) -> Located<V> {
    for (locator, &special) in usual.0.iter_mut().zip(&special.0) {
        *locator = locator.replace(mask, special);
    }
    (usual.0, usual.1 & !mask | special.1 & mask)
}
