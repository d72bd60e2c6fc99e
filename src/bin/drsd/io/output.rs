//! Output that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use drsd::sim::AtomicFile;
use same_file::Handle;

use super::Input;
use super::input::{duplicate, is_dash, name_or};

const BUFFER_BYTES: usize = 256 << 10;

/// A buffered [`AtomicFile`] or standard output, whose errors name it.
pub struct Output {
    name: String,
    writer: BufWriter<AtomicFile>,
}

impl Output {
    /// Prepares to write `path`, or standard output for `-`.
    pub fn create(path: &Path) -> Result<Self> {
        let name = output_name(path);
        let file = open(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Self {
            name,
            writer: BufWriter::with_capacity(BUFFER_BYTES, file),
        })
    }

    /// Whether `path` leads to standard output, which then has no room for anything else.
    pub fn is_stdout(path: &Path) -> bool {
        is_dash(path) || path == Path::new("/dev/stdout") || path == Path::new("/dev/fd/1")
    }

    /// Whether [`Output::rewrite_start`] is possible.
    pub fn can_rewrite(&self) -> bool {
        self.writer.get_ref().is_draft()
    }

    /// Replaces the first bytes, after everything else has been written.
    pub fn rewrite_start(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.flush()?;
        self.writer.rewind()?;
        self.write_all(bytes)
    }

    /// Gives finished files their names. A full disk stops them all.
    pub fn commit_all(outputs: impl IntoIterator<Item = Self>) -> Result<()> {
        let mut finished = Vec::new();
        for mut output in outputs {
            output.flush()?;
            let synced = output.writer.get_ref().sync();
            synced.map_err(|error| output.named(error))?;
            finished.push((output.name, output.writer.into_parts().0));
        }
        for (name, file) in finished {
            file.commit()
                .with_context(|| format!("cannot write {name}"))?;
        }
        Ok(())
    }

    /// Deletes the files not yet committed, for a process that exits without dropping them.
    pub fn discard_unfinished() {
        AtomicFile::discard_drafts();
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
    name_or(path, "standard output")
}

fn open(path: &Path) -> io::Result<AtomicFile> {
    if Output::is_stdout(path) {
        duplicate(io::stdout()).map(AtomicFile::from)
    } else {
        AtomicFile::create(path)
    }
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
                || matches!((AtomicFile::target(output), AtomicFile::target(other)), (Ok(a), Ok(b)) if a == b && !is_device);
            ensure!(!same, "two outputs would both go to {name}");
        }
    }
    Ok(())
}

/// The identity of a regular file. Anything else stays unopened, as a FIFO would block.
fn regular_file(path: &Path, standard: impl Fn() -> io::Result<File>) -> Option<Handle> {
    if is_dash(path) {
        let file = standard().ok()?;
        (file.metadata().ok()?.is_file()).then(|| Handle::from_file(file).ok())?
    } else {
        path.is_file().then(|| Handle::from_path(path).ok())?
    }
}
