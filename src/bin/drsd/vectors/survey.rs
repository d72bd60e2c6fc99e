//! Matches a dump's files to a set's arrays, and notes what is left over on either side.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::Serialize;

use super::part::{Folder, Part};
use super::{Encoding, Kind, manifest, stages};

/// A file of the dump that the set has an array for.
pub struct Found {
    pub kind: Kind,
    pub encoding: Encoding,
    pub path: PathBuf,
}

/// All that a comparison leaves out.
#[derive(Default, Serialize)]
pub struct Gaps {
    /// Frames of the set, or a stream's folders, that the dump has no file for.
    pub missing_frames: Vec<Folder>,
    /// For each of the decoder's results, the other frames that lack it.
    pub missing_arrays: BTreeMap<Kind, Vec<Folder>>,
    /// Files and folders that match nothing in the set, relative to the dump.
    pub skipped_files: Vec<String>,
}

impl Gaps {
    /// Whether the dump lacks some of the decoder's results.
    pub fn is_partial(&self) -> bool {
        !(self.missing_frames.is_empty() && self.missing_arrays.is_empty())
    }
}

fn names(folder: &Path) -> Result<BTreeSet<OsString>> {
    let list = || -> std::io::Result<_> {
        let entries = std::fs::read_dir(folder)?;
        entries.map(|entry| Ok(entry?.file_name())).collect()
    };
    list().with_context(|| format!("cannot read {}", folder.display()))
}

/// Takes the set's arrays out of `names`, the content of `folder`.
fn claim(part: &Part, folder: &Path, names: &mut BTreeSet<OsString>) -> Vec<Found> {
    let mut found = Vec::new();
    for &kind in part.arrays.keys() {
        for encoding in Encoding::ALL {
            let name = OsString::from(encoding.file_name(kind));
            let path = folder.join(&name);
            if path.is_file() && names.remove(&name) {
                found.push(Found {
                    kind,
                    encoding,
                    path,
                });
            }
        }
    }
    found
}

/// For each part of the set, the dump's files.
pub fn survey(parts: &[Part], dump: &Path) -> Result<(Vec<Vec<Found>>, Gaps)> {
    let (mut frames, mut gaps) = (Vec::new(), Gaps::default());
    let mut top = names(dump)?;
    top.retain(|name| name != manifest::FILE_NAME && name != stages::FILE_NAME);
    for part in parts {
        let name = part.folder.name();
        let folder = dump.join(&name);
        let found = if folder.is_dir() {
            top.remove(&OsString::from(&name));
            let mut inside = names(&folder)?;
            let found = claim(part, &folder, &mut inside);
            let relative = |file: &OsString| format!("{name}/{}", file.display());
            gaps.skipped_files.extend(inside.iter().map(relative));
            found
        } else if parts.len() == 1 {
            claim(part, dump, &mut top)
        } else {
            Vec::new()
        };
        if found.is_empty() {
            gaps.missing_frames.push(part.folder);
        } else {
            let is_missing =
                |&&kind: &&Kind| kind.is_result() && !found.iter().any(|file| file.kind == kind);
            for &kind in part.arrays.keys().filter(is_missing) {
                let lacking = gaps.missing_arrays.entry(kind).or_default();
                lacking.push(part.folder);
            }
        }
        frames.push(found);
    }
    let left = top.iter().map(|name| name.display().to_string());
    gaps.skipped_files.extend(left);
    Ok((frames, gaps))
}
