//! Output that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::{Context, Result, bail, ensure};
use same_file::Handle;
use tempfile::TempPath;

use super::Input;
use super::input::{duplicate, is_dash};

const BUFFER_BYTES: usize = 256 << 10;
const MAX_LINKS: usize = 40;

/// Every temporary name that this process has used.
static TEMPORARY_PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// A regular file is written under a temporary name, which [`Output::commit_all`] renames and
/// dropping deletes. Standard output, pipes and devices are written in place.
pub struct Output {
    name: String,
    writer: BufWriter<File>,
    rename: Option<(TempPath, PathBuf)>,
}

impl Output {
    /// Prepares to write `path`, or standard output for `-`.
    pub fn create(path: &Path) -> Result<Self> {
        let name = output_name(path);
        let (file, rename) = open(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Self {
            name,
            writer: BufWriter::with_capacity(BUFFER_BYTES, file),
            rename,
        })
    }

    /// Whether `path` leads to standard output, which then has no room for anything else.
    pub fn is_stdout(path: &Path) -> bool {
        is_dash(path)
            || ["/dev/stdout", "/dev/fd/1"]
                .iter()
                .any(|name| path == Path::new(name))
    }

    /// Whether [`Output::rewrite_start`] is possible.
    pub fn can_rewrite(&self) -> bool {
        self.rename.is_some()
    }

    /// Replaces the first bytes, after everything else has been written.
    pub fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.flush()?;
        self.writer.rewind()?;
        self.write_all(bytes)
    }

    /// Gives finished files their names. A full disk stops them all.
    pub fn commit_all(outputs: impl IntoIterator<Item = Self>) -> Result<()> {
        let mut renames = Vec::new();
        for mut output in outputs {
            output.flush()?;
            renames.extend(output.rename);
        }
        for (temporary, target) in renames {
            temporary
                .persist(&target)
                .map_err(|failure| failure.error)
                .with_context(|| format!("cannot write {}", target.display()))?;
        }
        Ok(())
    }

    /// Deletes the files not yet committed, for a process that exits without dropping them.
    pub fn discard_unfinished() {
        for path in TEMPORARY_PATHS
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .drain(..)
        {
            // Those that were committed or dropped are gone already.
            let _ = fs::remove_file(path);
        }
    }

    fn named(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| self.named(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.named(error))
    }
}

fn output_name(path: &Path) -> String {
    if is_dash(path) {
        "standard output".into()
    } else {
        path.display().to_string()
    }
}

fn open(path: &Path) -> Result<(File, Option<(TempPath, PathBuf)>)> {
    if Output::is_stdout(path) {
        return Ok((duplicate(io::stdout())?, None));
    }
    let existing = fs::metadata(path).ok();
    if let Some(metadata) = &existing {
        ensure!(!metadata.is_dir(), "it is a directory");
        if !metadata.is_file() {
            return Ok((File::options().write(true).open(path)?, None));
        }
        ensure!(!metadata.permissions().readonly(), "it is read-only");
    }
    let target = resolve(path)?;
    // `make_in`, because the crate's own files would be private whatever the umask.
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".drsd-")
        .suffix(".partial")
        .make_in(directory_of(&target), |path| File::create_new(path))?
        .into_parts();
    TEMPORARY_PATHS
        .lock()
        .unwrap_or_else(PoisonError::into_inner)
        .push(temporary.to_path_buf());
    if let Some(metadata) = existing {
        // Some file systems have no permissions to keep.
        let _ = file.set_permissions(metadata.permissions());
    }
    Ok((file, Some((temporary, target))))
}

fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The absolute path that a write to `path` lands on, whether or not the file exists.
fn resolve(path: &Path) -> Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let directory = directory_of(&path);
        match fs::read_link(&path) {
            Ok(target) => path = directory.join(target),
            Err(_) => {
                let is_directory = path.to_string_lossy().ends_with(std::path::is_separator);
                let name = path.file_name().filter(|_| !is_directory);
                let directory = directory
                    .canonicalize()
                    .with_context(|| format!("directory {}", directory.display()))?;
                return Ok(directory.join(name.context("the path has no file name")?));
            }
        }
    }
    bail!("too many symbolic links")
}

/// Refuses an output that is one of the inputs or another output, under any name.
pub fn refuse_overlap(inputs: &[&Path], outputs: &[&Path]) -> Result<()> {
    ensure!(
        inputs.iter().filter(|path| is_dash(path)).count() <= 1,
        "only one input can be standard input"
    );
    for (index, &output) in outputs.iter().enumerate() {
        let name = output_name(output);
        let written = regular_file(output, || duplicate(io::stdout()));
        for &input in inputs {
            ensure!(
                written.is_none() || written != regular_file(input, || duplicate(io::stdin())),
                "the output ({name}) is the same file as the input ({}): choose another name",
                Input::name(input)
            );
        }
        for &other in &outputs[..index] {
            let is_device = fs::metadata(output).is_ok_and(|metadata| !metadata.is_file());
            let same = (Output::is_stdout(output) && Output::is_stdout(other))
                || (written.is_some()
                    && written == regular_file(other, || duplicate(io::stdout())))
                || matches!((resolve(output), resolve(other)), (Ok(a), Ok(b)) if a == b && !is_device);
            ensure!(!same, "two outputs would both go to {name}");
        }
    }
    Ok(())
}

/// The identity of a regular file. Anything else stays unopened, as a FIFO would block.
fn regular_file(path: &Path, standard: impl Fn() -> io::Result<File>) -> Option<Handle> {
    if is_dash(path) {
        let file = standard().ok()?;
        file.metadata()
            .ok()?
            .is_file()
            .then(|| Handle::from_file(file).ok())?
    } else {
        path.is_file().then(|| Handle::from_path(path).ok())?
    }
}
