//! TP1 to TP2 and back: x¹⁶ + x¹² + x³ + x + 1, which starts from ones in each frame.

use std::sync::LazyLock;

/// The sequence repeats after as many bits, and so after as many bytes.
const PERIOD: usize = 65_535;

static SEQUENCE: LazyLock<[u8; PERIOD]> = LazyLock::new(|| {
    // The next 16 bits, the first of them highest.
    let mut state = u16::MAX;
    std::array::from_fn(|_| {
        let byte = (state >> 8) as u8;
        for _ in 0..8 {
            state = state << 1 | (state ^ state >> 2 ^ state >> 11 ^ state >> 15) & 1;
        }
        byte
    })
});

/// Scrambles or descrambles a frame's first bytes.
pub(super) fn apply(block: &mut [u8]) {
    for period in block.chunks_mut(PERIOD) {
        for (byte, mask) in period.iter_mut().zip(SEQUENCE.iter()) {
            *byte ^= mask;
        }
    }
}
