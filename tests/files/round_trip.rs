//! Messages through `encode`, `channel` and `decode`.

use crate::support::*;

#[test]
fn a_thousand_frames_of_the_default_code_come_back() {
    let lab = Lab::empty();
    lab.run("encode --code 255,238 --random 1000 --save-message m.bin -o c.bin")
        .exits(0);
    lab.run("channel --code 255,238 c.bin -o y.i8 --ebn0 4.4")
        .exits(0);
    let summary = lab
        .run("decode --code 255,238 y.i8 -o out.bin --expect m.bin --json")
        .json();
    assert_eq!(lab.read("m.bin").len(), 1000 * 7081);
    assert!(lab.read("out.bin") == lab.read("m.bin"));
    assert_eq!(summary["frames"], 1000);
    assert_eq!(summary["bit_errors"], 0);
    // Q(√(2 r Eb/N0)) at r = (238/255)² and 4.4 dB.
    assert!(
        (summary["pre_fec_ber"].as_f64().unwrap() / 0.01424 - 1.0).abs() < 0.02,
        "{summary}"
    );
    assert!(
        (summary["ebn0_db"].as_f64().unwrap() - 4.4).abs() < 0.05,
        "{summary}"
    );
}

#[test]
fn every_format_is_written_and_read_back() {
    let lab = Lab::new();
    for format in ["npy", "mat", "csv", "txt", "f32", "f64", "i16", "i8"] {
        for quantize in ["", "--quantize"] {
            lab.run(&format!(
                "channel codeword.bin -o y.{format} --ebn0 6.5 {quantize}"
            ))
            .exits(0);
            lab.decodes(&format!("y.{format}"), lab.read(&format!("y.{format}")));
        }
    }
    for format in ["npy", "mat", "csv", "txt", "f32", "i8", "u8", "bin"] {
        lab.run(&format!("decode capture.f32 -o m.{format}"))
            .exits(0);
        lab.run(&format!("encode m.{format} -o c.{format}"))
            .exits(0);
        lab.run(&format!("channel c.{format} -o again.f32 --ebn0 6.5"))
            .exits(0);
        assert!(lab.read("again.f32") == lab.read("capture.f32"), "{format}");
        lab.decodes(
            &format!("c.{format} --hard"),
            lab.read(&format!("c.{format}")),
        );
    }
}

#[test]
fn pipes_carry_the_same_bytes_as_files() {
    let lab = Lab::new();
    for format in ["npy", "mat", "csv", "i8"] {
        lab.run(&format!("channel codeword.bin -o y.{format} --ebn0 6.5"))
            .exits(0);
        let codewords = lab
            .pipe("encode - -o -", &lab.read("message.bin"))
            .exits(0)
            .0
            .stdout;
        let channel = format!("channel - -o - --format {format} --ebn0 6.5");
        let samples = lab.pipe(&channel, &codewords).exits(0).0.stdout;
        assert!(samples == lab.read(&format!("y.{format}")), "{format}");
        let decoded = lab
            .pipe(&format!("decode - --format {format} -o -"), &samples)
            .exits(0);
        assert_eq!(decoded.0.stdout, lab.read("message.bin"));
    }
}

#[test]
fn format_names_the_file_that_needs_it() {
    let lab = Lab::new();
    lab.run("decode capture.f32 -o text --output-format csv")
        .exits(0);
    lab.run("encode text --format csv -o c.bin").exits(0);
    assert_eq!(lab.read("c.bin"), lab.read("codeword.bin"));
    lab.pipe(
        "channel - -o y.bin --format f32 --ebn0 6.5",
        &lab.read("c.bin"),
    )
    .exits(0);
    lab.decodes("y.bin --format f32", lab.read("y.bin"));
    lab.run("channel c.bin -o y.dat --ebn0 -1")
        .exits(2)
        .says("--format");
}

#[test]
fn shortened_codes_and_both_conventions_round_trip() {
    for code in [
        "63,51 --shorten 6",
        "64,45 --convention aff3ct",
        "127,112 --shorten 109",
    ] {
        let lab = Lab::empty();
        let encode = format!("encode --code {code} --random 4 --save-message message.bin -o c.npy");
        lab.run(&encode).exits(0);
        lab.run(&format!("channel --code {code} c.npy -o y.npy --ebn0 24"))
            .exits(0);
        lab.decodes(&format!("y.npy --strict --code {code}"), lab.read("y.npy"));
    }
}

