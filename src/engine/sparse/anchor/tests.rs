//! The engine against the algorithm as its paper states it: sets of conflicts, and a textbook BDD.

use std::collections::BTreeSet;

use crate::channel::Channel;
use crate::engine::reference::component::bdd;
use crate::{Algorithm, Backend, Code, Config, Decoder};

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Eligible,
    Anchor,
    Failed,
    Frozen,
}

/// The rows are lines 0 to n − 1, and the columns follow.
struct Model<'a> {
    code: &'a Code,
    bits: Vec<u8>,
    statuses: Vec<Status>,
    flips: Vec<Vec<usize>>,
    /// Each in both orders.
    conflicts: BTreeSet<(usize, usize)>,
    backtracks: usize,
    decodings: u64,
}

impl Model<'_> {
    /// The cell of a position, and its crossing line.
    fn locate(&self, line: usize, position: usize) -> (usize, usize) {
        match self.code.n() {
            n if line < n => (line * n + position, n + position),
            n => (position * n + line - n, position),
        }
    }

    fn has_conflict(&self, line: usize) -> bool {
        self.conflicts.iter().any(|conflict| conflict.0 == line)
    }

    fn end_conflicts(&mut self, line: usize) {
        self.conflicts.retain(|&(a, b)| a != line && b != line);
    }

    fn correct(&mut self, line: usize) {
        for position in self.flips[line].clone() {
            let (cell, other) = self.locate(line, position);
            if [line, other].map(|line| self.statuses[line]) != [Status::Anchor; 2] {
                self.bits[cell] ^= 1;
                if self.statuses[other] != Status::Anchor {
                    self.end_conflicts(other);
                    self.statuses[other] = Status::Eligible;
                }
            }
        }
    }

    fn decode(&mut self, line: usize) {
        let positions = 0..self.code.n();
        let word: Vec<u8> = positions
            .clone()
            .map(|at| self.bits[self.locate(line, at).0])
            .collect();
        let result = bdd(self.code.component(), &word);
        self.decodings += u64::from(result.as_ref() != Some(&word));
        let Some(result) = result else {
            return self.statuses[line] = Status::Failed;
        };
        self.flips[line] = positions.filter(|&at| result[at] != word[at]).collect();
        let crossings = self.flips[line].iter().map(|&at| self.locate(line, at).1);
        let (doubted, trusted): (Vec<_>, Vec<_>) = crossings
            .filter(|&other| self.statuses[other] == Status::Anchor)
            .partition(|&other| self.has_conflict(other));
        if !trusted.is_empty() {
            self.conflicts.extend(
                trusted
                    .into_iter()
                    .flat_map(|other| [(line, other), (other, line)]),
            );
            return self.statuses[line] = Status::Frozen;
        }
        self.correct(line);
        self.statuses[line] = Status::Anchor;
        for anchor in doubted {
            let rivals = self
                .conflicts
                .iter()
                .filter(|conflict| conflict.0 == anchor);
            let rivals: Vec<usize> = rivals.map(|conflict| conflict.1).collect();
            self.end_conflicts(anchor);
            for rival in rivals {
                if !self.has_conflict(rival) {
                    self.statuses[rival] = Status::Eligible;
                }
            }
            self.correct(anchor);
            self.statuses[anchor] = Status::Frozen;
            self.backtracks += 1;
        }
    }
}

#[test]
fn every_back_end_follows_the_model_after_every_half_iteration() {
    for (n, k, ebn0_db) in [
        (31, 26, 4.0),
        (32, 21, 3.0),
        (63, 51, 3.3),
        (63, 44, 3.0),
        (63, 39, 3.0),
        (128, 113, 4.0),
        (256, 239, 4.9),
    ] {
        let (code, mut backtracks) = (Code::new(n, k).unwrap(), 0);
        let (zeros, mut samples) = (vec![0; code.codeword_bytes()], vec![0; n * n]);
        for (frame, backend) in (0..9).zip(
            [Backend::Auto, Backend::Portable, Backend::Reference]
                .into_iter()
                .cycle(),
        ) {
            Channel::awgn(&code, ebn0_db, 1)
                .unwrap()
                .transmit_i8(&zeros, frame, &mut samples)
                .unwrap();
            let config = Config {
                backend,
                count_work: backend == Backend::Reference,
                ..Config::new(Algorithm::Anchor)
            };
            let trace = Decoder::new(&code, &config)
                .unwrap()
                .trace(&samples[..], frame, None)
                .unwrap();
            let mut model = Model {
                code: &code,
                bits: samples.iter().map(|&sample| u8::from(sample < 0)).collect(),
                statuses: vec![Status::Eligible; 2 * n],
                flips: vec![Vec::new(); 2 * n],
                conflicts: BTreeSet::new(),
                backtracks: 0,
                decodings: 0,
            };
            for (half, state) in trace.states[1..].iter().enumerate() {
                for line in half % 2 * n..(half % 2 + 1) * n {
                    if model.statuses[line] == Status::Eligible {
                        model.decode(line);
                    }
                }
                assert!(
                    state.bits == model.bits,
                    "{code}, frame {frame}, half {half}"
                );
            }
            backtracks += model.backtracks;
            let counted = trace.report.work.map(|work| work.decodings);
            assert_eq!(counted, config.count_work.then_some(model.decodings));
        }
        assert!(backtracks > 0, "{code}");
    }
}
