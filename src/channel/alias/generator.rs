//! A frame's random bits: eight SFC64 generators (Doty-Humphrey) side by side.

use bytemuck::cast;

use crate::rules::random::{Draw, seed_for, splitmix};
use crate::simd::lanes::{LaneVector, Lanes};
use crate::simd::{Simd, Vector};

/// Three words for each generator.
pub(super) type Seeds = [[u64; 8]; 3];

/// Each of the three comes from a key of its own, so no two frames share a generator.
#[inline(always)]
pub(super) fn seeds(seed: u64, frame: u64) -> Seeds {
    let mut seeds = [[0; 8]; 3];
    for (words, draw) in seeds.iter_mut().zip([Draw::SfcA, Draw::SfcB, Draw::SfcC]) {
        let key = seed_for(seed, frame, draw);
        for (lane, word) in (0..).zip(words) {
            *word = splitmix(key, lane);
        }
    }
    seeds
}

/// Four of the generators. The last word counts their steps.
pub(super) struct InVectors<S: Simd>(S, [S::Vector; 4]);

impl<S: Simd> InVectors<S> {
    /// The first four generators, and the last four.
    #[inline(always)]
    pub fn new(simd: S, seeds: Seeds) -> [Self; 2] {
        let ([a, b, c], zero): ([[[u64; 4]; 2]; 3], _) = (cast(seeds), simd.splat(0));
        [
            Self(
                simd,
                [simd.load(&a[0]), simd.load(&b[0]), simd.load(&c[0]), zero],
            ),
            Self(
                simd,
                [simd.load(&a[1]), simd.load(&b[1]), simd.load(&c[1]), zero],
            ),
        ]
    }

    #[inline(always)]
    pub fn next(&mut self) -> [u8; 32] {
        let [a, b, c, steps] = self.1;
        let (out, turned) = (a.add(steps).add(b), c.shl(24) | c.shr(40));
        self.1 = [
            b ^ b.shr(11),
            c.add(c.shl(3)),
            turned.add(out),
            steps.add(self.0.splat(1)),
        ];
        cast(out.block())
    }
}

/// The same for all eight.
pub(super) struct OnLanes<L: Lanes>(L, [L::Vector; 4]);

impl<L: Lanes> OnLanes<L> {
    #[inline(always)]
    pub fn new(lanes: L, [a, b, c]: Seeds) -> Self {
        let (a, b, c) = (
            lanes.load(&cast(a)),
            lanes.load(&cast(b)),
            lanes.load(&cast(c)),
        );
        Self(lanes, [a, b, c, lanes.splat(0)])
    }

    #[inline(always)]
    pub fn next(&mut self) -> L::Vector {
        let Self(lanes, [a, b, c, steps]) = *self;
        let out = a.add_words(steps).add_words(b);
        let turned = c.shift_words_left(24) | c.shift_words_right(40);
        self.1 = [
            b ^ b.shift_words_right(11),
            c.add_words(c.shift_words_left(3)),
            turned.add_words(out),
            steps.add_words(lanes.splat_word(1)),
        ];
        out
    }
}

/// The answers are those of NumPy's `SFC64`, from the same state.
#[test]
fn each_generator_is_sfc64() {
    let [mut four, _] = InVectors::new(crate::simd::Portable, [[1; 8], [2; 8], [3; 8]]);
    let outputs: Vec<[u64; 4]> = (0..100).map(|_| cast(four.next())).collect();
    assert_eq!(
        [outputs[0], outputs[99]],
        [[3; 4], [0xc754_518f_f281_ed36; 4]]
    );
}
