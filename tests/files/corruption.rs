//! Seeded damage to files of every format: an error or a result, and never a crash.

use crate::support::*;
use crate::writers::*;

const CASES_PER_FORMAT: usize = 60;
const CASES_PER_CONTAINER: usize = 32;

/// Knuth's MMIX generator, which keeps the cases the same on every machine.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = self
            .0
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % limit
    }

    fn damage(&mut self, damaged: &mut Vec<u8>, position: usize) {
        match self.below(5) {
            0 => damaged[position] ^= 1 << self.below(8),
            1 => damaged[position] = self.below(256) as u8,
            2 => damaged[position..][..4].copy_from_slice(&[0xff, 0xff, 0xff, 0x7f]),
            3 => drop(damaged.splice(position..position, *b"99999999")),
            _ => drop(damaged.remove(position)),
        }
    }
}

fn files(lab: &Lab) -> Vec<(&'static str, Vec<u8>)> {
    let samples = lab.samples();
    let values = lab.read("capture.f32");
    let variables = [
        ("a", &[1, 1][..], &[1.0][..]),
        ("y", &[FRAMES, N, N], &samples),
    ];
    let text = table(&samples, N, ";", |y| format!("{y:.2}"));
    vec![
        ("npy", npy("<f4", false, &[FRAMES, N, N], &values)),
        ("npy", npy("<f4", true, &[FRAMES, N, N], &values)),
        ("mat", mat(&variables, false, false)),
        ("mat", mat(&variables, true, false)),
        (
            "csv",
            format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect(),
        ),
        ("csv", text.into_bytes()),
        ("f64", bytes(&samples, |y| f64::from(y).to_le_bytes())),
        (
            "i16",
            bytes(&samples, |y| ((y * 999.0) as i16).to_le_bytes()),
        ),
        ("f32", values),
        ("bin --hard", lab.read("codeword.bin")),
    ]
}

/// Decodes from a file or a pipe. On Linux, an allocation of over 256 MB or a hang aborts
/// the run.
fn decode(lab: &Lab, format: &str, file: &[u8], through_pipe: bool) -> Run {
    lab.write("damaged", file);
    let input = if through_pipe { "-" } else { "damaged" };
    let line = format!("decode {input} --format {format} --threads 1 -o out.bin");
    if !cfg!(target_os = "linux") {
        return lab.pipe(&line, file);
    }
    let script =
        format!("ulimit -d 262144 && ulimit -t 20 && cat damaged | \"$0\" {line} --code 31,21");
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_drsd")])
        .current_dir(lab.path(""));
    Run(shell.output().unwrap())
}

fn survives(lab: &Lab, format: &str, damaged: &[u8], case: usize) {
    let run = decode(lab, format, damaged, case.is_multiple_of(3));
    let status = run.0.status.code();
    assert!(
        matches!(status, Some(0 | 1)),
        "{format}, case {case}: {}",
        run.stderr()
    );
    assert!(!run.stderr().contains("panicked"), "{format}, case {case}");
    assert_eq!(
        std::fs::remove_file(lab.path("out.bin")).is_ok(),
        status == Some(0)
    );
}

#[test]
fn a_truncated_file_is_an_error_or_a_warning() {
    let lab = Lab::new();
    let mut random = Random(1);
    for (format, file) in files(&lab) {
        for case in 0..CASES_PER_FORMAT / 2 {
            let length = random.below(if case % 3 == 0 { file.len() - 16 } else { 110 });
            // A headerless file that ends between frames is a shorter, valid file.
            if length == 0 || !length.is_multiple_of(file.len() / FRAMES) {
                println!("{format} cut to {length} bytes");
                let run = decode(&lab, format, &file[..length], case % 2 == 0);
                if std::fs::remove_file(lab.path("out.bin")).is_ok() {
                    assert!(
                        !["npy", "mat"].contains(&format),
                        "its header tells the length"
                    );
                    run.exits(0).says("dropped a partial last frame");
                } else {
                    run.exits(1).says("error");
                }
            }
        }
    }
}

