//! Randomness as a pure function, so that no back end, schedule or shard changes a bit.

/// What a simulation draws. Each takes the place of a half-iteration's number.
#[derive(Clone, Copy)]
pub(crate) enum Draw {
    Message = 1,
    Noise = 2,
    /// What `predict` adds to a recording, which may hold noise of the same seed.
    Replay = 3,
    /// The noise `v2`: the three words of its generators, and the samples that its vectors leave.
    SfcA = 4,
    SfcB = 5,
    SfcC = 6,
    Holes = 7,
}

const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// One step of SplitMix64 (Steele, Lea and Flood).
#[inline(always)]
fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(GOLDEN);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// Output `index` of SplitMix64 from the state `key`.
#[inline(always)]
pub(crate) fn splitmix(key: u64, index: u64) -> u64 {
    mix(key.wrapping_add(index.wrapping_mul(GOLDEN)))
}

#[inline(always)]
fn key(seed: u64, frame: u64, stream: u64) -> u64 {
    mix(mix(mix(seed) ^ frame) ^ stream)
}

/// The seed of a frame's generator for `draw`.
#[inline(always)]
pub(crate) fn seed_for(seed: u64, frame: u64, draw: Draw) -> u64 {
    key(seed, frame, u64::MAX - draw as u64)
}

/// The random bits that fill erasures in one half-iteration, the same for every line.
#[derive(Clone, Copy)]
pub(crate) struct Pattern(u64);

impl Pattern {
    #[inline(always)]
    pub fn new(seed: u64, frame: u64, half: u32) -> Self {
        Self(key(seed, frame, half.into()))
    }

    /// The bits for positions `64 * word` on, lowest first.
    #[inline(always)]
    pub fn word(self, word: usize) -> u64 {
        mix(self.0 ^ word as u64)
    }

    pub fn bit(self, position: usize) -> u8 {
        (self.word(position / 64) >> (position % 64) & 1) as u8
    }
}
