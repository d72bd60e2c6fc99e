//! A frame's random bits.

use crate::rules::random::{Draw, seed_for, splitmix};
use crate::simd::lanes::Bytes;

type Words = [u64; 8];

/// Eight SFC64 generators (Doty-Humphrey) side by side, in loops that become vector code.
#[derive(Clone, Copy)]
pub(super) struct Generators {
    a: Words,
    b: Words,
    c: Words,
    counter: u64,
}

impl Generators {
    /// Each word of the state comes from a key of its own, so no two frames share a generator.
    #[inline(always)]
    pub fn new(seed: u64, frame: u64) -> Self {
        let mut state = [[0; 8]; 3];
        for (words, draw) in state.iter_mut().zip([Draw::SfcA, Draw::SfcB, Draw::SfcC]) {
            let key = seed_for(seed, frame, draw);
            for (lane, word) in (0..).zip(words) {
                *word = splitmix(key, lane);
            }
        }
        let [a, b, c] = state;
        Self {
            a,
            b,
            c,
            counter: 0,
        }
    }

    #[inline(always)]
    pub fn next(&mut self) -> Bytes {
        let (Self { a, b, c, counter }, mut out) = (*self, [0; 8]);
        for (lane, out) in out.iter_mut().enumerate() {
            *out = a[lane].wrapping_add(b[lane]).wrapping_add(counter);
            self.a[lane] = b[lane] ^ b[lane] >> 11;
            self.b[lane] = c[lane].wrapping_add(c[lane] << 3);
            self.c[lane] = c[lane].rotate_left(24).wrapping_add(*out);
        }
        self.counter += 1;
        bytemuck::cast(out)
    }
}

/// The answers are those of NumPy's `SFC64`, from the same state.
#[test]
fn each_lane_is_sfc64() {
    let mut generators = Generators {
        a: [1; 8],
        b: [2; 8],
        c: [3; 8],
        counter: 0,
    };
    let outputs: Vec<Words> = (0..100)
        .map(|_| bytemuck::cast(generators.next()))
        .collect();
    assert_eq!(
        [outputs[0], outputs[99]],
        [[3; 8], [0xc754_518f_f281_ed36; 8]]
    );
}
