//! The expected messages of a capture that may start at any of them.

use super::likeness::Likeness;
use super::source::MessageSource;
use crate::link::wrong_bits;
use crate::{AnyCode, Error};

/// The most that is kept of a looped pattern, and that is searched at once of any other.
const LOOP_BYTES: usize = 256 << 20;
const WINDOW_BYTES: usize = 16 << 20;
/// Messages that match nothing are searched for only so often.
const MAX_SEARCHES: u32 = 4096;
const MAX_CANDIDATES: usize = 64;

pub(super) struct Pattern {
    code: AnyCode,
    window: Vec<u8>,
    looped: bool,
    /// Where in the window the next message may be. Equal messages leave several places open, and
    /// there is none until one matches.
    candidates: Vec<usize>,
    searches: u32,
    /// Whether the place is to be checked against the next message that decodes.
    is_doubted: bool,
}

impl Pattern {
    pub fn new<E: From<Error>>(
        reader: &mut dyn MessageSource<E>,
        code: &AnyCode,
        looped: bool,
    ) -> Result<Self, E> {
        let mut pattern = Self {
            code: code.clone(),
            window: Vec::new(),
            looped,
            candidates: Vec::new(),
            searches: 0,
            is_doubted: false,
        };
        pattern.load(reader, if looped { LOOP_BYTES } else { WINDOW_BYTES })?;
        if looped || pattern.window.is_empty() {
            if reader.read(&mut vec![0; code.message_bytes()])? {
                let (name, limit) = (reader.name(), LOOP_BYTES >> 20);
                Err(Error::Capture(format!(
                    "--looped keeps its pattern in memory, and {name} has over {limit} MiB"
                )))?;
            }
            reader.require_whole(pattern.len() as u64)?;
        }
        Ok(pattern)
    }

    fn len(&self) -> usize {
        self.window.len() / self.code.message_bytes()
    }

    pub fn message(&self, index: usize) -> &[u8] {
        let bytes = self.code.message_bytes();
        &self.window[index * bytes..][..bytes]
    }

    /// Replaces the window by the next messages, if there are any.
    fn load<E>(&mut self, reader: &mut dyn MessageSource<E>, limit: usize) -> Result<bool, E> {
        let (mut window, mut message) = (Vec::new(), vec![0; self.code.message_bytes()]);
        while window.len() < limit && reader.read(&mut message)? {
            window.extend(&message);
        }
        let has_more = !window.is_empty();
        if has_more {
            self.window = window;
        }
        Ok(has_more)
    }

    fn search(&mut self, likeness: &Likeness) {
        let matching = (0..self.len()).filter(|&index| likeness.of(self.message(index)).is_some());
        self.candidates = matching.take(MAX_CANDIDATES).collect();
    }

    pub fn doubt_place(&mut self) {
        self.is_doubted = !self.candidates.is_empty();
    }

    /// Moves to where `decoded` is, unless that is here or nowhere near.
    fn check_place<E>(
        &mut self,
        reader: &mut dyn MessageSource<E>,
        decoded: &[u8],
    ) -> Result<(), E> {
        let (likeness, before) = (Likeness::new(&self.code, decoded), self.candidates.clone());
        let fits =
            |&index: &usize| index < self.len() && likeness.of(self.message(index)).is_some();
        if before.iter().any(fits) {
            return Ok(());
        }
        self.search(&likeness);
        if self.candidates.is_empty() && self.load(reader, WINDOW_BYTES)? {
            self.search(&likeness);
        } else if self.candidates.is_empty() {
            self.candidates = before;
        }
        Ok(())
    }

    /// Fills `sent` with the message that belongs to `decoded`, or returns `false` at the end.
    /// Before the first match, that is any of them, and so counts as wrong.
    pub fn next<E>(
        &mut self,
        reader: &mut dyn MessageSource<E>,
        decoded: &[u8],
        success: bool,
        sent: &mut [u8],
    ) -> Result<bool, E> {
        if self.candidates.first() == Some(&self.len()) && self.load(reader, WINDOW_BYTES)? {
            self.candidates = vec![0];
        }
        if success && std::mem::take(&mut self.is_doubted) {
            self.check_place(reader, decoded)?;
        }
        if self.candidates.is_empty() && self.searches < MAX_SEARCHES {
            self.searches += 1;
            let likeness = Likeness::new(&self.code, decoded);
            self.search(&likeness);
            while success && self.candidates.is_empty() && self.load(reader, WINDOW_BYTES)? {
                self.search(&likeness);
            }
        }
        let len = self.len();
        if self.candidates.len() > 1 {
            let candidates = std::mem::take(&mut self.candidates);
            let wrong = |&index: &usize| match index < len {
                true => wrong_bits(decoded, self.message(index)),
                false => u64::MAX,
            };
            let least = candidates.iter().map(wrong).min();
            let nearest = candidates.iter().filter(|&c| Some(wrong(c)) == least);
            self.candidates = nearest.copied().collect();
        }
        let index = self.candidates.first().copied().unwrap_or(0);
        for candidate in &mut self.candidates {
            *candidate += 1;
            if self.looped {
                *candidate %= len;
            }
        }
        if index >= len {
            return Ok(false);
        }
        sent.copy_from_slice(self.message(index));
        Ok(true)
    }
}
