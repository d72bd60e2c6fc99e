//! Reads an array in another order of axes than it is stored in, in bounded memory.
//!
//! The wanted order is cut into consecutive *slabs*. A slab is a box in the stored array: one
//! index on each slow axis, a range on one axis, and all of the fast axes. Its box is read as it
//! is stored, and then permuted in memory.

use std::io::{BufReader, Read, Seek};
use std::ops::Range;

use anyhow::{Result, ensure};

use super::array::{Array, items};
use super::axis_order::AxisOrder;
use super::blocks::blocks;
use super::file_part::{FilePart, SPOOL_LIMIT};
use super::input::{Bytes, read_up_to};
use super::strides::{Stride, gather};

/// Larger slabs need fewer seeks.
const SCATTERED_SLAB_BYTES: u64 = 16 << 20;
/// Slabs that follow each other in the file need none, and smaller ones stay in the cache.
const CONSECUTIVE_SLAB_BYTES: u64 = 1 << 20;
/// Runs that lie close, as those of one column among a few do, share a read of this size.
const SHARED_READ_BYTES: usize = 4096;

pub struct Reordering {
    /// The stored axes, slowest first.
    lengths: Vec<u64>,
    /// Indices into `lengths`, in the wanted order.
    order: Vec<usize>,
    item_bytes: usize,
}

impl Reordering {
    pub fn new(array: &Array, axes: &AxisOrder) -> Self {
        let (mut lengths, mut order) = (array.shape.clone(), axes.order.clone());
        if array.column_major {
            lengths.reverse();
            for axis in &mut order {
                *axis = lengths.len() - 1 - *axis;
            }
        }
        Self {
            lengths,
            order,
            item_bytes: array.item_bytes(),
        }
    }

    fn is_stored_order(&self) -> bool {
        self.order.is_sorted()
    }

    /// Reorders `values`, which `file` holds too if they are stored plainly in a file.
    pub fn apply(self, mut values: Bytes, file: Option<FilePart>) -> Result<Bytes> {
        if self.is_stored_order() {
            return Ok(values);
        }
        let mut sizes = [CONSECUTIVE_SLAB_BYTES, SCATTERED_SLAB_BYTES].into_iter();
        if let Some(size) = sizes.find(|&size| self.has_consecutive_slabs(size)) {
            let (lengths, item_bytes) = (self.lengths.clone(), self.item_bytes);
            return Ok(self.slabs(size, None, move |slab, stored| {
                stored.resize(slab_items(slab) * item_bytes, 0);
                values.read_exact(stored)?;
                if slab.iter().map(|range| &range.end).eq(&lengths) {
                    // Reaching the end verifies checksums.
                    read_up_to(&mut values, &mut [0])?;
                }
                Ok(())
            }));
        }
        let claimed = items(&self.lengths) * self.item_bytes as u64;
        ensure!(
            file.is_some() || claimed <= SPOOL_LIMIT,
            "the header claims {claimed} bytes of interleaved frames, which are limited to 4 GiB \
             unless they are in a plain .npy or HDF5 file: save one, or put frame after frame"
        );
        let mut file = file.map_or_else(|| FilePart::spool(values), Ok)?;
        let (lengths, item_bytes) = (self.lengths.clone(), self.item_bytes);
        let read = move |slab: &[Range<u64>], stored: &mut Vec<u8>| {
            read_runs(&mut file, &lengths, item_bytes, slab, stored)
        };
        Ok(self.slabs(SCATTERED_SLAB_BYTES, None, read))
    }

