//! Bounded-distance decoding of whole lines, for those who build their own decoder around it.

use super::Component;
use super::bdd::Corrections;
use super::trial::TAG_SHIFT;
use crate::Error;
use crate::simd::{AnySimd, dispatch};

/// The lines that are decoded at once. A tag must hold their number.
const BATCH_LINES: usize = 4096;

impl Component {
    /// Corrects lines of a byte for each bit, and counts each one's flips. One that fails has none.
    pub fn decode_lines(&self, lines: &mut [u8]) -> Result<Vec<Option<u8>>, Error> {
        let (n, columns) = (self.n(), &self.bdd().columns);
        Error::check_length("the lines", lines.len().next_multiple_of(n), lines.len())?;
        if let Some(index) = lines.iter().position(|&bit| bit > 1) {
            let reason = format!("bit {index} is {}, and must be 0 or 1", lines[index]);
            return Err(Error::setting("lines", reason));
        }
        let syndrome = |line: &[u8]| {
            let terms = line.iter().zip(columns);
            terms.fold(0, |sum, (&bit, column)| {
                sum ^ column & u64::from(bit).wrapping_neg()
            })
        };
        let mut flips = vec![None; lines.len() / n];
        let batches = lines.chunks_mut(BATCH_LINES * n);
        for (lines, flips) in batches.zip(flips.chunks_mut(BATCH_LINES)) {
            let syndromes: Vec<u64> = lines.chunks(n).map(syndrome).collect();
            self.for_each_success(&syndromes, |line, positions| {
                for position in positions {
                    lines[line * n + position] ^= 1;
                }
                flips[line] = Some(positions.len() as u8);
            });
        }
        Ok(flips)
    }

    /// Visits the index of each syndrome that decodes, and its positions in rising order.
    pub(super) fn for_each_success(
        &self,
        syndromes: &[u64],
        mut visit: impl FnMut(usize, &[usize]),
    ) {
        let tagged = (0..).zip(syndromes);
        let trials: Vec<u64> = tagged.map(|(tag, it)| it | tag << TAG_SHIFT).collect();
        let runs = [
            Self::run::<1>,
            Self::run::<2>,
            Self::run::<3>,
            Self::run::<4>,
        ];
        runs[self.t() - 1](self, &trials, &mut visit);
    }

    fn run<const T: usize>(&self, trials: &[u64], visit: &mut dyn FnMut(usize, &[usize])) {
        let mut found = Corrections::new(trials.len());
        dispatch!(AnySimd::best(), simd => self.bdd().decode::<_, T>(simd, trials, &mut found));
        let found = found.view::<T>();
        for (index, &tag) in found.tags.iter().enumerate() {
            let mut positions = found.positions(index);
            positions.sort_unstable();
            let used = positions.partition_point(|&position| position < self.n());
            visit(tag.into(), &positions[..used]);
        }
    }
}
