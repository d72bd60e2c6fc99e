//! MATLAB's level 5 MAT-file, which `save -v6` and `save -v7` write.
//!
//! The `matfile` crate loads the whole file and inflates it without a bound. This reader
//! looks at each variable's header, and then streams the values of one.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use anyhow::{Context, Result, bail, ensure};
use flate2::bufread::ZlibDecoder;

use super::Element;
use super::input::read_up_to;
use super::layout::{Array, FrameAxis, Layout, Square};

const HEADER_BYTES: usize = 128;
const TAG_BYTES: u64 = 8;
/// Far more than any variable's flags, dimensions or name take.
const MAX_FIELD_BYTES: u32 = 4096;
const MAX_VARIABLES: usize = 100_000;
const MAX_LISTED: usize = 12;

const TYPE_INT8: u32 = 1;
const TYPE_INT32: u32 = 5;
const TYPE_UINT32: u32 = 6;
const TYPE_MATRIX: u32 = 14;
const TYPE_COMPRESSED: u32 = 15;
const CLASS_OPAQUE: u32 = 17;
const FLAG_COMPLEX: u32 = 0x800;

/// Each numeric type, with its code as stored data and as an array's class.
const NUMERIC: [(Element, u32, u32); 10] = [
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

struct Variable {
    name: String,
    offset: u64,
    complex: bool,
    /// `None` for cells, structs, text, sparse matrices and objects.
    array: Option<Array>,
}

/// The chosen variable's values.
pub struct Values {
    values: io::Take<Box<dyn Read + Send>>,
}

impl Read for Values {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.values.limit() == 0 {
            // Reading past the padding makes zlib verify its checksum.
            io::copy(
                &mut self.values.get_mut().take(2 * TAG_BYTES),
                &mut io::sink(),
            )?;
        }
        self.values.read(buffer)
    }
}

/// Opens the variable called `wanted`, or else the only one that holds whole frames.
pub fn open(mut file: File, wanted: Option<&str>, square: Square) -> Result<(Array, Values)> {
    let big_endian = read_file_header(&mut file)?;
    let mut offset = file.stream_position()?;
    let end = file.metadata()?.len();
    let mut variables = Vec::new();
    while offset < end {
        ensure!(
            variables.len() < MAX_VARIABLES,
            "it has over {MAX_VARIABLES} variables"
        );
        let (variable, _, next) = read_variable(&file, offset, big_endian)
            .with_context(|| format!("the variable at byte {offset} is damaged or cut short"))?;
        variables.push(variable);
        offset = next;
    }
    // MATLAB keeps the insides of objects in a variable without a name.
    variables.retain(|variable| !variable.name.is_empty());

    let chosen = choose(&variables, wanted, square)?;
    let (
        Variable {
            name,
            complex,
            array,
            ..
        },
        body,
        _,
    ) = read_variable(&file, chosen.offset, big_endian)?;
    let array = array.with_context(|| {
        format!("variable {name:?} is not a full numeric array: save the samples as one")
    })?;
    ensure!(
        !complex,
        "variable {name:?} of shape {:?} holds complex samples, but each bit needs one real \
         value: save the real part, or the demapper's LLRs",
        array.shape
    );
    let values = body.take(array.bytes()?);
    Ok((array, Values { values }))
}

/// Returns whether the file is big-endian.
fn read_file_header(file: &mut File) -> Result<bool> {
    const RESAVE: &str = "save it again with save('capture.mat', 'samples', '-v7')";
    let mut header = [0; HEADER_BYTES];
    read_up_to(file, &mut header)?;
    ensure!(
        !header.starts_with(b"MATLAB 7.3") && !header.starts_with(b"\x89HDF"),
        "this is a v7.3 (HDF5) MAT-file, which is not read: {RESAVE}, or over 2 GB write a raw \
         .f32 file with fwrite(file, permute(samples, [2 1 3]), 'single')"
    );
    match &header[HEADER_BYTES - 4..] {
        b"\x00\x01IM" => Ok(false),
        b"\x01\x00MI" => Ok(true),
        _ => bail!("this is not a MAT-file of version 5 to 7: {RESAVE}"),
    }
}

fn choose<'a>(all: &'a [Variable], wanted: Option<&str>, square: Square) -> Result<&'a Variable> {
    let describe = |variable: &Variable| match &variable.array {
        Some(array) => format!("{:?} {:?}", variable.name, array.shape),
        None => format!("{:?} (not a full numeric array)", variable.name),
    };
    let mut list: Vec<String> = all.iter().take(MAX_LISTED).map(describe).collect();
    if all.len() > MAX_LISTED {
        list.push(format!("and {} more", all.len() - MAX_LISTED));
    }
    let list = list.join(", ");
    ensure!(!all.is_empty(), "it is empty: it holds no variables");
    if let Some(name) = wanted {
        let found = all.iter().find(|variable| variable.name == name);
        return found.with_context(|| format!("it has no variable {name:?}, only {list}"));
    }
    let fits = |array: &Array| Layout::of(array, square, FrameAxis::Last).is_ok();
    let fitting: Vec<_> = all
        .iter()
        .filter(|v| v.array.as_ref().is_some_and(fits))
        .collect();
    match (&fitting[..], all) {
        (&[only], _) | ([], [only]) => Ok(only),
        ([], _) => bail!(
            "no variable holds frames of {0}×{0} values: it has {list}",
            square.side()
        ),
        _ => bail!("several variables could hold the frames, so pick one with --variable: {list}"),
    }
}

