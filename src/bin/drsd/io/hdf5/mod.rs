//! HDF5, which MATLAB's `save -v7.3` writes too, read a slab at a time.

mod chunks;
mod datatype;
mod file;
mod listing;
mod lzf;
mod storage;

use std::io::{Cursor, Read};

use anyhow::{Context, Result, bail, ensure};
use hdf5_reader::messages::layout::DataLayout;

use self::chunks::Chunks;
use self::file::File;
use self::storage::Storage;
use super::array::{Array, MAX_RECORD_BYTES};
use super::axis_order::{AxisOrder, FrameAxis};
use super::file_part::FilePart;
use super::format::MAT_MAGIC;
use super::input::Bytes;
use super::reorder::Reordering;
use super::source::Source;
use super::variables::choose;
use super::{Framing, ReadOptions};

/// A chunk is unpacked once for each slab that touches it, so large slabs save time.
const SLAB_BYTES: u64 = 32 << 20;
/// Deflate reaches 1032.
const MAX_COMPRESSION: u64 = 2048;

pub fn open(bytes: FilePart, framing: Framing, options: ReadOptions) -> Result<Source> {
    const DAMAGED: &str = "this is not an HDF5 or v7.3 MAT-file, or it is damaged or cut short";
    let mut title = Vec::new();
    (bytes.clone().take(MAT_MAGIC.len() as u64)).read_to_end(&mut title)?;
    let file = File::open(&bytes).context(DAMAGED)?;
    let variables = listing::variables(&file, title == MAT_MAGIC).context(DAMAGED)?;
    let link = file.linked_file();
    let link = link.map(|name| format!("its link to the file {name:?} is not followed"));
    let (chosen, array) = choose(&variables, options, framing).map_err(|error| match &link {
        Some(link) => error.context(link.clone()),
        None => error,
    })?;
    let dataset = chosen.place.clone().context("it is no dataset");
    let storage = dataset.and_then(|dataset| Storage::of(file, dataset));
    let opened = storage.and_then(|storage| stream(storage, array, framing, options));
    let mut source = Source::of_variable(&chosen.name, array, opened)?;
    // The capture may be behind that link.
    if let (Some(remark), Some(link), None) = (&mut source.remark, link, options.variable) {
        *remark += &format!("; {link}");
    }
    Ok(source)
}

fn stream(
    storage: Storage,
    array: &Array,
    framing: Framing,
    options: ReadOptions,
) -> Result<Source> {
    let (claimed, stored) = (array.bytes()?, array.item_bytes());
    let file_bytes = storage.file.bytes.len();
    ensure!(
        claimed / MAX_COMPRESSION <= file_bytes,
        "it claims {claimed} bytes, in a file of {file_bytes}: it is damaged, or was never written"
    );
    ensure!(
        stored <= MAX_RECORD_BYTES,
        "its records take {stored} bytes, and are limited to {MAX_RECORD_BYTES}: save the field \
         as a dataset of its own"
    );
    let usual = if array.column_major {
        FrameAxis::Last
    } else {
        FrameAxis::First
    };
    let axes = AxisOrder::of(array, framing, options, usual)?;
    let items = items(storage, array, Reordering::new(array, &axes))?;
    Ok(Source::of_array(items, array, &axes))
}

/// The items of `array` as they are stored, in the order of `reordering`.
fn items(storage: Storage, array: &Array, reordering: Reordering) -> Result<Bytes> {
    let file = &storage.file;
    let (claimed, width) = (array.bytes()?, file.parsed.superblock().offset_size);
    let require_written = |address| {
        let is_undefined = hdf5_reader::io::Cursor::is_undefined_offset(address, width);
        ensure!(!is_undefined, "it was created, but never written");
        Ok(())
    };
    match storage.layout.clone() {
        DataLayout::Compact { data } if data.len() as u64 == claimed => {
            reordering.apply(Box::new(Cursor::new(data)), None)
        }
        DataLayout::Contiguous { address, size } if size == claimed => {
            require_written(address)?;
            let values = file.bytes.part(address, size).context("it is cut short")?;
            reordering.apply(Box::new(values.clone()), Some(values))
        }
        DataLayout::Chunked {
            address,
            chunk_indexing,
            ..
        } => {
            let chunks = Chunks::new(storage, address, chunk_indexing, array.item_bytes())?;
            require_written(address)?;
            let (size, extents) = (chunks.bytes().max(SLAB_BYTES), chunks.extents.clone());
            Ok(reordering.slabs(size, Some(&extents), move |slab, stored| {
                chunks.read(slab, stored)
            }))
        }
        _ => bail!("it is damaged: its storage is not the {claimed} bytes that its shape takes"),
    }
}
