//! `tpd`: Chase-Pyndiah decoding.

pub(super) mod chase;
pub(super) mod extrinsic;

use super::shared::front;
use super::shared::grid::Grid;
use super::shared::spots::{Major, Spots};
use crate::bits::lanes::{LINES, transpose_bytes};
use crate::rules::likelihood::soft_input;
use crate::rules::{Frame, FrameDecoder, HardBits, ROWS, Rules};
use crate::simd::lanes::{LaneVector, Lanes, lane_kernel, table};
use chase::{Chase, Soft};
use extrinsic::{Extrinsic, Square};

pub(super) struct Tpd<L> {
    rules: Rules,
    grid: Grid<L>,
    /// By axis.
    channel: Box<[Square; 2]>,
    /// The next half-iteration's input.
    soft: Box<Square>,
    /// The flips of the best candidates.
    spots: Spots,
    chase: Chase,
    extrinsic: Extrinsic,
}

impl<L: Lanes> Tpd<L> {
    pub fn new(rules: &Rules, lanes: L) -> Self {
        let (t, effort) = (rules.code.t(), rules.effort());
        let grid = Grid::new(&rules.code, lanes);
        let chase = Chase::new(&grid.code, effort);
        Self {
            rules: rules.clone(),
            channel: bytemuck::zeroed_box(),
            soft: bytemuck::zeroed_box(),
            extrinsic: Extrinsic::new(LINES, t * chase.candidates.len()),
            spots: Spots::new((t + effort) * LINES),
            grid,
            chase,
        }
    }
}

impl<L: Lanes> FrameDecoder for Tpd<L> {
    fn start(&mut self, frame: &Frame) {
        let (lanes, extent) = (self.grid.lanes, self.grid.extent);
        self.grid.load(frame, None);
        self.grid.survey_first();
        let gain = frame.levels.llr_scale.gain();
        let inputs = table(|sample| soft_input(sample as i8, gain) as u8);
        let [rows, columns] = &mut *self.channel;
        lane_kernel!(lanes, {
            for (values, samples) in columns
                .iter_mut()
                .zip(frame.samples.chunks_exact(extent.n()))
            {
                bytemuck::cast_slice_mut(values)[..samples.len()].copy_from_slice(samples);
            }
            for values in &mut columns[..extent.n()] {
                for values in &mut values[..extent.vectors()] {
                    *values = lanes.look_up(&inputs, lanes.load(values)).bytes();
                }
            }
        });
        transpose_bytes(lanes, extent, columns, rows);
        self.soft[..extent.n()].copy_from_slice(&self.channel[ROWS][..extent.n()]);
    }

    fn step(&mut self, _: &Frame, half: u32) {
        let (lanes, extent, axis) = (self.grid.lanes, self.grid.extent, half as usize % 2);
        let feedback = self.rules.feedback(half);
        let soft = (bytemuck::cast_slice(&self.soft[..extent.n()]), LINES);
        front::slice(
            lanes,
            extent,
            soft,
            &mut self.grid.cells.planes[axis],
            None,
            &self.grid.ahead,
        );
        self.grid.survey(axis);
        for vector in 0..extent.vectors() {
            let (grid, values) = (&self.grid, bytemuck::bytes_of(&*self.soft));
            let soft = Soft {
                values,
                stride: LINES,
                n: extent.n(),
            };
            let words = (
                &grid.cells.sides[axis].syndromes[vector],
                extent.lines[vector],
            );
            self.chase.decode(lanes, &grid.code, soft, vector, words);
            self.extrinsic
                .note(lanes, &grid.code, vector, &self.chase, feedback);
            self.chase
                .list_flips(lanes, &grid.code, vector, &mut self.spots);
            self.grid.cells.sides[axis].dirty[vector] &= !self.chase.best.others.decoded;
        }
        let grid = &mut self.grid;
        self.spots
            .flip(lanes, &mut grid.cells.planes[axis], Major::Position);
        self.spots.clear();
        grid.mirror(axis);
        if grid.cells.sides[axis].is_clean() {
            grid.survey(1 - axis);
        }
        self.extrinsic.write(
            grid,
            1 - axis,
            &self.channel[1 - axis],
            feedback,
            &mut self.soft,
        );
    }

    fn hard_bits(&mut self) -> &mut dyn HardBits {
        &mut self.grid
    }
}
