//! A row's syndrome by carry-less multiplication, which spares transposing the plane.
//!
//! Read as a polynomial with position i at xⁱ, a word has the syndrome of its remainder by the
//! generator, or by the generator's mirror image where degrees fall along the word.

use super::field::remainder;
use super::{Component, Convention, Family};
use crate::bits::Plane;
use crate::simd::{Carryless, Divisor, Factors, Prefetcher};

/// Words, the even number of them from one line to the next, and n.
type Lines<'a> = (&'a [u64], usize, usize);

pub(crate) struct Division {
    divisor: Divisor,
    /// For each 128 bits of a row.
    chunks: Vec<Factors>,
    /// The syndrome of each byte of the remainder, from the top.
    tables: Vec<[u64; 256]>,
    /// The syndrome of the extension bit, or 0.
    extension: u64,
}

impl Division {
    /// `columns` holds the syndrome of one error at each position.
    pub fn new(code: &Component, columns: &[u64]) -> Self {
        let roots = (1..=2 * code.t()).chain(code.has_even_weight().then_some(0));
        let mut polynomial = code.field().polynomial_with_roots(roots);
        let (degree, len) = (polynomial.ilog2() as usize, code.polynomial_length());
        if code.convention() == Convention::Matlab {
            polynomial = polynomial.reverse_bits() >> (63 - degree);
        }
        let next = |power: &u64| Some(remainder(power << 1, polynomial));
        let powers: Vec<u64> = std::iter::successors(Some(1), next)
            .take(len + 128 + degree)
            .collect();
        // Long division of a power of x: each remainder that overflows gives a quotient bit.
        let reciprocal = powers[degree..degree + 64]
            .iter()
            .fold(0, |bits, power| bits << 1 | power >> (degree - 1));
        let inside = |word: usize| ((1u128 << len.saturating_sub(64 * word).min(64)) - 1) as u64;
        let chunk = |chunk: usize| {
            let words = [2 * chunk, 2 * chunk + 1];
            [
                words.map(inside),
                words.map(|word| powers[64 * word] << (64 - degree)),
            ]
        };
        let table = |from_top: usize| {
            let column = |bit: usize| {
                (degree + bit)
                    .checked_sub(8 * from_top + 8)
                    .map_or(0, |power| columns[power])
            };
            std::array::from_fn(|byte| {
                (0..8)
                    .filter(|bit| byte >> bit & 1 == 1)
                    .fold(0, |sum, bit| sum ^ column(bit))
            })
        };
        Self {
            divisor: Divisor {
                reciprocal,
                lower_terms: polynomial << (64 - degree),
            },
            chunks: (0..len.div_ceil(128)).map(chunk).collect(),
            tables: (0..degree.div_ceil(8)).map(table).collect(),
            extension: if code.family() == Family::Extended {
                columns[len]
            } else {
                0
            },
        }
    }

    /// Writes the syndrome of each row.
    #[inline(always)]
    pub fn rows(
        &self,
        multiplier: impl Carryless,
        plane: &Plane,
        syndromes: &mut [u64],
        ahead: &Prefetcher,
    ) {
        let n = plane.n();
        self.lines(
            multiplier,
            (plane.words(), plane.row_words(), n),
            &mut syndromes[..n],
            ahead,
        );
    }

    /// [`Self::rows`], for any number of lines.
    #[inline(always)]
    pub fn lines(
        &self,
        multiplier: impl Carryless,
        lines: Lines,
        syndromes: &mut [u64],
        ahead: &Prefetcher,
    ) {
        // Constant lengths unroll the loops for the most used codes.
        match (&self.chunks[..], &self.tables[..], self.extension) {
            (chunks @ [_, _], tables @ [_, _, _], 0) => {
                self.divide(multiplier, (chunks, tables, 0), lines, syndromes, ahead)
            }
            (chunks @ [_, _], tables @ [_, _, _], extension) => self.divide(
                multiplier,
                (chunks, tables, extension),
                lines,
                syndromes,
                ahead,
            ),
            (chunks @ [_], tables @ [_, _], 0) => {
                self.divide(multiplier, (chunks, tables, 0), lines, syndromes, ahead)
            }
            any => self.divide(multiplier, any, lines, syndromes, ahead),
        }
    }

    #[inline(always)]
    fn divide(
        &self,
        multiplier: impl Carryless,
        (chunks, tables, extension): (&[Factors], &[[u64; 256]], u64),
        (words, stride, n): Lines,
        syndromes: &mut [u64],
        ahead: &Prefetcher,
    ) {
        let (last, divisor, mut steps) = (n - 1, self.divisor, ahead.take(2 * syndromes.len()));
        for (syndrome, row) in syndromes.iter_mut().zip(words.chunks_exact(stride)) {
            let rest = multiplier.remainder(&row.as_chunks().0[..chunks.len()], chunks, divisor);
            let mut sum = if extension == 0 {
                0
            } else {
                extension * (row[last / 64] >> (last % 64) & 1)
            };
            for (index, table) in tables.iter().enumerate() {
                sum ^= table[(rest << (8 * index) >> 56) as usize];
            }
            *syndrome = sum;
            steps.step();
            steps.step();
        }
    }
}
