//! Puts slabs together from a dataset's chunks. The crate's own reader numbers those of a fixed
//! index by the dataset's shape, where the format numbers them by its maximum shape.

use std::iter::zip;
use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};
use hdf5_reader::btree_v1::{BTreeV1Key, collect_btree_v1_leaves_storage};
use hdf5_reader::chunk_index::{self, ChunkEntry};
use hdf5_reader::error::Error;
use hdf5_reader::filters::apply_pipeline_with_limit;
use hdf5_reader::messages::layout::ChunkIndexing;
use hdf5_reader::{FilterRegistry, extensible_array, fixed_array};

use super::file::{FILTER_LZF, MAX_CHUNK_BYTES, filters, read};
use super::storage::Storage;
use crate::io::array::items;

/// Up to this id, they are HDF5's own.
const FILTER_SCALE_OFFSET: u16 = 6;

pub struct Chunks {
    storage: Storage,
    index_address: u64,
    /// `None` is the B-tree of the oldest format.
    indexing: Option<ChunkIndexing>,
    /// The shape of one.
    pub extents: Vec<u64>,
    item_bytes: usize,
    has_unfiltered_edges: bool,
    filters: FilterRegistry,
}

impl Chunks {
    pub fn new(
        storage: Storage,
        index_address: u64,
        indexing: Option<ChunkIndexing>,
        item_bytes: usize,
    ) -> Result<Self> {
        let Storage { dataset, fill, .. } = &storage;
        let (shape, chunk) = (dataset.shape(), dataset.chunks().unwrap_or_default());
        let most = dataset.max_dims().unwrap_or(shape);
        ensure!(
            !shape.is_empty()
                && chunk.len() == shape.len()
                && !chunk.contains(&0)
                && shape.iter().zip(most).all(|(length, most)| length <= most)
                && fill.as_ref().is_none_or(|fill| fill.len() == item_bytes),
            "it is damaged: its shape, chunks and fill value do not agree"
        );
        let chunks = Self {
            extents: chunk.iter().map(|&extent| extent.into()).collect(),
            has_unfiltered_edges: indexing.is_some() && storage.has_unfiltered_edges(&chunk)?,
            filters: filters(),
            storage,
            index_address,
            indexing,
            item_bytes,
        };
        ensure!(
            chunks.bytes() <= MAX_CHUNK_BYTES as u64,
            "its chunks take {} bytes, and are limited to 128 MiB: save it with smaller chunks, \
             or with none",
            chunks.bytes()
        );
        Ok(chunks)
    }

    /// The size of one.
    pub fn bytes(&self) -> u64 {
        items(&self.extents).saturating_mul(self.item_bytes as u64)
    }

    pub fn read(&self, slab: &[Range<u64>], stored: &mut Vec<u8>) -> Result<()> {
        let lengths: Vec<u64> = slab.iter().map(|range| range.end - range.start).collect();
        stored.clear();
        stored.resize(items(&lengths) as usize * self.item_bytes, 0);
        if let Some(fill) = &self.storage.fill {
            stored
                .chunks_exact_mut(fill.len())
                .for_each(|item| item.copy_from_slice(fill));
        }
        const DAMAGED: &str = "its values are damaged, or cannot be read";
        for entry in self.entries(slab).context(DAMAGED)? {
            let corner = || entry.offsets.iter().zip(&self.extents);
            ensure!(
                entry.offsets.len() == slab.len()
                    && corner().all(|(start, extent)| start % extent == 0),
                "{DAMAGED}: a chunk lies off the grid"
            );
            let chunk: Vec<_> = corner()
                .map(|(&start, &extent)| start..start.saturating_add(extent))
                .collect();
            if zip(&chunk, slab).all(|(a, b)| !overlap(a, b).is_empty()) {
                let values = self.unpack(&entry, &chunk).context(DAMAGED)?;
                copy_overlap(&chunk, &values, slab, stored);
            }
        }
        Ok(())
    }

