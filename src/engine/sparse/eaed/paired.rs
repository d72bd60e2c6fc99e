//! `eaed` and `drsd` for a pair of cores, each of which owns one orientation.
//!
//! A side keeps the syndromes of its own lines, and its own copy of the erasures and the scores.
//! Its half-iteration changes no bit: it writes a [`Post`], which the other side applies before its
//! next. So each side's plane holds the other's flips, and the frame is the XOR of the two.

use super::post::{Marks, Opened, Post};
use super::verdicts::{Check, Verdicts};
use crate::engine::sparse::shared::erasures::Erasures;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::sweep::NARROW_LIMIT;
use crate::rules::random::Pattern;
use crate::rules::{COLUMNS, Frame, FrameDecoder, HardBits, ROWS, Rules};
use crate::simd::{Block, Prefetcher, Simd, kernel};

/// About how many steps one side's loops take in a frame near the threshold.
const PREFETCH_STEPS_PER_LINE: usize = 10;

/// The alignment keeps the sides out of each other's cache lines.
#[repr(align(128))]
struct Side<S> {
    grid: Grid<S>,
    erasures: Erasures,
    check: Check,
    verdicts: Verdicts,
    /// The lines that it accepted last. Their erasures leave its list with the next post's.
    closed: Marks,
    opened: Box<Opened>,
}

pub(crate) struct Paired<S, const T: usize> {
    rules: Rules,
    sides: [Side<S>; 2],
    /// By sender.
    posts: [Box<Post>; 2],
    /// The side whose core starts and finishes the frame. The other is its guest.
    home: usize,
    progress: Progress,
}

#[derive(Default)]
#[repr(align(128))]
struct Progress {
    /// Whether the guest has copied its share of the frame, and so its plane counts.
    joined: bool,
    /// The half-iteration whose post is still to be read.
    unread: Option<u32>,
    solved: bool,
}

/// The side of `axis`, and the crossing one.
fn split<S>(sides: &mut [Side<S>; 2], axis: usize) -> (&mut Side<S>, &mut Side<S>) {
    let [rows, columns] = sides;
    if axis == ROWS {
        (rows, columns)
    } else {
        (columns, rows)
    }
}

impl<S: Simd> Side<S> {
    fn new(rules: &Rules, simd: S) -> Self {
        let n = rules.code.n();
        Self {
            grid: Grid::new(&rules.code, simd),
            erasures: Erasures::new(n),
            check: Check::new(rules),
            verdicts: Verdicts::new(n),
            closed: Marks::default(),
            opened: bytemuck::zeroed_box(),
        }
    }

    /// Sets up the rest, once the syndromes and the erasures are there.
    fn prepare(&mut self, axis: usize, frame: &Frame) {
        self.erasures
            .add_up_along(axis, &self.grid.code.bdd().columns);
        self.closed = Marks::default();
        // Both sides read samples, and their cores may share no cache.
        self.grid.ahead = Prefetcher::new(frame.upcoming, PREFETCH_STEPS_PER_LINE * self.grid.n());
        if let Some(scores) = self.check.scores() {
            scores.start(self.grid.simd, frame);
        }
    }

    fn join(&mut self, axis: usize, home: &Self, frame: &Frame) {
        let (n, stride) = (self.grid.n(), self.grid.bits.row_blocks());
        self.grid.syndromes[axis][..n].copy_from_slice(&home.grid.syndromes[axis][..n]);
        self.grid.bits.blocks_mut()[..n * stride].fill(Block::default());
        self.erasures.copy_from(&home.erasures);
        self.prepare(axis, frame);
    }

    /// Whether all lines of its own `axis` are erasure-free codewords.
    fn is_clean(&self, axis: usize) -> bool {
        let (grid, counts) = (&self.grid, &self.erasures.lines.counts[axis]);
        kernel!(grid.simd, {
            for (group, counts) in counts.as_chunks().0[..grid.n().div_ceil(64)]
                .iter()
                .enumerate()
            {
                if grid.dirty_group(axis, group) | !grid.simd.below(counts, 1) != 0 {
                    return false;
                }
            }
            true
        })
    }
}

