//! `simulate`, `merge`, `threshold` and `tune`, as users type them.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, counts};

const SMALL: &str = "simulate --code 63,50";

fn column(lines: &[Value], field: &str) -> Vec<f64> {
    lines
        .iter()
        .map(|line| line[field].as_f64().unwrap())
        .collect()
}

#[test]
fn ranges_include_their_end_and_may_start_below_zero() {
    let folder = Folder::new();
    let points = |list| {
        column(
            &folder.json(&format!("{SMALL} --max-frames 2 --ebn0 {list}")),
            "ebn0_db",
        )
    };
    assert_eq!(points("4.0:0.1:4.3"), [4.0, 4.1, 4.2, 4.3]);
    assert_eq!(points("-1:1:0,3,3"), [-1.0, 0.0, 3.0]);
}

#[test]
fn points_can_be_given_as_es_n0_or_as_crossover_probabilities() {
    let folder = Folder::new();
    let line = &folder.json(&format!("{SMALL} --max-frames 2 --esn0 1"))[0];
    assert!((line["ebn0_db"].as_f64().unwrap() - 1.0 - 20.0 * (63f64 / 50.0).log10()).abs() < 1e-6);
    let lines = folder.json(&format!(
        "{SMALL} --decoder ibdd --iterations 0 --crossover 0.05"
    ));
    assert!((column(&lines, "channel_ber")[0] - 0.05).abs() < 1e-7);
    assert!((column(&lines, "ber")[0] - 0.05).abs() < 0.002);
    let named = folder.json(&format!(
        "{SMALL} --decoder ibdd --iterations 0 --channel bsc --crossover 0.05"
    ));
    assert_eq!(named[0]["bit_errors"], lines[0]["bit_errors"]);
    folder.refuses("simulate --channel awgn --crossover 0.05", 2, "--input-ber");
}

#[test]
fn points_can_be_given_as_input_ber() {
    let folder = Folder::new();
    let lines = folder.json(&format!(
        "{SMALL} --iterations 0 --input-ber 4e-2:-1e-2:2e-2,1e-2"
    ));
    assert_eq!(lines.len(), 4);
    for (line, asked) in lines.iter().zip([4e-2, 3e-2, 2e-2, 1e-2]) {
        let ratio = |field: &str| line[field].as_f64().unwrap() / asked;
        assert!((ratio("channel_ber") - 1.0).abs() < 1e-5, "{line}");
        assert!((ratio("ber") - 1.0).abs() < 0.08, "{line}");
    }
    folder.refuses("simulate --input-ber=-0.01", 2, "probability");
}

#[test]
fn a_point_without_errors_has_a_bound_in_every_output() {
    let folder = Folder::new();
    let table = folder.run(&format!(
        "{SMALL} --ebn0 10 --max-frames 1e3 -o run.json --csv run.csv"
    ));
    assert!(
        table.contains("no error in 2.5e6 bits") && table.contains("<3.7e-03"),
        "{table}"
    );
    let estimate = folder.results("run.json").estimates()[0];
    assert_eq!(
        (estimate.counts.frames, estimate.ber, estimate.ber_low),
        (1000, 0.0, 0.0)
    );
    // Above what independent bit errors would give, and below the bound for frames.
    assert!(3.0 / 2.5e6 < estimate.ber_high && estimate.ber_high < estimate.fer_high);
    let csv = folder.text("run.csv");
    let [header, row] = csv.lines().collect::<Vec<_>>()[..] else {
        panic!("{csv}")
    };
    let bound = header
        .split(',')
        .zip(row.split(','))
        .find(|(name, _)| *name == "ber_high")
        .unwrap()
        .1;
    assert_eq!(bound.parse(), Ok(estimate.ber_high));
    folder.run("merge run.json -o again.csv");
    assert_eq!(folder.text("again.csv"), csv);
    assert!(
        folder.results("run.json").commands()[0]
            .starts_with("drsd simulate --code 63,50 --ebn0 10")
    );
}

#[test]
fn a_time_limit_ends_a_point_without_errors() {
    let lines = Folder::new().json(&format!("{SMALL} --ebn0 10 --max-time 100ms"));
    assert_eq!(lines[0]["frame_errors"], 0);
    assert!(column(&lines, "seconds")[0] >= 0.1);
}

