//! The bytes around the values of a MAT-file of one uncompressed variable.

use anyhow::{Context, Result, ensure};

use super::fields::{
    FLAG_COMPLEX, NUMERIC, TAG_BYTES, TYPE_INT8, TYPE_INT32, TYPE_MATRIX, TYPE_UINT32,
};
use crate::io::array::{Array, items};

/// The bytes that precede the column-major values of `array`. Their length does not depend on
/// the lengths of its axes. The values must be padded to 8 bytes. Those of a complex array are
/// its real parts, and then again the last eight bytes of this and its imaginary parts.
pub fn header(name: &str, array: &Array) -> Result<Vec<u8>> {
    let &(_, kind, class) = NUMERIC
        .iter()
        .find(|(known, ..)| *known == array.element)
        .context("MAT-files cannot hold this type of value")?;
    let bytes = array.bytes()?;
    ensure!(
        bytes < (1 << 31) - 1024,
        "a MAT-file's variable is limited to 2 GiB, and the shape {:?} takes {bytes} bytes: \
         write .npy or a raw format",
        array.shape
    );
    let part_bytes = items(&array.shape) * array.element.size() as u64;
    let flags = class | if array.complex { FLAG_COMPLEX } else { 0 };
    let shape: Vec<u32> = array.shape.iter().map(|&length| length as u32).collect();
    let fields = [
        field(TYPE_UINT32, &words(&[flags, 0])),
        field(TYPE_INT32, &words(&shape)),
        field(TYPE_INT8, name.as_bytes()),
    ]
    .concat();

    let parts = 1 + u64::from(array.complex);
    let length = fields.len() as u64 + parts * (TAG_BYTES + part_bytes.next_multiple_of(8));
    let title = format!("{:116}", "MATLAB 5.0 MAT-file, written by drsd");
    let version = b"\0\0\0\0\0\0\0\0\x00\x01IM";
    Ok([
        title.as_bytes(),
        version,
        &words(&[TYPE_MATRIX, length as u32]),
        &fields,
        &words(&[kind, part_bytes as u32]),
    ]
    .concat())
}

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn field(kind: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = words(&[kind, content.len() as u32]);
    bytes.extend(content);
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}
