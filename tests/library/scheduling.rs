//! Batches and streams on every schedule and thread count.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use drsd::schedule::{Plan, Pool, Schedule};
use drsd::{Algorithm, Backend, Code, Config, Convention, Decoder, Error};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{self, ebn0_for_errors, receive_i8, send};

const FRAMES: usize = 150;
const FIRST_INDEX: u64 = 7;

fn code() -> Code {
    Code::new(63, 50).unwrap()
}

/// More threads than cores, too.
fn pools(config: Config) -> impl Iterator<Item = Pool> {
    let plans = Schedule::ALL
        .iter()
        .flat_map(|&schedule| [1, 2, 3, 9].map(|threads| (schedule, threads)));
    plans.map(move |(schedule, threads)| {
        let mut plan = Plan::default();
        (plan.schedule, plan.threads, plan.pin) = (schedule, Some(threads), threads != 3);
        Pool::new(&code(), &config, &plan).unwrap()
    })
}

fn endless(frame: &mut [i8]) -> Result<bool, Error> {
    frame.fill(45);
    Ok(true)
}

#[test]
fn output_is_that_of_a_single_decoder() {
    let code = code();
    let frame = |index| {
        receive_i8(
            &code,
            &send(&code, index),
            2.6 + (index % 3) as f64 * 3.0,
            index,
        )
    };
    let samples: Vec<i8> = (0..FRAMES as u64).flat_map(frame).collect();
    for algorithm in [
        Algorithm::Drsd,
        Algorithm::Ibdd,
        Algorithm::DrsdList,
        Algorithm::Tpd,
    ] {
        let mut decoder = Decoder::new(&code, &Config::new(algorithm)).unwrap();
        let mut expected = vec![0; FRAMES * code.message_bytes()];
        let frames = samples
            .chunks(code.codeword_bits())
            .zip(expected.chunks_mut(code.message_bytes()));
        let reports: Vec<_> = (FIRST_INDEX..)
            .zip(frames)
            .map(|(index, (frame, message))| decoder.decode(frame, index, message).unwrap())
            .collect();
        assert!(algorithm != Algorithm::Drsd || reports.iter().any(|report| !report.success));
        for mut pool in pools(Config::new(algorithm)) {
            let mut batch = vec![0; expected.len()];
            assert_eq!(
                pool.decode_batch(&samples[..], FIRST_INDEX, &mut batch)
                    .unwrap(),
                reports
            );
            assert!(batch == expected);

            let (mut frames, mut streamed, mut streamed_reports) =
                (samples.chunks(code.codeword_bits()), Vec::new(), Vec::new());
            let source = |frame: &mut [i8]| {
                Ok::<_, Error>(
                    frames
                        .next()
                        .map(|next| frame.copy_from_slice(next))
                        .is_some(),
                )
            };
            pool.decode_stream(FIRST_INDEX, source, |message, report| {
                streamed.extend_from_slice(message);
                streamed_reports.push(*report);
                Ok(())
            })
            .unwrap();
            assert!(streamed == expected && streamed_reports == reports);
        }
    }
}

#[test]
fn a_slow_sink_holds_the_source_back_and_its_error_ends_the_stream() {
    for mut pool in pools(Config::default()) {
        let (read, mut written, window) = (AtomicUsize::new(0), 0, 16 * pool.threads());
        let source = |frame: &mut [i8]| {
            read.fetch_add(1, Ordering::Relaxed);
            endless(frame)
        };
        let outcome = pool.decode_stream(0, source, |_, _| {
            std::thread::sleep(Duration::from_millis(if written % 100 == 0 {
                20
            } else {
                0
            }));
            written += 1;
            assert!(read.load(Ordering::Relaxed) <= written + window);
            if written == 300 {
                Err(Error::NeedsGenie)
            } else {
                Ok(())
            }
        });
        assert_eq!((outcome, written), (Err(Error::NeedsGenie), 300));
    }
}

#[test]
fn the_frames_before_a_sources_error_still_arrive() {
    for mut pool in pools(Config::default()) {
        let (mut left, mut written) = (0..41, 0);
        let source = |frame: &mut [i8]| {
            left.next()
                .ok_or(Error::NeedsGenie)
                .and_then(|_| endless(frame))
        };
        let outcome = pool.decode_stream(0, source, |_, _| {
            written += 1;
            Ok(())
        });
        assert_eq!((outcome, written), (Err(Error::NeedsGenie), 41));
    }
}

