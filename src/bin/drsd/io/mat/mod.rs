//! MATLAB's level 5 MAT-file, which `save -v6` and `save -v7` write.
//!
//! The `matfile` crate loads the whole file and inflates it without a bound. This reader
//! looks at each array's header, and then streams the values of one.

mod fields;
mod listing;
mod write;

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};

use self::fields::{FieldReader, NUMERIC};
use self::listing::{Listing, Place};
pub use self::write::header;
use super::array::{Array, items};
use super::axis_order::{AxisOrder, FrameAxis};
use super::blocks::{converted, exactly, interleaved, swapped};
use super::file_part::FilePart;
use super::format::HDF5_MAGIC;
use super::input::{Bytes, read_up_to};
use super::reorder::Reordering;
use super::source::Source;
use super::variables::choose;
use super::{Framing, ReadOptions, hdf5};

const HEADER_BYTES: usize = 128;

pub fn open(file: FilePart, framing: Framing, options: ReadOptions) -> Result<Source> {
    let mut header = [0; HEADER_BYTES];
    read_up_to(&mut file.clone(), &mut header)?;
    if header.starts_with(b"MATLAB 7.3") || header.starts_with(HDF5_MAGIC) {
        return hdf5::open(file, framing, options);
    }
    let big_endian = match &header[HEADER_BYTES - 4..] {
        b"\x00\x01IM" => false,
        b"\x01\x00MI" => true,
        _ => bail!(
            "this is not a MAT-file of version 5 to 7.3: save it again with \
             save('capture.mat', 'samples', '-v7')"
        ),
    };

    let mut listing = Listing::new(options.variable, framing);
    let mut offset = HEADER_BYTES as u64;
    while offset < file.len() {
        offset += fields::TopVariable::at(&file, offset, big_endian)
            .and_then(|it| listing.visit(&mut it.fields(), None, 0).map(|_| it.span()))
            .with_context(|| format!("the variable at byte {offset} is damaged or cut short"))?;
    }
    let (chosen, array) = choose(&listing.variables, options, framing)?;
    let opened = stream(&chosen.place, array, framing, options);
    Source::of_variable(&chosen.name, array, opened)
}

fn stream(place: &Place, array: &Array, framing: Framing, options: ReadOptions) -> Result<Source> {
    let part_at = |position, is_last| {
        let mut fields = place.stored.fields();
        fields.skip_to(position)?;
        part(fields, array, is_last)
    };
    let (mut values, end) = part_at(place.start, !array.complex)?;
    let axes = AxisOrder::of(array, framing, options, FrameAxis::Last)?;
    // All imaginary parts follow all real parts.
    if array.complex {
        values = interleaved(values, part_at(end, true)?.0, array.element.size());
    }
    let items = Reordering::new(array, &axes).apply(values, None)?;
    Ok(Source::of_array(items, array, &axes))
}

/// The real or imaginary parts in the type of the array's class, and the position after them.
/// MATLAB stores whole numbers in the narrowest type that holds them, whatever their class.
fn part(mut fields: FieldReader, array: &Array, is_last: bool) -> Result<(Bytes, u64)> {
    let tag = fields.tag().context("it is damaged or cut short")?;
    let Some(&(stored, ..)) = NUMERIC.iter().find(|&&(_, known, _)| known == tag.kind) else {
        bail!(
            "it is damaged: its values have the unknown type {}",
            tag.kind
        );
    };
    let needed = items(&array.shape).saturating_mul(stored.size() as u64);
    ensure!(
        needed == u64::from(tag.length),
        "it is damaged: its shape {:?} claims {needed} bytes, and it has {}",
        array.shape,
        tag.length
    );
    let big_endian = fields.is_big_endian();
    let mut values = exactly(Verified(fields.take(needed), is_last), needed);
    if big_endian {
        values = swapped(values, stored);
    }
    if stored != array.element {
        values = converted(values, stored, array.element, 0.0);
    }
    Ok((values, tag.end))
}

/// Stored values, and whether to verify the rest of their variable after them.
struct Verified(io::Take<FieldReader>, bool);

impl Read for Verified {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Self(values, verifies) = self;
        if values.limit() == 0 && std::mem::take(verifies) {
            values.get_mut().verify()?;
        }
        values.read(buffer)
    }
}
