//! Finds where someone else's dump first departs from a set.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde::Serialize;

use super::array::ArrayReader;
use super::difference::{Difference, Layer};
use super::kind::UNKNOWN;
use super::part::{Folder, Part};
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
    part: &Part,
    set: &Path,
    file: &Found,
) -> Result<Option<Difference>> {
    let (shape, encoding) = (part.arrays[&file.kind], manifest.encodings[0]);
    let path = set
        .join(part.folder.name())
        .join(encoding.file_name(file.kind));
    let damaged = "the set is damaged";
    let mut dump = ArrayReader::open(&file.path, file.encoding, shape)?;
    let mut reference = ArrayReader::open(&path, encoding, shape).context(damaged)?;
    // One layer more than expected shows that a dump goes on.
    for layer in 0..=shape.layer_count() {
        let expected = reference.next_layer().context(damaged)?;
        ensure!(
            expected.is_some() == (layer < shape.layer_count())
                && !expected.is_some_and(|values| values.contains(&UNKNOWN)),
            "{damaged}: {} does not fit the manifest",
            path.display()
        );
        let layer = Layer {
            folder: part.folder,
            kind: file.kind,
            shape,
            index: layer,
        };
        let difference = Difference::between(set, layer, expected, dump.next_layer()?)?;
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
    let parts = manifest.parts();
    let (found, gaps) = survey(&parts, dump)?;
    let mut verdict = Verdict {
        gaps,
        ..Verdict::default()
    };
    let mut differences = Vec::new();
    for (part, files) in parts.iter().zip(&found) {
        for file in files {
            differences.extend(compare_file(&manifest, part, set, file)?);
            verdict.compared_arrays.insert(file.kind);
        }
        verdict.compared_files += files.len();
        // Frames come one after another, but a stream's folders grow side by side.
        if matches!(part.folder, Folder::Frame(_)) {
            verdict.compared_frames += usize::from(!files.is_empty());
            if !differences.is_empty() {
                break;
            }
        }
    }
    verdict.first_difference = differences.into_iter().min_by_key(Difference::order);
    Ok(verdict)
}
