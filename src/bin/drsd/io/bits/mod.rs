//! Files of bits in any format, as the library's packed frames or steps.

mod reader;
mod writer;

use super::strides;

pub use drsd::bytewise::{pack, unpack};
pub use reader::BitReader;
pub use writer::BitWriter;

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
