//! Frames that decode only because the code is cyclic.

use drsd::receiver::review;
use drsd::{Config, Convention, Decoder};

use crate::link::*;

/// The samples, `late` places later.
fn rolled(samples: &[f32], late: isize) -> Vec<f32> {
    let mut rolled = samples.to_vec();
    rolled.rotate_right(late.rem_euclid(samples.len() as isize) as usize);
    rolled
}

#[test]
fn a_capture_a_little_off_never_passes() {
    for (name, frames) in [("127,112", 1), ("128,113", 3), ("63,45", 3), ("31,21", 2)] {
        let link = Link::new(code(name), frames as u64 + 2);
        let (lab, samples) = (link.lab(), link.samples(0.003));
        let row = link.code.codeword_bits().isqrt() as isize;
        for late in [1, -1, 2, row, -row, row + 1] {
            let frame = link.code.codeword_bits();
            let file = floats(&rolled(&samples, late)[frame..][..frames * frame]);
            let line = format!("y.f32 --code {name} --strict --json --report r.csv");
            let run = lab.decode(&line, &file).exits(3);
            let summary: serde_json::Value = serde_json::from_slice(&run.0.stdout).unwrap();
            assert_eq!(summary["failed_frames"], frames, "{name}, {late} late");
            let report = String::from_utf8(lab.read("r.csv")).unwrap();
            assert!(
                report
                    .lines()
                    .skip(2)
                    .all(|row| row.split(',').nth(1) == Some("0"))
            );
            if summary["misaligned_frames"] != 0 {
                run.says("--sync");
            }
        }
    }
}

#[test]
fn a_staircase_off_along_its_diagonal_never_passes() {
    let link = Link::new(code("staircase:128,113"), 30);
    for late in [65, -65] {
        let file = floats(&rolled(&link.samples(0.003), late));
        let line = "y.f32 --code staircase:128,113 --strict --json";
        let run = link.lab().decode(line, &file).exits(3).says("--sync");
        let summary: serde_json::Value = serde_json::from_slice(&run.0.stdout).unwrap();
        assert!(summary["failed_steps"].as_u64().unwrap() >= 29, "{summary}");
    }
}

#[test]
fn a_lost_sample_fails_the_frames_after_it() {
    let link = Link::new(code("127,112"), 9);
    let mut samples = link.samples(0.005);
    samples.remove(4 * 127 * 127);
    samples.push(1.0);
    let run = link
        .lab()
        .decode("y.f32 --code 127,112 --json", &floats(&samples));
    let summary = run.says("from frame 4 on").json();
    assert_eq!(summary["misaligned_frames"], 5);
}

#[test]
fn a_burst_or_a_punctured_edge_is_no_slip() {
    let link = Link::new(code("127,112"), 4);
    let mut samples = link.samples(0.005);
    samples[..127].iter_mut().step_by(2).for_each(|y| *y = -*y);
    samples
        .iter_mut()
        .skip(126)
        .step_by(127)
        .for_each(|y| *y = 0.0);
    let run = link
        .lab()
        .decodes("y.f32 --code 127,112 --strict", floats(&samples));
    assert_eq!(run.stderr(), "");
}

#[test]
fn the_library_reviews_both_conventions() {
    for convention in [Convention::Matlab, Convention::Aff3ct] {
        let mut spec = drsd::CodeSpec::new(128, 113);
        spec.convention = convention;
        let (code, config) = (spec.build().unwrap(), Config::default());
        let link = Link::new(code.clone().into(), 3);
        for late in [0, 1, -1, 128, -128] {
            let samples = rolled(&link.samples(0.005), late);
            let mut decoder = Decoder::new(&code, &config).unwrap();
            let mut messages = link.messages.clone();
            let (mut successes, mut corrected) = (Vec::new(), Vec::new());
            let frames = samples.chunks(code.codeword_bits());
            for (frame, message) in frames.zip(messages.chunks_mut(code.message_bytes())) {
                let report = decoder.decode(frame, 0, message).unwrap();
                successes.push(report.success);
                corrected.push(report.corrected_bits);
            }
            let samples = samples[..].into();
            let warnings = review(
                &link.code, &config, samples, &messages, &successes, &corrected,
            );
            let texts: Vec<_> = warnings.unwrap().iter().map(|w| w.for_python()).collect();
            assert_eq!(texts.is_empty(), late == 0, "{late}: {texts:?}");
            assert!(
                texts.iter().all(|text| text.contains("drsd.sync")),
                "{texts:?}"
            );
        }
    }
}
