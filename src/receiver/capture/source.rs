//! Where a capture's values come from, and what the user says of them.

use crate::Error;
use crate::modem::signal::Signal;

/// How a [`Source`]'s values are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Storage {
    /// Hard bits, read as signed bytes of one magnitude.
    Bits,
    /// Signed bytes.
    I8,
    /// Unsigned integers, read as floats.
    Unsigned,
    /// Any other numbers, read as floats.
    Other,
}

/// A capture's values in order, as a file or a pipe gives them.
pub trait Source: Sized + Send {
    /// Why it cannot be read.
    type Error: From<Error> + Send;

    /// What errors call it.
    fn name(&self) -> &str;
    /// It decides whether the values are read as bytes or as floats.
    fn storage(&self) -> Storage;
    /// The number of values, where it is known before the end.
    fn values(&self) -> Option<u64>;
    /// Fills `values`, falls short only at the end, and returns how many there were.
    fn read_i8(&mut self, values: &mut [i8]) -> Result<usize, Self::Error>;
    /// Likewise.
    fn read_f32(&mut self, values: &mut [f32]) -> Result<usize, Self::Error>;
    /// Likewise passes over `count` values.
    fn skip(&mut self, count: u64) -> Result<u64, Self::Error>;
    /// Whether so many `samples` after the last whole frame only fill the last symbol or byte.
    fn is_padding(&self, samples: u64) -> bool;
    /// Whether it can be opened again, as a pipe cannot.
    fn can_reopen(&self) -> bool;
    /// The same values from their start.
    fn reopen(&self) -> Result<Self, Self::Error>;
}

/// How to read a capture.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CaptureOptions {
    /// What the values stand for.
    pub signal: Signal,
    /// The samples to skip first, or the symbols if there is a constellation.
    pub offset: u64,
    /// Whether to [find the alignment](crate::receiver::sync), and again after a break.
    pub sync: bool,
    /// Whether a product code's frames come column by column.
    pub transpose: bool,
}
