//! NumPy's `.npy` format, versions 1 to 3: a header, and then the values unadorned.
//!
//! `npyz` allocates whatever length a header claims and multiplies its shape unchecked.
//! Guarding against both takes as much as reading the three fields here.

use std::fs::File;
use std::io::{BufReader, Read};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::array::{Array, Field, MAX_AXES, MAX_RECORD_BYTES, Readable, split_records};
use super::axis_order::{AxisOrder, FrameAxis};
use super::blocks::exactly;
use super::file_part::FilePart;
use super::format::NPY_MAGIC;
use super::input::{Bytes, read_up_to};
use super::reorder::Reordering;
use super::source::Source;
use super::variables::{Variable, choose};
use super::{Element, Framing, Input, ReadOptions};

const MAX_HEADER_BYTES: usize = 1 << 16;

/// Written headers have one length, so that the frame count can be filled in afterwards.
const WRITTEN_HEADER_BYTES: usize = 128;

/// The bytes that precede a little-endian, C-order array.
pub fn header(element: Element, shape: &[u64]) -> Vec<u8> {
    header_of(element.kind(), element.size(), shape)
}

/// The same for complex numbers, whose parts have the type `element`.
pub fn complex_header(element: Element, shape: &[u64]) -> Vec<u8> {
    match element {
        Element::F32 | Element::F64 => header_of('c', 2 * element.size(), shape),
        _ => header(element, &[shape, &[2]].concat()),
    }
}

fn header_of(kind: char, size: usize, shape: &[u64]) -> Vec<u8> {
    let order = if size == 1 { '|' } else { '<' };
    let shape: String = shape.iter().map(|length| format!("{length}, ")).collect();
    let fields =
        format!("{{'descr': '{order}{kind}{size}', 'fortran_order': False, 'shape': ({shape}), }}");
    let prefix = NPY_MAGIC.len() + 4;
    let length = (prefix + fields.len() + 1).next_multiple_of(WRITTEN_HEADER_BYTES) - prefix;
    let text = format!("{fields:width$}\n", width = length - 1);
    [
        NPY_MAGIC,
        &[1, 0],
        &(length as u16).to_le_bytes(),
        text.as_bytes(),
    ]
    .concat()
}

pub(super) fn open(mut input: Input, framing: Framing, options: ReadOptions) -> Result<Source> {
    let fields = read_fields(&mut input)?;
    let (length, file) = (input.remaining(), input.file());
    if let [(name, array)] = &fields[..]
        && name.is_empty()
    {
        ensure!(
            options.variable.is_none(),
            "--variable picks from a file of several arrays, and this .npy file holds one"
        );
        let array = array.clone().map_err(|why| anyhow!("the array {why}"))?;
        return values(input, length, file, &array, framing, options);
    }
    let variable = |(name, array)| Variable::new(name, array, 0, ());
    let variables: Vec<_> = fields.into_iter().map(variable).collect();
    let (chosen, array) = choose(&variables, options, framing)?;
    let opened = values(input, length, file, array, framing, options);
    Source::of_variable(&chosen.name, array, opened)
}

/// The values that follow a header: `length` bytes, and also in `file`, as far as known.
pub(super) fn values(
    source: impl Read + Send + 'static,
    length: Option<u64>,
    file: Option<FilePart>,
    array: &Array,
    framing: Framing,
    options: ReadOptions,
) -> Result<Source> {
    let claimed = array.bytes()?;
    let present = length.unwrap_or(claimed);
    ensure!(
        claimed == present,
        "the header claims {claimed} bytes of values (shape {:?}), but {present} follow it: {}",
        array.shape,
        if present < claimed {
            "the file is cut short or damaged"
        } else {
            "the file is damaged, or several arrays were saved to it"
        }
    );
    let axes = AxisOrder::of(array, framing, options, FrameAxis::First)?;
    let items = Reordering::new(array, &axes).apply(exactly(source, claimed), file)?;
    Ok(Source::of_array(items, array, &axes))
}

/// Reads the header of a plain, real array, and leaves `source` at the first value.
pub fn read_header(source: &mut impl Read) -> Result<Array> {
    match &read_fields(source)?[..] {
        [(_, Err(why))] => bail!("the array {why}"),
        [(_, Ok(array))] if array.complex => bail!("the array holds complex values"),
        [(_, Ok(array))] if array.record.is_none() => Ok(array.clone()),
        _ => bail!("the array has named fields"),
    }
}

