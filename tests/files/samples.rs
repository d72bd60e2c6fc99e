//! Scales, signs and special values of samples.

use crate::support::*;

#[test]
fn any_scale_gives_the_same_result() {
    let lab = Lab::new();
    let samples = lab.samples();
    let plain = lab.decodes("y.f32 --json", lab.read("capture.f32")).json();
    assert!(plain["corrected_bits"].as_u64().unwrap() > 0);
    for scale in [1e-300, 1e-60, 1e-38, 0.01, 1000.0, 1e38, 1e60, 1e300] {
        let file = bytes(&samples, |y| (f64::from(y) * scale).to_le_bytes());
        let summary = lab.decodes("y.f64 --json", file).json();
        assert_eq!(
            summary["corrected_bits"], plain["corrected_bits"],
            "{scale}"
        );
    }
    let huge = bytes(&samples, |y| (f64::from(y) * 1e60).to_le_bytes());
    lab.refuses("y.f64 --amplitude 1", huge).says("--amplitude");
}

#[test]
fn outliers_do_not_flush_the_other_samples() {
    let lab = Lab::new();
    let outlier = |y: f32| f64::from(y) * if y.abs() > 1.8 { 1e200 } else { 1.0 };
    lab.decodes("y.f64", bytes(&lab.samples(), |y| outlier(y).to_le_bytes()));
}

#[test]
fn the_other_sign_is_decoded_or_diagnosed() {
    let lab = Lab::new();
    let floats = bytes(&lab.samples(), |y| (-y).to_le_bytes());
    lab.decodes("y.f32 --positive-is 1", &floats);
    lab.decodes(
        "y.i8 --positive-is 1",
        bytes(&lab.samples(), |y| ((-70.0 * y) as i8).to_le_bytes()),
    );
    let run = lab
        .decode("y.f32 --expect message.bin --json", &floats)
        .says("--positive-is 1");
    assert_eq!(run.json()["ber"], 1.0);
}

#[test]
fn transposed_frames_are_decoded_or_diagnosed() {
    let lab = Lab::new();
    let samples = transposed_frames(&lab.samples());
    let file = bytes(&samples, f32::to_le_bytes);
    lab.decodes("y.f32 --transpose", &file);
    lab.decode("y.f32 --expect message.bin", &file)
        .exits(0)
        .says("--transpose");
    let negated = bytes(&samples, |y| (-y).to_le_bytes());
    lab.decode("y.f32 --expect message.bin", &negated)
        .says("--transpose")
        .says("--positive-is 1");
}

#[test]
fn bits_are_never_taken_for_samples() {
    let lab = Lab::new();
    for format in ["f32", "f64", "i8", "u8", "npy", "mat", "csv", "bin"] {
        let name = format!("c.{format}");
        lab.run(&format!("encode message.bin -o {name}")).exits(0);
        lab.refuses(&name, lab.read(&name)).says("--hard");
    }
    lab.refuses("ones.i8", [1; AREA]).says("--hard");
    lab.refuses("late.i8", [&[0; AREA][..], &lab.read("c.i8")].concat())
        .says("--hard");
    lab.refuses("y.f32 --hard", lab.read("capture.f32"))
        .says("0 or 1");
}

#[test]
fn samples_without_a_sign_are_pointed_out() {
    let lab = Lab::new();
    let samples = lab.samples();
    lab.refuses("y.u8", bytes(&samples, |y| [(128.0 + 40.0 * y) as u8]))
        .says("unsigned");
    let probabilities = bytes(&samples, |y| (1.0 / (1.0 + y.exp())).to_le_bytes());
    lab.decode("y.f32", &probabilities)
        .exits(0)
        .says("no sample is negative");
}

#[test]
fn special_values_are_read_and_nans_counted() {
    let lab = Lab::new();
    let mut samples = lab.samples();
    for index in [3, 500, 1500, 2500] {
        samples[index] = f32::NAN;
        samples[index + 40] = 0.0;
        samples[index + 80] = -0.0;
    }
    samples
        .iter_mut()
        .filter(|y| y.abs() > 1.5)
        .for_each(|y| *y *= f32::INFINITY);
    for (name, file) in [
        ("y.f32 --json", bytes(&samples, f32::to_le_bytes)),
        (
            "y.f64 --json",
            bytes(&samples, |y| f64::from(y).to_le_bytes()),
        ),
        (
            "y.csv --json",
            table(&samples, N, ",", |y| y.to_string().replace("inf", "Inf")).into(),
        ),
    ] {
        assert_eq!(
            lab.decodes(name, file).says("4 samples are NaN").json()["nan_samples"],
            4
        );
    }
}

