//! Nothing that existed is damaged, and nothing half-written looks whole.

use crate::support::*;

#[test]
fn an_error_leaves_the_old_output_alone() {
    let lab = Lab::new();
    lab.write("out.npy", "precious");
    let before = lab.names();
    let cut = &lab.read("capture.f32")[4 * 400..2 * 4 * AREA + 9];
    lab.pipe("decode - --format f32 -o out.npy --report frames.csv", cut)
        .exits(1);
    assert_eq!(lab.read("out.npy"), b"precious");
    assert_eq!(lab.names(), before);
    lab.run("decode capture.f32 -o nowhere/out.bin")
        .exits(1)
        .says("nowhere");
    lab.run("decode capture.f32 -o .")
        .exits(1)
        .says("directory");
}

#[test]
fn an_output_may_not_be_an_input_or_another_output() {
    let lab = Lab::new();
    let contents = || ["message.bin", "codeword.bin", "capture.f32"].map(|name| lab.read(name));
    let before = contents();
    std::fs::hard_link(lab.path("capture.f32"), lab.path("link.bin")).unwrap();
    for line in [
        "encode message.bin -o message.bin",
        "channel codeword.bin -o ./codeword.bin --format i8 --ebn0 5",
        "decode capture.f32 -o link.bin",
        "decode capture.f32 -o message.bin --expect message.bin",
        "decode capture.f32 -o out.bin --report capture.f32",
    ] {
        lab.run(line).exits(1).says("same file");
    }
    let mut redirected = lab.command("decode - --format f32 -o capture.f32");
    redirected.stdin(std::fs::File::open(lab.path("capture.f32")).unwrap());
    Run(redirected.output().unwrap()).exits(1).says("same file");
    lab.run("encode --random 1 -o new.bin --save-message ./new.bin")
        .exits(1)
        .says("two outputs");
    lab.run("decode capture.f32 -o - --json")
        .exits(2)
        .says("--json");
    assert!(contents() == before);
}

#[cfg(unix)]
mod unix {
    use std::fs;
    use std::io::Write;
    use std::os::unix::fs::{FileTypeExt, PermissionsExt, symlink};
    use std::os::unix::process::ExitStatusExt;
    use std::process::Command;

    use crate::support::*;

    #[test]
    fn links_and_permissions_survive() {
        let lab = Lab::new();
        symlink("capture.f32", lab.path("alias.bin")).unwrap();
        lab.run("decode capture.f32 -o alias.bin")
            .exits(1)
            .says("same file");

        let mode = |name| fs::metadata(lab.path(name)).unwrap().permissions().mode();
        lab.write("target.bin", "old");
        assert_eq!(mode("message.bin"), mode("target.bin"));
        fs::set_permissions(lab.path("target.bin"), fs::Permissions::from_mode(0o640)).unwrap();
        symlink("target.bin", lab.path("link.bin")).unwrap();
        lab.run("decode capture.f32 -o link.bin").exits(0);
        assert!(lab.path("link.bin").is_symlink());
        assert_eq!(lab.read("target.bin"), lab.read("message.bin"));
        assert_eq!(mode("target.bin") & 0o777, 0o640);
    }

    #[test]
    fn a_fifo_is_written_in_place() {
        let lab = Lab::new();
        let fifo = lab.path("fifo.bin");
        assert!(
            Command::new("mkfifo")
                .arg(&fifo)
                .status()
                .unwrap()
                .success()
        );
        let reader = std::thread::spawn(move || fs::read(fifo).unwrap());
        lab.run("decode capture.f32 -o fifo.bin").exits(0);
        assert!(
            fs::metadata(lab.path("fifo.bin"))
                .unwrap()
                .file_type()
                .is_fifo()
        );
        assert_eq!(reader.join().unwrap(), lab.read("message.bin"));
    }

    #[test]
    fn a_write_that_fails_leaves_nothing() {
        let lab = Lab::new();
        lab.write("y.f64", "precious");
        let before = lab.names();
        // A limit on file size fails a write just as a full disk does.
        let script = "trap '' XFSZ; ulimit -f 4; \
                      exec \"$0\" channel --code 31,21 codeword.bin -o y.f64 --ebn0 5";
        let mut shell = Command::new("sh");
        shell
            .args(["-c", script, env!("CARGO_BIN_EXE_drsd")])
            .current_dir(lab.path(""));
        Run(shell.output().unwrap())
            .exits(1)
            .says("cannot write y.f64");
        assert_eq!(lab.read("y.f64"), b"precious");
        assert_eq!(lab.names(), before);
    }

    #[test]
    fn a_closed_pipe_is_quiet() {
        let lab = Lab::new();
        for (line, signal) in [
            ("decode - --format f32 -o -", Some(13)),
            ("decode - --format f32 -o out.bin", None),
        ] {
            let mut child = lab.command(line).spawn().unwrap();
            drop(child.stdout.take());
            child
                .stdin
                .take()
                .unwrap()
                .write_all(&lab.read("capture.f32"))
                .unwrap();
            let run = Run(child.wait_with_output().unwrap());
            assert_eq!(run.0.status.signal(), signal, "{line}");
            assert_eq!(run.stderr(), "");
        }
        assert_eq!(lab.read("out.bin"), lab.read("message.bin"));
    }

    #[test]
    fn ctrl_c_leaves_no_output() {
        let lab = Lab::new();
        let before = lab.names();
        for (line, input, keeps_flowing) in [
            ("encode - -o out.npy", "message.bin", true),
            ("channel - -o out.npy --ebn0 5", "codeword.bin", true),
            ("decode - --format f32 -o out.npy", "capture.f32", true),
            ("decode - --format f32 -o out.npy", "capture.f32", false),
            ("encode - -o out.npy", "message.bin", false),
        ] {
            let mut child = lab.command(line).spawn().unwrap();
            let mut stdin = child.stdin.take().unwrap();
            let frames = lab.read(input);
            // More than a pipe holds, so the command is running once this returns.
            stdin
                .write_all(&frames.repeat(200_000 / frames.len()))
                .unwrap();
            let kill = format!("kill -INT {}", child.id());
            assert!(
                Command::new("sh")
                    .args(["-c", &kill])
                    .status()
                    .unwrap()
                    .success()
            );
            while keeps_flowing && stdin.write_all(&frames).is_ok() {}
            assert_eq!(child.wait().unwrap().signal(), Some(2), "{line}");
            assert_eq!(lab.names(), before);
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn memory_does_not_grow_with_the_capture() {
        let lab = Lab::empty();
        lab.run("encode --code 255,238 --random 100 -o c.bin")
            .exits(0);
        lab.run("channel --code 255,238 c.bin -o y.i8 --ebn0 7")
            .exits(0);
        let capture = lab.read("y.i8");
        let line = "decode --code 255,238 - --format i8 -o out.bin --threads 2";
        let mut child = lab.command(line).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let mut peak_kb_after = |repeats| -> u64 {
            (0..repeats).for_each(|_| stdin.write_all(&capture).unwrap());
            let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
            let (_, peak) = status.split_once("VmHWM:").unwrap();
            peak.split_whitespace().next().unwrap().parse().unwrap()
        };
        let (early, late) = (peak_kb_after(3), peak_kb_after(27));
        drop(stdin);
        Run(child.wait_with_output().unwrap()).exits(0);
        assert!(
            late < 100_000 && late < early + 4_000,
            "{early} kB, then {late} kB"
        );
    }
}
