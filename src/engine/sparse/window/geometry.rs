//! From a line in the window to the lines that cross it.
//!
//! A line's *index* is its step's first index plus its number. Indices wrap at a power of two, so
//! that a crossing line is one addition, one XOR and one mask away.

use super::slab::{Slab, row_len};
use super::spots::Spot;
use crate::code::coupling::{Coupling, Place};
use crate::component::bdd::POSITIONS;

/// The crossing of one position, for any line of a step.
#[derive(Clone, Copy, Default)]
pub(super) struct Link {
    /// From the step's first index to the crossing line's, before the twist.
    pub offset: u32,
    /// The part of the position on that line that does not depend on this line's number.
    along: u16,
    is_front: bool,
}

/// By position. "No position" links to its own step.
type Links = [Link; POSITIONS];

/// What never changes.
pub(super) struct Geometry {
    pub lines: usize,
    pub front: usize,
    pub n: usize,
    pub row_len: usize,
    /// The indices of a step are this many bits.
    pub step_shift: u32,
    pub mask: usize,
    /// The bits of a line's number that are XORed onto a crossing line's index.
    pub twist: usize,
    /// By line, for its back and its front: what it adds to [`Link::along`].
    twins: Box<[[u16; 2]; POSITIONS]>,
    /// For each of the first steps; the last is for all others.
    pub links: Vec<Box<Links>>,
    pub columns: Box<[u64; POSITIONS]>,
}

impl Geometry {
    pub fn new(coupling: &Coupling, slots: usize) -> Self {
        let step_len = coupling.lines.next_power_of_two().max(32);
        let (is_ofec, memory) = (coupling.is_ofec(), coupling.memory as u64);
        // oFEC's line 0 has no twist, and a staircase's last line always has a front.
        let line = if is_ofec { 0 } else { coupling.lines - 1 };
        let links = |step: u64| {
            let mut links = Box::new([Link::default(); POSITIONS]);
            for (position, link) in links[..coupling.n()].iter_mut().enumerate() {
                // A bit without a crossing gets one in the step before the first, which never arrives.
                let nowhere = Place {
                    step: u64::MAX,
                    line: 0,
                    position: 0,
                };
                let other = coupling
                    .crossing(Place {
                        step,
                        line,
                        position,
                    })
                    .unwrap_or(nowhere);
                let steps = other.step.wrapping_sub(step) as u32;
                *link = Link {
                    offset: steps.wrapping_mul(step_len as u32) + other.line as u32,
                    along: if is_ofec { other.position as u16 } else { 0 },
                    is_front: position < coupling.front,
                };
            }
            links
        };
        let mut twins = Box::new([[0; 2]; POSITIONS]);
        for (line, twin) in twins[..if is_ofec { 0 } else { coupling.lines }]
            .iter_mut()
            .enumerate()
        {
            *twin = [
                line as u16,
                (coupling.front + coupling.column_of(line).unwrap_or(0)) as u16,
            ];
        }
        Self {
            lines: coupling.lines,
            front: coupling.front,
            n: coupling.n(),
            row_len: row_len(coupling),
            step_shift: step_len.ilog2(),
            mask: slots * step_len - 1,
            twist: if is_ofec { step_len - 1 } else { 0 },
            twins,
            links: (0..=memory).map(links).collect(),
            columns: Box::new(coupling.component().bdd().columns),
        }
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
}

/// One step's lines, with the way to their crossings.
#[derive(Clone, Copy)]
pub(super) struct Stage<'a> {
    pub shape: &'a Geometry,
    pub base: usize,
    pub links: &'a Links,
    /// How many of its first lines have a front of known zeros.
    pub known_lines: usize,
    pub slab: &'a Slab,
    /// By slot.
    pub slabs: &'a [Option<Box<Slab>>],
}

/// Where a spot is on its crossing line.
#[derive(Clone, Copy, Default)]
pub(super) struct Target {
    pub index: u32,
    pub position: u32,
    /// Its [number](Stage::bit) on its own line, and on that one.
    pub bits: [u32; 2],
}

impl Stage<'_> {
    /// A pass of its own, since a load waits until all earlier stores have their addresses where
    /// the CPU may not speculate on them.
    #[inline(always)]
    pub fn locate<'a>(&self, spots: &[Spot], targets: &'a mut [Target]) -> &'a [Target] {
        let (shape, base, links) = (self.shape, self.base as u32, self.links);
        let (mask, twist, len, twins) = (
            shape.mask as u32,
            shape.twist as u32,
            shape.row_len as u32,
            &*shape.twins,
        );
        for (target, spot) in targets.iter_mut().zip(spots) {
            let (line, position) = (u32::from(spot.line) % 1024, u32::from(spot.position) % 1024);
            let link = links[position as usize];
            let index = (base.wrapping_add(link.offset) ^ line & twist) & mask;
            let other = u32::from(link.along | twins[line as usize][usize::from(link.is_front)]);
            *target = Target {
                index,
                position: other,
                bits: [(base + line) * len + position, index * len + other],
            };
        }
        &targets[..spots.len()]
    }

    #[inline(always)]
    pub fn crossing_index(&self, line: usize, position: usize) -> usize {
        (self.base.wrapping_add(self.links[position].offset as usize) ^ line & self.shape.twist)
            & self.shape.mask
    }

    /// The index of the line that crosses a position, and the position on that line.
    #[inline(always)]
    pub fn across(&self, line: usize, position: usize) -> (usize, usize) {
        let link = self.links[position];
        let twin = self.shape.twins[line][usize::from(link.is_front)];
        (
            self.crossing_index(line, position),
            usize::from(link.along) + usize::from(twin),
        )
    }

    /// A position's number in the arrays that have a bit for each.
    #[inline(always)]
    pub fn bit(&self, line: usize, position: usize) -> usize {
        (self.base + line) * self.shape.row_len + position
    }

    /// Whether flipping `positions` would set a known zero.
    #[inline(always)]
    pub fn breaks_known(&self, line: usize, positions: &[usize]) -> bool {
        line < self.known_lines
            && positions
                .iter()
                .any(|&position| position < self.shape.front)
    }

    /// The line's magnitudes, or LLRs.
    #[inline(always)]
    pub fn row(&self, line: usize) -> &[i8] {
        &self.slab.rows[line * self.shape.row_len..][..self.shape.row_len]
    }
}
