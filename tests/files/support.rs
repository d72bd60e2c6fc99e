//! A scratch directory to run the command in, and writers of the formats.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

use crate::writers::Mat;

/// The side of the small code that most tests use. Its 21² message bits need padding.
pub const N: usize = 31;
pub const AREA: usize = N * N;
pub const FRAMES: usize = 3;

pub struct Lab {
    directory: tempfile::TempDir,
}

pub struct Run(pub Output);

impl Run {
    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into_owned()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.0.status.code(), Some(status), "{}", self.stderr());
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(
            self.stderr().contains(words),
            "no {words:?} in: {}",
            self.stderr()
        );
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_slice(&self.exits(0).0.stdout).unwrap()
    }
}

impl Lab {
    pub fn empty() -> Self {
        Self {
            directory: tempfile::tempdir().unwrap(),
        }
    }

    /// Holds `message.bin`, `codeword.bin` and the noisy `capture.f32`.
    pub fn new() -> Self {
        let lab = Self::empty();
        let encode = format!("encode --random {FRAMES} --save-message message.bin -o codeword.bin");
        lab.run(&encode).exits(0);
        lab.run("channel codeword.bin -o capture.f32 --ebn0 6.5")
            .exits(0);
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.directory.path()).unwrap();
        let mut names: Vec<String> = entries
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn samples(&self) -> Vec<f32> {
        self.read("capture.f32")
            .as_chunks()
            .0
            .iter()
            .map(|&b| f32::from_le_bytes(b))
            .collect()
    }

    /// The command, with the small code unless `line` names another.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_drsd"));
        command
            .current_dir(self.directory.path())
            .args(line.split_whitespace());
        if !line.contains("--code") {
            command.args(["--code", "31,21"]);
        }
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.pipe(line, &[])
    }

    pub fn pipe(&self, line: &str, input: &[u8]) -> Run {
        let mut child = self.command(line).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        std::thread::scope(|scope| {
            // A command that refuses its input closes the pipe early.
            scope.spawn(move || stdin.write_all(input).is_ok());
            Run(child.wait_with_output().unwrap())
        })
    }

    /// Saves `bytes` under the first of the `arguments`, and expects the message from them.
    #[track_caller]
    pub fn decodes(&self, arguments: &str, bytes: impl AsRef<[u8]>) -> Run {
        let run = self.decode(arguments, bytes.as_ref()).exits(0);
        assert!(
            self.read("out.bin") == self.read("message.bin"),
            "{arguments}: wrong message"
        );
        std::fs::remove_file(self.path("out.bin")).unwrap();
        run
    }

    /// The same, but expects an error and no output.
    #[track_caller]
    pub fn refuses(&self, arguments: &str, bytes: impl AsRef<[u8]>) -> Run {
        let run = self.decode(arguments, bytes.as_ref()).exits(1);
        assert!(
            !self
                .names()
                .iter()
                .any(|name| name == "out.bin" || name.ends_with("partial"))
        );
        run
    }

    pub fn decode(&self, arguments: &str, bytes: &[u8]) -> Run {
        let line = format!("decode {arguments} -o out.bin");
        match arguments.split(' ').next().unwrap() {
            "-" => self.pipe(&line, bytes),
            name => {
                self.write(name, bytes);
                self.run(&line)
            }
        }
    }
}

pub fn bytes<const SIZE: usize>(samples: &[f32], each: impl Fn(f32) -> [u8; SIZE]) -> Vec<u8> {
    samples.iter().flat_map(|&sample| each(sample)).collect()
}

/// The same C-order array of this shape, in column-major order.
pub fn column_major(samples: &[f32], shape: &[usize]) -> Vec<f32> {
    let source = |mut index: usize| {
        shape.iter().fold(0, |position, &length| {
            let coordinate = index % length;
            index /= length;
            position * length + coordinate
        })
    };
    (0..samples.len())
        .map(|index| samples[source(index)])
        .collect()
}

pub fn transposed_frames(samples: &[f32]) -> Vec<f32> {
    samples
        .chunks(AREA)
        .flat_map(|frame| column_major(frame, &[N, N]))
        .collect()
}

pub fn npy(descr: &str, fortran: bool, shape: &[usize], values: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let shape: String = shape.iter().map(|length| format!("{length},")).collect();
    let text = format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [
        b"\x93NUMPY\x01\x00",
        &(text.len() as u16).to_le_bytes()[..],
        text.as_bytes(),
        values,
    ]
    .concat()
}

/// A MAT-file of double variables, each a name, a shape and column-major values.
pub fn mat(variables: &[(&str, &[usize], &[f32])], compress: bool, big_endian: bool) -> Vec<u8> {
    let writer = Mat {
        compress,
        big_endian,
    };
    let matrix = |&(name, shape, values): &(_, _, _)| writer.doubles(name, shape, values);
    writer.file(&variables.iter().map(matrix).collect::<Vec<_>>())
}

pub fn table(samples: &[f32], width: usize, separator: &str, cell: fn(f32) -> String) -> String {
    let line = |row: &[f32]| {
        row.iter()
            .map(|&v| cell(v))
            .collect::<Vec<_>>()
            .join(separator)
            + "\n"
    };
    samples.chunks(width).map(line).collect()
}
