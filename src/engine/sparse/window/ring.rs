//! The lines of all steps in the window, and of those to come that cross them.
//!
//! A line's *index* is its step's first index plus its number. Indices wrap at a power of two, so
//! that a crossing line is one addition, one XOR and one mask away.

use std::ops::Range;

use super::slab::{COUNT_SHIFT, Slab, row_len};
use crate::Algorithm;
use crate::bits::toggle_at;
use crate::code::coupling::{Coupling, Place};
use crate::component::bdd::POSITIONS;
use crate::rules::window::{Pass, WindowRules};
use crate::simd::Simd;

/// Keeps the syndrome of a line that has not arrived from ever being zero.
const ABSENT: u64 = 1 << (COUNT_SHIFT - 1);
/// A line's flag if it is not clean. The sign says that it is due to be decoded.
pub(super) const OPEN: i8 = -1;
/// For a line that is not clean, but cannot be decoded until it changes.
pub(super) const STUCK: i8 = 1;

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

/// A position of one of a stage's lines.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub line: u16,
    pub position: u16,
}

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
    links: Vec<Box<Links>>,
    pub columns: Box<[u64; POSITIONS]>,
}

impl Geometry {
    fn new(coupling: &Coupling, slots: usize) -> Self {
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
    index: u32,
    position: u32,
    /// Its [number](Stage::bit) on its own line, and on that one.
    bits: [u32; 2],
}

impl Stage<'_> {
    /// A pass of its own, since a load waits until all earlier stores have their addresses where
    /// the CPU may not speculate on them.
    #[inline(always)]
    fn locate<'a>(&self, spots: &[Spot], targets: &'a mut [Target]) -> &'a [Target] {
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

/// What the stages change. Arrays go by index.
pub(super) struct Lines {
    pub syndromes: Vec<u64>,
    /// [`OPEN`], [`STUCK`], or 0 for a clean line.
    pub flags: Vec<i8>,
    /// For each position: whether the bit differs from the channel's decision.
    pub changed: Vec<u64>,
    /// As in a [`Slab`].
    pub erased: Vec<u64>,
    pub complements: Vec<u64>,
    /// Scratch.
    targets: Vec<Target>,
}

impl Lines {
    #[inline(always)]
    pub fn any_due<S: Simd>(&self, simd: S, shape: &Geometry, step: u64) -> bool {
        let mut due = 0;
        for flags in self.flags[shape.base(step)..][..1 << shape.step_shift]
            .as_chunks::<32>()
            .0
        {
            due |= simd.negative(flags);
        }
        due != 0
    }

    /// Lists the stage's lines that are due, and counts them.
    #[inline(always)]
    pub fn list_due<S: Simd>(&self, simd: S, stage: &Stage, due: &mut [u16; POSITIONS]) -> usize {
        let flags = self.flags[stage.base..][..1 << stage.shape.step_shift]
            .as_chunks::<32>()
            .0;
        let mut count = 0;
        for (group, flags) in flags.iter().enumerate() {
            let mut lines = simd.negative(flags);
            while lines != 0 {
                due[count % 1024] = (32 * group) as u16 + lines.trailing_zeros() as u16;
                count += 1;
                lines &= lines - 1;
            }
        }
        count
    }

    /// Records that a line has been made a codeword, by flips that are yet to be [applied](Self::apply).
    #[inline(always)]
    pub fn close_if(&mut self, index: usize, closes: bool) {
        self.syndromes[index] &= u64::from(closes).wrapping_sub(1);
        self.flags[index] &= i8::from(closes) - 1;
    }

    /// Flips the bit at each spot, and passes that on to its crossing line but not to its own.
    #[inline(always)]
    pub fn apply(&mut self, stage: &Stage, spots: &[Spot]) {
        let (mask, columns) = (stage.shape.mask, &*stage.shape.columns);
        let (syndromes, flags, changed) = (
            &mut self.syndromes[..=mask],
            &mut self.flags[..=mask],
            &mut self.changed[..],
        );
        for target in stage.locate(spots, &mut self.targets) {
            let index = target.index as usize & mask;
            let syndrome = syndromes[index] ^ columns[target.position as usize % 1024];
            (syndromes[index], flags[index]) = (syndrome, -i8::from(syndrome != 0));
            for bit in target.bits {
                toggle_at(changed, bit as usize);
            }
        }
    }

    /// Takes the erasure at each spot off its crossing line.
    #[inline(always)]
    pub fn resolve(&mut self, stage: &Stage, spots: &[Spot]) {
        let (mask, columns) = (stage.shape.mask, &*stage.shape.columns);
        let (syndromes, flags, complements) = (
            &mut self.syndromes[..=mask],
            &mut self.flags[..=mask],
            &mut self.complements[..=mask],
        );
        let erased = &mut self.erased[..];
        for target in stage.locate(spots, &mut self.targets) {
            let index = target.index as usize & mask;
            let syndrome = syndromes[index].wrapping_sub(1 << COUNT_SHIFT);
            (syndromes[index], flags[index]) = (syndrome, -i8::from(syndrome != 0));
            complements[index] ^= columns[target.position as usize % 1024];
            toggle_at(erased, target.bits[1] as usize);
        }
    }
}

/// Which steps there are.
pub(super) struct Steps {
    pub shape: Geometry,
    pub slabs: Vec<Option<Box<Slab>>>,
    pub ticks: u64,
    pub arrived: u64,
    /// The first step whose lines have their fronts.
    pub first_whole: u64,
    /// How many of every step's first lines have a known front.
    bare_lines: usize,
}

