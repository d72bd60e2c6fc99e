//! `bench` and `codes`: what they report, not how fast.

use serde_json::Value;

use crate::support::Lab;

fn lines(output: &[u8]) -> Vec<Value> {
    serde_json::Deserializer::from_slice(output)
        .into_iter()
        .map(Result::unwrap)
        .collect()
}

#[test]
fn a_sweep_reports_the_ber_that_simulate_finds_on_the_same_frames() {
    let lab = Lab::empty();
    let sweep = "bench --json --seconds 0 --megasamples 1 --code 63,50 --code 31,21 --ebn0 2.5,6 --threads 1,2 --decoders drsd,ibdd:4";
    let rows = lines(
        &lab.run(&format!("{sweep} --line-rate otu2,1.6T --plot speed.svg"))
            .exits(0)
            .0
            .stdout,
    );
    assert_eq!(rows.len(), 16);
    for row in rows.iter().step_by(3) {
        let number = |pointer: &str| row.pointer(pointer).unwrap().as_f64().unwrap();
        let simulate = format!(
            "simulate --json --frame-errors 0 --code {},{} --decoder {} --iterations {} --ebn0 {} --max-frames {}",
            row["n"],
            row["k"],
            row["decoder"].as_str().unwrap(),
            row["iterations"],
            row["ebn0_db"],
            row["frames"]
        );
        assert_eq!(lab.run(&simulate).json()["ber"], row["ber"]);
        assert!(
            (number("/info_gbps") / number("/coded_gbps") - (number("/k") / number("/n")).powi(2))
                .abs()
                < 1e-9
        );
        assert!(
            number("/latency_us/median") <= number("/latency_us/p99")
                && number("/latency_us/p99") <= number("/latency_us/worst")
        );
        assert_eq!(number("/line_rates/0/coded_gbps"), 10.709);
        assert!(number("/line_rates/1/extrapolated_cores") * number("/coded_gbps") >= 1600.0);
    }
    assert!(rows[0]["ber"].as_f64() > Some(0.0) && rows[2]["ber"] == 0.0);
    assert!(
        String::from_utf8(lab.read("speed.svg"))
            .unwrap()
            .contains("(31,21), ibdd, 4 it., 2 threads")
    );
}

#[test]
fn bad_options_name_their_cause() {
    for (options, cause) in [
        ("--code 255,240", "the nearest are (255,239)"),
        ("--code 255", "as in 255,238"),
        ("--code 255,238 --poly 0x11b", "not primitive"),
        ("--poly zz", "hexadecimal"),
        ("--shorten 21", "leaves no message"),
        ("--decoder ideal", "only a simulation"),
        ("--decoders drsd,fast", "'fast' is not one of"),
        ("--boundaries 1,2,3", "15 boundaries, not 3"),
        ("--ebn0 4 --threads 0", "outside 1 to"),
        ("--seconds -1", "number of seconds"),
        ("--line-rate fast", "OTU1 to OTU4"),
        ("--modulation 16qam --input f32", "cannot be used with"),
        ("--plot speed.jpg", ".svg or .png"),
    ] {
        Lab::empty()
            .run(&format!("bench --megasamples 1 {options}"))
            .exits(2)
            .says(cause);
    }
}

#[test]
fn codes_lists_every_family() {
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_drsd"))
        .args(["codes", "--json"])
        .output()
        .unwrap();
    let codes = lines(&output.stdout);
    let headline = codes
        .iter()
        .find(|code| code["n"] == 255 && code["k"] == 238)
        .unwrap();
    assert_eq!(
        (
            codes.len(),
            headline["family"].as_str(),
            headline["distance"].as_u64()
        ),
        (69, Some("even"), Some(6))
    );
}
