//! Each likely mistake is named with options that then work.

use drsd::receiver::Modulation;

use crate::link::*;
use crate::support::*;

#[test]
fn the_named_options_give_the_message() {
    let link = Link::new(code("127,112"), 4);
    let (lab, samples) = (link.lab(), link.samples(0.022));
    let each = |change: fn(f32) -> f32| bytes(&samples, |y| change(y).to_le_bytes());
    let qam = floats(&link.symbols(Modulation::Qam16, 0.015));
    let pairs: Vec<f32> = samples.iter().flat_map(|&y| [y, y.sin() * 0.1]).collect();
    let early = [&samples[..4321], &samples[..]].concat();
    for (name, file, options) in [
        ("y.f32", each(|y| -y), "--positive-is 1"),
        ("y.f32", each(|y| y + 0.4), "--remove-dc"),
        ("y.f32", each(|y| y + 2.6), "--remove-dc"),
        ("y.f32", each(|y| 0.4 - y), "--remove-dc --positive-is 1"),
        ("y.f32", floats(&early), "--sync"),
        (
            "y.f32",
            bytes(&early, |y| (y + 0.4).to_le_bytes()),
            "--remove-dc --sync",
        ),
        ("y.f32", bytes(&samples, f32::to_be_bytes), "--big-endian"),
        (
            "y.i16",
            bytes(&samples, |y| ((y * 999.0) as i16).to_be_bytes()),
            "--big-endian",
        ),
        (
            "y.f32",
            bytes(&samples, |y| f64::from(y).to_le_bytes()),
            "--format f64",
        ),
        ("y.f64", floats(&early), "--format f32 --sync"),
        (
            "y.i8",
            bytes(&samples, |y| ((y * 999.0) as i16).to_le_bytes()),
            "--format i16",
        ),
        ("y.bin", floats(&samples), "--format f32"),
        ("y.f32", floats(&pairs), "--iq --modulation bpsk"),
        ("y.cf32", floats(&pairs), "--modulation bpsk"),
        ("y.cf32", floats(&samples), "--modulation qpsk"),
        ("y.cf32", qam.clone(), "--modulation 16qam"),
        ("y.f32", qam, "--modulation pam4"),
    ] {
        let run = lab.decode(&format!("{name} --code 127,112 --strict"), &file);
        assert!(!run.0.status.success(), "{options}");
        run.says(&format!("it decodes with {options}"));
        let run = lab.decodes(&format!("{name} --code 127,112 --strict {options}"), &file);
        assert_eq!(run.stderr(), "", "{options}");
    }
}

#[test]
fn noise_is_blamed_on_no_option() {
    let link = Link::new(code("127,112"), 4);
    let file = floats(&link.samples(0.06));
    let run = link.lab().decode("y.f32 --code 127,112", &file).exits(0);
    assert!(
        !run.says("no frame decoded")
            .stderr()
            .contains("decodes with")
    );
}

#[test]
fn the_zero_codeword_is_no_mistake() {
    let mut link = Link::new(code("127,112"), 4);
    link.bits.fill(0);
    link.messages.fill(0);
    let run = link
        .lab()
        .decodes("y.f32 --code 127,112 --strict", floats(&link.samples(0.01)));
    assert_eq!(run.stderr(), "");
}

#[test]
fn clamped_bytes_are_pointed_out() {
    let link = Link::new(code("63,50"), 2);
    for (gain, warns) in [(45.0, true), (5.0, false)] {
        let file = bytes(&link.samples(0.01), |y| ((gain * y) as i8).to_le_bytes());
        let run = link.lab().decode("y.i8 --code 63,50 --input-bits 5", &file);
        assert_eq!(run.exits(0).stderr().contains("--input-bits"), warns);
    }
}