#[test]
fn a_blank_frame_fails() {
    let lab = Lab::new();
    for blank in [0.0, -0.0, f32::NAN] {
        let mut samples = lab.samples();
        samples[..AREA].fill(blank);
        let file = bytes(&samples, f32::to_le_bytes);
        assert_eq!(lab.decode("y.f32 --json", &file).json()["failed_frames"], 1);
        lab.decode("y.f32 --strict", &file).exits(3);
        assert_eq!(lab.read("out.bin")[56..], lab.read("message.bin")[56..]);
    }
    assert_eq!(
        lab.decode("y.i8 --json", &[0; 2 * AREA]).json()["failed_frames"],
        2
    );
}

#[test]
fn clipped_and_coarse_samples_are_no_worse_than_hard_decoding() {
    let lab = Lab::empty();
    let code = "--code 127,112";
    lab.run(&format!(
        "encode {code} --random 60 --save-message m.bin -o c.bin"
    ))
    .exits(0);
    lab.run(&format!("channel {code} c.bin -o capture.f32 --ebn0 4.2"))
        .exits(0);
    let samples = lab.samples();
    for (gain, limit, clipped) in [
        (45.0, 128.0, false),
        (200.0, 128.0, true),
        (1000.0, 128.0, true),
        (2.0, 4.0, false),
        (4.0, 8.0, false),
        (8.0, 16.0, false),
        (8.0, 4.0, true),
    ] {
        let quantize = |y: f32| (gain * y).round().clamp(-limit, limit - 1.0) as i8;
        let file = bytes(&samples, |y| quantize(y).to_le_bytes());
        let decode = |options: &str| {
            let run = lab.decode(
                &format!("y.i8 {code} --expect m.bin --json {options}"),
                &file,
            );
            (
                run.stderr().contains("--amplitude"),
                run.json()["bit_errors"].as_u64().unwrap(),
            )
        };
        let (_, hard) = decode("--decoder ibdd");
        let (warned, soft) = decode("");
        let (warned_again, informed) = decode(&format!("--amplitude {gain}"));
        assert!(
            hard > 0 && soft <= hard && informed <= hard,
            "{gain}: {hard} {soft} {informed}"
        );
        assert_eq!(
            (warned, warned_again),
            (clipped, false),
            "gain {gain}, limit {limit}"
        );
    }
}

#[test]
fn the_snr_is_estimated_even_where_no_frame_decodes() {
    let lab = Lab::empty();
    lab.run("encode --code 255,238 --random 8 -o c.bin")
        .exits(0);
    lab.run("channel --code 255,238 c.bin -o y.f32 --ebn0 3")
        .exits(0);
    let summary = lab
        .run("decode --code 255,238 y.f32 -o out.bin --json")
        .json();
    assert_eq!(summary["failed_frames"], 8);
    assert!(
        (summary["ebn0_db"].as_f64().unwrap() - 3.0).abs() < 0.25,
        "{summary}"
    );
}

#[test]
fn a_wrong_length_gives_the_sizes_and_a_code_that_fits() {
    let lab = Lab::new();
    let mut file = lab.read("capture.f32");
    file.drain(..4 * 400);
    file.truncate(file.len() - 3);
    for name in ["y.f32", "- --format f32"] {
        lab.refuses(name, &file)
            .says("9929 bytes")
            .says("3844 bytes");
        lab.refuses(name, []).says("empty");
        lab.refuses(name, vec![0; 2 * 4 * 127 * 127])
            .says("--code 127,113");
    }
    for name in ["y.npy", "y.mat", "y.csv", "y.i8"] {
        lab.refuses(name, []).says("empty");
    }
    lab.refuses("y.dat", &file).says("--format");
    lab.refuses("y.cf32", &file).says("complex");
    lab.run("decode missing.i8 -o out.bin")
        .exits(1)
        .says("missing.i8");
    lab.run("decode capture.f32 -o out.bin --decoder ideal")
        .says("simulat");
}
