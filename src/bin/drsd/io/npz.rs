//! NumPy's `.npz`: a zip archive of `.npy` files.

use std::io::Read;

use anyhow::{Context, Result, ensure};

use super::archive::zip_members;
use super::file_part::FilePart;
use super::source::Source;
use super::variables::{MAX_VARIABLES, Variable, choose, join};
use super::{Framing, ReadOptions, npy};

/// A pickle spends about this much on a number.
const PICKLED_VALUE_BYTES: u64 = 4;

pub fn open(file: &FilePart, framing: Framing, options: ReadOptions) -> Result<Source> {
    let mut variables = Vec::new();
    let mut members = zip_members(file)?;
    members.retain(|member| member.has_extension("npy"));
    ensure!(
        !members.is_empty(),
        "this zip archive holds no .npy arrays: unpack it, or save a spreadsheet as CSV"
    );
    for member in &members {
        let name = member.stem();
        let fields = npy::read_fields(&mut member.reader()?)
            .with_context(|| format!("its array {name:?} is damaged"))?;
        for (field, array) in fields {
            let (path, hidden) = (join(name, ".", &field), member.length / PICKLED_VALUE_BYTES);
            variables.push(Variable::new(path, array, hidden, member));
        }
        ensure!(
            variables.len() <= MAX_VARIABLES,
            "it has over {MAX_VARIABLES} arrays"
        );
    }
    let (chosen, array) = choose(&variables, options, framing)?;
    let member = chosen.place;
    let mut reader = member.reader()?.take(u64::MAX);
    npy::read_fields(&mut reader)?;
    let header_bytes = u64::MAX - reader.limit();
    let length = Some(member.length.saturating_sub(header_bytes));
    // Seeking in the archive would pass by the checksum, so interleaved frames are copied.
    let opened = npy::values(reader, length, None, array, framing, options);
    Source::of_variable(&chosen.name, array, opened)
}
