use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::*;

/// Every required method on the same operands, by name. A mask is spread to a vector.
fn results<L: Lanes>(lanes: L, operands: &[Bytes; 3], mask: u64) -> Vec<(&'static str, Bytes)> {
    let [a, b, c] = operands.each_ref().map(|bytes| lanes.load(bytes));
    macro_rules! each {
        ($wrap:expr; $($call:expr),+) => { [$((stringify!($call), $wrap($call))),+] };
    }
    let vectors = each!(L::Vector::bytes;
        a, a & b, a | b, a ^ b, a.add(b), a.sub(b), a.saturating_add(b), a.saturating_sub(b),
        a.saturating_add_signed(b), a.min(b), a.max(b), a.abs(), a.count_ones(),
        a.replace(mask, b), a.keep(mask), a.compress(mask), a.expand(mask),
        a.pick(b), a.pick_of_two(b, c), a.pick_words(b, c),
        a.field_mul(b), a.field_inverse(), a.map(b),
        lanes.splat(mask as u8), lanes.splat_word(mask), lanes.spread(mask)
    );
    let masks = each!(|mask| Model.spread(mask); a.equals(b), a.below(b), a.meets(b), a.signs());
    [&vectors[..], &masks[..]].concat()
}

#[test]
fn avx512_is_the_model_or_is_refused() {
    let lanes = match AnyLanes::select(Backend::Avx512) {
        Ok(lanes) => lanes.unwrap(),
        Err(error) => return assert!(error.to_string().contains("this CPU lacks")),
    };
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    // The first two operands take every pair of values.
    for case in 0..1024 {
        let mut operands = [Bytes::ZERO; 3];
        random.fill_bytes(&mut operands[2].0);
        for lane in 0..64 {
            operands[0].0[lane] = (64 * case + 37 * lane % 64) as u8;
            operands[1].0[lane] = (case / 4 + 29 * lane) as u8;
        }
        let mask = [0, u64::MAX]
            .get(case)
            .map_or(random.next_u64(), |&mask| mask);
        let found = dispatch_lanes!(lanes, lanes => results(lanes, &operands, mask));
        for (found, expected) in found.iter().zip(&results(Model, &operands, mask)) {
            assert_eq!(found, expected, "{operands:?}, {mask:#x}");
        }
    }
}

/// The field is that of AES, whose S-box is an inverse, a linear map and a constant.
#[test]
fn the_model_knows_the_field_of_aes() {
    let product = Model.splat(0x57).field_mul(Model.splat(0x83));
    assert_eq!(product, Model.splat(0xc1));
    let linear = matrix(std::array::from_fn(|bit| 0x1fu8.rotate_left(bit as u32)));
    assert_eq!(linear, 0xf1e3_c78f_1f3e_7cf8);
    for (input, output) in [(0x00, 0x63), (0x01, 0x7c), (0x53, 0xed), (0xff, 0x16)] {
        let mapped = Model
            .splat(input)
            .field_inverse()
            .map(Model.splat_word(linear));
        assert_eq!(mapped, Model.splat(output ^ 0x63));
    }
}
