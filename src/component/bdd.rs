//! Bounded-distance decoding in the syndrome domain, a batch of words at a time.

use super::division::Division;
use super::field::MAX_SIZE;
use super::locators::{Scratch, Solver};
use super::pair_table::{PairTable, TABLE_BITS};
use super::trial::{BATCH, FIELD_BITS, SYNDROME_BITS, TAG_SHIFT};
use super::{Component, Family, side_check};
use crate::bits::Combiner;
use crate::simd::{Simd, kernel};

/// The length of an array with a slot for each position of any code, and one for "no position".
/// It is no power of two, so that such arrays do not all share the same cache sets.
pub(crate) const POSITIONS: usize = MAX_SIZE + 64;

/// Passes over lists take this many entries at a time, and so need no scalar tail.
pub(crate) const LANES: usize = 16;

/// Marks a locator that falls on a shortened position.
const SHORTENED: u16 = 0x8000;

/// The trials that decoded, in no fixed order.
pub(crate) struct Corrections {
    len: usize,
    tags: Vec<u16>,
    positions: [Vec<u16>; 4],
    scratch: Box<Scratch>,
}

impl Corrections {
    /// Room for the results of `trials` trials.
    pub fn new(trials: usize) -> Self {
        let list = || vec![0; trials + LANES];
        Self {
            len: 0,
            tags: list(),
            positions: [(); 4].map(|()| list()),
            scratch: Box::default(),
        }
    }

    #[inline(always)]
    pub fn view<const T: usize>(&self) -> View<'_, T> {
        let mut positions: [&[u16]; T] = [&[]; T];
        for (slot, list) in positions.iter_mut().zip(&self.positions) {
            *slot = &list[..self.len];
        }
        View {
            tags: &self.tags[..self.len],
            positions,
        }
    }

    /// The tags and one slot's positions, with stale entries up to a multiple of [`LANES`].
    #[inline(always)]
    pub fn padded(&self, slot: usize) -> (&[u16], &[u16]) {
        let len = self.len.next_multiple_of(LANES);
        (&self.tags[..len], &self.positions[slot][..len])
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn set_len(&mut self, len: usize) {
        self.len = len;
    }

    /// Ends the list with `count` entries of a [`PairTable`] for length `n`, from index `at` on.
    #[inline(always)]
    pub fn set_pairs(
        &mut self,
        at: usize,
        tags: &[u16; BATCH],
        entries: &[u16; BATCH],
        count: usize,
        n: usize,
    ) {
        let (groups, [firsts, seconds, ..]) = (count.div_ceil(LANES), &mut self.positions);
        let [out_tags, firsts, seconds] = [&mut self.tags, firsts, seconds].map(
            #[inline(always)]
            |list| &mut list[at..].as_chunks_mut::<LANES>().0[..groups],
        );
        for (group, &entries) in entries.as_chunks::<LANES>().0[..groups].iter().enumerate() {
            let (mut first, mut second) = ([0; LANES], [0; LANES]);
            for lane in 0..LANES {
                [first[lane], second[lane]] = PairTable::positions(entries[lane], n as u16);
            }
            (out_tags[group], firsts[group], seconds[group]) =
                (tags.as_chunks().0[group], first, second);
        }
        self.len = at + count;
    }

    #[inline(always)]
    pub fn edit<const T: usize>(&mut self) -> Edit<'_, T> {
        let lists = self
            .positions
            .first_chunk_mut::<T>()
            .expect("t is at most 4");
        let len = self.len;
        let positions = lists.each_mut().map(
            #[inline(always)]
            |list| &mut list[..len],
        );
        Edit {
            tags: &mut self.tags[..len],
            positions,
            len: &mut self.len,
        }
    }
}

/// Changes the [`Corrections`] of a code with t = `T`.
pub(crate) struct Edit<'a, const T: usize> {
    tags: &'a mut [u16],
    positions: [&'a mut [u16]; T],
    len: &'a mut usize,
}

impl<const T: usize> Edit<'_, T> {
    #[inline(always)]
    pub fn get(&self, index: usize) -> (u16, [u16; T]) {
        (
            self.tags[index],
            std::array::from_fn(|slot| self.positions[slot][index]),
        )
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, (tag, positions): (u16, [u16; T])) {
        self.tags[index] = tag;
        for (list, position) in self.positions.iter_mut().zip(positions) {
            list[index] = position;
        }
    }

    /// Drops entry `index`. Entry `hole` takes its place, and the last entry that of `hole`.
    #[inline(always)]
    pub fn swap_remove(&mut self, index: usize, hole: usize) {
        self.set(index, self.get(hole));
        *self.len -= 1;
        self.set(hole, self.get(*self.len));
    }
}

/// Reads the [`Corrections`] of a code with t = `T`.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, const T: usize> {
    pub tags: &'a [u16],
    positions: [&'a [u16]; T],
}

impl<const T: usize> View<'_, T> {
    /// The positions to flip. Any slot may be unused, and then holds n.
    #[inline(always)]
    pub fn positions(&self, index: usize) -> [usize; T] {
        std::array::from_fn(|slot| self.positions[slot][index].into())
    }
}

enum Method {
    Table(Box<PairTable>),
    ClosedForm(Box<ClosedForm>),
}

