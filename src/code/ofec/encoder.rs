//! One oFEC encoder.

use bytemuck::cast_slice_mut;

use super::{
    GROUPS, Group, LINES, LOWER_POSITIONS, MEMORY, WHOLE_BYTES, WHOLE_GROUPS, delay, pack_group,
};
use crate::bits::{LineSums, read_bits};
use crate::code::coupling::Coupling;

const RING: usize = (MEMORY + 1).next_power_of_two();

pub(crate) struct OfecEncoder {
    parity: LineSums,
    /// The fronts of the steps to come.
    fronts: [[Group; GROUPS]; RING],
    step: u64,
}

/// A group of the backs as the fronts hold it: position i of a line goes to line XOR 16 XOR i.
#[inline(always)]
fn cross(mut group: Group) -> Group {
    for (bit, lower) in LOWER_POSITIONS.into_iter().enumerate() {
        let before = group;
        for (line, word) in group.iter_mut().enumerate() {
            *word = before[line] & lower | before[line ^ 1 << bit] & !lower;
        }
    }
    std::array::from_fn(|line| group[line ^ 16])
}

impl OfecEncoder {
    pub fn new(coupling: &Coupling) -> Self {
        Self {
            parity: LineSums::new(&coupling.parity_coefficients()),
            fronts: [[[0; LINES]; GROUPS]; RING],
            step: 0,
        }
    }

    pub fn reset(&mut self) {
        self.step = 0;
    }

    #[inline(always)]
    pub fn encode(&mut self, message: &[u8], packed: &mut [u8]) {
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
        let slot = (self.step % RING as u64) as usize;
        let fronts = &self.fronts[slot][..if self.step < MEMORY as u64 { 0 } else { GROUPS }];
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
        for (group, packed) in packed.chunks_exact_mut(2 * LINES).enumerate() {
            pack_group(backs[group], packed);
            self.fronts[(slot + delay(group)) % RING][group] = cross(backs[group]);
        }
        self.step += 1;
    }
}
