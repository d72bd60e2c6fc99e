//! A shortcut on AVX2 for oFEC's component and its kin: even weight, t = 2, and up to 256 bits.
//!
//! Trials of even weight have two errors or none, so a line's 16 trials fit one vector, a pair of
//! positions to a lane. All that prices a position is then looked up by shuffles.

use bytemuck::{cast_ref, cast_slice};

use super::openness::Openness;
use super::short_keys::all_open;
use super::stage::Stage;
use crate::bits::Wrapping;
use crate::component::bdd::Bdd;
use crate::component::pair_table::{PairTable, TABLE_BITS};
use crate::engine::sparse::list::trials::Tested;
use crate::engine::sparse::window::lines::Lines;
use crate::engine::sparse::window::spots::Collector;
use crate::engine::sparse::window::winners::{Winner, Winners};
use crate::rules::list::{bias, codeword_penalty};
use crate::simd::bytes::{Lanes, lanes};
use crate::simd::{Avx2, SET_BITS, kernel};

/// The first tested bit only sets a trial's parity, and the others are its lane's number.
pub(super) const MAX_EFFORT: usize = 5;
const NO_COST: u16 = u16::MAX;

/// What each lane of a line's trials flips.
#[repr(C, align(32))]
struct Choices {
    fills: Lanes,
    /// By tested bit: all ones where the fill has it.
    chosen: [Lanes; MAX_EFFORT],
    /// Shuffles that bring each lane the magnitudes of those bits, two at a time.
    summed: [Lanes; MAX_EFFORT.div_ceil(2)],
}

/// By the parity of a line's weight.
static CHOICES: [Choices; 2] = [Choices::new(0), Choices::new(1)];

impl Choices {
    const fn new(parity: u16) -> Self {
        /// A shuffle takes a zero for this.
        const NOTHING: u16 = 0x80;
        let mut choices = Self {
            fills: lanes!(|lane| 2 * lane + (lane.count_ones() as u16 + parity) % 2),
            chosen: [[0; 16]; MAX_EFFORT],
            summed: [[0x101 * NOTHING; 16]; MAX_EFFORT.div_ceil(2)],
        };
        let mut index = 0;
        while index < 16 * MAX_EFFORT {
            let (bit, lane) = (index / 16, index % 16);
            if choices.fills[lane] >> bit & 1 == 1 {
                choices.chosen[bit][lane] = u16::MAX;
                choices.summed[bit / 2][lane] ^= (NOTHING | bit as u16) << (8 * (bit % 2));
            }
            index += 1;
        }
        choices
    }
}

/// The numbers of the first seven set bits, a byte each.
#[inline(always)]
fn first_ones(bits: u16) -> u64 {
    let [low, high] = bits
        .to_le_bytes()
        .map(|byte| u64::from_le_bytes(SET_BITS[usize::from(byte)]));
    low | (high | 0x0808_0808_0808_0808) << (8 * (bits as u8).count_ones().min(7))
}

/// One line's trials.
#[derive(Clone, Copy, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub(super) struct Trials {
    /// The keys of its erasures, then the trials' syndromes, and then their entries in
    /// the table.
    entries: Lanes,
    /// A cost above a fill: that of the fill alone, or [`NO_COST`] for too few erasures.
    costs: Lanes,
    /// As its [`Bundle`](super::openness::Bundle) has them.
    open: [[u8; 16]; 2],
    index: u32,
    twist: u8,
    erasures: u8,
    endgame: bool,
    /// The lowest cost, once the results are priced.
    least: u16,
}

/// What the two passes over a stage's lines share.
#[derive(Clone, Copy)]
pub(super) struct Search<'a> {
    pub simd: Avx2,
    pub bdd: &'a Bdd,
    pub stage: &'a Stage<'a>,
    pub lines: &'a Lines,
    pub openness: &'a Openness,
}

