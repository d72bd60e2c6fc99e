//! A fallback takes exactly the frames that the first decoder fails.

use drsd::schedule::{Plan, Pool, Schedule};
use drsd::{Algorithm, Code, Config, Decoder, Fallback, Preset, Report};

use crate::support::{noiseless, receive_f32, send};

const FRAMES: u64 = 24;

fn behind(first: Algorithm, fallback: &str) -> Config {
    let mut config = Config::new(first);
    config.fallback = Some(fallback.parse().unwrap());
    config
}

/// Frames from hopeless to easy, at a scale that only a soft front end can cope with.
fn frames(code: &Code) -> Vec<f32> {
    let frame = |index| receive_f32(code, &send(code, index), 1.5 + 0.15 * index as f64, index);
    (0..FRAMES).flat_map(frame).map(|y| 1e3 * y).collect()
}

fn decode_each(code: &Code, config: &Config, samples: &[f32]) -> Vec<(Vec<u8>, Report)> {
    let mut decoder = Decoder::new(code, config).unwrap();
    let decode = |(index, frame): (u64, &[f32])| {
        let mut message = vec![0; code.message_bytes()];
        let report = decoder.decode(frame, index, &mut message).unwrap();
        (message, report)
    };
    let frames = (0..).zip(samples.chunks(code.codeword_bits()));
    frames.map(decode).collect()
}

#[test]
fn it_gives_what_the_two_decoders_give_alone() {
    let code = Code::new(63, 50).unwrap();
    let samples = frames(&code);
    let mut longer = Config::new(Algorithm::Drsd);
    longer.iterations = 15;
    for (first, name, second) in [
        (
            Algorithm::Drsd,
            "drsd-list",
            Config::new(Algorithm::DrsdList),
        ),
        (Algorithm::Ibdd, "drsd:15", longer),
        (Algorithm::Drsd, "near-tpd", Config::preset(Preset::NearTpd)),
    ] {
        let both = decode_each(&code, &behind(first, name), &samples);
        let firsts = decode_each(&code, &Config::new(first), &samples);
        let seconds = decode_each(&code, &second, &samples);
        let mut seen = [[false; 2]; 2];
        for ((found, first), second) in both.iter().zip(firsts).zip(seconds) {
            let mut expected = first.clone();
            if !first.1.success {
                expected = second;
                expected.1.fallback = true;
                expected.1.iterations += first.1.iterations;
                expected.1.half_iterations += first.1.half_iterations;
            }
            assert_eq!(*found, expected, "{name}");
            seen[usize::from(found.1.fallback)][usize::from(found.1.success)] = true;
        }
        assert_eq!(seen, [[false, true], [true, true]], "{name}");
    }
}

#[test]
fn every_schedule_gives_the_same() {
    let code = Code::new(63, 50).unwrap();
    let (samples, config) = (frames(&code), behind(Algorithm::Drsd, "drsd-list"));
    let (messages, reports): (Vec<_>, Vec<_>) =
        decode_each(&code, &config, &samples).into_iter().unzip();
    for &schedule in Schedule::ALL {
        let mut plan = Plan::default();
        (plan.threads, plan.schedule, plan.pin) = (Some(2), schedule, false);
        let mut found = vec![0; FRAMES as usize * code.message_bytes()];
        let mut pool = Pool::new(&code, &config, &plan).unwrap();
        let found_reports = pool.decode_batch(&samples[..], 0, &mut found).unwrap();
        assert!(
            found == messages.concat() && found_reports == reports,
            "{schedule}"
        );
    }
}

#[test]
fn it_clears_the_stall_patterns_of_drsd() {
    let code = Code::new(255, 238).unwrap();
    let mut decoder = Decoder::new(&code, &behind(Algorithm::Drsd, "drsd-list")).unwrap();
    let sent = send(&code, 0);
    let mut samples = noiseless(&code, &sent);
    for row in [3, 100, 250] {
        for column in [7, 8, 190] {
            samples[255 * row + column] /= -2;
        }
    }
    let trace = decoder.trace(&samples[..], 0, None).unwrap();
    assert!(trace.report.fallback && trace.report.success && trace.message == sent.message);
    assert_eq!(trace.report.corrected_bits, 9);
    assert_eq!(
        (trace.states.len(), trace.anchor_thresholds.len()),
        (21, 20)
    );
    let second = trace.fallback.unwrap();
    assert_eq!(
        second.states.len() - 1 + 20,
        trace.report.half_iterations as usize
    );
    assert!(second.message == sent.message);
}

#[test]
fn a_blank_frame_is_not_passed_on() {
    let code = Code::new(31, 21).unwrap();
    let config = behind(Algorithm::Drsd, "drsd-list");
    let report = decode_each(&code, &config, &[0.0; 961])[0].1;
    assert!(!report.success && !report.fallback);
}

#[test]
fn it_is_stored_as_it_was_written() {
    for text in ["tpd", "drsd-list:20", "near-tpd", "near-tpd:40"] {
        let config = behind(Algorithm::Drsd, text);
        let stored = serde_json::to_value(&config).unwrap();
        assert_eq!(stored["fallback"], text);
        assert_eq!(serde_json::from_value::<Config>(stored).unwrap(), config);
    }
}

#[test]
fn bad_fallbacks_name_their_cause() {
    let code = Code::new(31, 21).unwrap();
    for (text, cause) in [
        ("list", "'list' is not one of drsd, ibdd"),
        ("drsd:", "'' is not a number of iterations"),
        ("drsd:-1", "'-1' is not a number of iterations"),
        ("drsd:10001", "above the limit"),
        ("ideal", "the word that was sent"),
    ] {
        let checked = text.parse::<Fallback>().and_then(|fallback| {
            let mut config = Config::default();
            config.fallback = Some(fallback);
            config.resolved(&code)
        });
        let message = checked.unwrap_err().to_string();
        assert!(
            message.contains("fallback") && message.contains(cause),
            "{message}"
        );
    }
}
