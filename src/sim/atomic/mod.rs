//! The one writer of files that appear whole or not at all.

mod folder;
mod turn;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

pub use self::folder::AtomicFolder;
pub(crate) use self::turn::Turn;
use crate::threads::lock;

const MAX_LINKS: usize = 40;

/// The drafts on disk. `None` once the process is about to die, and may start no more.
static DRAFTS: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

/// A file that is written as a draft beside its path, and takes its place in one step.
///
/// A crash leaves the old content or the new. Links are followed, even to a file that does not
/// exist yet, and an existing file keeps its permissions. Pipes and devices are written in place.
/// Dropping deletes the draft.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("notes.txt");
/// drsd::sim::AtomicFile::replace(&path, b"whole")?;
/// assert_eq!(std::fs::read(&path)?, b"whole");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct AtomicFile {
    file: File,
    draft: Option<Draft>,
}

#[derive(Debug)]
struct Draft {
    path: PathBuf,
    target: PathBuf,
}

impl AtomicFile {
    /// Makes `bytes` the content of `path`.
    pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut file = Self::create(path)?;
        file.write_all(bytes)?;
        file.commit()
    }

    /// Starts a draft for `path`. A directory and a read-only file are refused.
    pub fn create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if let Some(metadata) = &existing {
            if metadata.is_dir() {
                return Err(io::Error::new(ErrorKind::IsADirectory, "it is a directory"));
            }
            if !metadata.is_file() {
                return File::options().write(true).open(path).map(Self::from);
            }
            if metadata.permissions().readonly() {
                return Err(io::Error::new(
                    ErrorKind::PermissionDenied,
                    "it is read-only",
                ));
            }
        }
        let (file, draft) = Draft::create(Self::target(path)?, |path| File::create_new(path))?;
        if let Some(metadata) = existing {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(metadata.permissions());
        }
        let draft = Some(draft);
        Ok(Self { file, draft })
    }

    /// The absolute path that a write to `path` lands on, whether or not the file exists.
    pub fn target(path: &Path) -> io::Result<PathBuf> {
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            let folder = folder_of(&path);
            let Ok(next) = fs::read_link(&path) else {
                let is_folder = path.to_string_lossy().ends_with(std::path::is_separator);
                let name = path.file_name().filter(|_| !is_folder);
                let name = name.ok_or_else(|| io::Error::other("the path has no file name"))?;
                return Ok(folder.canonicalize()?.join(name));
            };
            path = folder.join(next);
        }
        Err(io::Error::other("too many symbolic links"))
    }

    /// Whether this is a draft, and not a pipe or a device.
    pub fn is_draft(&self) -> bool {
        self.draft.is_some()
    }

    /// Waits until the draft is on the disk, which is where a full one may first show.
    pub fn sync(&self) -> io::Result<()> {
        if self.is_draft() {
            sync(&self.file)
        } else {
            Ok(())
        }
    }

    /// Syncs the draft, and puts it in its place.
    pub fn commit(self) -> io::Result<()> {
        self.sync()?;
        self.draft.as_ref().map_or(Ok(()), Draft::commit)
    }

    /// Deletes all drafts and refuses new ones, for a process that will die without dropping them.
    pub fn discard_drafts() {
        let mut drafts = lock(&DRAFTS);
        for path in drafts.take().into_iter().flatten() {
            remove(&path);
        }
    }
}

impl Draft {
    /// `make` must fail for a path that exists.
    fn create<T>(target: PathBuf, make: fn(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut drafts = lock(&DRAFTS);
        let drafts = drafts
            .as_mut()
            .ok_or_else(|| io::Error::other("the process is ending"))?;
        let mut attempt = 0u64;
        loop {
            attempt += 1;
            let name = format!(".drsd-{}-{attempt}.partial", std::process::id());
            let path = folder_of(&target).join(name);
            if drafts.contains(&path) {
                continue;
            }
            match make(&path) {
                // Processes in other containers, or on other hosts, can have the same id.
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                created => {
                    let made = created?;
                    drafts.push(path.clone());
                    return Ok((made, Self { path, target }));
                }
            }
        }
    }

    fn commit(&self) -> io::Result<()> {
        fs::rename(&self.path, &self.target)?;
        self.release(&mut lock(&DRAFTS));
        sync_folder(folder_of(&self.target));
        Ok(())
    }

    /// Takes the draft off the list, and says whether it was there.
    fn release(&self, drafts: &mut Option<Vec<PathBuf>>) -> bool {
        let Some(drafts) = drafts else { return false };
        let place = drafts.iter().position(|path| *path == self.path);
        place.map(|place| drafts.swap_remove(place)).is_some()
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let mut drafts = lock(&DRAFTS);
        if self.release(&mut drafts) {
            remove(&self.path);
        }
    }
}

/// A file that is already open, such as standard output, is written in place.
impl From<File> for AtomicFile {
    fn from(file: File) -> Self {
        Self { file, draft: None }
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for AtomicFile {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

fn sync(file: &File) -> io::Result<()> {
    let is_unsupported = |kind| matches!(kind, ErrorKind::Unsupported | ErrorKind::InvalidInput);
    match file.sync_all() {
        Err(error) if !is_unsupported(error.kind()) => Err(error),
        _ => Ok(()),
    }
}

/// This makes new names last. Not every system can open or sync a folder.
fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}

fn remove(path: &Path) {
    let _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
