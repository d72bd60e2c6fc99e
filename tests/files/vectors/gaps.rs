//! A dump passes only for what was compared, and the check names the rest.

use std::fs::{remove_dir_all, remove_file, rename};

use serde_json::{Value, json};

use crate::support::Lab;

const CHECK: &str = "vectors --check dump --against set";
const RESULTS: [&str; 4] = ["bits", "erasures", "scores", "output"];

fn lab_with_frames(frames: u32) -> Lab {
    let lab = Lab::empty();
    for folder in ["set", "dump"] {
        let line = format!("vectors --ebn0 3 --frames {frames} --encoding hex -o {folder}");
        lab.run(&line).exits(0);
    }
    lab
}

#[track_caller]
fn verdict(lab: &Lab, options: &str, status: i32) -> Value {
    let run = lab.run(&format!("{CHECK} --json {options}")).exits(status);
    let verdict: Value = serde_json::from_slice(&run.0.stdout).unwrap();
    assert_eq!(verdict["passed"], status == 0);
    verdict
}

#[test]
fn a_dump_without_results_never_passes() {
    let lab = lab_with_frames(1);
    for name in RESULTS {
        remove_file(lab.path(&format!("dump/frame-0/{name}.hex"))).unwrap();
    }
    lab.write("dump/frame-0/bits.mem", "garbage");
    lab.write("dump/frame-0/score.hex", "garbage");
    for options in ["", "--partial"] {
        let run = lab.run(&format!("{CHECK} {options}")).exits(3);
        let run = run.says("frame-0/bits.mem, frame-0/score.hex");
        assert!(run.0.stdout.starts_with(b"Not checked"));
    }
}

#[test]
fn missing_frames_must_be_asked_for() {
    let lab = lab_with_frames(4);
    assert_eq!(verdict(&lab, "", 0)["compared_frames"], 4);
    remove_dir_all(lab.path("dump/frame-0")).unwrap();
    remove_dir_all(lab.path("dump/frame-1")).unwrap();
    rename(lab.path("dump/frame-3"), lab.path("dump/frame_3")).unwrap();
    let run = lab
        .run(CHECK)
        .exits(3)
        .says("frame-0, frame-1, frame-3")
        .says("frame_3");
    assert!(String::from_utf8_lossy(&run.0.stdout).contains("--partial"));
    let verdict = verdict(&lab, "--partial", 0);
    assert_eq!(verdict["compared_frames"], 1);
    assert_eq!(verdict["missing_frames"], json!([0, 1, 3]));
    assert_eq!(verdict["skipped_files"], json!(["frame_3"]));
}

#[test]
fn missing_results_must_be_asked_for_and_hide_no_difference() {
    let lab = lab_with_frames(2);
    for name in ["sent", "input", "patterns"] {
        remove_file(lab.path(&format!("dump/frame-0/{name}.hex"))).unwrap();
    }
    verdict(&lab, "", 0);
    remove_file(lab.path("dump/frame-1/scores.hex")).unwrap();
    lab.run(CHECK).exits(3).says("no scores.hex");
    let missing = verdict(&lab, "--partial", 0)["missing_arrays"].take();
    assert_eq!(missing, json!({"scores": [1]}));
    for wrong in [lab.read("dump/frame-0/output.hex"), Vec::new()] {
        lab.write("dump/frame-1/output.hex", wrong);
        let difference = verdict(&lab, "--partial", 3)["first_difference"].take();
        assert_eq!(difference["array"], "output");
    }
}
