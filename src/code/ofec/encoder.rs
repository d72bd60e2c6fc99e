//! One oFEC encoder.

use bytemuck::{cast, cast_slice_mut};

use super::{Fronts, GROUPS, Group, LINES, WHOLE_BYTES, WHOLE_GROUPS, pack_groups};
use crate::bits::read_bits;
use crate::code::coupling::Coupling;
use crate::simd::{Simd, Vector};

/// For the lower and the upper nibble, and for each byte of the parity: the share that each value
/// has in it, in a group's first byte and then in its second.
type Shares = [[[i8; 32]; 3]; 2];

pub(crate) struct OfecEncoder {
    /// By group, of the front and then of the back.
    shares: [Shares; GROUPS + WHOLE_GROUPS + 1],
    fronts: Fronts,
    step: u64,
}

/// `coefficients` are those of one group. The parity's first bit ends the message's last group,
/// and goes into the last byte here.
fn shares(coefficients: &[u64]) -> Shares {
    let share = |nibble: usize, byte: usize, entry: usize| {
        let four = coefficients.iter().skip(entry / 16 * 8 + 4 * nibble);
        let set = four.zip(0..4).filter(|(_, bit)| entry >> bit & 1 == 1);
        let parity = set.fold(0, |sum, (coefficient, _)| sum ^ coefficient);
        [parity >> 1, parity >> 9, parity << 7][byte] as i8
    };
    [0, 1].map(|nibble| [0, 1, 2].map(|byte| std::array::from_fn(|at| share(nibble, byte, at))))
}

/// Adds the shares of 16 lines' words to `sums`: those of their first bytes in the lower half.
#[inline(always)]
fn add_shares<S: Simd>(simd: S, shares: &Shares, words: [u16; 16], sums: &mut [S::Vector; 3]) {
    let apart = cast([[0u8, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15]; 2]);
    let [a, b, c, d]: [u64; 4] = cast(simd.shuffle(&cast(words), &apart));
    let bytes = simd.load(&[a, c, b, d]);
    for (shares, nibbles) in shares.iter().zip([bytes, bytes.shr(4)]) {
        let nibbles = cast((nibbles & simd.splat(0x0f0f_0f0f_0f0f_0f0f)).block());
        for (sum, shares) in sums.iter_mut().zip(shares) {
            *sum = *sum ^ simd.load(&cast(simd.shuffle(shares, &nibbles)));
        }
    }
}

/// Completes the parity of 16 lines from their `sums`.
#[inline(always)]
fn write_parity(sums: [[[u8; 16]; 2]; 3], backs: &mut [Group; GROUPS], half: usize) {
    for line in 0..16 {
        let byte = |rank: usize| u16::from(sums[rank][0][line] ^ sums[rank][1][line]);
        backs[WHOLE_GROUPS][16 * half + line] |= byte(2) << 8;
        backs[WHOLE_GROUPS + 1][16 * half + line] = byte(0) | byte(1) << 8;
    }
}

impl OfecEncoder {
    pub fn new(coupling: &Coupling) -> Self {
        let coefficients = coupling.parity_coefficients();
        let mut groups = coefficients.chunks(16);
        Self {
            shares: std::array::from_fn(|_| shares(groups.next().unwrap_or_default())),
            fronts: Fronts::default(),
            step: 0,
        }
    }

    pub fn reset(&mut self) {
        self.step = 0;
    }

    #[inline(always)]
    pub fn encode<S: Simd>(&mut self, simd: S, message: &[u8], packed: &mut [u8]) {
        let mut backs = [[0; LINES]; GROUPS];
        let whole: &mut [u8] = cast_slice_mut(&mut backs[..WHOLE_GROUPS]);
        for (byte, source) in whole.iter_mut().zip(&message[..WHOLE_BYTES]) {
            *byte = source.reverse_bits();
        }
        for (index, four) in backs[WHOLE_GROUPS]
            .as_chunks_mut::<4>()
            .0
            .iter_mut()
            .enumerate()
        {
            let joined = read_bits(message, 8 * WHOLE_BYTES + 60 * index, 60);
            *four = std::array::from_fn(|line| (joined >> (15 * line)) as u16 & 0x7fff);
        }
        let fronts = self.fronts.of(self.step).map_or(&[][..], |fronts| fronts);
        let mut sums = [[simd.splat(0); 3]; 2];
        for (first, groups) in [(0, fronts), (GROUPS, &backs[..=WHOLE_GROUPS])] {
            for (shares, group) in self.shares[first..].iter().zip(groups) {
                for (sums, &words) in sums.iter_mut().zip(group.as_chunks().0) {
                    add_shares(simd, shares, words, sums);
                }
            }
        }
        for (half, [a, b, c]) in sums.into_iter().enumerate() {
            write_parity(cast([a.block(), b.block(), c.block()]), &mut backs, half);
        }
        pack_groups(simd, &backs, packed);
        self.fronts.hand_on(simd, self.step, &backs);
        self.step += 1;
    }
}
