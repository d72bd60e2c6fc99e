//! Bounded-distance decoding in the syndrome domain, a batch of words at a time.
//!
//! A *trial* is a `u64`: a word's syndrome in the low [`SYNDROME_BITS`] bits, and a tag of the
//! caller's from bit [`TAG_SHIFT`] up. The bits between are ignored.

use super::field::MAX_SIZE;
use super::locators::{Scratch, Solver};
use super::{Code, Family};
use crate::bits::Combiner;
use crate::simd::{Simd, kernel};

/// The length of an array with a slot for each position of any code, and one for "no position".
/// It is no power of two, so that such arrays do not all share the same cache sets.
pub(crate) const POSITIONS: usize = MAX_SIZE + 64;
/// S₁, S₃, S₅ and S₇ in [`FIELD_BITS`] each, and the overall parity.
pub(crate) const SYNDROME_BITS: u32 = 4 * FIELD_BITS + 1;
pub(crate) const TAG_SHIFT: u32 = 48;
pub(super) const FIELD_BITS: u32 = 10;
/// How many trials the closed forms take at once.
pub(super) const BATCH: usize = 256;

/// With t = 2 and m ≤ 8 the syndrome is packed into this many bits, and indexes a table.
const TABLE_BITS: u32 = 17;
/// A table entry is two positions in rising order, or one position twice, or one of these.
const NO_ERRORS: u16 = 0x0001;
const FAILURE: u16 = 0x0002;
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
        let list = || vec![0; trials + BATCH];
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
    Table(Box<[u16; 1 << TABLE_BITS]>),
    ClosedForm(Box<ClosedForm>),
}

struct ClosedForm {
    solver: Solver,
    family: Family,
    /// The position of each locator.
    positions: [u16; MAX_SIZE],
}

pub(crate) struct Bdd {
    n: usize,
    /// The syndrome of one error at each position; zero from n on.
    pub columns: [u64; POSITIONS],
    /// Bit `j` of every column's syndrome, as a sum of a plane's rows.
    pub checks: Combiner,
    /// The syndrome's bit for the overall parity, or 0 if the code has none.
    pub parity: u64,
    method: Method,
}

impl Bdd {
    pub fn new(code: &Code) -> Self {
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
            for index in 0..code.t() {
                *column |= (field.alpha((2 * index + 1) * degree) as u64) << (index * width);
            }
        }
        let method = if tabled {
            Method::Table(pair_table(&columns[..n]))
        } else {
            let (solver, family) = (Solver::new(field), code.family());
            Method::ClosedForm(Box::new(ClosedForm {
                solver,
                family,
                positions,
            }))
        };
        Self {
            n,
            columns,
            checks: Combiner::new(&columns[..n]),
            parity,
            method,
        }
    }

    /// Decodes `trials` into `out`, which must have room for all. `T` is the code's t.
    pub fn decode<S: Simd, const T: usize>(&self, simd: S, trials: &[u64], out: &mut Corrections) {
        let none = self.n as u16;
        match &self.method {
            Method::Table(table) => kernel!(simd, look_up(table, none, trials, out)),
            Method::ClosedForm(form) => kernel!(simd, form.decode::<T>(none, trials, out)),
        }
    }
}

fn pair_table(columns: &[u64]) -> Box<[u16; 1 << TABLE_BITS]> {
    let mut table: Box<[u16; 1 << TABLE_BITS]> = bytemuck::zeroed_box();
    table.fill(FAILURE);
    table[0] = NO_ERRORS;
    for (second, &column) in columns.iter().enumerate() {
        table[column as usize] = u16::from_le_bytes([second as u8; 2]);
        for (first, &other) in columns[..second].iter().enumerate() {
            table[(column ^ other) as usize] = u16::from_le_bytes([first as u8, second as u8]);
        }
    }
    table
}

#[inline(always)]
fn look_up(table: &[u16; 1 << TABLE_BITS], none: u16, trials: &[u64], out: &mut Corrections) {
    let [firsts, seconds, ..] = &mut out.positions;
    let mut len = 0;
    for batch in trials.chunks(BATCH) {
        // An index within a batch needs no bounds check.
        let (tags, entries) = (&mut out.tags[len..][..BATCH], &mut firsts[len..][..BATCH]);
        let mut found = 0;
        for &trial in batch {
            let entry = table[trial as usize % (1 << TABLE_BITS)];
            (tags[found % BATCH], entries[found % BATCH]) = ((trial >> TAG_SHIFT) as u16, entry);
            found += usize::from(entry != FAILURE);
        }
        len += found;
    }
    for (entry, second) in firsts[..len.next_multiple_of(32)].iter_mut().zip(seconds) {
        let (low, high) = (*entry & 0xff, *entry >> 8);
        *second = if high > low { high } else { none };
        *entry = if high >= low { low } else { none };
    }
    out.len = len;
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
