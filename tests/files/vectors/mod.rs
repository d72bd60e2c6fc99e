//! `vectors`: the committed sets pin the decoders' output, and the check finds what differs.

mod gaps;
#[cfg(target_os = "linux")]
mod large_dumps;
mod streams;

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::{AREA, Lab, N, bytes, column_major, npy};

fn pinned(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/vectors")
        .join(name)
}

fn manifest(set: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(set.join("manifest.json")).unwrap()).unwrap()
}

/// The options that give a manifest's decoder.
fn decoder_options(manifest: &Value) -> String {
    let settings = manifest["decoder"].as_object().unwrap().iter();
    let option = |(name, value): (&String, &Value)| {
        let value = value.to_string();
        format!(
            " --{} {}",
            name.replace('_', "-"),
            value.trim_matches(['"', '[', ']'])
        )
    };
    settings
        .filter(|(_, value)| !value.is_null())
        .map(option)
        .collect()
}

/// A set in `set`, and a copy in `dump`, of one frame that takes several half-iterations.
fn lab_with_dump(encoding: &str) -> Lab {
    let lab = Lab::empty();
    lab.run("vectors --ebn0 1 --iterations 3 -o set").exits(0);
    lab.run(&format!(
        "vectors --ebn0 1 --iterations 3 --encoding {encoding} -o dump"
    ))
    .exits(0);
    lab
}

fn difference(lab: &Lab) -> Value {
    let run = lab
        .run("vectors --check dump --against set --json")
        .exits(3);
    serde_json::from_slice::<Value>(&run.0.stdout).unwrap()["first_difference"].take()
}

#[test]
fn every_back_end_still_gives_the_committed_vectors() {
    let sets: Vec<_> = std::fs::read_dir(pinned(""))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert_eq!(sets.len(), drsd::Algorithm::ALL.len());
    for (set, backend) in sets
        .iter()
        .flat_map(|set| ["auto", "portable", "reference"].map(|backend| (set, backend)))
    {
        let (lab, expected) = (Lab::empty(), manifest(set));
        let code = &expected["code"];
        let mut line = format!(
            "vectors -o new --backend {backend} --code {},{} --ebn0 {}",
            code["n"], code["k"], expected["ebn0_db"]
        );
        line += &format!(
            " --shorten {} --convention {}",
            code["shorten"],
            code["convention"].as_str().unwrap()
        );
        line += &decoder_options(&expected);
        lab.run(&line).exits(0);
        let mut check = lab.command("vectors --check new --json");
        let verdict: Value =
            serde_json::from_slice(&check.arg("--against").arg(set).output().unwrap().stdout)
                .unwrap();
        assert_eq!(
            verdict["first_difference"],
            Value::Null,
            "{set:?} on {backend}"
        );
        assert_eq!(
            verdict["compared_files"],
            2 * expected["arrays"].as_object().unwrap().len()
        );
        assert_eq!(
            manifest(&lab.path("new"))["frames"],
            expected["frames"],
            "{set:?} on {backend}"
        );
    }
}

#[test]
fn the_check_names_the_first_half_iteration_line_and_bit() {
    let lab = lab_with_dump("npy");
    lab.run("vectors --check dump --against set").exits(0);
    let spoil = |name: &str, index: usize| {
        let mut bytes = lab.read(name);
        bytes[128 + index] ^= 1;
        lab.write(name, &bytes);
        (bytes[128 + index] ^ 1, bytes[128 + index])
    };
    spoil("dump/frame-0/output.npy", 22);
    assert_eq!(difference(&lab)["array"], "output");
    spoil("dump/frame-0/bits.npy", 5 * AREA);
    // Half-iteration 4 is one of columns, so the lower column comes first.
    spoil("dump/frame-0/bits.npy", 4 * AREA + 2 * N + 20);
    let (expected, found) = spoil("dump/frame-0/scores.npy", 4 * AREA + 9 * N + 17);
    let wanted = json!({"frame": 0, "array": "scores", "half_iteration": 4, "cause": "value", "axis": "column", "line": 17, "bit": 9, "expected": expected, "found": found});
    assert_eq!(difference(&lab), wanted);
    spoil("dump/frame-0/patterns.npy", 3 * N + 30);
    let found = difference(&lab);
    assert_eq!(
        (&found["array"], &found["half_iteration"], &found["bit"]),
        (&json!("patterns"), &json!(4), &json!(30))
    );
}

#[test]
fn hex_dumps_are_read_as_simulators_write_them() {
    let (lab, name) = (lab_with_dump("hex"), "dump/frame-0/bits.hex");
    let text = String::from_utf8(lab.read(name)).unwrap();
    let rows: Vec<&str> = text.lines().skip(2).collect();
    let single_bits = lab.read("set/frame-0/bits.npy")[128..]
        .iter()
        .map(|bit| format!("{bit}\n"))
        .collect::<String>();
    let addressed = rows
        .iter()
        .enumerate()
        .map(|(row, word)| {
            format!(
                "@{row:x} /* a\r\nrow */ {}_{} // end\r\n",
                &word[..4],
                &word[4..]
            )
        })
        .collect::<String>();
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    for same in [
        single_bits.as_bytes(),
        addressed.to_uppercase().as_bytes(),
        &utf16,
    ] {
        lab.write(name, same);
        lab.run("vectors --check dump --against set").exits(0);
    }
    lab.write(name, rows[..2 * N].join("\n"));
    let found = difference(&lab);
    assert_eq!(
        (&found["cause"], &found["half_iteration"]),
        (&json!("dump_ends"), &json!(2))
    );
    lab.write(name, [&rows[..], &rows[..N]].concat().join("\n"));
    assert_eq!(difference(&lab)["cause"], "dump_goes_on");
    lab.write(
        name,
        text.replacen(rows[0], &format!("{}x", &rows[0][..7]), 1),
    );
    let found = difference(&lab);
    assert_eq!((&found["bit"], &found["found"]), (&json!(27), &Value::Null));
    for (bad, cause) in [
        ("12\n0g", "line 2: 'g' is no hexadecimal digit"),
        ("ffffffff", "more than 31 bits"),
        ("@5 00", "not the next one"),
        ("/* 00", "never ends"),
        ("00 00", "whole arrays"),
    ] {
        lab.write(name, bad);
        lab.run("vectors --check dump --against set")
            .exits(1)
            .says(cause);
    }
}

