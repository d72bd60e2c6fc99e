//! From a line in the window to the lines that cross it.
//!
//! A line's *index* is its step's first index plus its number. Indices wrap at a power of two, so
//! that crossings are a little arithmetic, which runs in vectors over a list of [`Spot`]s.

use std::sync::OnceLock;

use super::spots::{Collector, Spot, Spots};
use super::step_buffer::row_len;
use crate::code::coupling::{Coupling, CouplingKind};
use crate::code::ofec;
use crate::component::field::MAX_SIZE;
use crate::simd::inlined;

const USUAL_ROOM: usize = 8192;

static G709_TABLES: OnceLock<[[u16; MAX_SIZE]; 2]> = OnceLock::new();

/// As [`kernel!`](crate::simd::kernel), with a copy for the [usual](Geometry::is_usual) sizes, in
/// which those of `$shape` are constants. `T` must be in scope.
macro_rules! sized_kernel {
    ($simd:expr, $shape:ident, $body:expr) => {
        if T == 2 && $shape.is_usual() {
            $crate::simd::kernel!($simd, {
                let $shape = &$shape.usual();
                $body
            })
        } else {
            $crate::simd::kernel!($simd, {
                let $shape = &{ *$shape };
                $body
            })
        }
    };
}
pub(super) use sized_kernel;

#[derive(Clone, Copy)]
enum CrossingRule {
    Ofec,
    Staircase,
    /// A staircase's line for each column of the block before, and its column for each line.
    Permuted(&'static [[u16; MAX_SIZE]; 2]),
}

/// A number for each bit that is the same from both its lines.
#[derive(Clone, Copy)]
pub(super) enum Number {
    /// Its place in the backs of all lines, each as long as half a row.
    InBacks,
    /// Its place among the samples of the window, in the order sent.
    Cell,
}

#[derive(Clone, Copy)]
pub(super) struct Geometry {
    pub lines: usize,
    pub front: usize,
    pub n: usize,
    /// A row is 2 to this power long,
    pub row_shift: u32,
    /// a step has 2 to this power indices,
    pub step_shift: u32,
    /// and 2 to this power [cells](Number::Cell).
    pub cell_shift: u32,
    pub mask: usize,
    /// The indices that arrays have room for: a power of two, and at least those of the ring.
    pub room: usize,
    crossing_rule: CrossingRule,
    /// How many of every step's first lines have a known front.
    bare_lines: usize,
    /// While the stream's first steps are still decoded: how many, as they have known fronts.
    pub early_steps: usize,
}

impl Geometry {
    pub fn new(coupling: &Coupling, slots: usize) -> Self {
        let step_len = coupling.lines.next_power_of_two().max(32);
        let is_bare = |&line: &usize| coupling.has_known_front(u64::MAX, line);
        Self {
            lines: coupling.lines,
            front: coupling.front,
            n: coupling.n(),
            row_shift: row_len(coupling).ilog2(),
            step_shift: step_len.ilog2(),
            cell_shift: coupling.step_bits().next_power_of_two().max(8).ilog2(),
            mask: slots * step_len - 1,
            room: (slots * step_len).max(USUAL_ROOM * usize::from(coupling.n() == 256)),
            crossing_rule: match coupling.kind {
                CouplingKind::Ofec(_) => CrossingRule::Ofec,
                CouplingKind::Staircase(_) => CrossingRule::Staircase,
                CouplingKind::G709(_) => CrossingRule::Permuted(G709_TABLES.get_or_init(|| {
                    let mut tables = [[0; MAX_SIZE]; 2];
                    for column in 0..coupling.back {
                        tables[0][column] = coupling.line_of(column) as u16;
                        tables[1][coupling.line_of(column)] = column as u16;
                    }
                    tables
                })),
            },
            bare_lines: (0..coupling.lines).filter(is_bare).count(),
            early_steps: 0,
        }
    }

    /// Whether lines are as long as oFEC's, and the window not much longer than the defaults.
    #[inline(always)]
    pub fn is_usual(&self) -> bool {
        (self.n, self.room) == (256, USUAL_ROOM)
    }

    /// The same, if it [is usual](Self::is_usual).
    #[inline(always)]
    pub fn usual(self) -> Self {
        Self {
            n: 256,
            front: 128,
            row_shift: 8,
            bare_lines: 0,
            room: USUAL_ROOM,
            ..self
        }
    }

    /// The room for a bit at each spot, in words.
    #[inline(always)]
    pub fn word_room(&self) -> usize {
        self.room << (self.row_shift - 6)
    }

