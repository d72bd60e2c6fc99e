//! The counts of `docs/work.md`, on cases that can be counted by hand.

use drsd::channel::{Channel, Model};
use drsd::stream::{Decoded, Line, StreamCode, StreamDecoder};
use drsd::{Algorithm, Backend, Code, CodeSpec, Config, Decoder, ListRule, Report, Work};

use crate::support::{receive_i8, send};

const N: u64 = 31;
const BACK_ENDS: [Backend; 3] = [Backend::Auto, Backend::Portable, Backend::LaneModel];

fn counting(algorithm: Algorithm) -> Config {
    let mut config = Config::new(algorithm);
    config.count_work = true;
    config
}

/// The decodings and the flow for a frame of zeros, with these samples by row and column. The
/// code has t = 2 and distance 6, so three errors always fail.
fn count(config: &Config, changed: &[(usize, usize, i8)]) -> (u64, u64) {
    let code = Code::new(31, 20).unwrap();
    let mut samples = vec![45; code.codeword_bits()];
    for &(row, column, sample) in changed {
        samples[31 * row + column] = sample;
    }
    let sent = vec![0; code.codeword_bytes()];
    let mut decoder = Decoder::new(&code, config).unwrap();
    // The first frame must leave nothing behind.
    decoder.trace(&samples[..], 0, Some(&sent)).unwrap();
    let trace = decoder.trace(&samples[..], 0, Some(&sent)).unwrap();
    let work = trace.report.work.unwrap();
    assert_eq!(work.message_bits, 400);
    (work.decodings, work.flow_bits)
}

#[test]
fn a_codeword_costs_nothing() {
    for &algorithm in Algorithm::ALL {
        assert_eq!(count(&counting(algorithm), &[]), (0, 0), "{algorithm}");
    }
}

#[test]
fn one_wrong_row_costs_one_decoding_and_one_line_of_messages() {
    let errors = [(4, 7, -25), (4, 9, -25)];
    for (algorithm, width) in [
        (Algorithm::Ibdd, 1),
        (Algorithm::Anchor, 1),
        (Algorithm::Eaed, 2),
        (Algorithm::Ideal, 2),
        (Algorithm::DrsdList, 3),
        (Algorithm::Drsd, 4),
    ] {
        assert_eq!(
            count(&counting(algorithm), &errors),
            (1, width * N),
            "{algorithm}"
        );
    }
    let mut by_costs = counting(Algorithm::DrsdList);
    by_costs.list_rule = Some(ListRule::Costs);
    assert_eq!(count(&by_costs, &errors), (1, N));
    for algorithm in [Algorithm::IbddSr, Algorithm::Sabm, Algorithm::SabmSr] {
        assert_eq!(
            count(&counting(algorithm), &[(4, 7, -1)]),
            (1, N),
            "{algorithm}"
        );
    }
}

#[test]
fn each_trial_that_is_no_codeword_is_a_decoding() {
    let eaed = counting(Algorithm::Eaed);
    // One of the two fills is right.
    assert_eq!(count(&eaed, &[(4, 7, 1)]), (1, 2 * N));
    assert_eq!(count(&eaed, &[(4, 7, 1), (4, 9, -45)]), (2, 2 * N));

    // In each row, one of the eight test patterns is the codeword.
    let mut tpd = counting(Algorithm::Tpd);
    tpd.effort = Some(3);
    assert_eq!(count(&tpd, &[(4, 7, -1)]), (7 * N, 8 * N * N));
}

#[test]
fn failed_lines_cost_each_turn_that_they_take_and_a_fallback_adds_its_own() {
    let stall: Vec<_> = (0..9).map(|cell| (cell / 3, cell % 3, -45)).collect();
    assert_eq!(count(&counting(Algorithm::Ibdd), &stall), (60, 60 * N));
    let mut anchor = counting(Algorithm::Anchor);
    assert_eq!(count(&anchor, &stall), (6, 6 * N));
    anchor.fallback = Some("ibdd:2".parse().unwrap());
    assert_eq!(count(&anchor, &stall), (18, 18 * N));
}

