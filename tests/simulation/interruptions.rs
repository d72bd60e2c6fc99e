//! Runs that are killed.

use std::process::{Child, Stdio};
use std::thread::sleep;
use std::time::Duration;

use crate::support::{Folder, counts};

pub fn frames_saved(folder: &Folder, name: &str) -> u64 {
    if !folder.path(name).exists() {
        return 0;
    }
    // This fails if the file is ever seen half written.
    let results = folder.results(name);
    results
        .points()
        .iter()
        .map(|point| point.counts.frames)
        .sum()
}

/// Waits for a checkpoint with more than `frames`, or for the run's end.
pub fn await_checkpoint(child: &mut Child, folder: &Folder, name: &str, frames: u64) {
    while frames_saved(folder, name) <= frames && child.try_wait().unwrap().is_none() {
        sleep(Duration::from_millis(1));
    }
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_with_the_counts_of_an_unbroken_one() {
    let folder = Folder::new();
    let command = "simulate --code 127,112 --ebn0 3.5,3.6,3.7 --frame-errors 150 --max-frames 15000 --threads 2";
    folder.run(&format!("{command} -o unbroken.json"));
    let all_frames = frames_saved(&folder, "unbroken.json");

    let command = format!("{command} --checkpoint-every 1ms -o broken.json");
    let mut kills_in_mid_run = 0;
    for attempt in 0..12u64 {
        let before = frames_saved(&folder, "broken.json");
        let mut child = folder
            .command(&command)
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        // Every third kill comes during start-up.
        if attempt % 3 != 0 {
            await_checkpoint(&mut child, &folder, "broken.json", before);
        }
        sleep(Duration::from_micros(attempt * attempt * 7919 % 40_000));
        child.kill().unwrap();
        child.wait().unwrap();
        let after = frames_saved(&folder, "broken.json");
        assert!(after >= before);
        kills_in_mid_run += u32::from(before < after && after < all_frames);
    }
    assert!(kills_in_mid_run > 0);
    folder.run(&command);
    assert_eq!(
        counts(&folder.results("broken.json")),
        counts(&folder.results("unbroken.json"))
    );
}
