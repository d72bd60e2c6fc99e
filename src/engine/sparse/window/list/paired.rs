//! A shortcut for even-weight codes that decode by [`PairTable`], oFEC's among them. Trials of
//! even weight have two errors or none, and a line's fit one vector of 16-bit lanes.

use std::ops::Range;

use super::openness::Bundle;
use crate::component::bdd::Bdd;
use crate::component::pair_table::PairTable;
use crate::engine::sparse::list::weak_bits::{self, Key};
use crate::engine::sparse::window::rows::TWISTS;
use crate::rules::list::WEAK_PER_LINE;
use crate::simd::Simd;

/// The first tested bit only sets a trial's parity, and the others are its lane's number.
pub(super) const MAX_EFFORT: usize = 5;
const TRIALS: usize = 1 << (MAX_EFFORT - 1);
/// A bid is a cost above a fill.
const FILL_BITS: u32 = MAX_EFFORT as u32;
const NO_BID: u16 = u16::MAX;

/// What a correction costs at each position of a line. A gain wraps below zero.
pub(super) type Prices = [u16; 256];
type Lanes = [u16; TRIALS];

/// By the parity of a line's weight: each lane's fill.
const FILLS: [Lanes; 2] = {
    let (mut fills, mut index) = ([[0; TRIALS]; 2], 0);
    while index < 2 * TRIALS {
        let (odd, lane) = (index / TRIALS, index % TRIALS);
        fills[odd][lane] = (2 * lane + (odd + lane.count_ones() as usize) % 2) as u16;
        index += 1;
    }
    fills
};

/// What is added to every cost, so that none is negative.
pub(super) const fn bias(t: usize) -> u16 {
    t as u16 * i8::MAX as u16
}

/// One line's trials.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(super) struct Trials {
    /// Their syndromes, and later their entries in the table.
    entries: Lanes,
    /// With the cost of the fill alone, or [`NO_BID`] where the line has too few erasures.
    bids: Lanes,
    prices: Lanes,
}

impl Trials {
    /// From the line's syndrome and its `count` tested bits, of which there is at least one.
    #[inline(always)]
    pub fn write(
        &mut self,
        bdd: &Bdd,
        syndrome: u64,
        (tested, count): (&[Key; WEAK_PER_LINE], usize),
    ) {
        let fills = FILLS[usize::from(syndrome & bdd.parity != 0)];
        let (mut syndromes, mut bids) = ([syndrome as u16; TRIALS], fills);
        for (slot, &key) in tested[..MAX_EFFORT].iter().enumerate() {
            let column = bdd.columns[weak_bits::position(key) % 256] as u16;
            let cost = (weak_bits::cost(key) as u16) << FILL_BITS;
            for lane in 0..TRIALS {
                let chosen = ((fills[lane] << (15 - slot)) as i16 >> 15) as u16;
                syndromes[lane] ^= column & chosen;
                bids[lane] = bids[lane].wrapping_add(cost & chosen);
            }
        }
        for lane in 0..TRIALS {
            bids[lane] |= NO_BID * u16::from(fills[lane] as i16 >= 1 << count);
        }
        (self.entries, self.bids) = (syndromes, bids);
    }

    /// Decodes some of the trials, and prices their corrections.
    #[inline(always)]
    pub fn look_up(&mut self, table: &PairTable, prices: &Prices, lanes: Range<usize>) {
        for lane in lanes {
            let entry = table.get(self.entries[lane].into());
            let [first, second] = PairTable::pair(entry);
            self.entries[lane] = entry;
            self.prices[lane] =
                prices[usize::from(first)].wrapping_add(prices[usize::from(second)]);
        }
    }

    /// The cheapest result's cost, with the bias, its fill, and its entry in the table, which is 0
    /// if there is no result.
    #[inline(always)]
    pub fn cheapest(&self) -> (u16, u8, u16) {
        let mut bids = [0; TRIALS];
        for (lane, bid) in bids.iter_mut().enumerate() {
            let entry = self.entries[lane];
            let price = if entry == PairTable::CLEAN {
                0
            } else {
                self.prices[lane]
            }
            .wrapping_add(bias(2))
                << FILL_BITS;
            *bid = self.bids[lane].saturating_add(price) | (NO_BID * u16::from(entry == 0));
        }
        let mut least = NO_BID;
        for bid in bids {
            least = least.min(bid);
        }
        let fill = least % (1 << FILL_BITS);
        (
            least >> FILL_BITS,
            fill as u8,
            self.entries[usize::from(fill / 2)] & u16::from(least != NO_BID).wrapping_neg(),
        )
    }
}

/// A correction of a bit that is marked in `changed`, which may be empty, is a gain.
#[inline(always)]
pub(super) fn price<S: Simd>(
    simd: S,
    (row, changed): (&[i8], &[[u8; 4]]),
    (bundle, twist): (&Bundle, usize),
    penalty: u8,
    prices: &mut Prices,
) {
    let chunks = row
        .as_chunks::<32>()
        .0
        .iter()
        .zip(bundle.open.as_chunks::<32>().0);
    for (chunk, (prices, (magnitudes, open))) in prices
        .as_chunks_mut::<32>()
        .0
        .iter_mut()
        .zip(chunks)
        .enumerate()
    {
        let open = simd.shuffle(open, &TWISTS[twist % 16]);
        let signed = match changed.get(chunk) {
            Some(&changed) => simd.negate_where(magnitudes, changed),
            None => *magnitudes,
        };
        for index in 0..32 {
            prices[index] =
                (signed[index] as u16).wrapping_add((penalty & !open[index] as u8).into());
        }
    }
}
