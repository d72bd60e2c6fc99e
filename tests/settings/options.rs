//! The command's options, as a result file records them.

#![cfg(feature = "cli")]

use std::process::Command;

use serde_json::{Value, json};

/// What the command wrote to stderr, and its result file.
fn simulate(options: &str) -> (String, Option<Value>) {
    let common = "simulate --code 31,21 --ebn0 3 --max-frames 1 --threads 1 --no-pin -o run.json";
    let folder = tempfile::tempdir().unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_drsd"))
        .args(common.split(' ').chain(options.split_whitespace()))
        .current_dir(&folder)
        .output()
        .unwrap();
    let file = std::fs::read(folder.path().join("run.json")).ok();
    let results = file.map(|bytes| serde_json::from_slice(&bytes).unwrap());
    (String::from_utf8(output.stderr).unwrap(), results)
}

fn recorded(options: &str) -> Value {
    let (complaint, results) = simulate(options);
    results.expect(&complaint)["settings"]["decoder"].take()
}

#[test]
fn the_defaults_add_no_field_to_those_of_version_1() {
    let v1: Value = serde_json::from_str(include_str!("../simulation/results-v1.json")).unwrap();
    let keys = |settings: &Value| Vec::from_iter(settings.as_object().unwrap().keys().cloned());
    for options in [
        "",
        "--decoder drsd-list --list-rule anchors",
        "--list-rule costs",
    ] {
        assert_eq!(keys(&recorded(options)), keys(&v1["settings"]["decoder"]));
    }
}

#[test]
fn other_options_win_over_a_preset() {
    let mut expected = recorded("--preset near-tpd");
    assert_eq!(expected["decoder"], "drsd-list");
    assert_eq!(expected["list_rule"], "costs");
    expected["iterations"] = json!(10);
    expected["cost_limits"] = json!([0.25, 2.0]);
    expected["fallback"] = json!("tpd");
    let options = "--iterations 10 --preset near-tpd --cost-limits 0.25,2 --fallback tpd";
    assert_eq!(recorded(options), expected);
}

#[test]
fn idle_and_bad_options_are_named() {
    for (options, expected) in [
        ("--list-rule costs", "no use for --list-rule"),
        (
            "--decoder drsd-list --cost-limits 1,2",
            "no use for --cost-limits",
        ),
        (
            "--preset near-tpd --anchor-slope 1",
            "no use for --anchor-slope",
        ),
        ("--cost-limits 1", "FIRST,LAST"),
        ("--fallback list", "is not one of"),
        ("--preset fast", "near-tpd"),
    ] {
        let complaint = simulate(options).0;
        assert!(complaint.contains(expected), "{options}: {complaint}");
    }
}
