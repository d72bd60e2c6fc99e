//! Makes runs take turns to check a file and replace it.

use std::fs::{self, File};
use std::path::Path;

use super::{AtomicFile, DRAFTS, Draft};
use crate::threads::lock;

/// Keeps a lock's name within any file system's limit.
const NAME_CHARACTERS: usize = 48;

/// An advisory lock on a file beside the path, since the file at the path gets replaced.
pub(crate) struct Turn {
    /// Deletes the lock's file, which must happen before it is unlocked.
    _name: Option<Draft>,
    _lock: File,
}

impl Turn {
    /// Waits for any other run that is saving `path`. There is no turn where the folder cannot be
    /// written, so that nothing can be lost, or where the file system has no locks.
    pub fn wait(path: &Path) -> Option<Self> {
        let target = AtomicFile::target(path).ok()?;
        if fs::metadata(&target).is_ok_and(|metadata| !metadata.is_file()) {
            return None;
        }
        let name = target.file_name()?.to_string_lossy();
        let name: String = name.chars().take(NAME_CHARACTERS).collect();
        let path = target.with_file_name(format!(".drsd-{name}.lock"));
        loop {
            // A process that is ending must not leave a new file behind.
            lock(&DRAFTS).as_ref()?;
            let opened = File::options()
                .create(true)
                .append(true)
                .read(true)
                .open(&path);
            // It may belong to another user.
            let file = opened.or_else(|_| File::open(&path)).ok()?;
            let is_locked = file.lock().is_ok();
            if is_locked && !is_still_at(&file, &path) {
                continue;
            }
            let name = cfg!(unix).then(|| {
                match lock(&DRAFTS).as_mut() {
                    Some(drafts) => drafts.push(path.clone()),
                    None => super::remove(&path),
                }
                Draft { path, target }
            });
            let turn = Self {
                _name: name,
                _lock: file,
            };
            return is_locked.then_some(turn);
        }
    }
}

/// The run before this one deletes the file that it had locked.
#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let inode = |metadata: fs::Metadata| metadata.ino();
    fs::metadata(path).map(inode).ok() == file.metadata().map(inode).ok()
}

/// Here a file's identity cannot be asked for, so the lock's file stays.
#[cfg(not(unix))]
fn is_still_at(_: &File, _: &Path) -> bool {
    true
}