    /// The spots of a line's bits that are not known.
    pub fn list_line<'a>(&self, index: usize, out: &'a mut Spots) -> Collector<'a> {
        let mut spots = out.open();
        for position in self.known_len(index)..self.n {
            spots.push_if((index << self.row_shift | position) as Spot, true);
        }
        spots
    }

    /// How many of a line's first positions are known.
    pub fn known_len(&self, index: usize) -> usize {
        self.front * usize::from(self.is_known(index, 0))
    }

    /// The room for cells: a back is at most half a row.
    #[inline(always)]
    pub fn cell_room(&self) -> usize {
        self.room << (self.row_shift - 1)
    }

    #[inline(always)]
    pub fn row_len(&self) -> usize {
        1 << self.row_shift
    }

    #[inline(always)]
    pub fn step_len(&self) -> usize {
        1 << self.step_shift
    }

    /// A spot's index and its position.
    #[inline(always)]
    pub fn split(&self, spot: Spot) -> (u32, usize) {
        (
            spot >> self.row_shift,
            spot as usize & (self.row_len() - 1) & (MAX_SIZE - 1),
        )
    }

    /// How many steps the ring has room for.
    pub fn slots(&self) -> usize {
        (self.mask + 1) >> self.step_shift
    }

    /// The first index of a step.
    #[inline(always)]
    pub fn base(&self, step: u64) -> usize {
        (step as usize) << self.step_shift & self.mask
    }

    #[inline(always)]
    pub fn slot(&self, step: u64) -> usize {
        self.base(step) >> self.step_shift
    }

    /// How many first lines of the step in `slot` have a front of known zeros.
    #[inline(always)]
    pub fn known_lines(&self, slot: usize) -> usize {
        if slot < self.early_steps {
            self.lines
        } else {
            self.bare_lines
        }
    }

    /// Whether any line has.
    #[inline(always)]
    pub fn has_known(&self) -> bool {
        self.early_steps + self.bare_lines > 0
    }

    /// Whether a position holds a known zero.
    #[inline(always)]
    pub fn is_known(&self, index: usize, position: usize) -> bool {
        position < self.front
            && index % self.step_len() < self.known_lines(index >> self.step_shift)
    }

    /// The same bits on their other lines, and their numbers if one is `wanted`. None may be known.
    #[inline(always)]
    pub fn cross<'a>(
        &self,
        spots: &Collector,
        wanted: Option<Number>,
        out: &'a mut [Spots; 2],
    ) -> [Collector<'a>; 2] {
        let (shape, front) = (*self, self.front as u32);
        let all = (((self.mask + 1) << self.row_shift) - 1) as u32;
        macro_rules! map {
            ($is_ofec:literal, |$spot:ident| $crossing:expr) => {
                spots.map(
                    out,
                    #[inline(always)]
                    move |$spot| $crossing & all,
                    wanted.map(|number| {
                        inlined(
                            #[inline(always)]
                            move |spot, crossing| shape.number::<$is_ofec>(number, spot, crossing),
                        )
                    }),
                )
            };
        }
        match self.crossing_rule {
            CrossingRule::Ofec => {
                let mut lists = map!(true, |spot| ofec::crossing(spot));
                if self.early_steps > 0 {
                    self.redirect_lone_bits(lists[0].as_mut_slice());
                }
                lists
            }
            CrossingRule::Staircase => map!(false, |spot| shape.turn(
                spot,
                |position| position.wrapping_sub(front),
                |line| line
            )),
            CrossingRule::Permuted([lines, columns]) => map!(false, |spot| shape.turn(
                spot,
                |position| lines[position.wrapping_sub(front) as usize % MAX_SIZE].into(),
                |line| columns[line as usize % MAX_SIZE].into(),
            )),
        }
    }

    /// A spot's crossing in a staircase, before it wraps.
    #[inline(always)]
    fn turn(
        self,
        spot: Spot,
        line_at: impl Fn(u32) -> u32,
        column_of: impl Fn(u32) -> u32,
    ) -> Spot {
        let (shift, front, step) = (
            self.row_shift,
            self.front as u32,
            1u32 << (self.row_shift + self.step_shift),
        );
        let (first, line, position) = (
            spot & !(step - 1),
            (spot & (step - 1)) >> shift,
            spot & ((1 << shift) - 1),
        );
        let earlier =
            first.wrapping_sub(step) | position << shift | front.wrapping_add(column_of(line));
        let later = first.wrapping_add(step) | line_at(position) << shift | line;
        if position < front { earlier } else { later }
    }

    #[inline(always)]
    fn number<const OFEC: bool>(self, number: Number, spot: Spot, crossing: Spot) -> u32 {
        let (positions, front) = (self.row_len() as u32 - 1, self.front as u32);
        let sent = if spot & positions < front {
            crossing
        } else {
            spot
        };
        let (index, column) = (
            sent >> self.row_shift,
            (sent & positions).wrapping_sub(front),
        );
        match number {
            Number::InBacks => (index << (self.row_shift - 1)).wrapping_add(column),
            Number::Cell if OFEC => ofec::cell(sent),
            Number::Cell => {
                let row =
                    (index & (self.step_len() as u32 - 1)).wrapping_mul(self.n as u32 - front);
                (index >> self.step_shift << self.cell_shift).wrapping_add(row.wrapping_add(column))
            }
        }
    }

    /// A bit without a crossing gets one in the step before the first, which never arrives.
    #[cold]
    fn redirect_lone_bits(self, crossings: &mut [Spot]) {
        for spot in crossings {
            let (index, position) = self.split(*spot);
            if self.is_known(index as usize, position) {
                *spot = (self.base(u64::MAX) << self.row_shift) as Spot;
            }
        }
    }
}