impl Search<'_> {
    /// Writes the trials of the lines that have an erasure, and counts them. The others stay due.
    pub fn write(
        self,
        due: &mut Collector,
        effort: usize,
        tested: &mut [Tested],
        trials: &mut [Trials],
    ) -> usize {
        kernel!(self.simd, {
            let (
                Self {
                    simd,
                    bdd,
                    stage,
                    lines,
                    openness,
                },
                mut taken,
            ) = (self, 0);
            let (len, bundles) = (stage.shape.step_len(), &openness.bundles);
            let (short_keys, mut out) = (
                Wrapping::of(stage.short_keys, len),
                Wrapping::of_mut(trials, len),
            );
            let (split, twists) = (
                stage.base as u32 + openness.split as u32,
                openness.twist as u8,
            );
            due.retain(
                #[inline(always)]
                |index| {
                    let (bundle, twist, out) = (
                        &bundles[usize::from(index >= split)],
                        index as u8 & twists,
                        &mut out[taken],
                    );
                    (out.open, out.index, out.twist, out.endgame) =
                        (*bundle.bitmap(), index, twist, bundle.endgame);
                    let mut keys = simd.bytes(short_keys[index]);
                    if bundle.endgame {
                        let row = &stage.rows.as_chunks().0[index as usize - stage.base];
                        keys = simd.bytes(all_open(simd, row, &bundle.open, twist.into()));
                    }
                    let open = simd.test(bundle.bitmap(), keys ^ simd.each_byte(twist));
                    // A void key's magnitude has its top bit set.
                    let erased = (open.top_bits() & !keys.top_bits() >> 16) as u16;
                    out.entries = keys.shuffle(simd.bytes([first_ones(erased); 4])).to();
                    out.erasures = erased.count_ones() as u8;
                    taken += u32::from(erased != 0);
                    erased == 0
                },
            );
            let (syndromes, mut tested) = (
                Wrapping::of(&lines.syndromes[stage.base..], len),
                Wrapping::of_mut(tested, len),
            );
            let (columns, all_tested): (&[[u16; 4]], _) = (
                cast_slice(&bdd.columns[..256]),
                simd.each_lane((1 << effort) - 1),
            );
            for trials in &mut trials[..taken as usize] {
                let (picked, syndrome) = (simd.bytes(trials.entries), syndromes[trials.index]);
                tested[trials.index].positions =
                    picked.zip_low(simd.each_byte(0)).to::<[[u16; 8]; 2]>()[0];
                let choices = &CHOICES[usize::from(syndrome >> (TABLE_BITS - 1) & 1 == 1)];
                let (fills, mut sums) =
                    (simd.bytes(choices.fills), simd.each_lane(syndrome as u16));
                let positions: &[u8; 32] = cast_ref(std::hint::black_box(&trials.entries));
                for (&position, &chosen) in positions.iter().zip(&choices.chosen) {
                    sums = sums
                        ^ simd.each_lane(columns[usize::from(position)][0]) & simd.bytes(chosen);
                }
                let (magnitudes, mut costs) = (
                    picked.quarters::<0b10_10_10_10>(),
                    fills | simd.each_lane(bias(2) << MAX_EFFORT),
                );
                for summed in choices.summed {
                    costs = costs.plus(
                        magnitudes
                            .shuffle(simd.bytes(summed))
                            .dot(simd.each_byte(1 << MAX_EFFORT)),
                    );
                }
                let void = fills
                    .above(simd.each_lane(((1u32 << trials.erasures) - 1) as u16) & all_tested);
                (trials.entries, trials.costs) = (sums.to(), (costs | void).to());
            }
            taken as usize
        })
    }

    /// Writes the cheapest result of each line, if it is within `cost_limit`.
    pub fn choose<const T: usize>(
        self,
        table: &PairTable,
        trials: &mut [Trials],
        is_signed: bool,
        cost_limit: u16,
        winners: &mut Winners<T>,
    ) {
        kernel!(self.simd, {
            let (
                Self {
                    simd, stage, lines, ..
                },
                mut won,
            ) = (self, 0);
            let mut steps = lines.ahead.take(trials.len());
            for trials in &mut *trials {
                steps.step();
                for entry in &mut trials.entries {
                    *entry = table.get((*entry).into());
                }
            }
            let (ones, penalty) = (
                simd.each_byte(1),
                simd.each_byte(codeword_penalty(stage.levels)),
            );
            let signed = simd.each_byte(u8::from(is_signed).wrapping_neg());
            let len = stage.shape.step_len();
            let rows: &[[[u8; 16]; 16]] = cast_slice(stage.rows);
            let changed =
                Wrapping::<&[[[u8; 16]; 2]]>::of(cast_slice(&lines.changed[4 * stage.base..]), len);
            for Trials {
                entries,
                costs,
                open,
                index,
                twist,
                least,
                ..
            } in &mut *trials
            {
                let found = simd.bytes(*entries);
                let positions = found ^ simd.each_lane(PairTable::PAIR_KEY);
                let gains = simd.test(&changed[*index], positions) & signed;
                let magnitudes = (simd.look_up(&rows[*index as usize & (len - 1)], positions)
                    ^ gains)
                    .subtract_bytes(gains);
                let tolls = simd
                    .test(open, positions ^ simd.each_byte(*twist))
                    .clears(penalty);
                let prices = found
                    .equal(simd.each_lane(PairTable::CLEAN))
                    .clears(ones.dot(magnitudes).plus(tolls.dot(ones)));
                let (costs, none) = (simd.bytes(*costs), simd.each_lane(NO_COST));
                let void = costs.equal(none) | found.equal(simd.each_lane(0));
                *least = (costs.plus(prices.shl(MAX_EFFORT)) | void).least_lane();
            }
            // The greatest cost that stands, outside an endgame and in one.
            let highest = ((u32::from(cost_limit) + 1) << MAX_EFFORT).min(NO_COST.into()) - 1;
            let (limits, shape) = ([highest as u16, NO_COST - 1], &{ *stage.shape });
            for trials in &*trials {
                let fill = trials.least % (1 << MAX_EFFORT);
                winners.set(
                    won,
                    Winner::of_entry(
                        shape,
                        trials.index,
                        fill as u8,
                        trials.entries[usize::from(fill / 2)],
                    ),
                );
                won += usize::from(trials.least <= limits[usize::from(trials.endgame)]);
            }
            winners.set_len(won);
        });
    }
}
