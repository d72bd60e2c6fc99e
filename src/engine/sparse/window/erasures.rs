//! Lists the erasures of the lines that `drsd` accepts.
//!
//! Their masks are cut into words of 32 bits. Each round takes one bit from every word that has
//! any left, eight words at a time, so that nothing branches on a word's weight.

use bytemuck::cast;

use super::geometry::Geometry;
use super::spots::{Collector, Eight, LANES, Spots, counting, each, eighths, first_lanes};
use super::winners::Winners;
use crate::bits::Wrapping;
use crate::simd::{Simd, Vector};

/// For each word: its erasures, those that are filled with a 1, and its first spot.
pub(super) struct Erasures([Spots; 3]);

/// The number of the one set bit, which a float's exponent holds.
#[inline(always)]
fn number_of(bit: u32) -> u32 {
    ((bit as i32 as f32).to_bits() >> 23 & 0xff).wrapping_sub(127)
}

#[inline(always)]
fn nonzero<S: Simd>(simd: S, words: Eight) -> u8 {
    !simd.top_bits(each(|lane| u32::from(words[lane] == 0).wrapping_neg()))
}

impl Erasures {
    pub fn new() -> Self {
        Self([(); 3].map(|()| Spots::new()))
    }

    /// Clears the winners' erasures, and lists them in `resolved`. Those that their fill turns
    /// go to `flips` too.
    #[inline(always)]
    pub fn take<S: Simd, const T: usize>(
        &mut self,
        simd: S,
        shape: &Geometry,
        winners: &Winners<T>,
        erased: &mut [u64],
        patterns: Wrapping<&[u64]>,
        [resolved, flips]: [&mut Collector; 2],
    ) {
        let [masks, fills, firsts] = &mut self.0;
        let mut lists = [masks.open(), fills.open(), firsts.open()];
        let (mut erased, words) = (
            Wrapping::of_mut(erased, shape.word_room()),
            shape.row_len() as u32 / 64,
        );
        for rank in 0..winners.len() {
            let winner = winners.get(rank);
            let complement = simd.splat(u64::from(winner.fill & 1).wrapping_neg());
            for start in (0..words).step_by(4) {
                let (mut mask, mut pattern) = ([0; 4], [0; 4]);
                let (own, group, len) = (
                    winner.index * words + start,
                    winner.index / 32 * words + start,
                    words.min(4) as usize,
                );
                let row = erased.run_mut(own, len);
                mask[..len].copy_from_slice(row);
                row.fill(0);
                pattern[..len].copy_from_slice(patterns.run(group, len));
                let fill = cast((simd.load(&pattern) ^ complement).block());
                let (mask, first) = (cast(mask), counting(simd, 64 * own, 32));
                let chosen = nonzero(simd, mask);
                for (list, eight) in lists.iter_mut().zip([mask, fill, first]) {
                    list.push_chosen(simd, eight, chosen);
                }
            }
        }
        while !lists[0].as_slice().is_empty() {
            let len = lists[0].as_slice().len();
            lists.iter_mut().for_each(Collector::clear);
            for eighth in eighths(len) {
                let [masks, fills, firsts] = [
                    lists[0].eight(eighth),
                    lists[1].eight(eighth),
                    lists[2].eight(eighth),
                ];
                let (lowest, live) = (
                    each(|lane| masks[lane] & masks[lane].wrapping_neg()),
                    first_lanes(len, eighth),
                );
                let spots = each(|lane| firsts[lane].wrapping_add(number_of(lowest[lane])));
                resolved.push_some(spots, (len - LANES * eighth).min(LANES));
                flips.push_chosen(
                    simd,
                    spots,
                    live & nonzero(simd, each(|lane| lowest[lane] & fills[lane])),
                );
                let rest = each(|lane| masks[lane] ^ lowest[lane]);
                let chosen = live & nonzero(simd, rest);
                for (list, eight) in lists.iter_mut().zip([rest, fills, firsts]) {
                    list.push_chosen(simd, eight, chosen);
                }
            }
        }
    }
}
