//! Error locators from syndromes, in closed form for t = 1 to 4.
//!
//! A locator is α^degree of a wrong bit, and zero stands for no error. Each solver works in two
//! passes over a batch: the first drops most hopeless syndromes, and only the rest pay for the
//! second. Neither branches on the outcome, which is a coin toss; only special cases branch.

use super::field::{Field, MAX_SIZE};
use super::roots::{CubicRoots, Roots};
use super::trial::{BATCH, FIELD_BITS};

/// A trial word and its locators.
#[derive(Clone, Copy, Default)]
pub(super) struct Located {
    pub trial: u64,
    pub locators: [u16; 4],
}

/// A trial whose cubic has roots.
#[derive(Clone, Copy, Default)]
struct Pending {
    trial: u64,
    roots: CubicRoots,
    sigma2: u16,
}

/// A list whose next slot is always written, and only sometimes kept.
pub(super) struct Shortlist<T> {
    slots: [T; BATCH],
}

impl<T: Copy + Default> Default for Shortlist<T> {
    fn default() -> Self {
        Self {
            slots: [T::default(); BATCH],
        }
    }
}

impl<T> Shortlist<T> {
    #[inline(always)]
    fn offer(&mut self, len: &mut usize, item: T, keep: bool) {
        self.slots[*len % BATCH] = item;
        *len += usize::from(keep);
    }
}

#[derive(Default)]
pub(super) struct Scratch {
    pending: Shortlist<Pending>,
    located: Shortlist<Located>,
}

pub(super) struct Solver {
    roots: Roots,
    /// For each x: x³ and x⁵.
    powers: [[u16; 2]; MAX_SIZE],
    /// For each non-zero x: the logarithms of x⁻³, x⁻⁵ and x⁻⁷.
    inverse_logs: [[u16; 4]; MAX_SIZE],
    /// For t = 3 and m ≤ 8, by T₅ and T₃: two of the shifted locators, or zeros if there are none.
    shifted: Option<Box<[[[u8; 2]; 256]; 256]>>,
}

/// S₁, S₃, S₅ and S₇.
#[inline(always)]
fn syndromes(trial: u64) -> [usize; 4] {
    let syndrome = |index: u32| (trial >> (index * FIELD_BITS)) as usize % MAX_SIZE;
    [syndrome(0), syndrome(1), syndrome(2), syndrome(3)]
}

#[inline(always)]
fn located(trial: u64, [a, b, c, d]: [usize; 4]) -> Located {
    Located {
        trial,
        locators: [a as u16, b as u16, c as u16, d as u16],
    }
}

impl Solver {
    pub fn new(field: &Field, t: usize) -> Self {
        let mut powers = [[0; 2]; MAX_SIZE];
        let mut inverse_logs = [[0; 4]; MAX_SIZE];
        for x in 1..=field.order {
            powers[x] = [3, 5].map(|power| field.pow(x, power) as u16);
            inverse_logs[x] =
                [3, 5, 7, 0].map(|power| field.log(field.div(1, field.pow(x, power))) as u16);
        }
        let shifted = (t == 3 && field.order < 256).then(|| {
            let mut table: Box<[[[u8; 2]; 256]; 256]> = bytemuck::zeroed_box();
            for (z1, z2) in (0..=field.order).flat_map(|z2| (0..z2).map(move |z1| (z1, z2))) {
                let sum =
                    |power: usize| powers[z1][power] ^ powers[z2][power] ^ powers[z1 ^ z2][power];
                table[usize::from(sum(1))][usize::from(sum(0))] = [z1 as u8, z2 as u8];
            }
            // One error or none. Two equal locators cancel.
            table[0][0] = [1, 1];
            table
        });
        Self {
            shifted,
            roots: Roots::new(field),
            powers,
            inverse_logs,
        }
    }

