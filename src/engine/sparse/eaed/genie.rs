//! The genie of `ideal`, which knows the codeword that was sent.

use crate::bits::{Packer, Plane};
use crate::engine::sparse::shared::sweep::cell;
use crate::rules::{COLUMNS, ROWS};
use crate::simd::Simd;

/// With fewer than d erasures, a result is the sent word exactly when it flips all of its line's
/// unerased errors and nothing else. So it is enough to count those errors.
pub(super) struct Genie {
    packer: Packer,
    /// The unerased errors that the channel made.
    errors: Plane,
    /// How many of them each row and each column still has.
    remaining: [Vec<u16>; 2],
}

impl Genie {
    pub fn new(n: usize) -> Self {
        Self {
            packer: Packer::new(0, n),
            errors: Plane::new(n),
            remaining: [vec![0; n], vec![0; n]],
        }
    }

    pub fn start<S: Simd>(&mut self, simd: S, sent: &[u8], received: &Plane, erased: &Plane) {
        self.packer.unpack(simd, sent, &mut self.errors);
        self.remaining.iter_mut().for_each(|counts| counts.fill(0));
        let (n, stride) = (received.n(), received.row_words());
        for row in 0..n {
            for word in 0..n.div_ceil(64) {
                let at = row * stride + word;
                let inside = u64::MAX >> (64 * (word + 1)).saturating_sub(n);
                let errors = &mut self.errors.words_mut()[at];
                *errors = (*errors ^ received.words()[at]) & !erased.words()[at] & inside;
                let mut rest = *errors;
                while rest != 0 {
                    self.remaining[ROWS][row] += 1;
                    self.remaining[COLUMNS][64 * word + rest.trailing_zeros() as usize] += 1;
                    rest &= rest - 1;
                }
            }
        }
    }

    /// Whether flipping these unerased positions gives `line` the word that was sent.
    pub fn admit<const AXIS: usize>(
        &mut self,
        line: usize,
        flipped: impl Iterator<Item = usize> + Clone,
    ) -> bool {
        // A crossing line that was accepted has no errors left, here or anywhere.
        let is_wrong = |position| {
            let (row, column) = cell::<AXIS>(line, position);
            self.errors.get(row, column) && self.remaining[1 - AXIS][position] > 0
        };
        if flipped.clone().count() != usize::from(self.remaining[AXIS][line])
            || !flipped.clone().all(is_wrong)
        {
            return false;
        }
        self.remaining[AXIS][line] = 0;
        flipped.for_each(|position| self.remaining[1 - AXIS][position] -= 1);
        true
    }
}
