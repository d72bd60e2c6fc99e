//! The staircase encoder, on bit planes.

use bytemuck::cast_slice;

use super::pack_rows;
use crate::bits::{LineSums, Plane, read_bits, transpose};
use crate::code::coupling::Coupling;
use crate::simd::{Prefetcher, Simd, kernel};

pub(crate) struct StaircaseEncoder {
    /// The parity that a line's front sets, and that its message sets.
    parity: [LineSums; 2],
    block: Plane,
    /// The block before, transposed.
    columns: Plane,
}

impl StaircaseEncoder {
    pub fn new(coupling: &Coupling) -> Self {
        let coefficients = coupling.parity_coefficients();
        let (front, message) = coefficients.split_at(coupling.front);
        Self {
            parity: [front, message].map(LineSums::new),
            block: Plane::new(coupling.lines),
            columns: Plane::new(coupling.lines),
        }
    }

    pub fn reset(&mut self) {
        self.columns.words_mut().fill(0);
    }

    pub fn encode<S: Simd>(
        &mut self,
        simd: S,
        coupling: &Coupling,
        message: &[u8],
        packed: &mut [u8],
    ) {
        let (payload, stride) = (coupling.payload(), self.block.row_words());
        kernel!(simd, {
            let rows = self
                .block
                .words_mut()
                .chunks_exact_mut(stride)
                .take(coupling.lines);
            for (line, row) in rows.enumerate() {
                row.fill(0);
                for (index, word) in row[..payload.div_ceil(64)].iter_mut().enumerate() {
                    *word = read_bits(
                        message,
                        line * payload + 64 * index,
                        (payload - 64 * index).min(64),
                    );
                }
                let mut parity = self.parity[1].of(0, cast_slice(row));
                if let Some(column) = coupling.column_of(line) {
                    parity ^=
                        self.parity[0].of(0, cast_slice(&self.columns.words()[column * stride..]));
                }
                row[payload / 64] |= parity << (payload % 64);
                if let Some(next) = row.get_mut(payload / 64 + 1) {
                    *next = parity >> 1 >> (63 - payload % 64);
                }
            }
            pack_rows(
                &self.block.words()[..stride * coupling.lines],
                stride,
                coupling.back,
                packed,
            );
        });
        transpose(simd, &self.block, &mut self.columns, &Prefetcher::default());
    }
}