#[test]
fn merged_shards_equal_one_run() {
    let folder = Folder::new();
    let command = format!("{SMALL} --ebn0 2.6,2.8 --max-frames 1001 --frame-errors 0");
    folder.run(&format!("{command} -o whole.json"));
    for index in 1..=3 {
        folder.run(&format!("{command} --shard {index}/3 -o {index}.json"));
    }
    assert_eq!(
        column(
            &folder.json("merge 3.json 1.json 2.json -o sum.json"),
            "frames"
        ),
        [1001.0; 2]
    );
    assert_eq!(
        counts(&folder.results("sum.json")),
        counts(&folder.results("whole.json"))
    );

    folder.run(&format!("{command} --shard 2/3 --seed 9 -o other.json"));
    folder.refuses(
        "merge 1.json other.json -o x.json",
        1,
        "seed is 1 against 9",
    );
    folder.refuses("merge 2.json whole.json -o x.json", 1, "overlap");
    folder.refuses("merge 1.json 2.json -o sum.json", 1, "will not overwrite");
    folder.refuses(
        &format!("{command} --shard 2/3 -o 1.json"),
        1,
        "shard is 1/3 against 2/3",
    );
    assert!(!folder.path("x.json").exists());
    folder.run("merge 1.json 2.json 3.json -o sum.json");
}

#[test]
fn merge_names_missing_and_unfinished_shards() {
    let folder = Folder::new();
    let shard = |index: u32, options: &str| {
        folder.run(&format!(
            "{SMALL} --max-frames 700 --shard {index}/7 -o {index}.json {options}"
        ));
    };
    let warnings = |files: &str| {
        let output = folder.command(&format!("merge {files}")).output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stderr).unwrap()
    };
    shard(1, "--ebn0 2,9 --frame-errors 0");
    shard(3, "--ebn0 2,9 --frame-errors 4");
    shard(4, "--ebn0 2 --frame-errors 0");
    assert_eq!(
        warnings("4.json 1.json 3.json -o early.json"),
        "warning: shards 2/7, 5/7 to 7/7 are missing\n\
         warning: shard 3/7 is unfinished: it has 4 of its 100 frames at 2 dB, \
         where its limit on errors or time ended it\n\
         warning: shard 4/7 is unfinished: it has 0 of its 100 frames at 9 dB\n"
    );
    assert!(warnings("early.json").contains("196 of the first 400 frames are missing at 2 dB"));
    (2..=7).for_each(|index| shard(index, "--ebn0 2,9 --frame-errors 0"));
    let first_six = "1.json 2.json 3.json 4.json 5.json 6.json -o six.json";
    assert_eq!(warnings(first_six), "warning: shard 7/7 is missing\n");
    assert_eq!(warnings("six.json 7.json"), "");
}

#[test]
fn a_file_of_other_settings_or_of_another_kind_is_left_alone() {
    let folder = Folder::new();
    folder.run(&format!("{SMALL} --ebn0 2 -o run.json"));
    fs::write(folder.path("notes.json"), "{\"mine\": 1}").unwrap();
    let before = ["run.json", "notes.json"].map(|name| folder.text(name));
    folder.refuses(
        &format!("{SMALL} --ebn0 2 --iterations 7 -o run.json"),
        1,
        "iterations is 10 against 7",
    );
    folder.refuses(
        &format!("{SMALL} --ebn0 2 -o notes.json"),
        1,
        "not a usable result file",
    );
    folder.refuses(
        &format!("{SMALL} --ebn0 2 -o run.json --csv run.json"),
        1,
        "two outputs",
    );
    assert_eq!(
        ["run.json", "notes.json"].map(|name| folder.text(name)),
        before
    );
    // The back end and the threads are no settings.
    folder.run(&format!(
        "{SMALL} --ebn0 2 --backend portable --threads 3 -o run.json"
    ));
}

