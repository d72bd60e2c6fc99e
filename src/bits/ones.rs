//! The bits of words, lowest first: one by one, as a list, or a byte each.

#[inline(always)]
pub(crate) fn bit_at(words: &[u64], index: usize) -> bool {
    words[index / 64] >> (index % 64) & 1 == 1
}

#[inline(always)]
pub(crate) fn toggle_at(words: &mut [u64], index: usize) {
    words[index / 64] ^= 1 << (index % 64);
}

/// Writes the positions of the set bits of `words`, lowest first, and counts them. It always
/// takes `USUAL` from a word, so that it seldom branches, and leaves as many stale after the last.
#[inline(always)]
pub(crate) fn list_ones<const USUAL: usize, P>(
    words: &[u64],
    positions: &mut [P],
    convert: impl Fn(usize) -> P,
) -> usize {
    let mut count = 0;
    for (index, &word) in words.iter().enumerate() {
        let (mut rest, mut at) = (word, count);
        loop {
            for position in &mut positions[at..at + USUAL] {
                *position = convert(64 * index + rest.trailing_zeros() as usize);
                rest &= rest.wrapping_sub(1);
            }
            if rest == 0 {
                break;
            }
            at += USUAL;
        }
        count += word.count_ones() as usize;
    }
    count
}

/// A word's bits, lowest first, a byte each.
#[inline(always)]
pub(crate) fn byte_per_bit(word: u64) -> [u8; 64] {
    const BYTES: [[u8; 8]; 256] = {
        let mut bytes = [[0; 8]; 256];
        let mut index = 0;
        while index < 256 * 8 {
            bytes[index / 8][index % 8] = ((index / 8) >> (index % 8) & 1) as u8;
            index += 1;
        }
        bytes
    };
    bytemuck::cast(word.to_le_bytes().map(|byte| BYTES[usize::from(byte)]))
}
