//! Seeded damage to files of every format: an error or a result, and never a crash.

use crate::support::*;

const CASES_PER_FORMAT: usize = 60;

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

/// Decodes from a file or a pipe. On Linux, an allocation of over 256 MB aborts the run.
fn decode(lab: &Lab, format: &str, file: &[u8], through_pipe: bool) -> Run {
    lab.write("damaged", file);
    let input = if through_pipe { "-" } else { "damaged" };
    let line = format!("decode {input} --format {format} --threads 1 -o out.bin");
    if !cfg!(target_os = "linux") {
        return lab.pipe(&line, file);
    }
    let script = format!("ulimit -d 262144 && cat damaged | \"$0\" {line} --code 31,21");
    let mut shell = std::process::Command::new("sh");
    shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_drsd")])
        .current_dir(lab.path(""));
    Run(shell.output().unwrap())
}

#[test]
fn a_truncated_file_is_an_error() {
    let lab = Lab::new();
    let mut random = Random(1);
    for (format, file) in files(&lab) {
        for case in 0..CASES_PER_FORMAT / 2 {
            let length = random.below(if case % 3 == 0 { file.len() - 16 } else { 110 });
            // A headerless file that ends between frames is a shorter, valid file.
            if length == 0 || !length.is_multiple_of(file.len() / FRAMES) {
                println!("{format} cut to {length} bytes");
                decode(&lab, format, &file[..length], case % 2 == 0)
                    .exits(1)
                    .says("error");
                assert!(!lab.path("out.bin").exists());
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
                match random.below(5) {
                    0 => damaged[position] ^= 1 << random.below(8),
                    1 => damaged[position] = random.below(256) as u8,
                    2 => damaged[position..][..4].copy_from_slice(&[0xff, 0xff, 0xff, 0x7f]),
                    3 => drop(damaged.splice(position..position, *b"99999999")),
                    _ => drop(damaged.remove(position)),
                }
            }
            let run = decode(&lab, format, &damaged, case % 3 == 0);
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
    }
}
