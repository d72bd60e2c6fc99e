//! What `drsd-list` keeps of each step in the window, and the view of it that one stage has.

use crate::bits::Aligned;
use crate::engine::sparse::window::geometry::Geometry;
use crate::engine::sparse::window::step_buffer::ShortKeys;
use crate::engine::sparse::window::step_buffer::{StepBuffer, WeakGroup};
use crate::rules::ranking::Levels;

/// The like of a [`StepBuffer`]'s fields, by slot.
pub(super) struct Kept {
    rows: Vec<Aligned<i8>>,
    levels: Vec<Levels>,
    weak: Vec<Vec<WeakGroup>>,
    short_keys: Aligned<ShortKeys>,
}

/// One step's lines.
#[derive(Clone, Copy)]
pub(super) struct Stage<'a> {
    pub shape: &'a Geometry,
    pub base: usize,
    pub rows: &'a [i8],
    pub levels: &'a Levels,
    pub weak: &'a [WeakGroup],
    pub short_keys: &'a [ShortKeys],
}

impl Kept {
    pub fn new(shape: &Geometry) -> Self {
        Self {
            rows: (0..shape.slots())
                .map(|_| Aligned::filled(shape.lines * shape.row_len(), i8::MAX))
                .collect(),
            levels: vec![Levels::default(); shape.slots()],
            weak: vec![Vec::new(); shape.slots()],
            short_keys: Aligned::zeroed(shape.mask + 1),
        }
    }

    pub fn admit(&mut self, shape: &Geometry, step: u64, buffer: &mut StepBuffer) {
        let slot = shape.slot(step);
        std::mem::swap(&mut buffer.rows, &mut self.rows[slot]);
        self.levels[slot] = buffer.levels;
        self.weak[slot].clone_from(&buffer.weak);
        self.short_keys[shape.base(step)..][..buffer.short_keys.len()]
            .copy_from_slice(&buffer.short_keys);
    }

    /// The step whose first index is `base`.
    #[inline(always)]
    pub fn stage<'a>(&'a self, shape: &'a Geometry, base: usize) -> Stage<'a> {
        Stage {
            shape,
            base,
            rows: &self.rows[base >> shape.step_shift],
            levels: &self.levels[base >> shape.step_shift],
            weak: &self.weak[base >> shape.step_shift],
            short_keys: &self.short_keys[base..],
        }
    }
}

impl Stage<'_> {
    /// The line's magnitudes.
    #[inline(always)]
    pub fn row(&self, line: usize) -> &[i8] {
        &self.rows[line << self.shape.row_shift..][..self.shape.row_len()]
    }
}