#[test]
fn counting_changes_nothing_else_and_is_the_same_on_every_back_end() {
    let code = Code::new(31, 21).unwrap();
    let sent = send(&code, 0);
    let samples = receive_i8(&code, &sent, 3.0, 0);
    for &algorithm in Algorithm::ALL {
        let decode = |backend, count_work| -> (Vec<u8>, Report) {
            let mut config = Config::new(algorithm);
            (config.backend, config.count_work) = (backend, count_work);
            let mut decoder = Decoder::new(&code, &config).unwrap();
            let trace = decoder
                .trace(&samples[..], 0, Some(&sent.codeword))
                .unwrap();
            (trace.message, trace.report)
        };
        let mut counted = decode(Backend::Reference, true);
        for backend in BACK_ENDS {
            assert_eq!(decode(backend, true), counted, "{algorithm} on {backend}");
        }
        assert!(counted.1.work.take().unwrap().decodings > N, "{algorithm}");
        assert_eq!(decode(Backend::Auto, false), counted, "{algorithm}");
    }
    let stored = |config| serde_json::to_string(&config).unwrap();
    assert_eq!(
        stored(counting(Algorithm::Drsd)),
        stored(Config::new(Algorithm::Drsd))
    );
}

fn decode_stream(code: &StreamCode, config: &Config, samples: &[i8]) -> Decoded {
    let (mut decoder, mut decoded) = (
        StreamDecoder::new(code, config).unwrap(),
        Decoded::default(),
    );
    decoder.push(samples, &mut decoded).unwrap();
    decoder.flush(&mut decoded).unwrap();
    decoded
}

#[test]
fn an_error_in_a_stream_costs_the_first_line_that_meets_it() {
    let staircase = StreamCode::staircase(CodeSpec::new(32, 21)).unwrap();
    for (code, steps, n) in [
        (staircase, 4, 32),
        (StreamCode::ofec_line(Line::DpQpsk), 1, 256),
    ] {
        let mut config = counting(Algorithm::Ibdd);
        (config.window, config.spacing) = (Some(11), Some(10));
        let mut samples = vec![45; steps * code.step_bits()];
        samples[(steps - 1) * code.step_bits() + 5] = -45;
        let reports = decode_stream(&code, &config, &samples).reports;
        let work: Work = reports.iter().map(|report| report.work.unwrap()).sum();
        assert_eq!(reports[steps - 1].work.unwrap().decodings, 1, "{code}");
        assert_eq!((work.decodings, work.flow_bits), (1, n), "{code}");
        let bits = (steps * code.message_bits()) as f64;
        assert_eq!(
            (work.bdd_per_bit(), work.flow_per_bit()),
            (1.0 / bits, n as f64 / bits)
        );
    }
}

#[test]
fn a_stream_is_counted_alike_on_every_back_end() {
    let code = StreamCode::staircase(CodeSpec::new(32, 21)).unwrap();
    let channel = Channel::for_code(&(&code).into(), Model::Awgn, 5.0, &Config::default()).unwrap();
    let (zeros, mut samples) = (vec![0; code.step_bytes()], vec![0; 4 * code.step_bits()]);
    for (step, samples) in (0..).zip(samples.chunks_mut(code.step_bits())) {
        channel.transmit_i8(&zeros, step, samples).unwrap();
    }
    for algorithm in [
        Algorithm::Ibdd,
        Algorithm::Drsd,
        Algorithm::DrsdList,
        Algorithm::Tpd,
    ] {
        let mut config = counting(algorithm);
        let mut counted = decode_stream(&code, &config, &samples);
        for backend in BACK_ENDS {
            config.backend = backend;
            assert_eq!(decode_stream(&code, &config, &samples), counted);
        }
        for report in &mut counted.reports {
            assert!(report.work.take().unwrap().decodings > 0, "{algorithm}");
        }
        assert_eq!(
            decode_stream(&code, &Config::new(algorithm), &samples),
            counted
        );
    }
}
