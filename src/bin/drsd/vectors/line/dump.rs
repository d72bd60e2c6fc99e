//! Reads a test point's file as one value for each bit or level.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use drsd::framing::TestPoint;

use crate::io::{Format, Framing, ReadOptions, Role, ValueReader};
use crate::vectors::hex::Words;

/// The files in `folder` that are named after `point`, in either case.
pub fn files(folder: &Path, point: TestPoint) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder)
        .with_context(|| format!("cannot read the folder {}", folder.display()))?;
    let mut paths = entries
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<_>>>()?;
    paths.retain(|path| {
        path.file_stem()
            .is_some_and(|stem| stem.eq_ignore_ascii_case(point.name()))
    });
    paths.sort();
    Ok(paths)
}

pub fn read(path: &Path, point: TestPoint) -> Result<Vec<f32>> {
    let values = match path
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("hex"))
    {
        true => read_hex(path, point).with_context(|| path.display().to_string())?,
        false => read_array(path, point)?,
    };
    ensure!(!values.is_empty(), "{}: it is empty", path.display());
    Ok(values)
}

/// Digits in any grouping. Each is four bits, or at TP7 a level in two's complement. x and z are NaN.
fn read_hex(path: &Path, point: TestPoint) -> Result<Vec<f32>> {
    let (mut words, mut values) = (Words::open(path)?, Vec::new());
    words.splits = true;
    while let Some(digits) = words.next_word()? {
        for digit in digits {
            let value = |of: &dyn Fn(u8) -> i8| digit.map_or(f32::NAN, |digit| of(digit).into());
            match point {
                TestPoint::Tp7 => values.push(value(&|digit| (digit as i8 ^ 8) - 8)),
                _ => values.extend([3, 2, 1, 0].map(|bit| value(&|digit| digit as i8 >> bit & 1))),
            }
        }
    }
    Ok(values)
}

fn read_array(path: &Path, point: TestPoint) -> Result<Vec<f32>> {
    let options = ReadOptions {
        symbols: true,
        fallback: Some(Format::Bin),
        role: Role::Side { variable: None },
        ..ReadOptions::default()
    };
    let mut reader = match point {
        TestPoint::Tp7 => ValueReader::open_polarisations(path, options)?,
        // The rows of a payload.
        _ => ValueReader::open(path, Framing::Steps(10_280), options)?,
    };
    reader.read_all()
}