struct ClosedForm {
    solver: Solver,
    family: Family,
    has_side_check: bool,
    /// The position of each locator.
    positions: [u16; MAX_SIZE],
}

pub(crate) struct Bdd {
    n: usize,
    /// The syndrome of one error at each position; zero from n on.
    pub columns: [u64; POSITIONS],
    /// Bit `j` of every column's syndrome, as a sum of a plane's rows.
    pub checks: Combiner,
    /// The syndromes of a plane's rows, unless the code has a side check.
    pub division: Division,
    /// The syndrome's bit for the overall parity, or 0 if the code has none.
    pub parity: u64,
    method: Method,
}

impl Bdd {
    pub fn new(code: &Component) -> Self {
        let (n, field) = (code.n(), code.field());
        let tabled = code.t() == 2 && code.m() <= 8;
        let (width, parity_bit) = if tabled {
            (8, TABLE_BITS - 1)
        } else {
            (FIELD_BITS as usize, SYNDROME_BITS - 1)
        };
        let parity = u64::from(code.has_even_weight()) << parity_bit;
        let mut columns = [0; POSITIONS];
        let mut positions = [SHORTENED; MAX_SIZE];
        positions[0] = n as u16;
        for (position, column) in columns[..n].iter_mut().enumerate() {
            *column = parity;
            let Some(degree) = code.degree(position) else {
                continue;
            };
            positions[field.alpha(degree)] = position as u16;
            *column |= u64::from(code.has_side_check() && side_check(field.alpha(degree)))
                << SYNDROME_BITS;
            for index in 0..code.t() {
                *column |= (field.alpha((2 * index + 1) * degree) as u64) << (index * width);
            }
        }
        let method = if tabled {
            Method::Table(PairTable::new(&columns[..n]))
        } else {
            let (solver, family) = (Solver::new(field, code.t()), code.family());
            Method::ClosedForm(Box::new(ClosedForm {
                solver,
                family,
                has_side_check: code.has_side_check(),
                positions,
            }))
        };
        Self {
            n,
            columns,
            checks: Combiner::new(&columns[..n]),
            division: Division::new(code, &columns),
            parity,
            method,
        }
    }

    /// The table, for a code that decodes by one.
    pub fn table(&self) -> Option<&PairTable> {
        match &self.method {
            Method::Table(table) => Some(table),
            Method::ClosedForm(_) => None,
        }
    }

    /// Decodes `trials` into `out`, which must have room for all. `T` is the code's t.
    pub fn decode<S: Simd, const T: usize>(&self, simd: S, trials: &[u64], out: &mut Corrections) {
        let none = self.n as u16;
        match &self.method {
            Method::Table(table) => kernel!(simd, look_up(table, self.n, trials, out)),
            Method::ClosedForm(form) => kernel!(simd, form.decode::<T>(none, trials, out)),
        }
    }
}

#[inline(always)]
fn look_up(table: &PairTable, n: usize, trials: &[u64], out: &mut Corrections) {
    out.len = 0;
    let (mut tags, mut entries) = ([0; BATCH], [0; BATCH]);
    for batch in trials.chunks(BATCH) {
        let mut count = 0;
        for &trial in batch {
            let entry = table.get(trial);
            (tags[count % BATCH], entries[count % BATCH]) = ((trial >> TAG_SHIFT) as u16, entry);
            count += usize::from(entry != 0);
        }
        out.set_pairs(out.len, &tags, &entries, count, n);
    }
}

impl ClosedForm {
    #[inline(always)]
    fn decode<const T: usize>(&self, none: u16, trials: &[u64], out: &mut Corrections) {
        let tags = &mut out.tags[..trials.len()];
        let slots = out
            .positions
            .each_mut()
            .map(|list| &mut list[..trials.len()]);
        let mut len = 0;
        for batch in trials.chunks(BATCH) {
            for located in self.solver.solve::<T>(batch, &mut out.scratch) {
                let locators: [u16; T] = std::array::from_fn(|slot| located.locators[slot]);
                let mut positions =
                    locators.map(|locator| self.positions[usize::from(locator) % MAX_SIZE]);
                let odd = located.trial >> (SYNDROME_BITS - 1) & 1 == 1;
                let mut breaks_parity = (self.family != Family::Bch)
                    & locators
                        .iter()
                        .fold(odd, |odd, &locator| odd ^ (locator != 0));
                if T == 3 && self.has_side_check {
                    let odd = located.trial >> SYNDROME_BITS & 1 == 1;
                    breaks_parity |= locators
                        .iter()
                        .fold(odd, |odd, &locator| odd ^ side_check(locator.into()));
                }
                if self.family == Family::Extended {
                    // The extension bit mends the parity, if a slot is free for it.
                    for position in &mut positions {
                        let taken = breaks_parity & (*position == none);
                        *position -= u16::from(taken);
                        breaks_parity ^= taken;
                    }
                }
                tags[len] = (located.trial >> TAG_SHIFT) as u16;
                for slot in 0..T {
                    slots[slot][len] = positions[slot];
                }
                let inside = positions.iter().fold(0, |all, position| all | position) < SHORTENED;
                len += usize::from(inside & !breaks_parity);
            }
        }
        out.len = len;
    }
}
