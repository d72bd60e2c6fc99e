//! The header of NumPy's `.npy` format, versions 1 to 3. The values follow it unadorned.
//!
//! `npyz` allocates whatever length a header claims and multiplies its shape unchecked.
//! Guarding against both takes as much as reading the three fields here.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::Element;
use super::input::read_up_to;
use super::layout::Array;

pub const MAGIC: &[u8] = b"\x93NUMPY";

const MAX_HEADER_BYTES: usize = 1 << 16;

/// Written headers have one length, so that the frame count can be filled in afterwards.
const WRITTEN_HEADER_BYTES: usize = 128;

const TYPE_CODES: [(&str, Element); 12] = [
    ("f2", Element::F16),
    ("f4", Element::F32),
    ("f8", Element::F64),
    ("i1", Element::I8),
    ("i2", Element::I16),
    ("i4", Element::I32),
    ("i8", Element::I64),
    ("u1", Element::U8),
    ("u2", Element::U16),
    ("u4", Element::U32),
    ("u8", Element::U64),
    ("b1", Element::U8),
];

/// The bytes that precede a little-endian, C-order array.
pub fn header(element: Element, shape: &[u64]) -> Vec<u8> {
    let (code, _) = TYPE_CODES
        .iter()
        .find(|(_, known)| *known == element)
        .expect("every element has a type code");
    let order = if element.size() == 1 { '|' } else { '<' };
    let shape: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let fields =
        format!("{{'descr': '{order}{code}', 'fortran_order': False, 'shape': ({shape}), }}");
    let prefix = MAGIC.len() + 4;
    let length = (prefix + fields.len() + 1).next_multiple_of(WRITTEN_HEADER_BYTES) - prefix;
    let text = format!("{fields:width$}\n", width = length - 1);
    [
        MAGIC,
        &[1, 0],
        &(length as u16).to_le_bytes(),
        text.as_bytes(),
    ]
    .concat()
}

/// Reads the header, and leaves `source` at the first value.
pub fn read_header(source: &mut impl Read) -> Result<Array> {
    let mut start = [0; 8];
    let count = read_up_to(source, &mut start)?;
    ensure!(
        !start.starts_with(b"PK"),
        "this is a .npz archive: save the one array with numpy.save"
    );
    ensure!(
        count == start.len() && start.starts_with(MAGIC),
        "this is not a .npy file: it lacks the NumPy signature"
    );
    let length_bytes = match start[6] {
        1 => 2,
        2 | 3 => 4,
        version => bail!(".npy version {version} is unknown; versions 1 to 3 are read"),
    };
    let mut length = [0; 4];
    source
        .read_exact(&mut length[..length_bytes])
        .context("the .npy header is cut short")?;
    let length = u32::from_le_bytes(length) as usize;
    ensure!(
        length <= MAX_HEADER_BYTES,
        "the .npy header is damaged: it claims to be {length} bytes long"
    );
    let mut text = vec![0; length];
    source
        .read_exact(&mut text)
        .context("the .npy header is cut short")?;
    parse_fields(&String::from_utf8_lossy(&text))
}

fn parse_fields(text: &str) -> Result<Array> {
    let damaged = |key: &str| format!("the .npy header is damaged: no valid '{key}' in it");
    let text: String = text.replace('"', "'").split_whitespace().collect();
    let after = |key: &str| {
        let (_, value) = text
            .split_once(&format!("'{key}':"))
            .with_context(|| damaged(key))?;
        anyhow::Ok(value)
    };

    let descr = after("descr")?;
    ensure!(
        !descr.starts_with('['),
        "the array has named fields: save the one that holds the samples"
    );
    let descr = between(descr, '\'', '\'').with_context(|| damaged("descr"))?;
    let code = descr.trim_start_matches(['<', '>', '|', '=']);

    let column_major = match after("fortran_order")? {
        value if value.starts_with("True") => true,
        value if value.starts_with("False") => false,
        _ => bail!(damaged("fortran_order")),
    };
    let shape: Vec<u64> = between(after("shape")?, '(', ')')
        .and_then(|list| {
            // Python 2 wrote its long integers as `255L`.
            let lengths = list.split_terminator(',');
            lengths
                .map(|length| length.trim_end_matches('L').parse().ok())
                .collect()
        })
        .with_context(|| damaged("shape"))?;

    ensure!(
        !code.starts_with('c'),
        "the array of shape {shape:?} holds complex samples ({descr:?}), but each bit needs \
         one real value: save the real part, or the demapper's LLRs"
    );
    let Some(&(_, element)) = TYPE_CODES.iter().find(|(known, _)| *known == code) else {
        bail!("the array's type {descr:?} is not read: save it as float32 or as integers");
    };
    Ok(Array {
        element,
        big_endian: descr.starts_with('>'),
        column_major,
        shape,
    })
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}
