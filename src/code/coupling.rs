//! Which line of a stream code crosses which.
//!
//! Each step brings the same number of lines. A line's *front* positions hold bits that earlier
//! steps sent, and its *back* positions bits of its own step: message first, then parity.

use super::product::Code;
use super::{ofec, staircase};
use crate::component::Component;
use crate::simd::Simd;
use CouplingKind::{G709, Ofec, Staircase};

/// One position of one line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Place {
    pub step: u64,
    pub line: usize,
    pub position: usize,
}

/// Match every kind by name, so that a new one cannot pass for a staircase.
pub(crate) enum CouplingKind {
    Ofec(Code),
    Staircase(Code),
    G709(Box<staircase::G709>),
}

/// The geometry of one encoder's stream.
pub(crate) struct Coupling {
    pub kind: CouplingKind,
    /// Lines in a step.
    pub lines: usize,
    pub front: usize,
    pub back: usize,
    /// The most steps between a bit's two lines.
    pub memory: usize,
}

impl Coupling {
    pub fn new(kind: CouplingKind) -> Self {
        let (lines, front, back, memory) = match &kind {
            Ofec(_) => (ofec::LINES, ofec::HALF, ofec::HALF, ofec::MEMORY),
            Staircase(code) => (code.n() / 2, code.n() / 2, code.n() / 2, 1),
            G709(_) => (
                staircase::G709_ROWS,
                staircase::G709_ROWS,
                staircase::G709_COLUMNS,
                1,
            ),
        };
        Self {
            kind,
            lines,
            front,
            back,
            memory,
        }
    }

    #[inline(always)]
    pub fn component(&self) -> &Component {
        match &self.kind {
            Ofec(code) | Staircase(code) => code.component(),
            G709(code) => &code.component,
        }
    }

    /// The product code on the same component, if there is one.
    pub fn product(&self) -> Option<&Code> {
        match &self.kind {
            Ofec(code) | Staircase(code) => Some(code),
            G709(_) => None,
        }
    }

    #[inline(always)]
    pub fn is_ofec(&self) -> bool {
        matches!(self.kind, Ofec(_))
    }

    /// Positions in a line.
    pub fn n(&self) -> usize {
        self.front + self.back
    }

    /// Message bits in a line's back.
    pub fn payload(&self) -> usize {
        self.component().k() - self.front
    }

    pub fn step_bits(&self) -> usize {
        self.lines * self.back
    }

    pub fn message_bits(&self) -> usize {
        self.lines * self.payload()
    }

    /// In a staircase: the column of the block before that is the front of `line`.
    #[inline(always)]
    pub fn column_of(&self, line: usize) -> Option<usize> {
        match &self.kind {
            G709(code) => code.column_of(line),
            Staircase(_) | Ofec(_) => Some(line),
        }
    }

    /// In a staircase: the line of the next block whose front is `column`.
    #[inline(always)]
    pub fn line_of(&self, column: usize) -> usize {
        match &self.kind {
            G709(code) => code.line_of(column),
            Staircase(_) | Ofec(_) => column,
        }
    }

    /// Whether a line's front is zeros that are not sent.
    #[inline(always)]
    pub fn has_known_front(&self, step: u64, line: usize) -> bool {
        step < self.memory as u64
            || matches!(self.kind, G709(_)) && line < staircase::G709_BARE_ROWS
    }

    /// Whether some bits of a step lie on one line only.
    pub fn has_lone_bits(&self, step: u64) -> bool {
        self.is_ofec() && step < ofec::GROUPS as u64 - 1
    }

    /// The same bit in its other line. A known zero has none, and nor have a few of oFEC's first
    /// bits.
    pub fn crossing(
        &self,
        Place {
            step,
            line,
            position,
        }: Place,
    ) -> Option<Place> {
        let is_front = position < self.front;
        if is_front && self.has_known_front(step, line) {
            return None;
        }
        let (delay, line, position) = match self.kind {
            Ofec(_) => (
                ofec::delay(position % ofec::HALF / 16),
                line ^ 16 ^ (position % 16),
                position ^ ofec::HALF,
            ),
            Staircase(_) | G709(_) if is_front => (1, position, self.front + self.column_of(line)?),
            Staircase(_) | G709(_) => (1, self.line_of(position - self.front), line),
        };
        let step = if is_front {
            step - delay as u64
        } else {
            step + delay as u64
        };
        (is_front || !self.has_known_front(step, line)).then_some(Place {
            step,
            line,
            position,
        })
    }

    /// Where a bit is sent: its step, and its index in that. `None` for a known zero.
    pub fn sample(&self, place: Place) -> Option<(u64, usize)> {
        let Place {
            step,
            line,
            position,
        } = if place.position < self.front {
            self.crossing(place)?
        } else {
            place
        };
        let column = position - self.front;
        let index = match self.kind {
            Ofec(_) => ofec::sent_index(line, column),
            Staircase(_) | G709(_) => line * self.back + column,
        };
        Some((step, index))
    }

    /// Where back bit `column` of `line` is in its step's message.
    pub fn message_index(&self, line: usize, column: usize) -> usize {
        match self.kind {
            Ofec(_) => ofec::message_index(line, column),
            Staircase(_) | G709(_) => line * self.payload() + column,
        }
    }

    /// The words that hold one line's back: a power of two.
    pub fn back_words(&self) -> usize {
        self.back.div_ceil(64).next_power_of_two()
    }

    /// Packs a step's message from its lines' backs, each [`Self::back_words`] long.
    #[inline(always)]
    pub fn pack_message<S: Simd>(&self, simd: S, backs: &[u64], message: &mut [u8]) {
        match self.kind {
            Ofec(_) => ofec::pack_message(simd, backs, message),
            Staircase(_) | G709(_) => {
                staircase::pack_rows(backs, self.back_words(), self.payload(), message)
            }
        }
    }

    /// Packs all of a step's bits, in the order sent.
    #[inline(always)]
    pub fn pack_step<S: Simd>(&self, simd: S, backs: &[u64], packed: &mut [u8]) {
        match self.kind {
            Ofec(_) => ofec::pack_step(simd, backs, packed),
            Staircase(_) | G709(_) => {
                staircase::pack_rows(backs, self.back_words(), self.back, packed)
            }
        }
    }

    /// By position: the parity bits that a 1 there sets, the line's first parity bit lowest.
    pub fn parity_coefficients(&self) -> Vec<u64> {
        let (k, columns) = (
            self.component().k(),
            &self.component().bdd().columns[..self.n()],
        );
        // Gaussian elimination: pairs of a syndrome and the parity bits that have it.
        let mut basis: Vec<(u64, u64)> = Vec::new();
        let reduce = |basis: &[(u64, u64)], pair: (u64, u64)| {
            basis.iter().fold(pair, |(syndrome, bits), pivot| {
                if syndrome ^ pivot.0 < syndrome {
                    (syndrome ^ pivot.0, bits ^ pivot.1)
                } else {
                    (syndrome, bits)
                }
            })
        };
        for (index, &column) in columns[k..].iter().enumerate() {
            basis.push(reduce(&basis, (column, 1 << index)));
        }
        columns[..k]
            .iter()
            .map(|&column| reduce(&basis, (column, 0)).1)
            .collect()
    }
}
