//! The component code, with a count of the work that is done on it.

use std::cell::Cell;
use std::ops::Deref;

use super::component::bdd;
use crate::Algorithm;
use crate::component::Component;
use crate::rules::work::{Work, flow_of_turn};

pub(super) struct Metered<'a> {
    code: &'a Component,
    work: Cell<Work>,
}

impl<'a> Metered<'a> {
    pub fn new(code: &'a Component) -> Self {
        Self {
            code,
            work: Cell::default(),
        }
    }

    /// [`bdd`]. A codeword needs no decoding.
    pub fn decode(&self, word: &[u8]) -> Option<Vec<u8>> {
        let (result, mut work) = (bdd(self.code, word), self.work());
        work.decodings += u64::from(result.as_deref() != Some(word));
        self.work.set(work);
        result
    }

    /// Counts the messages that one line passes on in its turn.
    pub fn pass_on(&self, algorithm: Algorithm, is_scored: bool) {
        let mut work = self.work();
        work.flow_bits += flow_of_turn(algorithm, self.code.n(), is_scored);
        self.work.set(work);
    }

    pub fn work(&self) -> Work {
        self.work.get()
    }
}

impl Deref for Metered<'_> {
    type Target = Component;

    fn deref(&self) -> &Component {
        self.code
    }
}
