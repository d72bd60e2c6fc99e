//! A dataset's type, from its encoded form. The crate's own parser drops a number's precision,
//! offset and fields, VAX order, and the axes of an old record's members.

use hdf5_reader::error::Result;
use hdf5_reader::io::Cursor;
use hdf5_reader::messages::datatype::parse_datatype_description;

use crate::io::Element;
use crate::io::array::{Array, Field, Readable, split_records};
use crate::io::packing::{BitField, Encoding, Packing};

const INTEGER: u32 = 0;
const FLOAT: u32 = 1;
/// The booleans of PyTables.
const BITFIELD: u32 = 4;
const COMPOUND: u32 = 6;
/// Those of h5py.
const ENUM: u32 = 8;
pub const NOT_NUMBERS: &str = "is not an array of plain numbers: save the samples as one";

struct TypeHeader {
    class: u32,
    version: u32,
    flags: u32,
    size: usize,
}

impl TypeHeader {
    fn read(cursor: &mut Cursor) -> Result<Self> {
        let word = cursor.read_u32_le()?;
        Ok(Self {
            class: word & 15,
            version: word >> 4 & 15,
            flags: word >> 8,
            size: cursor.read_u32_le()? as usize,
        })
    }

    fn has(&self, flag: u32) -> bool {
        self.flags >> flag & 1 == 1
    }
}

/// The arrays of a dataset of this type and shape, by field.
pub fn arrays(
    encoded: &[u8],
    shape: &[u64],
    column_major: bool,
) -> Result<Vec<(String, Readable)>> {
    let array = |cursor: Cursor| -> Result<Readable> {
        let shaped = |array| Array {
            shape: shape.into(),
            column_major,
            ..array
        };
        Ok(number(cursor)?.map(shaped))
    };
    let mut cursor = Cursor::new(encoded);
    let head = TypeHeader::read(&mut cursor)?;
    if head.class != COMPOUND {
        return Ok(vec![(String::new(), array(Cursor::new(encoded))?)]);
    }
    let mut fields = Vec::new();
    for _ in 0..head.flags & 0xffff {
        let (name, offset, has_axes) = member(&mut cursor, &head)?;
        let array = if has_axes {
            Err(NOT_NUMBERS.into())
        } else {
            array(cursor.clone())?
        };
        parse_datatype_description(&mut cursor)?;
        fields.push(Field {
            name,
            offset,
            array,
        });
    }
    Ok(split_records(fields, head.size))
}

/// What stands before the type of a record's member: its name, its offset, and if it has axes.
fn member(cursor: &mut Cursor, record: &TypeHeader) -> Result<(String, usize, bool)> {
    let start = cursor.position();
    let name = cursor.read_null_terminated_string()?;
    if record.version >= 3 {
        let width = record.size.max(1).ilog2() as usize / 8 + 1;
        return Ok((name, cursor.read_uvar(width)? as usize, false));
    }
    cursor.set_position(start + (cursor.position() - start).next_multiple_of(8));
    let offset = cursor.read_u32_le()? as usize;
    let has_axes = record.version == 1 && cursor.read_bytes(28)?[0] > 0;
    Ok((name, offset, has_axes))
}

/// An array without a shape, of the type at `cursor`.
fn number(mut cursor: Cursor) -> Result<Readable> {
    let mut head = TypeHeader::read(&mut cursor)?;
    if head.class == ENUM {
        head = TypeHeader::read(&mut cursor)?;
    }
    if !matches!(head.class, INTEGER | FLOAT | BITFIELD) {
        return Ok(Err(NOT_NUMBERS.into()));
    }
    let bits = BitField::new(cursor.read_u16_le()?.into(), cursor.read_u16_le()?.into());
    let (kind, encoding) = if head.class == FLOAT {
        let normalisation = head.flags >> 4 & 3;
        let unread = match normalisation {
            _ if head.has(6) => Some("in VAX order"),
            0 | 2 => None,
            _ => Some("with an unusual normalisation"),
        };
        if let Some(unread) = unread {
            return Ok(Err(format!(
                "has floats {unread}, which are not read: save them as IEEE floats"
            )));
        }
        let mut field = || -> Result<BitField> {
            Ok(BitField::new(
                cursor.read_u8()?.into(),
                cursor.read_u8()?.into(),
            ))
        };
        let encoding = Encoding::Float {
            sign: head.flags >> 8 & 255,
            exponent: field()?,
            mantissa: field()?,
            bias: cursor.read_u32_le()?,
            implied_one: normalisation == 2,
        };
        ('f', encoding)
    } else {
        let signed = head.class == INTEGER && head.has(3);
        let kind = if signed { 'i' } else { 'u' };
        (kind, Encoding::Integer { bits, signed })
    };
    let Some(packing) = Packing::new(head.size, encoding) else {
        let (size, precision) = (head.size, bits.count);
        return Ok(Err(format!(
            "has numbers of {size} bytes and a precision of {precision} bits, which are not read"
        )));
    };
    let standard = Element::of_kind(kind, head.size).filter(|&plain| packing.is_that_of(plain));
    Ok(Ok(Array {
        packing: standard.is_none().then_some(packing),
        big_endian: head.has(0),
        ..Array::plain(standard.unwrap_or(packing.element()), Vec::new())
    }))
}
