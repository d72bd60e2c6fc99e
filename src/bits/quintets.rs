//! An array of 5-bit values.

/// Values in `0..=31`, packed end to end. Any one lies within two bytes, so one load reads it.
pub(crate) struct Quintets<Bytes = Vec<u8>>(Bytes);

pub(crate) const QUINTET_MAX: u8 = 31;

impl Quintets {
    pub fn new(len: usize) -> Self {
        Self(vec![0; (5 * len).div_ceil(8) + 1])
    }

    pub fn fill_with_max(&mut self) {
        self.0.fill(u8::MAX);
    }

    /// Zeroes a range whose ends are multiples of 8.
    pub fn clear(&mut self, range: std::ops::Range<usize>) {
        self.0[5 * range.start / 8..5 * range.end / 8].fill(0);
    }

    /// The first `len` values.
    #[inline(always)]
    pub fn first(&mut self, len: usize) -> Quintets<&mut [u8]> {
        Quintets(&mut self.0[..=(5 * len).div_ceil(8)])
    }

    #[inline(always)]
    pub fn as_mut(&mut self) -> Quintets<&mut [u8]> {
        Quintets(&mut self.0)
    }
}

impl Quintets<&mut [u8]> {
    #[inline(always)]
    pub fn get(&self, index: usize) -> u8 {
        let (byte, shift) = (5 * index / 8, 5 * index % 8);
        let pair = &self.0[byte..byte + 2];
        (u32::from(u16::from_le_bytes([pair[0], pair[1]])) >> shift) as u8 & QUINTET_MAX
    }

    /// Adds to a value, which must stay within [`QUINTET_MAX`].
    #[inline(always)]
    pub fn add(&mut self, index: usize, amount: u8) {
        self.update(index, amount, u16::wrapping_add);
    }

    /// XORs `change`, at most [`QUINTET_MAX`], onto a value.
    #[inline(always)]
    pub fn toggle(&mut self, index: usize, change: u8) {
        self.update(index, change, std::ops::BitXor::bitxor);
    }

    #[inline(always)]
    fn update(&mut self, index: usize, operand: u8, combine: impl Fn(u16, u16) -> u16) {
        let (byte, shift) = (5 * index / 8, 5 * index % 8);
        let pair = &mut self.0[byte..byte + 2];
        let changed = combine(
            u16::from_le_bytes([pair[0], pair[1]]),
            (u32::from(operand) << shift) as u16,
        );
        pair.copy_from_slice(&changed.to_le_bytes());
    }
}
