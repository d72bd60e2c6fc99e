//! The sets of stream codes.

use std::path::Path;

use serde_json::{Value, json};

use super::{decoder_options, difference, manifest};
use crate::support::Lab;

/// Blocks of 16×16, with 10 message columns.
const STAIRCASE: &str = "--code staircase:32,26";
const CHECK: &str = "vectors --check dump --against set";

fn values(lab: &Lab, array: &str) -> Vec<u8> {
    lab.read(&format!("{array}.npy")).split_off(128)
}

fn flip(lab: &Lab, name: &str, index: usize) {
    let mut bytes = lab.read(name);
    bytes[128 + index] ^= 1;
    lab.write(name, bytes);
}

fn lab_with_dump(options: &str) -> Lab {
    let lab = Lab::empty();
    for folder in ["set", "dump"] {
        lab.run(&format!("vectors {options} --encoding npy -o {folder}"))
            .exits(0);
    }
    lab
}

#[test]
fn every_back_end_still_gives_the_committed_streams() {
    let pinned = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stream-vectors");
    let sets = [
        ("staircase-drsd", STAIRCASE),
        ("staircase-drsd-list", STAIRCASE),
        ("staircase-ibdd", STAIRCASE),
        ("staircase-tpd", STAIRCASE),
        ("ofec-ibdd", "--code ofec"),
    ];
    for (name, code) in sets {
        let set = pinned.join(name);
        let expected = manifest(&set);
        assert_eq!(expected["version"], 2);
        let (ebn0_db, steps) = (&expected["ebn0_db"], &expected["stream"]["step_count"]);
        let options = decoder_options(&expected);
        for backend in ["auto", "portable", "reference"] {
            let lab = Lab::empty();
            let source = format!("{code} --ebn0 {ebn0_db} --steps {steps} --encoding npy");
            lab.run(&format!(
                "vectors -o new {source} --backend {backend} {options}"
            ))
            .exits(0);
            let mut check = lab.command("vectors --check new");
            let check = check.arg("--against").arg(&set).output().unwrap();
            let verdict = String::from_utf8_lossy(&check.stdout);
            assert!(check.status.success(), "{name} on {backend}: {verdict}");
            let written = manifest(&lab.path("new"));
            for field in ["stream", "steps"] {
                assert_eq!(written[field], expected[field], "{name} on {backend}");
            }
            assert_eq!(
                lab.read("new/stages.csv"),
                std::fs::read(set.join("stages.csv")).unwrap()
            );
        }
    }
}

#[test]
fn the_check_names_the_stage_line_and_bit() {
    let lab = lab_with_dump(&format!(
        "{STAIRCASE} --ebn0 4 --steps 6 --window 3 --spacing 1 --repeats 2"
    ));
    lab.run(CHECK).exits(0);
    flip(&lab, "dump/stream/output.npy", 160 + 23);
    let found = difference(&lab);
    assert_eq!(
        json!([found["array"], found["step"], found["line"], found["bit"]]),
        json!(["output", 1, 2, 3])
    );
    flip(&lab, "dump/stream/bits.npy", 11 * 512);
    // The first two ticks have 2 and 4 layers, so this is the fifth of tick 2.
    flip(&lab, "dump/stream/scores.npy", 10 * 512 + 5 * 32 + 7);
    let text = String::from_utf8(lab.run(CHECK).exits(3).0.stdout).unwrap();
    let place = "stream, scores, layer 10 (tick 2, repeat 1, stage 1, step 1), line 5, bit 7";
    assert!(text.contains(place), "{text}");
}

#[test]
fn the_last_states_hold_the_output() {
    let lab = lab_with_dump(&format!("{STAIRCASE} --input-ber 5e-3 --steps 12"));
    let [sent, output, bits] =
        ["sent", "output", "bits"].map(|name| values(&lab, &format!("set/stream/{name}")));
    let stages = String::from_utf8(lab.read("set/stages.csv")).unwrap();
    let steps: Vec<&str> = stages
        .lines()
        .skip(1)
        .map(|row| row.split(',').nth(3).unwrap())
        .collect();
    assert_eq!(steps.len() * 512, bits.len());
    let layer = steps.iter().rposition(|&step| step == "3").unwrap();
    for row in 0..16 {
        let line = &bits[layer * 512 + row * 32..][..32];
        assert_eq!(line[16..], sent[3 * 256 + row * 16..][..16]);
        assert_eq!(line[16..26], output[3 * 160 + row * 10..][..10]);
    }
}

#[test]
fn a_line_has_its_input_in_line_order_and_states_for_each_encoder() {
    let code = "--code ofec --line dp-qpsk --decoder ibdd --window 12 --spacing 11 --repeats 1";
    let lab = lab_with_dump(&format!("{code} --ebn0 15 --steps 1"));
    let negative = |&sample: &u8| sample >> 7;
    let decisions: Vec<u8> = values(&lab, "set/stream/input")
        .iter()
        .map(negative)
        .collect();
    assert!(decisions.len() == 344_064 && decisions == values(&lab, "set/stream/sent"));
    flip(&lab, "dump/encoder-0/bits.npy", 9 * 8192);
    flip(&lab, "dump/encoder-2/bits.npy", 4 * 8192);
    assert_eq!(difference(&lab)["folder"], "encoder-2");
    for encoder in [0, 2] {
        std::fs::remove_dir_all(lab.path(&format!("dump/encoder-{encoder}"))).unwrap();
    }
    lab.run(CHECK).exits(3).says("encoder-0, encoder-2");
    lab.run(&format!("{CHECK} --partial")).exits(0);
}

#[test]
fn a_capture_from_within_a_stream_gives_the_output_of_decode() {
    let (lab, code) = (Lab::empty(), "--code staircase:64,51");
    lab.run(&format!("encode {code} --random 60 -o sent.bin"))
        .exits(0);
    lab.run(&format!("channel {code} sent.bin --ebn0 6 -o whole.f32"))
        .exits(0);
    lab.write("cut.f32", &lab.read("whole.f32")[4 * (20 * 1024 - 9)..]);
    lab.run(&format!("decode {code} cut.f32 --sync -o decoded.npy"))
        .exits(0);
    let capture = format!("vectors {code} --input cut.f32 --sync --encoding npy");
    lab.run(&format!("{capture} --steps 40 -o set")).exits(0);
    assert!(values(&lab, "decoded") == values(&lab, "set/stream/output"));
    let written = manifest(&lab.path("set"));
    assert_eq!(written["alignment"]["offset"], 9);
    assert_eq!(
        [&written["stream"]["joined"], &written["steps"][0]["head"]],
        [&Value::Bool(true); 2]
    );
    lab.run(&format!("{capture} --steps 41 -o long"))
        .exits(1)
        .says("ends before step 40");
    assert!(
        !lab.names()
            .iter()
            .any(|name| name == "long" || name.starts_with('.'))
    );
}

#[test]
fn what_a_stream_lacks_is_refused() {
    for (options, cause) in [
        ("--picture p.svg", "product code"),
        ("--first-frame 3", "--first-frame"),
        ("--sync", "--input"),
        ("--steps 900 --window 1000 --spacing 1", "at most"),
    ] {
        let line = format!("vectors --code ofec --ebn0 4 -o set {options}");
        Lab::empty().run(&line).exits(2).says(cause);
    }
}
