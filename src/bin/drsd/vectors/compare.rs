//! Finds where someone else's dump first departs from a set.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::array::ArrayReader;
use super::difference::Difference;
use super::kind::UNKNOWN;
use super::manifest::Entry;
use super::survey::{Found, Gaps, survey};
use super::{Kind, Manifest};

#[derive(Default, Serialize)]
pub struct Verdict {
    pub compared_frames: usize,
    pub compared_files: usize,
    pub compared_arrays: BTreeSet<Kind>,
    #[serde(flatten)]
    pub gaps: Gaps,
    pub first_difference: Option<Difference>,
}

fn compare_file(
    manifest: &Manifest,
    entry: &Entry,
    set: &Path,
    file: &Found,
) -> Result<Option<Difference>> {
    let (shape, encoding) = (manifest.shape(file.kind, entry), manifest.encodings[0]);
    let path = set.join(entry.folder()).join(encoding.file_name(file.kind));
    let damaged = "the set is damaged";
    let mut dump = ArrayReader::open(&file.path, file.encoding, shape)?;
    let mut set = ArrayReader::open(&path, encoding, shape).context(damaged)?;
    // One layer more than expected shows that a dump goes on.
    for layer in 0..=shape.layer_count() {
        let expected = set.next_layer().context(damaged)?;
        ensure!(
            expected.is_some() == (layer < shape.layer_count())
                && !expected.is_some_and(|values| values.contains(&UNKNOWN)),
            "{damaged}: {} does not fit the manifest",
            path.display()
        );
        let place = (file.kind, shape, layer);
        let difference = Difference::between(entry.index, place, expected, dump.next_layer()?);
        if difference.is_some() {
            return Ok(difference);
        }
    }
    Ok(None)
}

/// Compares every array that `dump` has, frame by frame, up to the first difference.
pub fn compare(set: &Path, dump: &Path) -> Result<Verdict> {
    let manifest = Manifest::load(set)?;
    ensure!(dump.is_dir(), "{} is no folder", dump.display());
    let (frames, gaps) = survey(&manifest, dump)?;
    let mut verdict = Verdict {
        gaps,
        ..Verdict::default()
    };
    for (entry, files) in manifest.frames.iter().zip(&frames) {
        let mut differences = Vec::new();
        for file in files {
            differences.extend(compare_file(&manifest, entry, set, file)?);
            verdict.compared_arrays.insert(file.kind);
        }
        verdict.compared_files += files.len();
        verdict.compared_frames += usize::from(!files.is_empty());
        verdict.first_difference = differences.into_iter().min_by_key(Difference::order);
        if verdict.first_difference.is_some() {
            break;
        }
    }
    Ok(verdict)
}
