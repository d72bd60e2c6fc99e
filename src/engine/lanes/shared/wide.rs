//! Sums that outgrow a byte, as a low and a high byte in each lane.

use crate::simd::lanes::{Bytes, LaneVector, Lanes};

#[derive(Clone, Copy)]
pub(crate) struct Wide<L: Lanes> {
    lanes: L,
    pub low: L::Vector,
    pub high: L::Vector,
}

impl<L: Lanes> Wide<L> {
    #[inline(always)]
    pub fn splat(lanes: L, value: u16) -> Self {
        let [low, high] = value.to_le_bytes();
        Self {
            lanes,
            low: lanes.splat(low),
            high: lanes.splat(high),
        }
    }

    #[inline(always)]
    pub fn load(lanes: L, [low, high]: &[Bytes; 2]) -> Self {
        Self {
            lanes,
            low: lanes.load(low),
            high: lanes.load(high),
        }
    }

    #[inline(always)]
    pub fn bytes(self) -> [Bytes; 2] {
        [self.low.bytes(), self.high.bytes()]
    }

    #[inline(always)]
    pub fn add(self, bytes: L::Vector) -> Self {
        let (low, carried) = (self.low.add(bytes), self.high.add(self.lanes.splat(1)));
        let high = self.high.replace(low.below(bytes), carried);
        Self { low, high, ..self }
    }

    #[inline(always)]
    pub fn sub(self, bytes: L::Vector) -> Self {
        let (low, borrowed) = (self.low.sub(bytes), self.high.sub(self.lanes.splat(1)));
        let high = self.high.replace(self.low.below(bytes), borrowed);
        Self { low, high, ..self }
    }

    #[inline(always)]
    pub fn sub_wide(self, other: Self) -> Self {
        let high = self.high.sub(other.high);
        Self { high, ..self }.sub(other.low)
    }

    #[inline(always)]
    pub fn equals(self, other: Self) -> u64 {
        self.high.equals(other.high) & self.low.equals(other.low)
    }

    #[inline(always)]
    pub fn below(self, other: Self) -> u64 {
        self.high.below(other.high) | self.high.equals(other.high) & self.low.below(other.low)
    }

    /// `other` in the lanes of `mask`.
    #[inline(always)]
    pub fn replace(self, mask: u64, other: Self) -> Self {
        Self {
            low: self.low.replace(mask, other.low),
            high: self.high.replace(mask, other.high),
            ..self
        }
    }
}
