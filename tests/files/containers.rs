//! gzip, `.npz`, SigMF and raw I/Q. The tests in Python cover HDF5, and the real writers.

use std::io::Write;
use std::time::Duration;

use crate::support::*;
use crate::writers::*;

#[test]
fn gzip_is_undone_and_checked() {
    let lab = Lab::new();
    let values = lab.read("capture.f32");
    let members = [gzip(&values[..1001]), gzip(&values[1001..])].concat();
    for arguments in ["y.f32.gz", "y.f32", "- --format f32"] {
        lab.decodes(arguments, &members);
    }
    lab.decodes("-", gzip(&npy("<f4", false, &[FRAMES, AREA], &values)));
    lab.refuses("y.f32.gz", &values).says("not in the gzip");
    lab.refuses("y.f32.gz", &members[..members.len() - 4])
        .says("cut short");
    let mut damaged = members.clone();
    damaged[members.len() - 6] ^= 1;
    lab.refuses("y.f32.gz", damaged).says("damaged");
}

#[test]
fn an_archive_is_checked() {
    let lab = Lab::new();
    let array = npy("<f4", false, &[FRAMES, N, N], &lab.read("capture.f32"));
    let mut archive = zip(&[("notes.txt", b"bench 3"), ("llr.npy", &array)]);
    for name in ["y.npz", "-"] {
        lab.decodes(name, &archive).says("\"llr\"");
    }
    archive[5000] ^= 1;
    lab.refuses("y.npz", &archive).says("checksum");
    lab.refuses("y.xlsx", zip(&[("sheet.xml", b"<a/>")]))
        .says("CSV");
}

#[test]
fn sigmf_channels_headers_and_archives() {
    let lab = Lab::new();
    let two_channels = |y: f32| [(-30.0 * y) as i8 as u8, (30.0 * y) as i8 as u8];
    let values = bytes(&lab.samples(), two_channels);
    let data = [b"head", &values[..200], b"cut", &values[200..], b"trail"].concat();
    let meta = br#"{"global": {"core:datatype": "ri8", "core:num_channels": 2,
        "core:trailing_bytes": 5, "core:offset": 7, "core:dataset": "y.dat"}, "captures": [
        {"core:sample_start": 7, "core:header_bytes": 4},
        {"core:sample_start": 107, "core:header_bytes": 3}]}"#;
    lab.refuses("y.sigmf-meta", meta).says("y.dat");
    lab.write("y.dat", &data);
    lab.refuses("y.sigmf-meta", meta).says("--column");
    lab.decodes("y.sigmf-meta --column 2", meta);
    lab.refuses("z.sigmf-data", &data).says("z.sigmf-meta");

    let archive = tar(&[
        ("a/a.sigmf-meta", meta),
        (
            "b/b.sigmf-meta",
            br#"{"global": {"core:datatype": "rf32_le"}}"#,
        ),
        ("b/b.sigmf-data", &lab.read("capture.f32")),
    ]);
    lab.refuses("y.sigmf", &archive).says("--variable");
    lab.decodes("y.sigmf.gz --variable b", gzip(&archive));
    lab.refuses("y.sigmf --variable a", &archive)
        .says("a.sigmf-data");
}

#[test]
fn raw_pairs_of_every_type() {
    let lab = Lab::new();
    let mut samples = lab.samples();
    samples.push(1.0);
    for (name, file) in [
        ("y.cfile", bytes(&samples, f32::to_le_bytes)),
        ("y.cf64", bytes(&samples, |y| f64::from(y).to_le_bytes())),
        (
            "y.sc16",
            bytes(&samples, |y| ((y * 999.0) as i16).to_le_bytes()),
        ),
        (
            "y.cs8",
            bytes(&samples, |y| ((y * 40.0) as i8).to_le_bytes()),
        ),
        ("y.cu8", bytes(&samples, |y| [(128.0 + y * 40.0) as u8])),
    ] {
        lab.decodes(&format!("{name} --modulation qpsk"), &file);
        lab.refuses(name, &file).says("--modulation");
    }
}

#[test]
fn formats_that_are_only_read_are_not_written() {
    let lab = Lab::new();
    for name in ["m.npz", "m.h5", "m.sigmf-data", "m.npy.gz"] {
        let line = format!("decode capture.f32 -o {name}");
        lab.run(&line).exits(1).says("only read");
        assert!(!lab.path(name).exists());
    }
}

/// An archive from a pipe is spooled whole before its first frame is read.
#[test]
fn the_seconds_include_spooling() {
    let (lab, pause) = (Lab::new(), Duration::from_millis(300));
    let array = npy("<f4", false, &[FRAMES, N, N], &lab.read("capture.f32"));
    let archive = zip(&[("notes.txt", &[b' '; 300_000]), ("llr.npy", &array)]);
    let mut child = lab.command("decode - --json -o out.bin").spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    // More than a pipe holds, so the command is spooling once this returns.
    let (most, rest) = archive.split_at(250_000);
    stdin.write_all(most).unwrap();
    std::thread::sleep(pause);
    stdin.write_all(rest).unwrap();
    drop(stdin);
    let summary = Run(child.wait_with_output().unwrap()).exits(0).json();
    assert!(
        summary["seconds"].as_f64() >= Some(pause.as_secs_f64()),
        "{summary}"
    );
}