/// Returns the variable, a reader at its first value, and the next variable's offset.
fn read_variable(
    file: &File,
    offset: u64,
    big_endian: bool,
) -> Result<(Variable, Box<dyn Read + Send>, u64)> {
    let mut file = file.try_clone()?;
    file.seek(SeekFrom::Start(offset))?;
    let left = file.metadata()?.len().saturating_sub(offset + TAG_BYTES);
    let mut outer = Fields {
        source: BufReader::new(file),
        big_endian,
    };
    let (mut kind, length) = (outer.word()?, u64::from(outer.word()?));
    ensure!(
        length <= left,
        "it claims {length} bytes, and {left} are left"
    );

    let stored = outer.source.take(length);
    let mut fields: Fields<Box<dyn Read + Send>>;
    if kind == TYPE_COMPRESSED {
        fields = Fields {
            source: Box::new(ZlibDecoder::new(stored)),
            big_endian,
        };
        (kind, _) = fields.tag().map(|tag| (tag.kind, tag.length))?;
    } else {
        fields = Fields {
            source: Box::new(stored),
            big_endian,
        };
    }
    ensure!(
        kind == TYPE_MATRIX,
        "its type is {kind}, not that of an array"
    );

    let flags = *fields.words()?.first().context("it has no flags")?;
    let class = flags & 0xff;
    let shape = if class == CLASS_OPAQUE {
        Vec::new()
    } else {
        fields.words()?
    };
    let name = String::from_utf8_lossy(&fields.field()?).into_owned();
    let is_numeric = NUMERIC.iter().any(|&(_, _, known)| known == class);
    let array = is_numeric.then(|| fields.array(&shape)).transpose()?;
    let variable = Variable {
        name,
        offset,
        complex: flags & FLAG_COMPLEX != 0,
        array,
    };
    Ok((variable, fields.source, offset + TAG_BYTES + length))
}

struct Tag {
    kind: u32,
    length: u32,
    padded_length: u64,
}

/// Reads the tagged fields that make up a variable.
struct Fields<R> {
    source: R,
    big_endian: bool,
}

impl<R: Read> Fields<R> {
    fn decode(&self, bytes: [u8; 4]) -> u32 {
        if self.big_endian {
            u32::from_be_bytes(bytes)
        } else {
            u32::from_le_bytes(bytes)
        }
    }

    fn word(&mut self) -> io::Result<u32> {
        let mut bytes = [0; 4];
        self.source.read_exact(&mut bytes)?;
        Ok(self.decode(bytes))
    }

    fn tag(&mut self) -> Result<Tag> {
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
                padded_length: 4,
            });
        }
        let length = self.word()?;
        Ok(Tag {
            kind: first,
            length,
            padded_length: u64::from(length).next_multiple_of(8),
        })
    }

    fn field(&mut self) -> Result<Vec<u8>> {
        let tag = self.tag()?;
        ensure!(
            tag.length <= MAX_FIELD_BYTES,
            "its header claims {} bytes",
            tag.length
        );
        let mut bytes = vec![0; tag.padded_length as usize];
        self.source.read_exact(&mut bytes)?;
        bytes.truncate(tag.length as usize);
        Ok(bytes)
    }

    fn words(&mut self) -> Result<Vec<u32>> {
        let bytes = self.field()?;
        Ok(bytes
            .as_chunks()
            .0
            .iter()
            .map(|&word| self.decode(word))
            .collect())
    }

    /// Reads the tag of the values, whose type may be narrower than the variable's class.
    fn array(&mut self, shape: &[u32]) -> Result<Array> {
        let Tag { kind, length, .. } = self.tag()?;
        let Some(&(element, ..)) = NUMERIC.iter().find(|&&(_, known, _)| known == kind) else {
            bail!("its values have the unknown type {kind}");
        };
        let array = Array {
            element,
            big_endian: self.big_endian,
            column_major: true,
            shape: shape.iter().map(|&length| length.into()).collect(),
        };
        let needed = array.bytes()?;
        ensure!(
            needed == u64::from(length),
            "its shape {shape:?} claims {needed} bytes, and it has {length}"
        );
        Ok(array)
    }
}

/// The bytes that precede the column-major values of one uncompressed side × side × frames
/// variable. Their length does not depend on `frames`. The values must be padded to 8 bytes.
pub fn header(name: &str, element: Element, side: usize, frames: u64) -> Result<Vec<u8>> {
    let &(_, kind, class) = NUMERIC
        .iter()
        .find(|(known, ..)| *known == element)
        .context("MAT-files cannot hold this type of value")?;
    let value_bytes = frames.saturating_mul((side * side * element.size()) as u64);
    ensure!(
        value_bytes < (1 << 31) - 1024,
        "a MAT-file's variable is limited to 2 GiB, and {frames} frames take {value_bytes} \
         bytes: write .npy or a raw format"
    );
    let words = |words: &[u32]| -> Vec<u8> { words.iter().flat_map(|w| w.to_le_bytes()).collect() };
    let mut fields = words(&[TYPE_UINT32, 8, class, 0]);
    fields.extend(words(&[
        TYPE_INT32,
        12,
        side as u32,
        side as u32,
        frames as u32,
        0,
    ]));
    fields.extend(words(&[TYPE_INT8, name.len() as u32]));
    fields.extend(name.bytes());
    fields.resize(fields.len().next_multiple_of(8), 0);
    fields.extend(words(&[kind, value_bytes as u32]));

    let length = fields.len() as u32 + value_bytes.next_multiple_of(8) as u32;
    let title = format!("{:116}", "MATLAB 5.0 MAT-file, written by drsd");
    let version = b"\0\0\0\0\0\0\0\0\x00\x01IM";
    Ok([
        title.as_bytes(),
        version,
        &words(&[TYPE_MATRIX, length]),
        &fields,
    ]
    .concat())
}