    /// The values in the wanted order, from slabs of up to `size` bytes that `read` fills in
    /// the stored order. Where they can, slabs end with the `chunk`s of the storage.
    pub fn slabs(
        self,
        size: u64,
        chunk: Option<&[u64]>,
        mut read: impl FnMut(&[Range<u64>], &mut Vec<u8>) -> Result<()> + Send + 'static,
    ) -> Bytes {
        let mut steps = self.steps(size);
        for (axis, &extent) in chunk.unwrap_or_default().iter().enumerate() {
            if (1..=steps[axis]).contains(&extent) && steps[axis] < self.lengths[axis] {
                steps[axis] -= steps[axis] % extent;
            }
        }
        let mut corner = Some(vec![0; self.lengths.len()]);
        let mut stored = Vec::new();
        blocks(move |block| {
            let Some(start) = &mut corner else {
                block.clear();
                return Ok(());
            };
            let slab: Vec<Range<u64>> = (0..start.len())
                .map(|axis| start[axis]..self.lengths[axis].min(start[axis] + steps[axis]))
                .collect();
            if self.is_stored_order() {
                read(&slab, block)?;
            } else {
                read(&slab, &mut stored)?;
                self.permute(&slab, &stored, block);
            }
            let moved = self.order.iter().rev().any(|&axis| {
                start[axis] = slab[axis].end % self.lengths[axis];
                start[axis] > 0
            });
            if !moved {
                corner = None;
            }
            Ok(())
        })
    }

    /// A slab's extent along each stored axis.
    fn steps(&self, size: u64) -> Vec<u64> {
        let mut steps = vec![1; self.lengths.len()];
        let mut room = size / self.item_bytes as u64;
        for &axis in self.order.iter().rev() {
            steps[axis] = room.clamp(1, self.lengths[axis]);
            room /= self.lengths[axis];
        }
        steps
    }

    /// Whether the axes that slabs divide are the slowest stored ones, in their stored order.
    fn has_consecutive_slabs(&self, size: u64) -> bool {
        let steps = self.steps(size);
        let stored = (0..steps.len()).filter(|&axis| self.lengths[axis] > 1);
        let mut pairs = self.order.iter().zip(stored);
        pairs.all(|(&axis, stored)| axis == stored || steps[axis] == self.lengths[axis])
    }

    fn permute(&self, slab: &[Range<u64>], stored: &[u8], out: &mut Vec<u8>) {
        let axis = |&axis: &usize| Stride {
            count: slab_items(&slab[axis..=axis]),
            bytes: slab_items(&slab[axis + 1..]) * self.item_bytes,
        };
        let axes: Vec<Stride> = self.order.iter().map(axis).collect();
        out.resize(stored.len(), 0);
        gather(&axes, stored, out);
    }
}

fn slab_items(slab: &[Range<u64>]) -> usize {
    let extents = slab.iter().map(|range| (range.end - range.start) as usize);
    extents.product()
}

/// Reads a slab of a plainly stored array, a contiguous run at a time.
fn read_runs(
    file: &mut FilePart,
    lengths: &[u64],
    item_bytes: usize,
    slab: &[Range<u64>],
    stored: &mut Vec<u8>,
) -> Result<()> {
    let is_partial = |&axis: &usize| slab[axis] != (0..lengths[axis]);
    let split = (0..slab.len()).rfind(is_partial).unwrap_or(0);
    let row_bytes = items(&lengths[split + 1..]) * item_bytes as u64;
    let mut index: Vec<u64> = slab[..=split].iter().map(|range| range.start).collect();
    stored.resize(slab_items(slab) * item_bytes, 0);
    file.rewind()?;
    let (mut file, mut position) = (BufReader::with_capacity(SHARED_READ_BYTES, file), 0);
    for run in stored.chunks_exact_mut(slab_items(&slab[split..]) * item_bytes) {
        let digits = index.iter().zip(lengths);
        let row = digits.fold(0, |row, (digit, length)| row * length + digit);
        file.seek_relative((row * row_bytes - position).try_into()?)?;
        file.read_exact(run)?;
        position = row * row_bytes + run.len() as u64;
        for axis in (0..split).rev() {
            index[axis] += 1;
            if index[axis] < slab[axis].end {
                break;
            }
            index[axis] = slab[axis].start;
        }
    }
    Ok(())
}
