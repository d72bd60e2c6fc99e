//! How a dataset is stored, by its object header.

use std::sync::{Arc, Mutex};

use anyhow::{Context, Result, bail};
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::filter_pipeline::FilterDescription;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::object_header::ObjectHeader;
use hdf5_reader::{Dataset, RangeRequestStorage};

use super::file::{File, lock, read};

pub struct Storage {
    pub file: File,
    pub dataset: Dataset,
    pub layout: DataLayout,
    pub filters: Vec<FilterDescription>,
    /// One item, which stands for those that were never written.
    pub fill: Option<Vec<u8>>,
}

impl Storage {
    pub fn of(file: File, dataset: Dataset) -> Result<Self> {
        let (mut layout, mut filters, mut fill) = (None, Vec::new(), None);
        for message in &file.parsed.get_or_parse_header(dataset.address())?.messages {
            match message {
                HdfMessage::DataLayout(message) => layout = Some(message.layout.clone()),
                HdfMessage::FilterPipeline(message) => filters.clone_from(&message.filters),
                HdfMessage::FillValue(message) => fill = message.value.clone().or(fill),
                HdfMessage::ExternalFiles(_) => bail!(
                    "its values are stored in an external file, which is not followed: read that \
                     as a raw file"
                ),
                _ => {}
            }
        }
        let layout = layout.context("it has no layout")?;
        Ok(Self {
            file,
            dataset,
            layout,
            filters,
            fill,
        })
    }

    /// Whether chunks that reach past the dataset's edge are stored without the filters. The crate
    /// drops this flag, so the layout message is looked for in the bytes that it parses.
    pub fn has_unfiltered_edges(&self, chunk: &[u32]) -> Result<bool> {
        let (bytes, parsed) = (self.file.bytes.clone(), Arc::new(Mutex::new(Vec::new())));
        let record = parsed.clone();
        let storage = RangeRequestStorage::new(bytes.len(), move |offset, length| {
            let bytes = read(&bytes, offset, length as u64)?;
            lock(&record).extend(&bytes);
            Ok(bytes)
        });
        let (address, sizes) = (self.dataset.address(), self.file.parsed.superblock());
        ObjectHeader::parse_at_storage(&storage, address, sizes.offset_size, sizes.length_size)?;
        let is_flagged = |message: &[u8]| {
            // The version, the class, the flags, the axes with one for the item, and their width.
            let &[4 | 5, 2, 1 | 3, axes, width @ 1..=8, ref extents @ ..] = message else {
                return false;
            };
            let encode = |&extent: &u32| u64::from(extent).to_le_bytes()[..width.into()].to_vec();
            usize::from(axes) == chunk.len() + 1
                && extents.starts_with(&chunk.iter().flat_map(encode).collect::<Vec<_>>())
        };
        let parsed = lock(&parsed);
        Ok((0..parsed.len()).any(|start| is_flagged(&parsed[start..])))
    }
}
