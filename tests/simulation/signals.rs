//! Runs that get a signal, or lose the reader of their output.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Output, Stdio};
use std::sync::Arc;

use serde_json::Value;
use signal_hook::consts::{SIGHUP, SIGINT};
use signal_hook::flag::register_conditional_default;

use crate::interruptions::{await_checkpoint, frames_saved};
use crate::support::Folder;

const DRSD: &str = env!("CARGO_BIN_EXE_drsd");
const ENDLESS: &str = "simulate --json --code 63,50 --ebn0 2.8,3 --frame-errors 0 --max-time 1m \
                       --threads 1 --no-pin --checkpoint-every 1ms -o run.json";

/// Signals the child's whole process group, as a terminal does.
fn send(signals: &str, child: &Child) {
    let script = format!(
        "for name in {signals}; do kill -s $name -- -{}; done",
        child.id()
    );
    assert!(
        Command::new("bash")
            .args(["-c", &script])
            .status()
            .unwrap()
            .success()
    );
}

/// A child inherits ignored signals, as when the tests run in the background or under `nohup`,
/// but not handlers. These do what the default does.
fn stop_ignoring_signals() {
    for signal in [SIGINT, SIGHUP] {
        register_conditional_default(signal, Arc::new(true.into())).unwrap();
    }
}

fn start(command: &mut Command, folder: &Folder) -> Child {
    stop_ignoring_signals();
    command.current_dir(folder.path("")).process_group(0);
    let command = command.stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    await_checkpoint(&mut child, folder, "run.json", 20);
    child
}

#[test]
fn every_signal_finishes_the_files_and_then_ends_the_process() {
    for (signals, number) in [("INT", 2), ("TERM", 15), ("HUP", 1), ("INT INT INT", 2)] {
        let folder = Folder::new();
        let mut command = folder.command(&format!("{ENDLESS} --csv run.csv --save-failures saved"));
        let child = start(&mut command, &folder);
        send(signals, &child);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(number), "{signals}");
        let line: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(line["frames"], frames_saved(&folder, "run.json"));
        let results = folder.results("run.json");
        assert_eq!(folder.text("run.csv"), results.to_csv());
        let failures = results.points()[0].failed_frames.len();
        assert!(failures > 0);
        assert_eq!(folder.names("saved").len(), 3 * failures);
        assert_eq!(folder.names(""), ["run.csv", "run.json", "saved"]);
    }
}

#[test]
fn ctrl_c_ends_a_shell_loop() {
    let folder = Folder::new();
    let script = format!("for i in 1; do \"$0\" {ENDLESS}; touch went-on; done");
    let child = start(Command::new("bash").args(["-c", &script, DRSD]), &folder);
    send("INT", &child);
    child.wait_with_output().unwrap();
    assert_eq!(folder.names(""), ["run.json"]);
}

#[test]
fn nohup_still_shields_a_run() {
    let folder = Folder::new();
    let mut nohup = Command::new("nohup");
    let mut child = start(nohup.arg(DRSD).args(ENDLESS.split_whitespace()), &folder);
    send("HUP", &child);
    // A run that took the signal would stop within two more checkpoints.
    for _ in 0..4 {
        await_checkpoint(
            &mut child,
            &folder,
            "run.json",
            frames_saved(&folder, "run.json"),
        );
    }
    assert_eq!(child.try_wait().unwrap(), None);
    send("TERM", &child);
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}

fn without_reader(folder: &Folder, arguments: &str) -> Output {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = folder.command(arguments).stdout(writer).output().unwrap();
    assert!(
        !String::from_utf8_lossy(&output.stderr).contains("error:"),
        "{output:?}"
    );
    output
}

#[test]
fn a_closed_pipe_is_quiet_and_files_get_finished() {
    let folder = Folder::new();
    let listing = without_reader(&folder, "codes");
    assert!(listing.status.success() && listing.stderr.is_empty());
    let sweep = "simulate --code 63,50 --ebn0 2,3,4 --max-frames 20";
    for files in ["-o run.json", "--json --csv run.csv"] {
        assert!(
            without_reader(&folder, &format!("{sweep} {files}"))
                .status
                .success()
        );
    }
    assert_eq!(folder.results("run.json").points().len(), 3);
    assert_eq!(folder.text("run.csv").lines().count(), 4);
    // With no file to finish, there is no reason to go on.
    let endless = "simulate --code 63,50 --ebn0 2,20 --max-time 1m";
    for arguments in [endless, "merge run.json -o -"] {
        assert_eq!(without_reader(&folder, arguments).status.signal(), Some(13));
    }
}
