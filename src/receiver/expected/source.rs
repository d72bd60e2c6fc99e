//! Where the expected messages come from.

/// The packed messages that were sent, in order, as a file or a pipe gives them.
pub trait MessageSource<E>: Send {
    /// What errors call it.
    fn name(&self) -> &str;
    /// How many there are, where that is known before the end.
    fn count(&self) -> Option<u64>;
    /// Whether they are stored packed, so that the order of a byte's bits matters.
    fn is_packed(&self) -> bool;
    /// Fills one, or returns `false` at the end.
    fn read(&mut self, message: &mut [u8]) -> Result<bool, E>;
    /// After `count` of them and the end: fails if there were none, or bits are left over.
    fn require_whole(&self, count: u64) -> Result<(), E>;
    /// Goes back to the first, or returns `false` as a pipe does.
    fn rewind(&mut self) -> Result<bool, E>;
}