/// The values of `array` in row-major order. `file` stands at the first, and has them all.
pub fn row_major(file: File, array: &Array) -> Result<Bytes> {
    let order = (0..array.shape.len()).filter(|&axis| array.shape[axis] > 1 && array.values() > 0);
    let (order, pairs, file) = (order.collect(), false, FilePart::new(file)?);
    let values = Box::new(BufReader::new(file.clone()));
    Reordering::new(array, &AxisOrder { order, pairs }).apply(values, Some(file))
}

/// The array's fields by name. A plain array is one field without a name.
pub(super) fn read_fields(source: &mut impl Read) -> Result<Vec<(String, Readable)>> {
    let mut start = [0; 8];
    let count = read_up_to(source, &mut start)?;
    ensure!(
        count == start.len() && start.starts_with(NPY_MAGIC),
        "this is not a .npy file: it lacks the NumPy signature"
    );
    let length_bytes = match start[6] {
        1 => 2,
        2 | 3 => 4,
        version => bail!(".npy version {version} is unknown; versions 1 to 3 are read"),
    };
    const CUT_SHORT: &str = "the .npy header is cut short";
    let mut length = [0; 4];
    (source.read_exact(&mut length[..length_bytes])).context(CUT_SHORT)?;
    let length = u32::from_le_bytes(length) as usize;
    ensure!(
        length <= MAX_HEADER_BYTES,
        "the .npy header is damaged: it claims to be {length} bytes long"
    );
    let mut text = vec![0; length];
    source.read_exact(&mut text).context(CUT_SHORT)?;
    parse_header(&String::from_utf8_lossy(&text))
}

fn parse_header(text: &str) -> Result<Vec<(String, Readable)>> {
    let damaged = |key: &str| format!("the .npy header is damaged: no valid '{key}' in it");
    let text = without_padding(text);
    let after = |key: &str| {
        let (_, value) = text
            .split_once(&format!("'{key}':"))
            .with_context(|| damaged(key))?;
        anyhow::Ok(value)
    };

    let descr = after("descr")?;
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
        .filter(|shape: &Vec<u64>| shape.len() <= MAX_AXES)
        .with_context(|| damaged("shape"))?;

    let array = |descr: &str| {
        let (element, complex) = numeric_type(descr).ok_or_else(|| {
            format!("has the type {descr:?}, which is not read: save it as float32 or as integers")
        })?;
        Ok(Array {
            complex,
            big_endian: descr.starts_with('>'),
            column_major,
            ..Array::plain(element, shape.clone())
        })
    };
    let Some(list) = descr.strip_prefix("[('") else {
        let descr = between(descr, '\'', '\'').with_context(|| damaged("descr"))?;
        return Ok(vec![(String::new(), array(descr))]);
    };
    let records = list.split_once("')]").and_then(|(list, _)| {
        let (mut fields, mut offset) = (Vec::new(), 0);
        for field in list.split("'),('") {
            let (name, descr) = field.split_once("','").filter(|_| !field.contains("',["))?;
            let (kind, size) = kind_and_size(descr)?;
            // Padding is a field without a name.
            if !name.is_empty() {
                let (name, array) = (name.into(), array(descr));
                fields.push(Field {
                    name,
                    offset,
                    array,
                });
            }
            offset += usize::from(size) * if kind == 'U' { 4 } else { 1 };
        }
        (offset <= MAX_RECORD_BYTES).then(|| split_records(fields, offset))
    });
    let nested = "has nested, object or very long fields: save the one that holds the samples";
    Ok(records.unwrap_or_else(|| vec![(String::new(), Err(nested.into()))]))
}

/// Drops white space outside strings, and gives all strings single quotes.
fn without_padding(text: &str) -> String {
    let text = text.replace('"', "'");
    let mut quoted = false;
    let is_kept = |&character: &char| {
        quoted ^= character == '\'';
        quoted || !character.is_whitespace()
    };
    text.chars().filter(is_kept).collect()
}

/// Splits a type such as `<f4`, or the time `<M8[ns]`.
fn kind_and_size(descr: &str) -> Option<(char, u16)> {
    let mut code = descr.trim_start_matches(['<', '>', '|', '=']).chars();
    let kind = code.next()?;
    Some((kind, code.as_str().split('[').next()?.parse().ok()?))
}

/// The element, and whether two of them make a complex number.
fn numeric_type(descr: &str) -> Option<(Element, bool)> {
    match kind_and_size(descr)? {
        ('b', 1) => Some((Element::U8, false)),
        ('c', 8) => Some((Element::F32, true)),
        ('c', 16) => Some((Element::F64, true)),
        (kind, size) => Some((Element::of_kind(kind, size.into())?, false)),
    }
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.strip_prefix(open)?.split_once(close)?.0)
}
