//! The evidence of the code's lines where it is known where they lie, for several readings of the
//! same samples at once.

use super::beliefs::beliefs;
use super::lines::{LANES, LinePositions, Scorer};
use super::race::race;
use super::search::{component, first_lanes, product_line, stream_lines};
use crate::AnyCode;

/// The lines of whole frames or steps, in the order sent. A frame's rows come before its columns.
pub(super) struct AlignedLines<'a> {
    scorer: Scorer<'a>,
    /// Those of one frame or step.
    shapes: Vec<LinePositions>,
    unit_bits: usize,
    count: usize,
    /// One line's beliefs, the lanes of a position together, and that as a line.
    gathered: Vec<i16>,
    spread: LinePositions,
}

impl<'a> AlignedLines<'a> {
    /// For `len` samples. A row cannot tell where in a frame a sign changed, and may be left out.
    pub fn new(code: &'a AnyCode, len: usize, with_rows: bool) -> Self {
        let units = len / code.codeword_bits();
        let (shapes, units) = match code {
            AnyCode::Product(code) => {
                let n = code.n();
                let rows = (0..n)
                    .filter(|_| with_rows)
                    .map(|row| product_line(n, row * n, 1));
                let columns = (0..n).map(|column| product_line(n, column, n));
                (rows.chain(columns).collect(), units)
            }
            AnyCode::Stream(code) => (
                stream_lines(code, code.step_bits()),
                units.saturating_sub(code.memory()),
            ),
        };
        let component = component(code);
        Self {
            scorer: Scorer::new(component),
            count: units * shapes.len(),
            shapes,
            unit_bits: code.codeword_bits(),
            gathered: vec![0; LANES * component.n()],
            spread: LinePositions::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The numbers of a line's samples.
    pub fn samples(&self, line: usize) -> impl Iterator<Item = usize> {
        let origin = line / self.shapes.len() * self.unit_bits;
        let distances = self.shapes[line % self.shapes.len()].iter().flatten();
        distances.map(move |&distance| origin + distance as usize)
    }

    /// The evidence of `line` in each lane, where `belief(lane, sample)` reads the capture.
    pub fn evidence(&mut self, line: usize, belief: impl Fn(usize, usize) -> i16) -> [f32; LANES] {
        let origin = line / self.shapes.len() * self.unit_bits;
        self.spread.clear();
        for (position, distance) in self.shapes[line % self.shapes.len()].iter().enumerate() {
            self.spread.push(distance.map(|distance| {
                for lane in 0..LANES {
                    self.gathered[position * LANES + lane] =
                        belief(lane, origin + distance as usize);
                }
                (position * LANES) as u32
            }));
        }
        self.scorer.evidence(&self.gathered, &self.spread)
    }
}

/// Whether `samples`, which start with a frame or step, are beyond doubt the code as they stand.
pub(in crate::receiver) fn fits(code: &AnyCode, samples: &[f32]) -> bool {
    !readings_that_fit(code, samples, 1, |_, index| (index, false)).is_empty()
}

/// Which of several `readings` of `samples`, which start with a frame or step, are beyond doubt
/// the code. `source(reading, index)` says which sample stands at `index`, and whether it is negated.
pub(in crate::receiver) fn readings_that_fit(
    code: &AnyCode,
    samples: &[f32],
    readings: usize,
    source: impl Fn(usize, usize) -> (usize, bool),
) -> Vec<usize> {
    let beliefs = beliefs(samples, code.rate(), 16);
    let mut lines = AlignedLines::new(code, samples.len(), true);
    let (groups, mut budget) = (readings.div_ceil(LANES), 1 << 14);
    let leaders = race(groups, lines.count(), &mut budget, |group, line| {
        let reading = |lane: usize| group * LANES + lane;
        let evidence = lines.evidence(line, |lane, index| {
            let (index, negated) = source(reading(lane).min(readings - 1), index);
            beliefs[index] ^ if negated { i16::MIN } else { 0 }
        });
        first_lanes(evidence, readings - reading(0))
    });
    let certain = leaders.into_iter().filter(|leader| leader.certain);
    let mut fitting: Vec<_> = certain.map(|it| it.group * LANES + it.lane).collect();
    fitting.sort_unstable();
    fitting
}
