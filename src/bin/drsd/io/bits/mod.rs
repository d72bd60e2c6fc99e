//! Files of bits in any format, as the library's packed frames or steps.

mod reader;
mod writer;

use super::strides;

pub use reader::BitReader;
pub use writer::BitWriter;

/// Spreads packed bits, most significant first, to one a byte.
pub fn unpack(packed: &[u8], bits: &mut [u8]) {
    let spread = |byte: u8| std::array::from_fn::<u8, 8, _>(|bit| byte >> (7 - bit) & 1);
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

/// Turns one order of the bits in a byte into the other.
pub fn mirror(packed: &mut [u8]) {
    for byte in packed {
        *byte = byte.reverse_bits();
    }
}

/// Copies a packed square with its rows and columns exchanged, and its padding as it is.
pub fn transpose(side: usize, from: &[u8], to: &mut [u8]) {
    let mut bits = vec![0; from.len() * 8];
    unpack(from, &mut bits);
    let mut transposed = bits.clone();
    let area = side * side;
    strides::transpose(side, &bits[..area], &mut transposed[..area]);
    pack(&transposed, to);
}
