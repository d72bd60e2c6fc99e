//! Modulations, fallbacks, stored rankings, and what `tune` varies.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, counts};

const SMALL: &str = "simulate --code 63,50";

#[test]
fn a_modulation_has_its_own_input_ber_and_es_n0() {
    let folder = Folder::new();
    fs::write(folder.path("pam4.txt"), "3\n1\n-3\n-1\n").unwrap();
    for (symbols, bits) in [
        ("--modulation 16qam", 4.0),
        ("--constellation pam4.txt", 2.0),
    ] {
        let line = &folder.json(&format!(
            "{SMALL} {symbols} --iterations 0 --input-ber 0.03"
        ))[0];
        let field = |name: &str| line[name].as_f64().unwrap();
        assert!((field("ber") / 0.03 - 1.0).abs() < 0.05, "{line}");
        let symbol_gain_db = 10.0 * (bits * 2500.0 / 3969.0f64).log10();
        assert!((field("esn0_db") - field("ebn0_db") - symbol_gain_db).abs() < 1e-9);
        // Gray PAM4 has this BER at Eb/N0 5.833 dB without a code, by its closed form.
        assert!(
            (field("ebn0_db") - 5.833 + 10.0 * (2500.0 / 3969.0f64).log10()).abs() < 0.01,
            "{line}"
        );
    }
    let command = format!("{SMALL} --modulation 16qam --ebn0 5.5 --frame-errors 2");
    let line = &folder.json(&format!("{command} -o run.json --save-failures saved"))[0];
    assert!(folder.text("run.json").contains("\"version\": 3"));
    let descriptions = folder
        .names("saved")
        .into_iter()
        .filter(|name| name.ends_with(".json"));
    let replay =
        |name| folder.json(&format!("simulate --replay saved/{name}"))[0]["bit_errors"].as_u64();
    assert_eq!(
        descriptions.map(replay).sum::<Option<u64>>(),
        line["bit_errors"].as_u64()
    );
    folder.refuses(
        &format!("{SMALL} --ebn0 5.5 -o run.json"),
        1,
        "constellation",
    );
    folder.refuses(&format!("{command} --channel bsc"), 2, "awgn");
}

#[test]
fn the_frames_that_a_fallback_took_are_counted() {
    let folder = Folder::new();
    let command = format!("{SMALL} --ebn0 2.8 --max-frames 200 --frame-errors 0");
    let alone = &folder.json(&command)[0];
    let command = format!("{command} --fallback drsd-list -o run.json --csv run.csv");
    assert!(folder.run(&command).contains("FALLBACK"));
    let backed = &folder.json(&command)[0];
    let count = |line: &Value, field: &str| line[field].as_u64().unwrap();
    let detected = count(alone, "frame_errors") - count(alone, "undetected_frame_errors");
    // A frame can also fail in its parity alone.
    assert!(
        (detected..2 * detected).contains(&count(backed, "fallback_frames")),
        "{backed}"
    );
    assert!(count(backed, "frame_errors") < detected);
    assert_eq!(count(alone, "fallback_frames"), 0);
    assert!(folder.text("run.csv").contains(",fallback_frames\n"));
}

#[test]
fn a_stored_file_goes_on_with_the_ranking_that_it_records() {
    let folder = Folder::new();
    fs::write(folder.path("old.json"), include_str!("results-v1.json")).unwrap();
    let command = format!("{SMALL} --ebn0 2.8,8 --max-frames 200");
    folder.refuses(
        &format!("{command} --ranking striped -o old.json"),
        1,
        "ranking is \"sampled\"",
    );
    folder.run(&format!("{command} -o old.json"));
    folder.run(&format!(
        "{command} --ranking sampled --noise v1 -o sampled.json"
    ));
    folder.run(&format!("{command} --noise v1 -o new.json"));
    let [old, sampled, new] =
        ["old.json", "sampled.json", "new.json"].map(|name| counts(&folder.results(name)));
    assert_eq!(old, sampled);
    assert_ne!(old, new);

    fs::write(folder.path("frame.json"), include_str!("failure-v1.json")).unwrap();
    for arguments in ["--anchor-threshold 12 --replay", "--retry"] {
        let line = &folder.json(&format!("simulate {arguments} frame.json"))[0];
        assert_eq!(line["bit_errors"], line["saved_bit_errors"]);
    }
    folder.refuses(
        "simulate --ranking striped --replay frame.json",
        2,
        "--retry",
    );
}