impl Steps {
    #[inline(always)]
    pub fn stage(&self, step: u64) -> Stage<'_> {
        let (shape, last) = (&self.shape, self.shape.links.len() - 1);
        let table = step.min(last as u64) as usize;
        Stage {
            shape,
            base: shape.base(step),
            links: &shape.links[table],
            slabs: &self.slabs,
            known_lines: if table < last {
                shape.lines
            } else {
                self.bare_lines
            },
            slab: self.slabs[shape.slot(step)]
                .as_ref()
                .expect("a step in the window has its slab"),
        }
    }

    /// The step that `pass` decodes in this tick, if there is one.
    #[inline(always)]
    pub fn step_of(&self, pass: &Pass) -> Option<u64> {
        let step = self.ticks.wrapping_sub(pass.age + 1);
        (self.first_whole..self.arrived)
            .contains(&step)
            .then_some(step)
    }
}

pub(super) struct Ring {
    pub steps: Steps,
    pub lines: Lines,
}

impl Ring {
    pub fn new(rules: &WindowRules) -> Self {
        let coupling = rules.coupling();
        // One to spare is the step before the first.
        let slots = (rules.delay() as usize + coupling.memory + 2).next_power_of_two();
        let shape = Geometry::new(coupling, slots);
        let len = shape.mask + 1;
        let erasing = len * usize::from(rules.config.algorithm == Algorithm::Drsd);
        let bare_lines = (0..coupling.lines)
            .filter(|&line| coupling.has_known_front(u64::MAX, line))
            .count();
        Self {
            lines: Lines {
                syndromes: vec![0; len],
                flags: vec![0; len],
                changed: vec![0; len * shape.row_len / 64],
                erased: vec![0; erasing * shape.row_len / 64],
                complements: vec![0; erasing],
                targets: vec![Target::default(); shape.n.max(16 * shape.lines)],
            },
            steps: Steps {
                shape,
                slabs: (0..slots).map(|_| None).collect(),
                ticks: 0,
                arrived: 0,
                first_whole: 0,
                bare_lines,
            },
        }
    }

    /// Makes room for a step to come, whose lines gather the changes to their fronts.
    pub fn expect(&mut self, step: u64) {
        let shape = &self.steps.shape;
        let (base, words) = (shape.base(step), shape.row_len / 64);
        self.lines.syndromes[base..][..shape.lines].fill(ABSENT);
        self.lines.flags[base..][..shape.lines].fill(OPEN);
        self.lines.changed[base * words..][..shape.lines * words].fill(0);
        if !self.lines.erased.is_empty() {
            self.lines.erased[base * words..][..shape.lines * words].fill(0);
            self.lines.complements[base..][..shape.lines].fill(0);
        }
    }

    #[inline(always)]
    pub fn admit(&mut self, slab: Box<Slab>) {
        let Self { steps, lines } = self;
        let (shape, step) = (&steps.shape, steps.arrived);
        let (base, present) = (
            shape.base(step),
            ABSENT * u64::from(step >= steps.first_whole),
        );
        let states = lines.syndromes[base..]
            .iter_mut()
            .zip(&mut lines.flags[base..]);
        for ((syndrome, flag), &channel) in states.zip(&slab.syndromes) {
            let erasures = channel >> COUNT_SHIFT << COUNT_SHIFT;
            *syndrome = (*syndrome ^ channel ^ erasures ^ present).wrapping_add(erasures);
            *flag = -i8::from(*syndrome != 0);
        }
        if !slab.erased.is_empty() {
            for (kept, new) in [
                (&mut lines.erased[base * shape.row_len / 64..], &slab.erased),
                (&mut lines.complements[base..], &slab.complements),
            ] {
                for (kept, new) in kept.iter_mut().zip(new) {
                    *kept ^= new;
                }
            }
        }
        steps.slabs[shape.slot(step)] = Some(slab);
        steps.arrived += 1;
    }

    /// How many lines of these steps, as far as they have arrived, are not clean.
    #[inline(always)]
    pub fn open_lines(&self, steps: Range<u64>) -> u32 {
        let (shape, mut counts) = (&self.steps.shape, [0u8; 32]);
        for step in steps.start..steps.end.min(self.steps.arrived) {
            for flags in self.lines.flags[shape.base(step)..][..1 << shape.step_shift]
                .as_chunks::<32>()
                .0
            {
                for line in 0..32 {
                    counts[line] = counts[line].wrapping_add(flags[line] as u8 & 1);
                }
            }
        }
        let mut sum = 0u32;
        for count in counts {
            sum = sum.wrapping_add(count.into());
        }
        sum
    }
}

/// Room for a stage's flips.
pub(super) struct Spots(Vec<Spot>);

/// Collects spots without a branch.
pub(super) struct Collector<'a> {
    spots: &'a mut [Spot],
    len: usize,
}

impl Spots {
    pub fn new(room: usize) -> Self {
        Self(vec![Spot::default(); room + 1])
    }

    #[inline(always)]
    pub fn open(&mut self) -> Collector<'_> {
        Collector {
            spots: &mut self.0,
            len: 0,
        }
    }
}

impl<'a> Collector<'a> {
    #[inline(always)]
    pub fn push_if(&mut self, line: usize, position: usize, wanted: bool) {
        self.spots[self.len] = Spot {
            line: line as u16,
            position: position as u16,
        };
        self.len += usize::from(wanted);
    }

    #[inline(always)]
    pub fn close(self) -> &'a [Spot] {
        &self.spots[..self.len]
    }
}
