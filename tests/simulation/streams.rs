//! Stream codes through the commands.

use crate::support::{Folder, counts};

const STAIRCASE: &str = "--code staircase:64,51 --chain-bits 2e4";

#[test]
fn ofec_is_clean_at_its_threshold_and_its_collapses_are_reported_apart() {
    let folder = Folder::new();
    let command = "simulate --code ofec --decoder drsd-list --input-ber 3e-2,2e-2 --chain-bits 4e5 --max-bits 8e5";
    let table = folder.run(&format!("{command} -o run.json --csv run.csv"));
    let lines = folder.json("merge run.json");
    let (lost, clean) = (&lines[0], &lines[1]);
    assert_eq!(
        (&lost["collapsed_chains"], &lost["frames"]),
        (&2.into(), &2.into())
    );
    assert_eq!(lost["collapse_bit_errors"], lost["bit_errors"]);
    assert!(lost["ber_outside_collapses"].is_null());
    assert_eq!(
        (&clean["bit_errors"], &clean["collapses"]),
        (&0.into(), &0.into())
    );
    assert_eq!(clean["bits"], 2 * 113 * 3552);
    assert!((clean["ebn0_db"].as_f64().unwrap() - 3.86).abs() < 0.005);
    // Two chains say little about collapses, however many bits they hold.
    assert!(clean["collapse_probability_high"].as_f64().unwrap() > 0.8);
    // The bits bound how often a window is lost, whatever the chains' length.
    let windows = |line: &serde_json::Value, end: &str| {
        line[format!("lost_window_rate{end}")].as_f64().unwrap()
    };
    assert_eq!((windows(clean, ""), windows(clean, "_low")), (0.0, 0.0));
    assert!((windows(clean, "_high") * 802_752.0 - 3.69).abs() < 0.05);
    // Both chains were lost at their first step, and had no second chance.
    assert_eq!(windows(lost, ""), 1.0 / 3552.0);
    assert!(table.contains("no error in 8e5 bits") && table.contains("<4.6e-06"));
    assert!(folder.text("run.csv").contains(",lost_window_rate_high\n"));
    let latency = format!("latency {} bits", clean["latency_bits"]);
    for text in [&latency, "IN_BER", "2.000e-02", "COLLAPSES"] {
        assert!(table.contains(text), "{text}: {table}");
    }
    assert!(folder.text("run.csv").contains(",collapses,"));

    folder.run("simulate --code g709.2 --decoder ibdd --input-ber 4e-3 --chain-bits 1 --max-frames 1 -o hard.json");
    for (arguments, ofec, g709) in [
        ("run.json", false, false),
        ("run.json --input-ber", true, false),
        ("run.json --input-ber --rate lost-windows", true, false),
        ("run.json hard.json --input-ber", true, true),
    ] {
        folder.run(&format!("plot {arguments} -o out.svg"));
        let svg = folder.text("out.svg");
        assert!(svg.contains("drsd-list ofec") && !svg.contains("NaN"));
        assert_eq!(svg.contains("oFEC threshold, 2.0e-2"), ofec);
        assert_eq!(svg.contains("G.709.2 threshold, 4.5e-3"), g709);
        assert_eq!(svg.contains(">0.020<"), ofec, "{arguments}");
    }
}

#[test]
fn shards_and_resumed_runs_of_chains_equal_one_run() {
    let folder = Folder::new();
    let command = format!("simulate {STAIRCASE} --ebn0 2.4,2.8 --frame-errors 0");
    folder.run(&format!("{command} --max-frames 5 -o whole.json"));
    for index in 1..=2 {
        folder.run(&format!(
            "{command} --max-bits 1e5 --shard {index}/2 -o {index}.json"
        ));
    }
    folder.run("merge 2.json 1.json -o sum.json");
    folder.run(&format!("{command} --max-frames 2 -o grown.json"));
    folder.run(&format!("{command} --max-frames 5 -o grown.json"));
    let whole = counts(&folder.results("whole.json"));
    assert!(whole[0].1.bit_errors > 0);
    assert_eq!(counts(&folder.results("sum.json")), whole);
    assert_eq!(counts(&folder.results("grown.json")), whole);
    let longer = "simulate --code staircase:64,51 --ebn0 2.4 -o whole.json";
    folder.refuses(longer, 1, "chain_bits is 20000 against 100000000");
}

#[test]
fn threshold_states_the_latency_and_tune_takes_a_stream() {
    let folder = Folder::new();
    let search = format!("{STAIRCASE} --target-ber 1e-2 --tolerance 0.1");
    let report = &folder.json(&format!("threshold {search} --floor-trials 0"))[0];
    assert!(report["latency_bits"].as_u64().unwrap() > 0, "{report}");
    let tuned = &folder.json(&format!(
        "tune {search} --erasure-threshold 0.12 --keep-anchor-threshold --frame-errors 2"
    ))[0];
    assert!(
        tuned["erasure_threshold"].as_f64().unwrap() > 0.12,
        "{tuned}"
    );
    assert!(tuned["gain_db"].as_f64().unwrap() > 0.0, "{tuned}");
}

#[test]
fn a_threshold_at_a_cliff_is_a_lower_bound_without_a_gain() {
    let decoder = "--decoder ibdd --window 5 --spacing 1 --repeats 2";
    let command = format!("threshold --code g709.2 {decoder} --chain-bits 3e6 --target-ber 1e-4");
    let report = &Folder::new().json(&command)[0];
    assert_eq!(report["is_lower_bound"], true, "{report}");
    assert!(report["extrapolation"].is_null());
    // A little beyond the 4.5e-3 of the standard.
    assert!((4.5e-3..5e-3).contains(&report["channel_ber"].as_f64().unwrap()));
}

#[test]
fn options_that_do_not_fit_the_code_name_their_cause() {
    let folder = Folder::new();
    for (arguments, cause) in [
        ("--chain-bits 1e6", "no chains"),
        ("--code ofec --chain-bits 1e18", "a chain of this code"),
        ("--code ofec --save-failures saved", "product codes"),
        ("--code ofec --decoder sabm", "no decoder sabm"),
        ("--code ofec --threads 0", "threads"),
        ("--max-bits 1e6 --max-frames 3", "cannot be used with"),
    ] {
        folder.refuses(
            &format!("simulate --ebn0 4 {arguments} -o run.json"),
            2,
            cause,
        );
    }
    assert!(folder.names("").is_empty());
}
