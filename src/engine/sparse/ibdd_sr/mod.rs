//! `ibdd-sr`: after BDD, a bit leaves the channel's decision only if its line decoded and its
//! sample is weak. The few bits that have left it are kept in a list.

use crate::component::bdd::POSITIONS;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::hard_lines::Lists;
use crate::engine::sparse::shared::sweep::cell;
use crate::rules::likelihood::LlrScale;
use crate::rules::ranking::magnitude;
use crate::rules::{COLUMNS, Frame, FrameDecoder, HardBits, ROWS, Rules};
use crate::simd::{Simd, kernel};

/// A bit that differs from the channel's decision.
#[derive(Clone, Copy, Default)]
struct Departure {
    /// The row and the column.
    cell: [u16; 2],
    magnitude: i16,
}

pub(super) struct IbddSr<S, const T: usize> {
    rules: Rules,
    grid: Grid<S>,
    scale: LlrScale,
    lists: Lists,
    departures: Vec<Departure>,
    departure_count: usize,
    /// The cells that go back to the channel's decision.
    reverts: Vec<[u16; 2]>,
    /// By line: the largest magnitude that it overrules, or −1 if it failed.
    limits: Box<[i16; POSITIONS]>,
}

impl<S: Simd, const T: usize> IbddSr<S, T> {
    pub fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        Self {
            rules: rules.clone(),
            grid: Grid::new(&rules.code, simd),
            scale: LlrScale::default(),
            lists: Lists::new(n),
            departures: vec![Departure::default(); n * n + 1],
            departure_count: 0,
            reverts: vec![[0; 2]; n * n],
            limits: bytemuck::zeroed_box(),
        }
    }

    fn half<const AXIS: usize>(&mut self, frame: &Frame, half: u32) {
        let simd = self.grid.simd;
        self.lists.decode_plain::<S, T>(&self.grid, AXIS);
        self.grid.correct_all::<AXIS, false, T>(&self.lists.winners);
        if let Some(weight) = self.rules.scaled_reliability(self.scale, half) {
            kernel!(simd, self.list_departures::<AXIS>(frame.samples));
            kernel!(simd, self.revert::<AXIS>(weight));
        }
    }

    #[inline(always)]
    fn list_departures<const AXIS: usize>(&mut self, samples: &[i8]) {
        let (n, found) = (self.grid.n(), self.lists.winners.view::<T>());
        let mut count = self.departure_count;
        for (index, &line) in found.tags.iter().enumerate() {
            for position in found.positions(index) {
                let (row, column) = cell::<AXIS>(line.into(), position.min(n - 1));
                let sample = samples[row * n + column];
                self.departures[count] = Departure {
                    cell: [row as u16, column as u16],
                    magnitude: magnitude(sample).into(),
                };
                let departs = self.grid.bits.get(row, column) != (sample < 0);
                count += usize::from(departs & (position < n));
            }
        }
        self.departure_count = count;
    }

    /// Restores the channel's decision wherever the line does not overrule it.
    #[inline(always)]
    fn revert<const AXIS: usize>(&mut self, weight: i16) {
        let (n, row_words) = (self.grid.n(), self.grid.bits.row_words());
        let (limits, checks) = (&mut *self.limits, &self.rules.code.bdd().columns);
        for (limit, &syndrome) in limits[..n].iter_mut().zip(&self.grid.syndromes[AXIS]) {
            *limit = if syndrome == 0 { weight } else { -1 };
        }
        let (words, received) = (self.grid.bits.words_mut(), self.grid.received.words());
        let [rows, columns] = &mut *self.grid.syndromes;
        let departures = &mut self.departures[..self.departure_count];
        let reverts = &mut self.reverts[..];
        let (mut kept, mut reverted) = (0, 0);
        for index in 0..departures.len() {
            let departure = departures[index];
            let [row, column] = departure.cell.map(usize::from);
            let word = row * row_words + column / 64;
            let bit = 1 << (column % 64);
            // A line may have flipped it back itself.
            let departs = (words[word] ^ received[word]) & bit != 0;
            let overruled = departure.magnitude <= limits[[row, column][AXIS]];
            reverts[reverted] = departure.cell;
            reverted += usize::from(departs & !overruled);
            departures[kept] = departure;
            kept += usize::from(departs & overruled);
        }
        for cell in &reverts[..reverted] {
            let [row, column] = cell.map(usize::from);
            words[row * row_words + column / 64] ^= 1 << (column % 64);
            rows[row] ^= checks[column];
            columns[column] ^= checks[row];
        }
        self.departure_count = kept;
    }
}

impl<S: Simd, const T: usize> FrameDecoder for IbddSr<S, T> {
    fn start(&mut self, frame: &Frame) {
        self.grid.load(frame.samples, None);
        self.scale = frame.levels.llr_scale;
        self.departure_count = 0;
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        if half.is_multiple_of(2) {
            self.half::<ROWS>(frame, half)
        } else {
            self.half::<COLUMNS>(frame, half)
        }
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }
}
