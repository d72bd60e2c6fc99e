//! The tagged fields that a MAT-file's variable is made of.

use std::io::{self, BufReader, Read};

use anyhow::{Context, Result, ensure};
use flate2::read::ZlibDecoder;

use crate::io::Element;
use crate::io::file_part::FilePart;
use crate::io::input::Bytes;

pub const TAG_BYTES: u64 = 8;
/// Far more than any variable's flags, dimensions or field names take.
const MAX_FIELD_BYTES: u32 = 1 << 20;

pub const TYPE_INT8: u32 = 1;
pub const TYPE_INT32: u32 = 5;
pub const TYPE_UINT32: u32 = 6;
pub const TYPE_MATRIX: u32 = 14;
const TYPE_COMPRESSED: u32 = 15;
pub const FLAG_COMPLEX: u32 = 0x800;

/// Each numeric type, with its code as stored data and as an array's class.
pub const NUMERIC: [(Element, u32, u32); 10] = [
    (Element::I8, 1, 8),
    (Element::U8, 2, 9),
    (Element::I16, 3, 10),
    (Element::U16, 4, 11),
    (Element::I32, 5, 12),
    (Element::U32, 6, 13),
    (Element::F32, 7, 7),
    (Element::F64, 9, 6),
    (Element::I64, 12, 14),
    (Element::U64, 13, 15),
];

/// One variable at the top of a file, as it is stored.
#[derive(Clone)]
pub struct TopVariable {
    bytes: FilePart,
    compressed: bool,
    big_endian: bool,
}

impl TopVariable {
    /// The variable at `offset`.
    pub fn at(file: &FilePart, offset: u64, big_endian: bool) -> Result<Self> {
        let head = Self {
            bytes: file.part(offset, TAG_BYTES)?,
            compressed: false,
            big_endian,
        };
        let mut fields = head.fields();
        let (kind, length) = (fields.word()?, u64::from(fields.word()?));
        let compressed = kind == TYPE_COMPRESSED;
        let bytes = if compressed {
            file.part(offset + TAG_BYTES, length)?
        } else {
            file.part(offset, TAG_BYTES + length)?
        };
        Ok(Self {
            bytes,
            compressed,
            big_endian,
        })
    }

    /// The bytes that it takes in the file.
    pub fn span(&self) -> u64 {
        self.bytes.len() + TAG_BYTES * u64::from(self.compressed)
    }

    /// Its fields, from the tag of its matrix on.
    pub fn fields(&self) -> FieldReader {
        FieldReader {
            source: self.reader(self.bytes.clone()),
            stored: self.clone(),
            position: 0,
        }
    }

    fn reader(&self, bytes: FilePart) -> Bytes {
        if self.compressed {
            Box::new(BufReader::new(ZlibDecoder::new(bytes)))
        } else {
            Box::new(BufReader::new(bytes))
        }
    }
}

pub struct Tag {
    pub kind: u32,
    pub length: u32,
    /// The position after its content and padding.
    pub end: u64,
}

pub struct FieldReader {
    source: Bytes,
    pub stored: TopVariable,
    position: u64,
}

impl Read for FieldReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl FieldReader {
    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn is_big_endian(&self) -> bool {
        self.stored.big_endian
    }

    /// Goes forward to `position`, which in a compressed variable takes inflating.
    pub fn skip_to(&mut self, position: u64) -> Result<()> {
        let distance = (position.checked_sub(self.position)).context("its fields overlap")?;
        if !self.stored.compressed && distance > 1 << 16 {
            self.source = self.stored.reader(self.stored.bytes.tail(position)?);
            self.position = position;
        } else {
            io::copy(&mut self.take(distance), &mut io::sink())?;
        }
        ensure!(self.position == position, "it ends too early");
        Ok(())
    }

    /// Reads to the end of a compressed variable, which makes zlib verify its checksum.
    pub fn verify(&mut self) -> io::Result<()> {
        if self.stored.compressed {
            io::copy(&mut self.take(u32::MAX.into()), &mut io::sink())?;
        }
        Ok(())
    }

    fn decode(&self, bytes: [u8; 4]) -> u32 {
        if self.is_big_endian() {
            u32::from_be_bytes(bytes)
        } else {
            u32::from_le_bytes(bytes)
        }
    }

    fn word(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.read_exact(&mut bytes)?;
        Ok(self.decode(bytes))
    }

    pub fn tag(&mut self) -> Result<Tag> {
        let first = self.word()?;
        // A field of up to four bytes has its length in the upper half of its type.
        let short_length = first >> 16;
        if short_length > 0 {
            ensure!(
                short_length <= 4,
                "a short field claims {short_length} bytes"
            );
            return Ok(Tag {
                kind: first & 0xffff,
                length: short_length,
                end: self.position + 4,
            });
        }
        let length = self.word()?;
        Ok(Tag {
            kind: first,
            length,
            end: self.position + u64::from(length).next_multiple_of(8),
        })
    }

    pub fn field(&mut self) -> Result<Vec<u8>> {
        let tag = self.tag()?;
        ensure!(
            tag.length <= MAX_FIELD_BYTES,
            "its header claims {} bytes",
            tag.length
        );
        let mut bytes = vec![0; tag.length as usize];
        self.read_exact(&mut bytes)?;
        self.skip_to(tag.end)?;
        Ok(bytes)
    }

    pub fn words(&mut self) -> Result<Vec<u32>> {
        let bytes = self.field()?;
        let words = bytes.as_chunks().0.iter();
        Ok(words.map(|&word| self.decode(word)).collect())
    }
}