#[test]
fn a_corrupted_file_never_crashes_its_reader() {
    let lab = Lab::new();
    let mut random = Random(2);
    for (format, file) in files(&lab) {
        for case in 0..CASES_PER_FORMAT {
            let mut damaged = file.clone();
            for _ in 0..=random.below(3) {
                // Most of the damage goes to the headers.
                let position = match (case % 4, format) {
                    (0, _) => random.below(damaged.len() - 4),
                    (_, "mat") => 124 + random.below(150),
                    _ => random.below(80),
                };
                random.damage(&mut damaged, position);
            }
            survives(&lab, format, &damaged, case);
        }
    }
}

/// Small files that are mostly structure, each with the length of the part to damage.
fn containers(lab: &Lab) -> Vec<(&'static str, Vec<u8>, usize)> {
    let samples = &lab.samples()[..AREA];
    let values = bytes(samples, |y| ((y * 40.0) as i8).to_le_bytes());
    let mat = Mat::default();
    let part = mat.field(TYPE_INT8, &values);
    let complex = mat.matrix("", 0x800 | CLASS_DOUBLE, &[N, N], &[part.clone(), part]);
    let cell = mat.cell("", &[mat.vector("", &[1.0]), complex]);
    let header = "{'descr':[('a','<i1'),('','|V2')],'fortran_order':True,'shape':(31,31)}";
    let length = (header.len() as u16).to_le_bytes();
    let records = [
        &b"\x93NUMPY\x01\x00"[..],
        &length,
        header.as_bytes(),
        &values.repeat(3),
    ]
    .concat();
    let archive = zip(&[("y.npy", &npy("|i1", true, &[N, N], &values))]);
    let meta = br#"{"global":{"core:datatype":"ri8","core:num_channels":1,"core:trailing_bytes":0},
        "captures":[{"core:sample_start":0,"core:header_bytes":961}]}"#;
    let recording = tar(&[("y.sigmf-meta", meta), ("y.sigmf-data", &values.repeat(2))]);
    let column = table(samples, 1, "", |y| format!("{y:.1}"));
    let timed = table(samples, 1, "", |y| format!("1e-9,{y:.1}"));
    let symbols = table(samples, 1, "", |y| format!("7,({y:.1}{y:+.1}j)"));
    let digits = table(samples, N, "", |y| u8::from(y < 0.0).to_string());
    vec![
        (
            "mat --modulation qpsk",
            mat.file(&[mat.structure("s", &[("c", cell)])]),
            460,
        ),
        ("npy", records, 85),
        ("npz", archive.clone(), 110),
        ("npz", archive, usize::MAX),
        ("i8", gzip(&values), 60),
        ("sigmf", recording, 680),
        ("csv", format!("0\n{column}").into(), 20),
        (
            "csv --column y",
            format!("Points,961\nt,y\n{timed}").into(),
            40,
        ),
        ("csv --modulation qpsk", format!(",0\n{symbols}").into(), 40),
        ("txt --hard", digits.into(), 80),
    ]
}

#[test]
fn a_corrupted_container_never_crashes_its_reader() {
    let lab = Lab::new();
    let mut random = Random(3);
    for (format, file, structure) in containers(&lab) {
        decode(&lab, format, &file, false).exits(0);
        std::fs::remove_file(lab.path("out.bin")).unwrap();
        for case in 0..CASES_PER_CONTAINER {
            let mut damaged = file.clone();
            for _ in 0..=random.below(3) {
                let position = match structure {
                    // An archive's directory is at its end.
                    usize::MAX => damaged.len() - 4 - random.below(70),
                    _ => random.below(structure),
                };
                random.damage(&mut damaged, position);
            }
            if case % 8 == 7 {
                damaged.truncate(random.below(damaged.len()));
            }
            survives(&lab, format, &damaged, case);
        }
    }
}