#[test]
fn output_does_not_depend_on_threads() {
    let lab = Lab::empty();
    lab.run("encode --random 300 -o c.bin").exits(0);
    lab.run("channel c.bin -o y.i8 --ebn0 2.5").exits(0);
    let one = lab.run("decode y.i8 -o 1.bin --threads 1 --json").json();
    lab.run("decode y.i8 -o 5.bin --threads 5").exits(0);
    assert!(one["failed_frames"].as_u64().unwrap() > 0);
    assert!(lab.read("1.bin") == lab.read("5.bin"));
}

#[test]
fn the_seed_picks_messages_and_noise() {
    let lab = Lab::new();
    lab.run("encode --random 3 --seed 77 -o other.bin").exits(0);
    lab.run("channel codeword.bin -o other.f32 --ebn0 6.5 --seed 77")
        .exits(0);
    assert_ne!(lab.read("other.bin"), lab.read("codeword.bin"));
    assert_ne!(lab.read("other.f32"), lab.read("capture.f32"));
}

#[test]
fn encode_refuses_what_it_would_lose() {
    let lab = Lab::empty();
    lab.write("photo.jpg", [0; 100]);
    lab.run("encode photo.jpg -o c.bin")
        .exits(1)
        .says("100 bytes")
        .says("56 bytes");
    lab.pipe("encode - -o c.bin", &[0; 100])
        .exits(1)
        .says("44 bytes over");
    lab.pipe("encode - -o c.bin", &[0xff; 56])
        .exits(1)
        .says("padding");
    lab.pipe("encode - --input-format u8 -o c.bin", &[7; 441])
        .exits(1)
        .says("0 or 1");
    assert_eq!(lab.names(), ["photo.jpg"]);
}

#[test]
fn expect_counts_a_wrong_codeword_as_undetected() {
    let lab = Lab::new();
    let mut other = lab.read("message.bin");
    other[60] ^= 0b101;
    lab.write("other.bin", &other);
    let summary = lab
        .run("decode capture.f32 --expect other.bin --json")
        .json();
    assert_eq!(summary["failed_frames"], 0);
    assert_eq!(summary["bit_errors"], 2);
    assert_eq!(summary["frame_errors"], 1);
    assert_eq!(summary["undetected_frame_errors"], 1);
    assert_eq!(summary["ber"], 2.0 / (3.0 * 441.0));
    lab.run("decode capture.f32 --expect other.bin --strict")
        .exits(3);

    let (short, long) = (&other[..56], other.repeat(2));
    lab.write("short.bin", short);
    lab.run("decode capture.f32 --expect short.bin")
        .exits(1)
        .says("3 frames");
    lab.pipe("decode capture.f32 --expect -", short)
        .exits(1)
        .says("fewer frames");
    lab.pipe("decode capture.f32 --expect -", &long)
        .exits(1)
        .says("more frames");
}

#[test]
fn the_frame_report_keeps_its_first_version() {
    let lab = Lab::new();
    let mut codewords = lab.read("codeword.bin");
    codewords[121] ^= 0x80;
    codewords[250] ^= 0x01;
    codewords[300] ^= 0x10;
    lab.decodes(
        "c.bin --hard --expect message.bin --report frames.csv",
        codewords,
    );
    let report = String::from_utf8(lab.read("frames.csv")).unwrap();
    assert!(
        report.lines().eq(include_str!("report-v1.csv").lines()),
        "{report}"
    );
}

#[test]
fn the_frames_that_a_fallback_takes_are_counted() {
    let lab = Lab::new();
    let mut codewords = lab.read("codeword.bin");
    codewords[121] ^= 0x80;
    let options = "--iterations 0 --fallback ibdd:2 --report frames.csv --json";
    let summary = lab.decodes(&format!("c.bin --hard {options}"), codewords);
    assert_eq!(summary.json()["fallback_frames"], 1);
    let report = String::from_utf8(lab.read("frames.csv")).unwrap();
    assert!(
        report.lines().eq(include_str!("report-v2.csv").lines()),
        "{report}"
    );
}
