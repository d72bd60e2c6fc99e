//! Between packed bits and a byte for each.

/// Spreads packed bits, most significant first, to one a byte.
pub fn unpack(packed: &[u8], bits: &mut [u8]) {
    // The product holds eight copies of the byte, nine bits apart.
    let copies = |byte: u8| u64::from(byte).wrapping_mul(0x8040_2010_0804_0201);
    let spread = |byte| (copies(byte) >> 7 & 0x0101_0101_0101_0101).to_le_bytes();
    let (whole, rest) = bits.as_chunks_mut();
    for (eight, &byte) in whole.iter_mut().zip(packed) {
        *eight = spread(byte);
    }
    if let Some(&last) = packed.get(whole.len()) {
        rest.copy_from_slice(&spread(last)[..rest.len()]);
    }
}

/// Packs bytes of 0 and 1, most significant bit first, and pads with zeros.
pub fn pack(bits: &[u8], packed: &mut [u8]) {
    for (byte, eight) in packed.iter_mut().zip(bits.chunks(8)) {
        *byte = eight.iter().fold(0, |byte, bit| byte << 1 | bit) << (8 - eight.len());
    }
}

/// Packed bits, a byte each, padding included.
pub(crate) fn unpack_bytes(packed: &[u8]) -> impl Iterator<Item = u8> {
    packed
        .iter()
        .flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1))
}

pub(crate) fn pack_bytes(bits: impl Iterator<Item = u8>, packed: &mut [u8]) {
    packed.fill(0);
    for (index, bit) in bits.enumerate() {
        packed[index / 8] |= bit << (7 - index % 8);
    }
}
