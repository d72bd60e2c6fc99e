//! What `bench` reports for a stream, not how fast.
#![cfg(feature = "cli")]

use std::process::Command;

use serde_json::Value;

#[test]
fn bench_takes_streams_at_an_input_ber() {
    let line = "bench --json --seconds 0 --megasamples 1 --code ofec --code staircase:256,239 \
                --decoder drsd-list --input-ber 2.0e-2,4e-2 --threads 1,2 --line-rate 100G";
    let output = Command::new(env!("CARGO_BIN_EXE_drsd"))
        .args(line.split_whitespace())
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let rows: Vec<Value> = serde_json::Deserializer::from_slice(&output.stdout)
        .into_iter()
        .map(Result::unwrap)
        .collect();
    assert_eq!(rows.len(), 8);
    assert_eq!(
        (&rows[0]["code"], &rows[0]["latency_bits"]),
        (&"ofec".into(), &(86 * 4096).into())
    );
    for (index, row) in rows.iter().enumerate() {
        let number = |name: &str| row[name].as_f64().unwrap();
        assert_eq!(row["threads"], 1 + index % 2);
        assert!((number("info_gbps") / number("coded_gbps") - 111.0 / 128.0).abs() < 1e-9);
        assert!(row["line_rates"][0]["extrapolated_cores"].as_u64() > Some(0));
        if index % 4 < 2 {
            assert!(
                (number("ebn0_db") - 3.86).abs() < 0.005 && number("ber") == 0.0,
                "{row}"
            );
        } else {
            // A collapsed list is no worse than the channel.
            assert!(
                (number("ber") / number("input_ber") - 1.0).abs() < 0.05,
                "{row}"
            );
        }
    }
}
