//! What the table's entries are made with: their inputs, and plain code for their results.

use crate::bits::pack_bytes;
use crate::engine::reference::component::bdd;
use crate::rules::ranking::magnitude;
use crate::rules::{Frame, HardBits, Rules};

pub(super) type Measure<'a> = dyn FnMut(&str, &mut dyn FnMut()) + 'a;

/// Takes the kernels of one code on one back end.
pub(in crate::engine) struct Entries<'a> {
    pub(super) subject: String,
    pub(super) measure: &'a mut Measure<'a>,
}

impl Entries<'_> {
    /// Adds a kernel that `run`s on `state`, and panics unless it then `read`s as `plain`.
    pub fn add<State, Output: PartialEq>(
        &mut self,
        name: &str,
        state: &mut State,
        mut run: impl FnMut(&mut State),
        read: impl FnOnce(&mut State) -> Output,
        plain: Output,
    ) {
        run(state);
        assert!(
            read(state) == plain,
            "'{name}' is wrong for {}",
            self.subject
        );
        (self.measure)(name, &mut || run(std::hint::black_box(state)));
    }

    /// Adds the packing of the message, from a `grid` that holds the hard decisions.
    pub fn add_output(&mut self, table: &Table, grid: &mut impl HardBits) {
        self.add(
            "output",
            &mut vec![0; table.rules.code.message_bytes()],
            |message| _ = grid.finish(message),
            |message| message.clone(),
            table.message(&table.hard()),
        );
    }
}

/// One noisy frame, with plain code for what the kernels make of it.
pub(in crate::engine) struct Table<'a> {
    pub rules: &'a Rules,
    pub frame: &'a Frame<'a>,
}

impl Table<'_> {
    /// The hard decisions, row-major and a byte each.
    pub fn hard(&self) -> Vec<u8> {
        self.frame
            .samples
            .iter()
            .map(|&sample| u8::from(sample < 0))
            .collect()
    }

    pub fn weak(&self) -> Vec<u8> {
        let is_weak = |&sample| u8::from(magnitude(sample) <= self.frame.levels.erasure_level);
        self.frame.samples.iter().map(is_weak).collect()
    }

    pub fn transposed<T: Copy>(&self, cells: &[T]) -> Vec<T> {
        let n = self.rules.code.n();
        (0..n * n)
            .map(|cell| cells[cell % n * n + cell / n])
            .collect()
    }

    /// For each row of `bits`, the XOR of the `columns` at its ones.
    pub fn sums(&self, bits: &[u8], columns: &[u64]) -> Vec<u64> {
        let sum = |row: &[u8]| {
            row.iter()
                .zip(columns)
                .fold(0, |sum, (&bit, column)| sum ^ (u64::from(bit) * column))
        };
        bits.chunks(self.rules.code.n()).map(sum).collect()
    }

    /// For each row of hard decisions, the positions that BDD corrects.
    pub fn corrections(&self) -> Vec<Option<Vec<usize>>> {
        let correct = |row: &[u8]| {
            let word = bdd(self.rules.code.component(), row)?;
            Some((0..row.len()).filter(|&at| word[at] != row[at]).collect())
        };
        self.hard()
            .chunks(self.rules.code.n())
            .map(correct)
            .collect()
    }

    /// The scores once those corrections have been checked with nothing erased and no anchors.
    pub fn lowered_scores(&self) -> Vec<u8> {
        let initial = |&sample| self.frame.levels.initial_score(sample);
        let mut scores: Vec<u8> = self.frame.samples.iter().map(initial).collect();
        for (row, corrections) in scores
            .chunks_mut(self.rules.code.n())
            .zip(self.corrections())
        {
            corrections
                .into_iter()
                .flatten()
                .for_each(|at| row[at] -= 1);
        }
        scores
    }

    /// The packed message block of `bits`.
    pub fn message(&self, bits: &[u8]) -> Vec<u8> {
        let code = &self.rules.code;
        let (block, mut message) = (
            code.message_offset()..code.message_offset() + code.k(),
            vec![0; code.message_bytes()],
        );
        let rows = bits.chunks(code.n()).skip(block.start).take(code.k());
        pack_bytes(
            rows.flat_map(|row| &row[block.clone()]).copied(),
            &mut message,
        );
        message
    }
}
