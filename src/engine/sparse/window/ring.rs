//! The lines of all steps in the window, and of those to come that cross them.
//!
//! A line's *index* is its step's first index plus its number. Indices wrap at a power of two, so
//! that a crossing line is one addition, one XOR and one mask away.

use super::slab::{COUNT_SHIFT, Slab, row_len};
use crate::Algorithm;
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
    twist: usize,
    /// The cells of a line's back, in whole words.
    pub back_cells: usize,
    /// By line, for its back and its front: what it adds to [`Link::along`].
    twins: Box<[[u16; 2]; POSITIONS]>,
    /// For each of the first steps; the last is for all others.
    links: Vec<Box<Links>>,
    columns: Box<[u64; POSITIONS]>,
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
            back_cells: 64 * coupling.back_words(),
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
    pub step: u64,
    pub base: usize,
    pub links: &'a Links,
    /// How many of its first lines have a front of known zeros.
    pub known_lines: usize,
    pub slab: &'a Slab,
}

/// Where else a spot is.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    pub index: usize,
    pub position: usize,
    /// The index of the line that has the bit in its back, and the bit's number among all backs.
    pub owner: usize,
    pub cell: usize,
}

impl Stage<'_> {
    #[inline(always)]
    pub fn crossing_index(&self, line: usize, position: usize) -> usize {
        (self.base.wrapping_add(self.links[position].offset as usize) ^ line & self.shape.twist)
            & self.shape.mask
    }

    #[inline(always)]
    pub fn crossing(&self, line: usize, position: usize) -> Crossing {
        let (shape, link) = (self.shape, self.links[position]);
        let index = self.crossing_index(line, position);
        let other =
            usize::from(link.along) + usize::from(shape.twins[line][usize::from(link.is_front)]);
        let (owner, back) = std::hint::select_unpredictable(
            link.is_front,
            (index, other),
            (self.base + line, position),
        );
        Crossing {
            index,
            position: other,
            owner,
            cell: (owner * shape.back_cells + back).wrapping_sub(shape.front),
        }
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
    /// As [`Slab::marks`], or where a list limits its costs the bits that differ from the
    /// channel's, with the first of each byte highest.
    pub marks: Vec<u64>,
    /// By cell: whether the bit differs from the channel's decision.
    pub flips: Vec<u64>,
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
        self.change(
            stage,
            spots,
            #[inline(always)]
            |_, _, _| (1, 0),
        );
    }

    /// `each` may change the marks, and says whether to flip the bit and how many erasures the
    /// crossing line loses.
    #[inline(always)]
    pub fn change(
        &mut self,
        stage: &Stage,
        spots: &[Spot],
        mut each: impl FnMut(&mut [u64], Spot, Crossing) -> (u64, u64),
    ) {
        let (stage, mask) = (*stage, stage.shape.mask);
        let (syndromes, flags, flips) = (
            &mut self.syndromes[..=mask],
            &mut self.flags[..=mask],
            &mut self.flips[..],
        );
        for &spot in spots {
            let crossing = stage.crossing(
                usize::from(spot.line) % 1024,
                usize::from(spot.position) % 1024,
            );
            let (flip, resolved) = each(&mut self.marks, spot, crossing);
            let column = stage.shape.columns[crossing.position % 1024] & flip.wrapping_neg();
            let syndrome =
                (syndromes[crossing.index] ^ column).wrapping_sub(resolved << COUNT_SHIFT);
            syndromes[crossing.index] = syndrome;
            flags[crossing.index] = -i8::from(syndrome != 0);
            flips[crossing.cell / 64] ^= flip << (crossing.cell % 64);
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
            step,
            base: shape.base(step),
            links: &shape.links[table],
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
        let has_marks = rules.config.limits_costs()
            || matches!(rules.config.algorithm, Algorithm::Drsd | Algorithm::Tpd);
        let coupling = rules.coupling();
        // One to spare is the step before the first.
        let slots = (rules.delay() as usize + coupling.memory + 2).next_power_of_two();
        let shape = Geometry::new(coupling, slots);
        let len = shape.mask + 1;
        let bare_lines = (0..coupling.lines)
            .filter(|&line| coupling.has_known_front(u64::MAX, line))
            .count();
        Self {
            lines: Lines {
                syndromes: vec![0; len],
                flags: vec![0; len],
                marks: vec![0; usize::from(has_marks) * len * shape.row_len / 64],
                flips: vec![0; len * shape.back_cells / 64],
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
        if let Some(marks) = self
            .lines
            .marks
            .get_mut(base * words..(base + shape.lines) * words)
        {
            marks.fill(0);
        }
    }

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
        if !slab.marks.is_empty() {
            for (marks, channel) in lines.marks[base * shape.row_len / 64..]
                .iter_mut()
                .zip(&slab.marks)
            {
                *marks ^= channel;
            }
        }
        lines.flips[base * shape.back_cells / 64..][..slab.flips.len()].fill(0);
        steps.slabs[shape.slot(step)] = Some(slab);
        steps.arrived += 1;
    }

    /// How many lines of a step are not clean, if it has arrived.
    pub fn open_lines(&self, step: u64) -> u32 {
        let shape = &self.steps.shape;
        let len = usize::from(step < self.steps.arrived) << shape.step_shift;
        let eights = bytemuck::cast_slice::<_, u8>(&self.lines.flags[shape.base(step)..][..len])
            .as_chunks::<8>()
            .0;
        const ONES: u64 = u64::MAX / 255;
        let sums = eights.chunks(16).map(|eights| {
            eights
                .iter()
                .map(|&eight| u64::from_le_bytes(eight) & ONES)
                .sum::<u64>()
        });
        sums.map(|sums| (sums.wrapping_mul(ONES) >> 56) as u32)
            .sum()
    }
}

/// Collects spots without a branch.
pub(super) struct Spots {
    spots: Vec<Spot>,
    len: usize,
}

impl Spots {
    pub fn new(room: usize) -> Self {
        Self {
            spots: vec![Spot::default(); room + 1],
            len: 0,
        }
    }

    #[inline(always)]
    pub fn push_if(&mut self, line: usize, position: usize, wanted: bool) {
        self.spots[self.len] = Spot {
            line: line as u16,
            position: position as u16,
        };
        self.len += usize::from(wanted);
    }

    #[inline(always)]
    pub fn take(&mut self) -> &[Spot] {
        &self.spots[..std::mem::take(&mut self.len)]
    }
}