#[test]
fn a_workers_panic_reaches_the_caller_and_the_pool_lives_on() {
    for (mut pool, in_source) in pools(Config::default())
        .map(|pool| (pool, true))
        .chain(pools(Config::default()).map(|pool| (pool, false)))
    {
        let calls = AtomicUsize::new(0);
        let maybe_panic = |here: bool| {
            if here && calls.fetch_add(1, Ordering::Relaxed) == 30 {
                std::panic::resume_unwind(Box::new("on purpose"));
            }
        };
        let source = |frame: &mut [i8]| {
            maybe_panic(in_source);
            endless(frame)
        };
        let sink = |_: &[u8], _: &_| {
            maybe_panic(!in_source);
            Ok(())
        };
        let payload =
            catch_unwind(AssertUnwindSafe(|| pool.decode_stream(0, source, sink))).unwrap_err();
        assert_eq!(payload.downcast_ref(), Some(&"on purpose"));
        let reports = pool.decode_batch(
            &vec![45i8; code().codeword_bits()][..],
            0,
            &mut vec![0; code().message_bytes()],
        );
        assert!(reports.unwrap()[0].success);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn workers_stay_within_the_callers_cores() {
    let last = *core_affinity::get_core_ids().unwrap().last().unwrap();
    let confined = std::thread::spawn(move || {
        assert!(core_affinity::set_for_current(last));
        assert_eq!(
            Pool::new(&code(), &Config::default(), &Plan::default())
                .unwrap()
                .threads(),
            1
        );
        for mut pool in pools(Config::default()) {
            let mut left = 0..50;
            let source = |frame: &mut [i8]| {
                assert_eq!(core_affinity::get_core_ids().unwrap(), [last]);
                endless(frame).map(|_| left.next().is_some())
            };
            pool.decode_stream(0, source, |_, _| Ok(())).unwrap();
        }
    });
    confined.join().unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn two_small_pools_are_not_pinned_to_the_same_core() {
    let allowed = core_affinity::get_core_ids().unwrap();
    let mut plan = Plan::default();
    plan.threads = Some(1);
    let mut pools = [(); 2].map(|()| Pool::new(&code(), &Config::default(), &plan).unwrap());
    let [first, second] = pools.each_mut().map(|pool| {
        let mut cores = Vec::new();
        let source = |_: &mut [i8]| {
            cores = core_affinity::get_core_ids().unwrap();
            Ok::<_, Error>(false)
        };
        pool.decode_stream(0, source, |_, _| Ok(())).unwrap();
        assert!(!pool.pinning_failed());
        assert_eq!(
            cores.len(),
            if pool.is_pinned() { 1 } else { allowed.len() }
        );
        cores
    });
    assert!(first != second || first == allowed, "{first:?}");
}

/// The pipeline has its own machine for these two decoders.
#[test]
fn a_pair_of_cores_gives_a_single_decoders_output_on_every_kind_of_code() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(3);
    let (mut plan, mut outcomes) = (Plan::default(), [0; 2]);
    (plan.schedule, plan.threads, plan.pin) = (Schedule::Pipeline, Some(2), false);
    let longest = [(255, 238), (256, 239), (256, 223), (511, 484), (1024, 1003)];
    let shorter = Code::all()
        .filter(|code| code.n() <= 128)
        .map(|code| (code.n(), code.k()));
    for (n, k) in shorter.chain(longest) {
        let shorten = if n > 128 || random.random() {
            0
        } else {
            random.random_range(0..k / 2)
        };
        let code = support::code(n, k, shorten, Convention::ALL[random.random_range(0..2)]);
        let mut config =
            Config::new([Algorithm::Drsd, Algorithm::Eaed][random.random_range(0..4) / 3]);
        // Long runs with few anchors make the scores settle.
        config.iterations = [0, 1, 10, 10, 60][if n > 128 {
            2
        } else {
            random.random_range(0..5)
        }];
        config.anchor_threshold = [None, None, Some(31)][random.random_range(0..3)];
        config.backend = [Backend::Auto, Backend::Portable][random.random_range(0..2)];
        let (mut samples, mut expected, mut reports) = (Vec::new(), Vec::new(), Vec::new());
        let mut decoder = Decoder::new(&code, &config).unwrap();
        for (index, errors) in (0..).zip([1.0, 2.0, 1e-3, 1.4, 0.5, 1.6, 1.2]) {
            let ebn0_db = ebn0_for_errors(&code, errors * code.t() as f64);
            let mut frame = receive_i8(&code, &send(&code, index), ebn0_db, index);
            if index == 4 {
                frame
                    .iter_mut()
                    .step_by(code.n() + 1)
                    .for_each(|sample| *sample = 0);
            }
            let mut message = vec![0; code.message_bytes()];
            reports.push(decoder.decode(&frame[..], index, &mut message).unwrap());
            outcomes[usize::from(reports[index as usize].success)] += 1;
            samples.extend(frame);
            expected.extend(message);
        }
        let (mut pool, mut found) = (
            Pool::new(&code, &config, &plan).unwrap(),
            vec![0; expected.len()],
        );
        assert_eq!(
            pool.decode_batch(&samples[..], 0, &mut found).unwrap(),
            reports,
            "{code:?}, {config:?}"
        );
        assert!(found == expected, "{code:?}, {config:?}");
    }
    assert!(outcomes.iter().all(|&frames| frames > 50), "{outcomes:?}");
}

#[test]
fn bad_plans_and_batches_are_refused() {
    let mut plan = Plan::default();
    let mut pool = Pool::new(&code(), &Config::default(), &plan).unwrap();
    assert_eq!(pool.decode_batch(&[0i8; 0][..], 0, &mut []), Ok(Vec::new()));
    assert!(matches!(
        pool.decode_batch(&[1i8; 4000][..], 0, &mut []),
        Err(Error::PartialFrame {
            frame: 3969,
            received: 4000,
            ..
        })
    ));
    assert!(matches!(
        pool.decode_batch(&[1i8; 3969][..], 0, &mut []),
        Err(Error::Length { expected: 313, .. })
    ));
    plan.threads = Some(0);
    assert!(matches!(
        Pool::new(&code(), &Config::default(), &plan),
        Err(Error::Setting {
            name: "threads",
            ..
        })
    ));
}