impl<S: Simd, const T: usize> Paired<S, T> {
    pub fn new(rules: &Rules, simd: S, home: usize) -> Self {
        Self {
            rules: rules.clone(),
            sides: [Side::new(rules, simd), Side::new(rules, simd)],
            posts: [bytemuck::zeroed_box(), bytemuck::zeroed_box()],
            home,
            progress: Progress::default(),
        }
    }

    /// Brings the side of `axis` up to date.
    fn catch_up(&mut self, axis: usize, frame: &Frame) {
        let (side, crossing) = split(&mut self.sides, axis);
        // Home first changes what the guest copies when it reads the guest's first post.
        if axis != self.home && !self.progress.joined {
            side.join(axis, crossing, frame);
            self.progress.joined = true;
        }
        let Some(half) = self.progress.unread.take() else {
            return;
        };
        let read = match (axis, side.grid.n() <= NARROW_LIMIT) {
            (ROWS, true) => Post::read::<S, COLUMNS, true>,
            (ROWS, false) => Post::read::<S, COLUMNS, false>,
            (_, true) => Post::read::<S, ROWS, true>,
            (_, false) => Post::read::<S, ROWS, false>,
        };
        let scores = self.rules.anchor_threshold(half).and(side.check.scores());
        read(
            &self.posts[1 - axis],
            &mut side.grid,
            &mut side.erasures,
            scores,
            (&mut side.opened, &side.closed),
            frame,
            Pattern::new(self.rules.config.seed, frame.index, half),
        );
    }

    fn half<const AXIS: usize, const NARROW: bool>(&mut self, frame: &Frame, half: u32) {
        let side = &mut self.sides[AXIS];
        let Side {
            grid,
            erasures,
            check,
            verdicts,
            ..
        } = side;
        verdicts.decide::<S, AXIS, NARROW, T>(&self.rules, grid, erasures, check, frame, half);
        let scores = self.rules.anchor_threshold(half).and(check.scores());
        side.closed = self.posts[AXIS].write::<S, AXIS, NARROW, T>(
            verdicts,
            grid,
            erasures,
            scores.as_deref(),
        );
    }
}

impl<S: Simd, const T: usize> FrameDecoder for Paired<S, T> {
    fn start(&mut self, frame: &Frame) {
        let home = &mut self.sides[self.home];
        home.erasures.load(&mut home.grid, frame);
        home.prepare(self.home, frame);
        self.progress = Progress {
            solved: home.erasures.cells().is_empty() && home.grid.is_codeword(),
            ..Progress::default()
        };
    }

    fn step(&mut self, frame: &Frame, half: u32) {
        let axis = half as usize % 2;
        self.catch_up(axis, frame);
        match (axis, self.rules.code.n() <= NARROW_LIMIT) {
            (ROWS, true) => self.half::<ROWS, true>(frame, half),
            (ROWS, false) => self.half::<ROWS, false>(frame, half),
            (_, true) => self.half::<COLUMNS, true>(frame, half),
            (_, false) => self.half::<COLUMNS, false>(frame, half),
        }
        self.progress.unread = Some(half);
        // Only where the frame may be over does this core reach into the other's side.
        let is_clean = self.sides[axis].is_clean(axis);
        if is_clean || half + 1 == self.rules.half_iterations() {
            self.catch_up(1 - axis, frame);
        }
        self.progress.solved = is_clean && self.sides[1 - axis].is_clean(1 - axis);
    }

    fn is_codeword(&mut self) -> bool {
        self.progress.solved
    }

    /// Only for a frame that is over: a pool's decoders are never traced.
    fn hard_bits(&mut self) -> &mut dyn HardBits {
        let (home, guest) = split(&mut self.sides, self.home);
        if std::mem::take(&mut self.progress.joined) {
            let (words, flips) = (home.grid.bits.words_mut(), guest.grid.bits.words());
            kernel!(home.grid.simd, {
                for (word, flips) in words.iter_mut().zip(flips) {
                    *word ^= flips;
                }
            });
        }
        &mut home.grid
    }
}
