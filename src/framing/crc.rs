//! TP0 to TP1 and back: a CRC after each span of the payload, and zeros after the last.

use std::ops::Range;

use crate::simd::{AnySimd, dispatch, kernel};

pub(super) const SPAN_BYTES: usize = 41_120 / 8;
const GUARDED_BYTES: usize = SPAN_BYTES + 4;

/// CRC-32/BZIP2 is zlib's CRC with the bits of each byte in the other order, and that one has a
/// fast implementation.
fn checksum(span: &[u8]) -> [u8; 4] {
    let mut reversed = [0; SPAN_BYTES];
    dispatch!(AnySimd::best(), simd => kernel!(simd, {
        for (reversed, byte) in reversed.iter_mut().zip(span) {
            *reversed = byte.reverse_bits();
        }
    }));
    let crc = crc32fast::hash(&reversed[..span.len()]);
    crc.reverse_bits().to_be_bytes()
}

pub(super) fn append(payload: &[u8], block: &mut [u8]) {
    block.fill(0);
    for (span, guarded) in payload
        .chunks(SPAN_BYTES)
        .zip(block.chunks_mut(GUARDED_BYTES))
    {
        guarded[..span.len()].copy_from_slice(span);
        guarded[span.len()..][..4].copy_from_slice(&checksum(span));
    }
}

/// Appends the `len` bytes of payload in `block`, and returns a bit for each span that fails.
pub(super) fn check(block: &[u8], len: usize, payload: &mut Vec<u8>) -> u32 {
    let mut failed = 0;
    for (index, guarded) in block.chunks(GUARDED_BYTES).enumerate() {
        let (span, crc) = guarded.split_at(SPAN_BYTES.min(len - index * SPAN_BYTES));
        failed |= u32::from(crc[..4] != checksum(span)) << index;
        payload.extend_from_slice(span);
        if (index + 1) * SPAN_BYTES >= len {
            break;
        }
    }
    failed
}

/// A bit for each span that has some of these bytes of a block.
pub(super) fn spans_in(bytes: Range<usize>) -> u32 {
    let spans = bytes.start / GUARDED_BYTES..bytes.end.div_ceil(GUARDED_BYTES);
    spans.fold(0, |mask, span| mask | 1 << span)
}

#[test]
fn the_checksum_has_the_catalogues_check_value() {
    assert_eq!(checksum(b"123456789"), 0xfc89_1918_u32.to_be_bytes());
}
