//! What a trial runs through: a frame of a product code, or a short chain of a stream code.
//!
//! Both are graphs. Lines are numbered through, and every sample is the crossing of two. Lines come
//! in groups of one size, and two groups cross either fully or not at all: rows and columns, the
//! blocks of a staircase, the block rows of oFEC. Even groups cross only odd ones.

mod product;
mod stream;

use std::ops::Range;

use crate::channel::Channel;
use crate::component::Component;
use crate::link::Link;
use crate::{AnyCode, Error};

/// Where a line meets another.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub other: usize,
    /// In the first line.
    pub position: usize,
    pub sample: usize,
}

/// What a decoder got wrong.
#[derive(Default)]
pub(super) struct Errors {
    /// The samples whose bits are wrong, parity too.
    pub samples: Vec<usize>,
    /// Wrong message bits.
    pub bits: u64,
    /// Frames or steps with a wrong message bit.
    pub frames: u32,
}

pub(super) trait Graph: Sync {
    fn component(&self) -> &Component;
    fn lines(&self) -> usize;
    fn group_size(&self) -> usize;
    /// The groups of one frame or step. Every plant has a line in them.
    fn home(&self) -> Range<usize>;
    /// In how many frames or steps a trial looks for errors.
    fn observed(&self) -> usize;
    fn crossing(&self, line: usize, position: usize) -> Option<Crossing>;
    /// The lines through a sample, each with the sample's position in it.
    fn lines_at(&self, sample: usize) -> Vec<(usize, usize)>;
    /// The bits sent, a byte each. One random codeword serves all trials.
    fn sent(&self) -> &[u8];
    fn decoder(&self) -> Result<Box<dyn TrialDecoder + '_>, Error>;

    fn meeting(&self, line: usize, other: usize) -> Option<Crossing> {
        (0..self.component().n())
            .filter_map(|position| self.crossing(line, position))
            .find(|crossing| crossing.other == other)
    }

    fn group(&self, line: usize) -> usize {
        line / self.group_size()
    }

    /// A line that has all the crossings of its group, as the first two of G.709.2 do not.
    fn last_line(&self, group: usize) -> usize {
        (group + 1) * self.group_size() - 1
    }

    /// The groups that cross `group`, rising.
    fn neighbours(&self, group: usize) -> Vec<usize> {
        let mut groups: Vec<usize> = (0..self.component().n())
            .filter_map(|position| self.crossing(self.last_line(group), position))
            .map(|crossing| self.group(crossing.other))
            .collect();
        groups.sort_unstable();
        groups.dedup();
        groups
    }
}

/// What one worker draws and decodes with.
pub(super) trait TrialDecoder: Send {
    /// Fills `samples` with what the channel gives in trial `index`.
    fn receive(&self, channel: &Channel, index: u64, samples: &mut [i8]) -> Result<(), Error>;
    /// `None` if the message is right.
    fn decode(&mut self, samples: &[i8], index: u64) -> Result<Option<Errors>, Error>;
}

pub(super) fn new(link: &Link) -> Result<Box<dyn Graph>, Error> {
    Ok(match &link.code {
        AnyCode::Product(code) => Box::new(product::Frame::new(code, link)?),
        AnyCode::Stream(code) => Box::new(stream::Chain::new(code, link)?),
    })
}
