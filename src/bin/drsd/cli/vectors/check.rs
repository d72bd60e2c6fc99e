//! `drsd vectors --check dump --against set`

use std::fmt::Display;
use std::path::Path;

use anyhow::{Result, ensure};
use serde::Serialize;

use crate::cli::{Status, console};
use crate::vectors::{self, Verdict};

/// The most items that a warning lists. `--json` has them all.
const SHOWN: usize = 12;

#[derive(Serialize)]
struct Outcome<'a> {
    passed: bool,
    #[serde(flatten)]
    verdict: &'a Verdict,
}

fn listed(items: &[impl Display]) -> String {
    let shown: Vec<String> = items.iter().take(SHOWN).map(ToString::to_string).collect();
    match items.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

fn warn_of_gaps(Verdict { gaps, .. }: &Verdict) {
    if !gaps.skipped_files.is_empty() {
        console::warn(format_args!(
            "skipped, as the set has no such array or frame: {}",
            listed(&gaps.skipped_files)
        ));
    }
    if !gaps.missing_frames.is_empty() {
        console::warn(format_args!(
            "the dump has nothing for {}",
            listed(&gaps.missing_frames)
        ));
    }
    for (kind, frames) in &gaps.missing_arrays {
        console::warn(format_args!(
            "the dump has no {0}.hex or {0}.npy for {1}",
            kind.name(),
            listed(frames)
        ));
    }
}

/// Why the dump does not pass.
fn objection(verdict: &Verdict, may_be_partial: bool) -> Option<String> {
    if let Some(difference) = &verdict.first_difference {
        return Some(format!("First difference: {difference}"));
    }
    if !verdict.compared_arrays.iter().any(|kind| kind.is_result()) {
        return Some(
            "Not checked: the dump has only what a decoder is given, and none of its results"
                .into(),
        );
    }
    (verdict.gaps.is_partial() && !may_be_partial).then(|| {
        "Incomplete: the dump lacks some of the decoder's results. To check only those that it \
         has, add --partial"
            .into()
    })
}

pub fn run(set: &Path, dump: &Path, may_be_partial: bool, json: bool) -> Result<Status> {
    let verdict = vectors::compare(set, dump)?;
    warn_of_gaps(&verdict);
    ensure!(
        verdict.compared_files > 0,
        "{} holds nothing to compare: expected the set's files, such as bits.hex or output.npy, \
         laid out as in {}",
        dump.display(),
        set.display()
    );
    if same_file::is_same_file(set, dump)? {
        console::warn("the dump is the set itself, so this checks no decoder");
    }
    let objection = objection(&verdict, may_be_partial);
    let passed = objection.is_none();
    let arrays: Vec<_> = (verdict.compared_arrays.iter().map(|kind| kind.name())).collect();
    let whole = match verdict.compared_frames {
        0 => "the stream".into(),
        frames => format!("{frames} frames"),
    };
    let (files, arrays) = (verdict.compared_files, arrays.join(", "));
    let agreement = format!("No difference in {files} files of {whole}: {arrays}");
    let verdict = &verdict;
    conclude(&Outcome { passed, verdict }, objection, agreement, json)
}

/// Prints the outcome of a check, which passes unless there is an `objection`.
pub fn conclude(
    fields: &impl Serialize,
    objection: Option<String>,
    agreement: String,
    json: bool,
) -> Result<Status> {
    console::print_either(json, fields, objection.as_ref().unwrap_or(&agreement))?;
    Ok(objection.map_or(Status::Done, |_| Status::CheckFailed))
}