    /// The written chunks that touch `slab`, and perhaps others.
    fn entries(&self, slab: &[Range<u64>]) -> Result<Vec<ChunkEntry>> {
        let bounds = slab.iter().zip(&self.extents);
        let (first, last): (Vec<u64>, Vec<u64>) = bounds
            .map(|(range, extent)| (range.start / extent, (range.end - 1) / extent))
            .unzip();
        let bounds = Some((&first[..], &last[..]));
        let Storage { file, dataset, .. } = &self.storage;
        let (storage, sizes) = (file.parsed.storage(), file.parsed.superblock());
        let (offsets, lengths) = (sizes.offset_size, sizes.length_size);
        let (shape, chunk) = (dataset.shape(), &dataset.chunks().unwrap_or_default());
        let most = dataset.max_dims().unwrap_or(shape);
        let (address, rank) = (self.index_address, shape.len());
        Ok(match self.indexing {
            None => {
                let leaves = collect_btree_v1_leaves_storage(
                    storage,
                    address,
                    offsets,
                    lengths,
                    Some(rank as u32),
                    chunk,
                    bounds,
                )?;
                let entry = |(key, address)| match key {
                    BTreeV1Key::RawData {
                        chunk_size,
                        filter_mask,
                        mut offsets,
                    } => {
                        offsets.truncate(rank);
                        Ok(ChunkEntry {
                            address,
                            size: chunk_size.into(),
                            filter_mask,
                            offsets,
                        })
                    }
                    BTreeV1Key::Group { .. } => bail!("their index is that of a group"),
                };
                leaves.into_iter().map(entry).collect::<Result<_>>()?
            }
            Some(ChunkIndexing::SingleChunk {
                filtered_size,
                filters,
            }) => {
                vec![chunk_index::single_chunk_entry(
                    address,
                    filtered_size,
                    filters,
                    rank,
                )]
            }
            Some(ChunkIndexing::Implicit) => chunk_index::collect_implicit_chunk_entries(
                address,
                most,
                chunk,
                self.item_bytes,
                bounds,
                storage.len(),
            )?,
            Some(ChunkIndexing::FixedArray { .. }) => {
                fixed_array::collect_fixed_array_chunk_entries_storage(
                    storage, address, offsets, lengths, most, chunk, bounds,
                )?
            }
            Some(ChunkIndexing::ExtensibleArray { .. }) => {
                extensible_array::collect_extensible_array_chunk_entries_storage(
                    storage,
                    address,
                    offsets,
                    lengths,
                    shape,
                    Some(most),
                    chunk,
                    bounds,
                )?
            }
            Some(ChunkIndexing::BTreeV2) => chunk_index::collect_v2_chunk_entries_storage(
                storage,
                address,
                offsets,
                lengths,
                rank as u32,
                chunk,
                bounds,
            )?,
        })
    }

    fn unpack(&self, entry: &ChunkEntry, chunk: &[Range<u64>]) -> Result<Vec<u8>> {
        // An index of unfiltered chunks keeps no sizes.
        let size = match entry.size {
            0 => self.bytes(),
            size => size,
        };
        ensure!(
            size <= 2 * MAX_CHUNK_BYTES as u64,
            "a chunk claims {size} bytes"
        );
        let Storage { file, dataset, .. } = &self.storage;
        let mut values = read(&file.bytes, entry.address, size)?;
        let is_edge = zip(chunk, dataset.shape()).any(|(range, &length)| range.end > length);
        let filters = &self.storage.filters;
        if !(filters.is_empty() || (is_edge && self.has_unfiltered_edges)) {
            let limit = Some(self.bytes() as usize + 1);
            values = apply_pipeline_with_limit(
                &values,
                filters,
                entry.filter_mask,
                self.item_bytes,
                Some(&self.filters),
                limit,
            )
            .map_err(|error| self.explain(error))?;
        }
        ensure!(
            values.len() as u64 == self.bytes(),
            "a chunk has {} bytes, and not {}",
            values.len(),
            self.bytes()
        );
        Ok(values)
    }

    fn explain(&self, error: Error) -> anyhow::Error {
        let mut filters = self.storage.filters.iter();
        match filters.find(|filter| filter.id > FILTER_SCALE_OFFSET && filter.id != FILTER_LZF) {
            Some(filter) if matches!(error, Error::UnsupportedFilter(_)) => anyhow!(
                "the filter {} ({:?}) is not read: save them with gzip, LZF or no compression",
                filter.id,
                filter.name.as_deref().unwrap_or("unnamed")
            ),
            _ => error.into(),
        }
    }
}

fn overlap(a: &Range<u64>, b: &Range<u64>) -> Range<u64> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// Copies what the boxes `from` and `to` share. `source` and `target` are their items in C order.
fn copy_overlap(from: &[Range<u64>], source: &[u8], to: &[Range<u64>], target: &mut [u8]) {
    let shared = overlap(&from[0], &to[0]);
    let stride = source.len() / (from[0].end - from[0].start) as usize;
    let place =
        |axis: &Range<u64>, index: u64, stride: usize| (index - axis.start) as usize * stride;
    if from[1..] == to[1..] {
        let bytes = (shared.end - shared.start) as usize * stride;
        let source = &source[place(&from[0], shared.start, stride)..][..bytes];
        return target[place(&to[0], shared.start, stride)..][..bytes].copy_from_slice(source);
    }
    let target_stride = target.len() / (to[0].end - to[0].start) as usize;
    for index in shared {
        let source = &source[place(&from[0], index, stride)..][..stride];
        let target = &mut target[place(&to[0], index, target_stride)..][..target_stride];
        copy_overlap(&from[1..], source, &to[1..], target);
    }
}
