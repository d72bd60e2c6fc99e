//! The check's memory does not grow with a dump.

use std::fs::File;
use std::io::Write;
use std::process::Command;

use super::lab_with_dump;
use crate::support::{Lab, N, Run, npy};

/// A copy of any of these dumps would not fit beside the program.
const LIMIT_KB: usize = 24 << 10;
const DUMP_BYTES: usize = 32 << 20;

fn check_in_little_memory(lab: &Lab) -> Run {
    let script = format!("ulimit -d {LIMIT_KB} && exec \"$0\" vectors --check dump --against set");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_drsd")]);
    Run(shell.current_dir(lab.path("")).output().unwrap())
}

fn says_that_it_goes_on(run: Run) -> bool {
    String::from_utf8_lossy(&run.exits(3).0.stdout).contains("the dump goes on")
}

#[test]
fn a_large_hex_dump_gets_a_verdict() {
    let (lab, name) = (lab_with_dump("hex"), "dump/frame-0/bits.hex");
    let right = lab.read(name);
    let write = |head: &[u8], repeated: &[u8]| {
        let mut file = File::create(lab.path(name)).unwrap();
        file.write_all(head).unwrap();
        file.write_all(&repeated.repeat(DUMP_BYTES / repeated.len()))
            .unwrap();
    };
    write(&right, b"0\n");
    assert!(says_that_it_goes_on(check_in_little_memory(&lab)));
    write(b"", b"0 ");
    check_in_little_memory(&lab).exits(3);
    write(b"", b"0");
    check_in_little_memory(&lab)
        .exits(1)
        .says("line 1: a word has more than");
    write(&[&right[..], b"//"].concat(), b"-");
    check_in_little_memory(&lab).exits(0);
}

#[test]
fn a_large_npy_dump_gets_a_verdict() {
    let (lab, name) = (lab_with_dump("npy"), "dump/frame-0/bits.npy");
    let (mut values, layers) = (lab.read(name).split_off(128), DUMP_BYTES / (N * N));
    values.resize(layers * N * N, 0);
    lab.write(name, npy("|u1", false, &[layers, N, N], &values));
    assert!(says_that_it_goes_on(check_in_little_memory(&lab)));
}
