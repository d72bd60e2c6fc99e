//! Lists of lines, and of positions in them.

use bytemuck::cast;

use crate::engine::sparse::shared::sweep::LINE_BITS;
use crate::simd::{Simd, Vector};

/// One position of one line in the window: the line's index times the length of a row, plus the
/// position. So it is also the position's number in the arrays that have a bit for each.
pub(super) type Spot = u32;

/// The most lines that are decided at once, so that a line's rank among them fits a trial's tag.
pub(super) const MOST_LINES: usize = 1 << LINE_BITS;
/// No line flips more than 16 bits at once.
const ROOM: usize = 16 * MOST_LINES;
/// What a list may overrun.
const SPARE: usize = 64;

/// Passes over a list take this many entries at a time, and so need no scalar tail. They also
/// meet stale entries, and must not panic on them.
pub(super) const LANES: usize = 8;
pub(super) type Eight = [u32; LANES];

/// Becomes vector code, where `lane` is plain arithmetic.
#[inline(always)]
pub(super) fn each(lane: impl Fn(usize) -> u32) -> Eight {
    let mut eight = [0; LANES];
    for (index, entry) in eight.iter_mut().enumerate() {
        *entry = lane(index);
    }
    eight
}

/// Adds `term` to each entry, which must not overflow.
#[inline(always)]
fn plus<S: Simd>(simd: S, entries: Eight, term: u32) -> Eight {
    // In words of 64 bits, which the compiler does not take apart.
    cast(
        simd.load(&cast(entries))
            .add(simd.load(&cast([term; LANES])))
            .block(),
    )
}

/// From `first` on, `stride` apart.
#[inline(always)]
pub(super) fn counting<S: Simd>(simd: S, first: u32, stride: u32) -> Eight {
    plus(simd, each(|lane| stride * lane as u32), first)
}

/// The numbers of the eights that cover `len` entries.
#[inline(always)]
pub(super) fn eighths(len: usize) -> impl Iterator<Item = usize> {
    // The barrier keeps the compiler from vectorising across the eights, with shuffles and a tail.
    (0..len.min(ROOM).div_ceil(LANES)).inspect(
        #[inline(always)]
        |_| std::hint::black_box(()),
    )
}

/// A bit for each lane of an eight that is among the first `len` entries.
#[inline(always)]
pub(super) fn first_lanes(len: usize, eighth: usize) -> u8 {
    ((1u32 << (len - LANES * eighth).min(LANES)) - 1) as u8
}

type Room = [u32; ROOM + SPARE];

/// Room for a list.
pub(super) struct Spots(Box<Room>);

/// A list that grows without a branch.
pub(super) struct Collector<'a> {
    entries: &'a mut Room,
    len: usize,
}

impl Spots {
    pub fn new() -> Self {
        Self(bytemuck::zeroed_box())
    }

    #[inline(always)]
    pub fn open(&mut self) -> Collector<'_> {
        Collector {
            entries: &mut self.0,
            len: 0,
        }
    }
}

impl Collector<'_> {
    #[inline(always)]
    pub fn push_if(&mut self, entry: u32, wanted: bool) {
        self.entries[self.len % ROOM] = entry;
        self.len += usize::from(wanted);
    }

    /// Appends the first `count` of eight.
    #[inline(always)]
    pub fn push_some(&mut self, entries: Eight, count: usize) {
        self.entries[self.len % ROOM..][..LANES].copy_from_slice(&entries);
        self.len += count;
    }

    /// Appends those whose bits are set.
    #[inline(always)]
    pub fn push_chosen<S: Simd>(&mut self, simd: S, entries: Eight, chosen: u8) {
        self.push_some(
            simd.compress_words(entries, chosen),
            chosen.count_ones() as usize,
        );
    }

    /// Appends `first` plus the number of each set bit.
    #[inline(always)]
    pub fn push_ones<S: Simd>(&mut self, simd: S, first: u32, bits: u32) {
        let (room, mut count) = (&mut self.entries[self.len % ROOM..][..SPARE], 0);
        let mut entries = counting(simd, first, 1);
        for chosen in bits.to_le_bytes() {
            room[count..][..LANES].copy_from_slice(&simd.compress_words(entries, chosen));
            count += chosen.count_ones() as usize;
            entries = plus(simd, entries, LANES as u32);
        }
        self.len += count;
    }

    /// Leaves the entries where they are, for [`Self::eight`].
    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[u32] {
        &self.entries[..self.len.min(ROOM)]
    }

    #[inline(always)]
    pub fn eights(&self) -> &[Eight] {
        self.entries.as_chunks().0
    }

    #[inline(always)]
    pub fn eight(&self, eighth: usize) -> Eight {
        self.eights()[eighth]
    }

    /// As [`Vec::retain`]. It branches, so few should stay.
    #[inline(always)]
    pub fn retain(&mut self, mut visit: impl FnMut(u32) -> bool) {
        let (entries, mut kept) = (&mut *self.entries, 0);
        for index in 0..self.len.min(ROOM) {
            if visit(entries[index]) {
                entries[kept % ROOM] = entries[index];
                kept += 1;
            }
        }
        self.len = kept;
    }

    /// `first` of each entry, in vectors, and where there is a `second`, that of both.
    #[inline(always)]
    pub fn map<'a>(
        &self,
        [firsts, seconds]: &'a mut [Spots; 2],
        first: impl Fn(u32) -> u32,
        second: Option<impl Fn(u32, u32) -> u32>,
    ) -> [Collector<'a>; 2] {
        let (entries, firsts, seconds) = (self.eights(), &mut *firsts.0, &mut *seconds.0);
        for eighth in eighths(self.len) {
            let own = entries[eighth];
            let converted = each(
                #[inline(always)]
                |lane| first(own[lane]),
            );
            firsts.as_chunks_mut().0[eighth] = converted;
            if let Some(second) = &second {
                seconds.as_chunks_mut().0[eighth] = each(
                    #[inline(always)]
                    |lane| second(own[lane], converted[lane]),
                );
            }
        }
        let len = self.len;
        [
            Collector {
                entries: firsts,
                len,
            },
            Collector {
                entries: seconds,
                len: len * usize::from(second.is_some()),
            },
        ]
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [u32] {
        &mut self.entries[..self.len.min(ROOM)]
    }
}