    /// The trials, at most [`BATCH`], that have up to `T` locators. Their order may change.
    #[inline(always)]
    pub fn solve<'a, const T: usize>(
        &self,
        trials: &[u64],
        scratch: &'a mut Scratch,
    ) -> &'a [Located] {
        let count = match T {
            1 => Self::one(trials, &mut scratch.located),
            2 => self.two(trials, &mut scratch.located),
            3 => match &self.shifted {
                Some(table) => self.three_by_table(table, trials, &mut scratch.located),
                None => self.three(trials, scratch),
            },
            _ => self.four(trials, scratch),
        };
        &scratch.located.slots[..count]
    }

    #[inline(always)]
    fn one(trials: &[u64], out: &mut Shortlist<Located>) -> usize {
        let mut count = 0;
        for &trial in trials {
            out.offer(
                &mut count,
                located(trial, [syndromes(trial)[0], 0, 0, 0]),
                true,
            );
        }
        count
    }

    /// S₂ᵢ₊₃ / S₁^(2i+3), where S₁ is not zero.
    #[inline(always)]
    fn normalised(&self, syndromes: [usize; 4], index: usize) -> usize {
        let field = &self.roots.field;
        let inverse = usize::from(self.inverse_logs[syndromes[0]][index]);
        field.exp(field.log(syndromes[index + 1]) + inverse)
    }

    /// The locators of one or two errors, from S₁ and S₃/S₁³; the first is zero if there are none.
    #[inline(always)]
    fn pair(&self, s1: usize, a: usize) -> [usize; 4] {
        let first = self.roots.field.mul(s1, self.roots.quadratic(a ^ 1));
        [first, first ^ s1, 0, 0]
    }

    #[inline(always)]
    fn two(&self, trials: &[u64], out: &mut Shortlist<Located>) -> usize {
        let mut count = 0;
        for &trial in trials {
            let s = syndromes(trial);
            let locators = self.pair(s[0], self.normalised(s, 0));
            out.offer(
                &mut count,
                located(trial, locators),
                (locators[0] != 0) | (s[0] | s[1] == 0),
            );
        }
        count
    }

    /// Shifting the three locators by S₁ makes them sum to zero, with power sums T₃ and T₅.
    /// They are then the roots of z³ + (T₅/T₃) z + T₃.
    #[inline(always)]
    fn three(
        &self,
        trials: &[u64],
        Scratch {
            pending,
            located: out,
        }: &mut Scratch,
    ) -> usize {
        let (mut count, mut waiting) = (0, 0);
        for &trial in trials {
            let [s1, s3, s5, _] = syndromes(trial);
            let [cube, fifth] = self.powers[s1];
            let (t3, t5) = (s3 ^ usize::from(cube), s5 ^ usize::from(fifth));
            if t3 == 0 {
                out.offer(&mut count, located(trial, [s1, 0, 0, 0]), t5 == 0);
                continue;
            }
            let roots = self.roots.cubic(self.roots.field.div(t5, t3), t3);
            pending.offer(
                &mut waiting,
                Pending {
                    trial,
                    roots,
                    sigma2: 0,
                },
                roots.exist(),
            );
        }
        for &Pending { trial, roots, .. } in &pending.slots[..waiting] {
            let (s1, [z1, z2]) = (syndromes(trial)[0], self.roots.elements(roots));
            out.offer(
                &mut count,
                located(trial, [z1 ^ s1, z2 ^ s1, z1 ^ z2 ^ s1, 0]),
                true,
            );
        }
        count
    }

    /// As [`Self::three`], with the cubic's roots looked up.
    #[inline(always)]
    fn three_by_table(
        &self,
        table: &[[[u8; 2]; 256]; 256],
        trials: &[u64],
        out: &mut Shortlist<Located>,
    ) -> usize {
        let mut count = 0;
        for &trial in trials {
            let [s1, s3, s5, _] = syndromes(trial).map(|syndrome| syndrome as u8);
            let [cube, fifth] = self.powers[usize::from(s1)];
            let shifted = u16::from_le_bytes(
                table[usize::from(s5 ^ fifth as u8)][usize::from(s3 ^ cube as u8)],
            );
            let slot = &mut out.slots[count % BATCH];
            (slot.trial, slot.locators[0]) = (trial, shifted);
            count += usize::from(shifted != 0);
        }
        for Located { trial, locators } in &mut out.slots[..count] {
            let (s1, z1, z2) = (*trial as u16 % 256, locators[0] % 256, locators[0] / 256);
            let distinct = u16::from(z1 != z2).wrapping_neg();
            *locators = [(z1 ^ s1) & distinct, (z2 ^ s1) & distinct, z1 ^ z2 ^ s1, 0];
        }
        count
    }

    /// With the locators scaled so that S₁ = 1, Newton's identities give σ₂. The products
    /// (X₁+X₂)(X₃+X₄) of the three pairings are the roots w of the quartic's resolvent cubic, each
    /// pair's sum p solves p² + p = w, and two such sums fix the locator that they share.
    #[inline(always)]
    fn four(
        &self,
        trials: &[u64],
        Scratch {
            pending,
            located: out,
        }: &mut Scratch,
    ) -> usize {
        let field = &self.roots.field;
        let (mut count, mut waiting) = (0, 0);
        for &trial in trials {
            let s = syndromes(trial);
            if s[0] == 0 {
                let locators = self.four_with_zero_sum(s);
                out.offer(
                    &mut count,
                    located(trial, locators.unwrap_or_default()),
                    locators.is_some(),
                );
                continue;
            }
            let (a, b, c) = (
                self.normalised(s, 0),
                self.normalised(s, 1),
                self.normalised(s, 2),
            );
            let determinant = field.mul(a, a) ^ a ^ b ^ 1;
            let numerator = field.mul(a, b) ^ a ^ c ^ 1;
            if determinant == 0 {
                let locators = self.pair(s[0], a);
                out.offer(
                    &mut count,
                    located(trial, locators),
                    (locators[0] != 0) & (numerator == 0),
                );
                continue;
            }
            let sigma2 = field.div(numerator, determinant);
            let roots = self
                .roots
                .cubic(field.mul(sigma2, sigma2) ^ sigma2 ^ a ^ 1, determinant);
            let sigma2 = sigma2 as u16;
            pending.offer(
                &mut waiting,
                Pending {
                    trial,
                    roots,
                    sigma2,
                },
                roots.exist(),
            );
        }
        for &Pending {
            trial,
            roots,
            sigma2,
        } in &pending.slots[..waiting]
        {
            let (s1, [w1, w2]) = (syndromes(trial)[0], self.roots.elements(roots));
            let (p1, p2) = (self.roots.quadratic(w1), self.roots.quadratic(w2));
            let shared = field.mul(s1, usize::from(sigma2) ^ w1 ^ w2 ^ field.mul(p1, p2));
            let (second, third) = (shared ^ field.mul(s1, p1), shared ^ field.mul(s1, p2));
            let locators = [shared, second, third, shared ^ second ^ third ^ s1];
            out.offer(&mut count, located(trial, locators), (p1 != 0) & (p2 != 0));
        }
        count
    }

    /// Without S₁ the quartic is X⁴ + σ₂X² + S₃X + σ₄. Its roots are one root plus the roots p of
    /// p³ + σ₂p + S₃, and it splits as (X² + p₁X + q)(X² + p₁X + q + p₂p₃).
    #[inline(never)]
    fn four_with_zero_sum(&self, [_, s3, s5, s7]: [usize; 4]) -> Option<[usize; 4]> {
        let field = &self.roots.field;
        if s3 == 0 {
            return (s5 | s7 == 0).then_some([0; 4]);
        }
        let sigma2 = field.div(s5, s3);
        let sigma4 = field.div(s7 ^ field.mul(sigma2, s5), s3);
        let roots = Some(self.roots.cubic(sigma2, s3)).filter(|roots| roots.exist())?;
        let [p1, p2] = self.roots.elements(roots);
        let solve = |linear, constant| {
            let y = self
                .roots
                .quadratic(field.div(constant, field.mul(linear, linear)));
            (y != 0).then(|| field.mul(linear, y))
        };
        let root = solve(p1, solve(field.mul(p2, p1 ^ p2), sigma4)?)?;
        Some([root, root ^ p1, root ^ p2, root ^ p1 ^ p2])
    }
}
