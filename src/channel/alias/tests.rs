use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::*;
use crate::channel::Model;
use crate::channel::levels::Quantiser;
use crate::gaussian::q;
use crate::modem::constellation::{Constellation, Modulation};
use crate::simd::Portable;
use crate::simd::lanes::Model as LaneModel;

fn steps_of(modulation: Modulation, quantiser: Quantiser, sigma: f64) -> Vec<Steps> {
    let axis = Constellation::from(modulation).alphabet();
    match modulation {
        Modulation::Bpsk => vec![quantiser.binary(Model::Awgn, sigma)],
        _ => (0..axis.points.len() / 2)
            .map(|label| quantiser.axis(&axis, label, sigma))
            .collect(),
    }
}

fn sampler(steps: &[Steps]) -> AliasSampler {
    AliasSampler::new(steps, AnySimd::best(), None)
}

/// Within a billionth, or within the tables' step where that is more.
#[track_caller]
fn assert_close(found: f64, expected: f64) {
    let step = 2f64.powi(-64);
    assert!(
        (found - expected).abs() <= 1e-9 * expected + step,
        "{found:e} is not {expected:e}"
    );
}

#[test]
fn the_tables_give_each_level_its_gaussian_probability() {
    for (scale, limit) in [(45.0, 127), (100.5, 127), (12.0, 7), (4.0, 1)] {
        for sigma in [1e-3, 0.1, 0.2, 0.458, 1.0, 30.0] {
            let steps = steps_of(Modulation::Bpsk, Quantiser { scale, limit }, sigma);
            let counted = sampler(&steps).distributions[0].counted(BINARY_COLUMNS);
            assert_close(counted.values().sum(), 1.0);
            assert!(!counted.contains_key(&HOLE));
            for level in (1 - limit..=limit).filter(|&level| level != 0) {
                let edge = if level == 1 {
                    0.0
                } else {
                    f64::from(level) - 0.5
                };
                let (sigmas, at) = ((edge / scale - 1.0) / sigma, [level, 0, 0]);
                assert_close(counted.range(at..).map(|it| it.1).sum(), q(sigmas));
                assert_close(counted.range(..at).map(|it| it.1).sum(), q(-sigmas));
            }
        }
    }
}

/// The edges are found by bisection on the receiver's own demapper, in `f32`.
#[test]
fn the_tables_give_each_llr_of_an_axis_its_gaussian_probability() {
    for modulation in [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64] {
        let (axis, sigma) = (Constellation::from(modulation).alphabet(), 0.52);
        let quantiser = Quantiser {
            scale: 5.3,
            limit: 127,
        };
        let steps = steps_of(modulation, quantiser, sigma);
        let demapped = |value: f64| {
            let mut llrs = [0.0; 3];
            axis.demap(
                &[value as f32],
                sigma.powi(-2) as f32,
                &mut llrs[..axis.bits],
            );
            std::array::from_fn(|bit| i8::from(bit < axis.bits) * quantiser.level(llrs[bit].into()))
        };
        for (label, distribution) in sampler(&steps).distributions.iter().enumerate() {
            let (sent, mut expected) = (
                axis.points[label][0],
                Steps {
                    outcomes: vec![],
                    edges: vec![],
                },
            );
            let outcome = |noise: f64| -> Outcome { demapped(sent + sigma * noise) };
            let mut noise = -9.0;
            expected.outcomes.push(outcome(noise));
            while noise < 9.0 {
                let (before, mut low) = (outcome(noise), noise);
                noise += 1e-3;
                if outcome(noise) != before {
                    while noise - low > 1e-9 {
                        let middle = (low + noise) / 2.0;
                        *(if outcome(middle) == before {
                            &mut low
                        } else {
                            &mut noise
                        }) = middle;
                    }
                    expected.edges.push(noise);
                    expected.outcomes.push(outcome(noise));
                }
            }
            let counted = distribution.counted(if axis.bits == 1 { BINARY_COLUMNS } else { 256 });
            assert_close(counted.values().sum(), 1.0);
            // Sums from either end, which an outcome too narrow for `f32` does not upset.
            let expected = probabilities(&expected);
            for (bit, level) in (0..axis.bits).flat_map(|bit| (-126..=127).map(move |at| (bit, at)))
            {
                for is_below in [false, true] {
                    let tail = |chances: &BTreeMap<Outcome, f64>| -> f64 {
                        let side = chances.iter().filter(|it| (it.0[bit] < level) == is_below);
                        side.map(|it| it.1).sum()
                    };
                    let (found, expected) = (tail(&counted), tail(&expected));
                    assert!(
                        (found - expected).abs() < 1e-4 * expected + 1e-18,
                        "{modulation} {label} {bit} {level}: {found:e} is not {expected:e}"
                    );
                }
            }
        }
    }
}

#[test]
fn every_kernel_gives_the_samples_of_the_plain_one() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let lanes = [
        None,
        Some(AnyLanes::Model(LaneModel)),
        AnyLanes::select(crate::Backend::Auto).unwrap(),
    ];
    for (modulation, bits) in [
        (Modulation::Bpsk, 1),
        (Modulation::Qam16, 2),
        (Modulation::Qam64, 3),
    ] {
        // With the last noise, most blocks have several holes.
        for (len, sigma) in [(49, 0.5), (4096, 0.45), (65_025, 0.5), (1000, 3.0)] {
            let scale = if bits == 1 {
                45.0
            } else {
                20.0 * sigma * sigma
            };
            let steps = steps_of(modulation, Quantiser { scale, limit: 127 }, sigma);
            let mut packed = vec![0; usize::div_ceil(len, 8)];
            random.fill_bytes(&mut packed);
            let run = |fill: &dyn Fn(Request)| {
                let mut samples = vec![0; len];
                fill(Request {
                    seed: 5,
                    frame: 9,
                    packed: &packed,
                    samples: &mut samples,
                });
                samples
            };
            let plain = sampler(&steps);
            let expected = run(&|request| match bits {
                1 => plain.one_by_one::<_, 1>(Portable, request),
                2 => plain.one_by_one::<_, 2>(Portable, request),
                _ => plain.one_by_one::<_, 3>(Portable, request),
            });
            assert!(!expected.contains(&0));
            for simd in [AnySimd::Portable(Portable), AnySimd::best()] {
                for lanes in lanes {
                    let sampler = AliasSampler::new(&steps, simd, lanes);
                    assert!(
                        run(&|request| sampler.fill(request)) == expected,
                        "{modulation} {len}"
                    );
                }
            }
        }
    }
}
