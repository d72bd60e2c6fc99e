//! One oFEC encoder.

use bytemuck::cast_slice_mut;

use super::{Fronts, GROUPS, LINES, WHOLE_BYTES, WHOLE_GROUPS, pack_groups};
use crate::bits::{LineSums, read_bits};
use crate::code::coupling::Coupling;
use crate::simd::Simd;

pub(crate) struct OfecEncoder {
    parity: LineSums,
    fronts: Fronts,
    step: u64,
}

impl OfecEncoder {
    pub fn new(coupling: &Coupling) -> Self {
        Self {
            parity: LineSums::new(&coupling.parity_coefficients()),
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
        let mut parities = [0; LINES];
        for (first, groups) in [(0, fronts), (2 * GROUPS, &backs[..=WHOLE_GROUPS])] {
            for (index, group) in groups.iter().enumerate() {
                for (parity, word) in parities.iter_mut().zip(group) {
                    *parity ^= self.parity.of(first + 2 * index, &word.to_le_bytes());
                }
            }
        }
        for (line, parity) in parities.into_iter().enumerate() {
            backs[WHOLE_GROUPS][line] |= (parity as u16) << 15;
            backs[WHOLE_GROUPS + 1][line] = (parity >> 1) as u16;
        }
        pack_groups(simd, &backs, packed);
        self.fronts.hand_on(simd, self.step, &backs);
        self.step += 1;
    }
}
