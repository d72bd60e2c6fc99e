//! Holds each method of a back end with lanes against the model.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::{Bytes, LaneVector, Lanes, Model, lane_kernel};

/// With this many, the first two operands take every pair of values.
#[cfg(test)]
pub(super) const ALL_CASES: usize = 1024;
/// With this many, each operand takes every value.
#[cfg(target_arch = "x86_64")]
pub(super) const QUICK_CASES: usize = 4;

type Results = Vec<(&'static str, Bytes)>;

/// Every required method on the same operands, by name. A mask is spread to a vector.
fn results<L: Lanes>(lanes: L, operands: &[Bytes; 3], mask: u64) -> Results {
    let mut results = Results::with_capacity(64);
    // Otherwise the compiler might work out what the CPU is to be asked.
    let (operands, mask) = std::hint::black_box((operands, mask));
    let (quarters, halves) = (operands[2].0.as_chunks().0, operands[2].0.as_chunks().0);
    let quarters = [&quarters[2], &quarters[0], &quarters[3], &quarters[1]];
    let halves = [&halves[1], &halves[0]];
    lane_kernel!(lanes, {
        let (a, b) = (lanes.load(&operands[0]), lanes.load(&operands[1]));
        let c = lanes.load(&operands[2]);
        let counts = c & lanes.splat_pair(31);
        macro_rules! note {
            (vectors: $($vector:expr),+; masks: $($mask:expr),+) => {
                $(results.push((stringify!($vector), $vector.bytes()));)+
                $(results.push((stringify!($mask), Model.spread($mask)));)+
            };
        }
        note!(vectors:
            a, a & b, a | b, a ^ b, a.add(b), a.sub(b), a.saturating_add(b), a.saturating_sub(b),
            a.saturating_add_signed(b), a.min(b), a.max(b), a.abs(), a.count_ones(),
            a.replace(mask, b), a.keep(mask), a.compress(mask), a.expand(mask),
            a.compress_quarters(mask), a.pick(b), a.pick_of_two(b, c), a.pick_pairs(b, c),
            a.pick_quads(b, c), a.pick_words(b, c), a.shuffle(b), a.interleave_low(b),
            a.interleave_high(b), a.add_pairs(b), a.sub_pairs(b), a.min_pairs(b), a.max_pairs(b),
            a.mul_pairs(b), a.mul_pairs_high(b), a.shift_pairs_left(counts),
            a.shift_pairs_right(counts), a.dot_pairs(b),
            a.add_words(b), c.shift_words_left(mask as u32 % 64), c.shift_words_right(mask as u32 % 64),
            a.round_floats(3.0, 127.0), c.keep(mask).round_floats(0.7, 100.0),
            a.field_mul(b), a.field_inverse(), a.map(b),
            lanes.splat(mask as u8), lanes.splat_quad(mask as u32), lanes.splat_word(mask),
            lanes.join_quarters(quarters), lanes.join_halves(halves), lanes.spread(mask);
            masks: a.equals(b), a.equals(b.replace(mask, a)), a.below(b), a.meets(b), a.signs()
        );
    });
    results
}

/// The first method for which `results` differs from the model.
fn compare(cases: usize, found: impl Fn(&[Bytes; 3], u64) -> Results) -> Option<&'static str> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    (0..cases).find_map(|case| {
        let mut operands = [Bytes::ZERO; 3];
        random.fill_bytes(&mut operands[2].0);
        for lane in 0..64 {
            operands[0].0[lane] = (64 * case + 37 * lane % 64) as u8;
            operands[1].0[lane] = (case / 4 + 64 * case + 29 * lane) as u8;
        }
        let mask = *[0, u64::MAX].get(case).unwrap_or(&random.next_u64());
        let expected = results(Model, &operands, mask);
        let mut both = found(&operands, mask).into_iter().zip(expected);
        both.find(|(found, expected)| found != expected)
            .map(|((method, _), _)| method)
    })
}

/// The first method that differs from the model. The quick check takes some microseconds.
pub(super) fn first_fault(lanes: impl Lanes, cases: usize) -> Option<&'static str> {
    compare(cases, |operands, mask| results(lanes, operands, mask))
}

#[test]
fn one_wrong_bit_in_any_method_is_found() {
    for (index, (method, _)) in results(Model, &[Bytes::ZERO; 3], 0).into_iter().enumerate() {
        let faulty = |operands: &_, mask| {
            let mut results = results(Model, operands, mask);
            results[index].1.0[index] ^= 1;
            results
        };
        assert_eq!(compare(1, faulty), Some(method));
    }
}