#[test]
fn npy_dumps_may_have_any_type_and_order() {
    let (lab, name) = (lab_with_dump("npy"), "dump/frame-0/scores.npy");
    let mut scores: Vec<f32> = lab.read(name)[128..].iter().map(|&s| s.into()).collect();
    let shape = [scores.len() / AREA, N, N];
    let save = |scores: &[f32]| {
        let values = bytes(&column_major(scores, &shape), f32::to_be_bytes);
        lab.write(name, npy(">f4", true, &shape, &values));
    };
    save(&scores);
    lab.run("vectors --check dump --against set").exits(0);
    scores[3 * AREA + 5 * N + 7] += 0.5;
    save(&scores);
    let found = difference(&lab);
    assert_eq!(
        [&found["half_iteration"], &found["line"], &found["bit"]],
        [3, 5, 7]
    );
}

#[test]
fn damaged_dumps_and_sets_never_pass_or_panic() {
    let lab = lab_with_dump("npy");
    for name in [
        "dump/frame-0/scores.npy",
        "set/frame-0/scores.npy",
        "set/manifest.json",
    ] {
        let whole = lab.read(name);
        for len in [0, 5, 60, 130, whole.len() / 2, whole.len() - 3] {
            lab.write(name, &whole[..len]);
            lab.run("vectors --check dump --against set")
                .exits(1)
                .says(name);
        }
        lab.write(name, whole);
    }
    let newer = String::from_utf8(lab.read("set/manifest.json"))
        .unwrap()
        .replace("\"version\": 1", "\"version\": 9");
    lab.write("dump/manifest.json", newer);
    lab.run("vectors --check set --against dump")
        .exits(1)
        .says("version 9");
    lab.run("vectors --check . --against set")
        .exits(1)
        .says("nothing to compare");
    lab.run("vectors --ebn0 3 -o set")
        .exits(1)
        .says("not empty");
}

#[test]
fn a_capture_gives_the_output_of_decode_and_a_picture() {
    let lab = Lab::new();
    lab.run("decode capture.f32 -o decoded.npy").exits(0);
    lab.run("vectors --input capture.f32 --expect message.bin --first-frame 2 -o set --picture frame.svg").exits(0);
    assert!(
        lab.read("decoded.npy")
            .ends_with(&lab.read("set/frame-2/output.npy")[128..])
    );
    assert!(
        String::from_utf8(lab.read("frame.svg"))
            .unwrap()
            .contains("frame 2: a codeword")
    );
    lab.run("vectors --input capture.f32 --frames 4 -o long")
        .exits(1)
        .says("ends before frame 3");
    assert!(
        !lab.names()
            .iter()
            .any(|name| name == "long" || name.starts_with('.'))
    );
}

#[test]
fn a_capture_takes_the_options_of_decode() {
    let lab = Lab::new();
    let shifted: Vec<f32> = [0.0; 5]
        .iter()
        .chain(&lab.samples())
        .map(|y| 2.0 - y)
        .collect();
    lab.write("shifted.f32", bytes(&shifted, f32::to_le_bytes));
    lab.run("vectors --input capture.f32 --frames 3 -o plain")
        .exits(0);
    lab.run("vectors --input shifted.f32 --offset 5 --remove-dc --positive-is 1 --frames 3 -o set")
        .exits(0);
    assert_eq!(
        lab.read("set/frame-2/output.npy"),
        lab.read("plain/frame-2/output.npy")
    );
}

#[test]
fn a_fallback_leaves_the_first_decoders_states_and_its_own_output() {
    let lab = Lab::empty();
    let source = "vectors --ebn0 2.5 --iterations 3";
    lab.run(&format!("{source} --decoder ibdd --fallback tpd:3 -o set"))
        .exits(0);
    lab.run(&format!("{source} --decoder ibdd -o dump"))
        .exits(0);
    lab.run(&format!("{source} --decoder tpd -o second"))
        .exits(0);
    assert_eq!(manifest(&lab.path("set"))["frames"][0]["fallback"], true);
    assert_eq!(difference(&lab)["array"], "output");
    assert_eq!(
        lab.read("set/frame-0/output.npy"),
        lab.read("second/frame-0/output.npy")
    );
}

#[cfg(unix)]
#[test]
fn a_set_follows_a_link_and_leaves_no_draft_after_a_signal() {
    use std::io::Write;

    let lab = Lab::new();
    std::os::unix::fs::symlink("elsewhere", lab.path("link")).unwrap();
    lab.run("vectors --ebn0 3 -o link/").exits(0);
    assert!(lab.path("elsewhere/manifest.json").is_file());

    let before = lab.names();
    let line = "vectors --input - --format f32 --frames 1000000 -o set";
    let mut child = lab.command(line).spawn().unwrap();
    let (mut pipe, frames) = (child.stdin.take().unwrap(), lab.read("capture.f32"));
    while lab.names() == before {
        pipe.write_all(&frames).unwrap();
    }
    let mut kill = std::process::Command::new("sh");
    assert!(
        kill.args(["-c", &format!("kill {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(!child.wait().unwrap().success());
    assert_eq!(lab.names(), before);
}