#[test]
fn tune_searches_the_anchor_slope_with_the_effort() {
    let folder = Folder::new();
    let command = "tune --code 31,20 --decoder drsd-list --effort 1 --anchor-slope 0 \
                   --target-ber 3e-2 --frame-errors 15 --tolerance 0.3";
    let tried = |report: &Value, field: &str| {
        let candidates = report["candidates"].as_array().unwrap();
        candidates
            .iter()
            .any(|candidate| candidate[field] != report["start"][field])
    };
    let free = &folder.json(command)[0];
    assert!(
        tried(free, "anchor_slope") && free["effort"].as_u64().unwrap() > 1,
        "{free}"
    );
    assert!(free["gain_db"].as_f64().unwrap() > 0.0, "{free}");
    let kept = &folder.json(&format!("{command} --keep-effort --keep-anchor-slope"))[0];
    assert!(
        tried(kept, "anchor_threshold") && !tried(kept, "effort") && !tried(kept, "anchor_slope")
    );
}

#[test]
fn work_is_the_same_on_every_back_end_and_in_a_capture() {
    let folder = Folder::new();
    let work = |row: &Value| {
        ["bdd_per_bit", "flow_per_bit", "work_bits"].map(|it| row[it].as_f64().unwrap())
    };
    let command = "simulate --code 63,50 --ebn0 3.5 --frame-errors 0 --count-work --max-frames";
    let counted = work(&folder.json(&format!("{command} 100"))[0]);
    assert!(counted[0] > 0.05 && counted[2] == 100.0 * 2500.0);
    for options in ["100 --backend portable", "100 --backend reference", "5000"] {
        assert_eq!(
            work(&folder.json(&format!("{command} {options}"))[0]),
            counted
        );
    }
    folder.run("encode --code 63,50 --random 100 -o sent.bin");
    folder.run("channel --code 63,50 sent.bin --ebn0 3.5 --noise v2 -o got.i8");
    let decode = "decode --code 63,50 got.i8 -o out.bin";
    assert_eq!(
        work(&folder.json(&format!("{decode} --count-work"))[0]),
        counted
    );
    assert!(folder.json(decode)[0].get("bdd_per_bit").is_none());
    let stream =
        "simulate --code staircase:64,51 --ebn0 4 --chain-bits 1e4 --max-frames 3 --count-work";
    assert!(work(&folder.json(stream)[0])[2] >= 1e4);
}

#[test]
fn shaped_symbols_have_the_input_ber_that_is_stated() {
    let folder = Folder::new();
    let levels = [7.0, 5.0, 1.0, 3.0, -7.0, -5.0, -1.0, -3.0f64];
    let prior =
        |label: usize| (-0.03 * (levels[label / 8].powi(2) + levels[label % 8].powi(2))).exp();
    let priors: String = (0..64).map(|label| format!("{}\n", prior(label))).collect();
    fs::write(folder.path("priors.txt"), priors).unwrap();
    let command = "simulate --modulation 64qam --decoder ibdd --esn0 14 --max-frames 4";
    let shaped = &folder.json(&format!(
        "{command} --priors priors.txt --save-failures saved"
    ))[0];
    let stated = shaped["channel_ber"].as_f64().unwrap();
    assert!(stated < 0.7 * folder.json(command)[0]["channel_ber"].as_f64().unwrap());
    folder.run("encode --random 1 -o sent.bin");
    let (sent, names) = (
        fs::read(folder.path("sent.bin")).unwrap(),
        folder.names("saved"),
    );
    let first = names
        .iter()
        .find(|name| name.ends_with("frame0.i8"))
        .unwrap();
    let samples = fs::read(folder.path(&format!("saved/{first}"))).unwrap();
    let is_wrong = |&(at, sample): &(usize, &u8)| sample >> 7 != sent[at / 8] >> (7 - at % 8) & 1;
    let found = samples.iter().enumerate().filter(is_wrong).count() as f64 / samples.len() as f64;
    assert!(
        (found / stated - 1.0).abs() < 0.08,
        "{found} against {stated}"
    );
    folder.refuses(
        "simulate --ebn0 4 --priors priors.txt",
        2,
        "need a constellation",
    );
    folder.refuses(
        "simulate --ebn0 4 --modulation 16qam --priors priors.txt",
        2,
        "64, for 16 points",
    );
}
