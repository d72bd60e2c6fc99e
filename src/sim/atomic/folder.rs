//! A folder that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;

use super::{AtomicFile, Draft, sync};

/// A folder that is filled as a draft beside its path, and takes its place in one step.
///
/// Links are followed, and an existing empty folder keeps its permissions. Dropping deletes the
/// draft, and so does [`AtomicFile::discard_drafts`].
#[derive(Debug)]
pub struct AtomicFolder {
    draft: Draft,
}

impl AtomicFolder {
    /// Starts a draft for `path`, which must be absent or an empty folder.
    pub fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        let target = match existing {
            Some(_) if fs::read_dir(path)?.next().is_some() => {
                let cause = "it is not empty; choose another folder, or delete that one";
                return Err(io::Error::new(ErrorKind::DirectoryNotEmpty, cause));
            }
            Some(_) => path.canonicalize()?,
            // Its components leave out a trailing slash.
            None => AtomicFile::target(path.components().as_path())?,
        };
        let ((), draft) = Draft::create(target, |path| fs::create_dir(path))?;
        if let Some(metadata) = existing {
            // Some file systems have no permissions to keep.
            let _ = fs::set_permissions(&draft.path, metadata.permissions());
        }
        Ok(Self { draft })
    }

    /// Where to put the content.
    pub fn path(&self) -> &Path {
        &self.draft.path
    }

    /// Syncs the content, and puts the draft in its place.
    pub fn commit(self) -> io::Result<()> {
        sync_tree(self.path())?;
        self.draft.commit()
    }
}

fn sync_tree(path: &Path) -> io::Result<()> {
    if !path.is_dir() {
        return sync(&File::options().write(true).open(path)?);
    }
    fs::read_dir(path)?.try_for_each(|entry| sync_tree(&entry?.path()))?;
    super::sync_folder(path);
    Ok(())
}
