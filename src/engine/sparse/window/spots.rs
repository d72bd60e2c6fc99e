//! Lists of lines, and of positions in them.

use crate::engine::sparse::shared::sweep::LINE_BITS;
use crate::simd::Simd;

/// One position of one line in the window: the line's index times the length of a row, plus the
/// position. So it is also the position's number in the arrays that have a bit for each.
pub(super) type Spot = u32;

/// The most lines that are decided at once, so that a line's rank among them fits a trial's tag.
pub(super) const MOST_LINES: usize = 1 << LINE_BITS;
/// No line flips more than 16 bits at once.
const ROOM: usize = 16 * MOST_LINES;
/// Passes over a list take this many entries at a time, and so need no scalar tail.
const LANES: usize = 8;
/// What a list may overrun.
const SPARE: usize = 64;

type Room = [u32; ROOM + SPARE];

/// Room for a list of spots, or of indices.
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

    /// The first entries, as a [`Collector`] left them.
    #[inline(always)]
    pub fn first(&self, len: usize) -> &[u32] {
        &self.0[..len]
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

    #[inline(always)]
    pub fn push_all<const N: usize>(&mut self, entries: [u32; N]) {
        self.entries[self.len % ROOM..][..N].copy_from_slice(&entries);
        self.len += N;
    }

    /// Appends the first `count` of eight.
    #[inline(always)]
    pub fn push_some(&mut self, entries: [u32; LANES], count: u32) {
        self.entries[self.len % ROOM..][..LANES].copy_from_slice(&entries);
        self.len += count as usize;
    }

    /// Appends `first` plus the number of each set bit.
    #[inline(always)]
    pub fn push_ones<S: Simd, const BYTES: usize>(
        &mut self,
        simd: S,
        first: u32,
        bits: [u8; BYTES],
    ) {
        let (room, mut count) = (&mut self.entries[self.len % ROOM..][..SPARE], 0);
        for (byte, bits) in bits.into_iter().enumerate() {
            room[count..][..LANES].copy_from_slice(&simd.set_bits(bits, first + 8 * byte as u32));
            count += bits.count_ones() as usize;
        }
        self.len += count;
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[u32] {
        &self.entries[..self.len]
    }

    /// As [`Vec::retain`].
    #[inline(always)]
    pub fn retain(&mut self, mut visit: impl FnMut(u32) -> bool) {
        for index in 0..std::mem::take(&mut self.len).min(ROOM) {
            let entry = self.entries[index];
            self.push_if(entry, visit(entry));
        }
    }

    /// [`Self::retain`], with a branch, for when few stay.
    #[inline(always)]
    pub fn retain_seldom(&mut self, mut visit: impl FnMut(u32) -> bool) {
        for index in 0..std::mem::take(&mut self.len).min(ROOM) {
            let entry = self.entries[index];
            if visit(entry) {
                self.push_if(entry, true);
            }
        }
    }

    /// `convert` of each entry, in vectors. It also meets stale entries, and must not panic.
    #[inline(always)]
    pub fn map<'a>(&self, out: &'a mut Spots, convert: impl Fn(u32) -> u32) -> &'a mut [u32] {
        self.zip(
            self.entries,
            out,
            #[inline(always)]
            |entry, _| convert(entry),
        )
    }

    /// [`Self::map`], with each entry's like in another list.
    #[inline(always)]
    pub fn map_with<'a>(
        &self,
        other: &Spots,
        out: &'a mut Spots,
        convert: impl Fn(u32, u32) -> u32,
    ) -> &'a [u32] {
        self.zip(&other.0, out, convert)
    }

    #[inline(always)]
    fn zip<'a>(
        &self,
        other: &Room,
        out: &'a mut Spots,
        convert: impl Fn(u32, u32) -> u32,
    ) -> &'a mut [u32] {
        let len = self.len.min(ROOM);
        for eighth in 0..len.div_ceil(LANES) {
            let mut eight: [u32; LANES] = self.entries.as_chunks().0[eighth];
            let others: [u32; LANES] = other.as_chunks().0[eighth];
            for lane in 0..LANES {
                eight[lane] = convert(eight[lane], others[lane]);
            }
            out.0.as_chunks_mut().0[eighth] = eight;
            // Keeps the compiler from vectorising across the eights, with shuffles and a tail.
            std::hint::black_box(());
        }
        &mut out.0[..len]
    }
}