#[test]
fn bad_options_name_their_cause() {
    let folder = Folder::new();
    for (arguments, status, cause) in [
        ("simulate", 2, "--ebn0"),
        ("simulate --ebn0 4 --shard 1/2", 2, "--max-frames"),
        (
            "simulate --ebn0 4 --shard 0/2 --max-frames 9",
            2,
            "from 1 to N",
        ),
        ("simulate --ebn0 4 --max-frames 0", 2, "at least 1"),
        ("simulate --ebn0 4 --threads 0", 2, "threads"),
        (
            "simulate --ebn0 4 --anchor-threshold 40",
            2,
            "anchor threshold",
        ),
        ("simulate --crossover 0.6", 2, "probability"),
        ("simulate --ebn0 4 -o run.csv", 2, "--csv"),
        (
            "simulate --ebn0 10 -o missing/run.json",
            1,
            "missing/run.json",
        ),
        (
            "simulate --ebn0 10 --csv missing/run.csv",
            1,
            "missing/run.csv",
        ),
        ("threshold --target-ber 0.7", 2, "target BER"),
        ("tune --decoder ibdd", 2, "no thresholds"),
        ("reproduce fig3 --only 511,484", 2, "nothing to run"),
    ] {
        folder.refuses(arguments, status, cause);
    }
}

#[test]
fn saved_failures_replay_to_the_same_errors() {
    let folder = Folder::new();
    let point = &folder.json(&format!(
        "{SMALL} --ebn0 2.8 --frame-errors 5 --seed 3 --save-failures saved -o run.json"
    ))[0];
    let failed = folder.results("run.json").points()[0].failed_frames.clone();
    let files: String = failed
        .iter()
        .map(|index| format!(" saved/2.8dB-frame{index}.json"))
        .collect();
    let total = |arguments: &str| {
        column(&folder.json(arguments), "bit_errors")
            .iter()
            .sum::<f64>()
    };
    let saved = point["bit_errors"].as_f64().unwrap();
    assert_eq!(total(&format!("simulate --replay{files}")), saved);
    assert!(total(&format!("simulate --iterations 0 --retry{files}")) > saved);
    folder.refuses(
        &format!("simulate --iterations 0 --replay{files}"),
        2,
        "--retry",
    );
    fs::write(
        folder.path(&format!("saved/2.8dB-frame{}.i8", failed[0])),
        [1; 63 * 63],
    )
    .unwrap();
    folder.refuses(
        &format!("simulate --replay{files}"),
        1,
        "does not hold the samples",
    );
}

/// The file is the first that `--save-failures` writes for the run in `results-v1.json`.
#[test]
fn a_failure_of_version_1_still_replays() {
    let folder = Folder::new();
    fs::write(folder.path("frame.json"), include_str!("failure-v1.json")).unwrap();
    let line = &folder.json("simulate --replay frame.json")[0];
    assert!(line["bit_errors"].as_u64().unwrap() > 0);
    assert_eq!(line["bit_errors"], line["saved_bit_errors"]);
}

#[test]
fn threshold_reports_the_crossing_and_the_extrapolated_gain() {
    let report = &Folder::new()
        .json("threshold --code 127,112 --decoder ibdd --tolerance 0.03 --floor-trials 6000")[0];
    // Where the paper's curve crosses 1e-4.
    assert!(
        (report["ebn0_db"].as_f64().unwrap() - 4.462).abs() < 0.05,
        "{report}"
    );
    let gain = report["extrapolation"]["net_coding_gain_db"]
        .as_f64()
        .unwrap();
    assert!((9.0..10.4).contains(&gain), "{report}");
    let stall_floor = report["stall_floor_ber"].as_f64().unwrap();
    assert!(stall_floor > 0.0);
    assert!(
        report["floor"]["ber_high"].as_f64().unwrap() > stall_floor,
        "{report}"
    );
    assert_eq!(report["floor_undercuts_gain"], true);
}

#[test]
fn threshold_never_shows_a_gain_without_a_word_on_the_floor() {
    let folder = Folder::new();
    let command = "threshold --code 63,50 --tolerance 0.1 --floor-trials 0 --decoder";
    for (decoder, verdict) in [
        ("ibdd", "The floor undercuts"),
        ("ibdd-sr", "It is not known whether a floor"),
    ] {
        let text = folder.run(&format!("{command} {decoder}"));
        assert!(
            text.contains("Net coding gain") && text.contains(verdict),
            "{text}"
        );
    }
}

#[test]
fn tune_checks_its_winner_on_fresh_frames() {
    let options =
        "--code 63,50 --decoder ideal --erasure-threshold 0.02 --target-ber 1e-3 --tolerance 0.04";
    let report = &Folder::new().json(&format!("tune {options}"))[0];
    assert!(
        report["erasure_threshold"].as_f64().unwrap() > 0.04,
        "{report}"
    );
    assert!(report["anchor_threshold"].is_null());
    assert!(report["gain_db"].as_f64().unwrap() > 0.0, "{report}");
}
