//! Adds to the library's diagnosis the other ways to read a raw file.

use anyhow::Result;
use drsd::receiver::{Capture, Diagnosis, Remedy, Signal, Source};

use super::args::CaptureArgs;
use super::file::File;
use crate::cli::files::stop_if_interrupted;
use crate::io::{BitOrder, Element, Format};

/// Noise alone has 3, and signals have less. Floats of the wrong type or order have far more.
const MAX_KURTOSIS: f64 = 6.0;

type Attempt = fn(&mut Diagnosis, &[f32]) -> Result<Option<Remedy>, drsd::Error>;

/// An array is read as two halves only up to this many values, as that passes over one.
const MAX_FOLDED_VALUES: u64 = 1 << 28;

/// The head of the file, read another way.
struct Reading {
    /// What differs, and the options for that.
    changes: Vec<(String, String)>,
    signal: Signal,
    head: Vec<f32>,
}

/// The options with which the head decodes, if any are found.
pub fn diagnose(capture: &Capture<File>) -> Result<Option<Remedy>> {
    let File { origin, reader, .. } = capture.source();
    let mut diagnosis = Diagnosis::new(
        &origin.code,
        &origin.config,
        &origin.signal,
        origin.args.offset,
    )?;
    let is_readable = origin.is_hard || !reader.is_packed();
    let mut best = None;
    // A roundabout way may work too, such as the high bytes of i16 as one axis of i8 pairs.
    let changes = |remedy: &Option<Remedy>| remedy.as_ref().map_or(usize::MAX, Remedy::changes);
    for (attempt, fewest) in [
        (Diagnosis::in_place as Attempt, 1),
        (Diagnosis::realigned, 2),
    ] {
        if is_readable && best.is_none() {
            diagnosis.read_as(&origin.signal);
            best = attempt(&mut diagnosis, capture.head())?;
        }
        let mut readings = other_readings(capture);
        while changes(&best) > fewest
            && let Some(reading) = readings.next()
        {
            stop_if_interrupted()?;
            diagnosis.read_as(&reading.signal);
            let after = |remedy: Remedy, (cause, option)| remedy.after(cause, option);
            let remedy = attempt(&mut diagnosis, &reading.head)?;
            let remedy = remedy.map(|remedy| reading.changes.into_iter().fold(remedy, after));
            if changes(&remedy) < changes(&best) {
                best = remedy;
            }
        }
    }
    if is_readable && best.is_none() {
        diagnosis.read_as(&origin.signal);
        best = diagnosis.rearranged(capture.head())?;
    }
    Ok(best)
}

fn other_readings(capture: &Capture<File>) -> impl Iterator<Item = Reading> {
    let packing = std::iter::once_with(|| other_bit_order(capture)).flatten();
    let folded = [2, 4]
        .into_iter()
        .filter_map(|columns| row_by_row(capture, columns));
    let can_reopen = capture.source().can_reopen();
    let readings = packing.chain(folded).chain(other_types(capture));
    can_reopen.then_some(readings).into_iter().flatten()
}

fn reading(
    capture: &Capture<File>,
    args: CaptureArgs,
    changes: Vec<(String, String)>,
) -> Option<Reading> {
    let mut origin = capture.source().origin.clone();
    (origin.signal.pairs, origin.args) = (args.iq, args);
    let other = origin.read_head().ok()?;
    Some(Reading {
        changes,
        signal: other.source().origin.signal.clone(),
        head: other.head().to_vec(),
    })
}

fn other_bit_order(capture: &Capture<File>) -> Option<Reading> {
    let File { origin, reader, .. } = capture.source();
    let mut args = origin.args.clone();
    let (order, name, end) = match args.bit_order {
        _ if !origin.is_hard || !reader.is_packed() => return None,
        BitOrder::Msb => (BitOrder::Lsb, "lsb", "lowest"),
        BitOrder::Lsb => (BitOrder::Msb, "msb", "highest"),
    };
    args.bit_order = order;
    let cause = format!("the {end} bit of each byte comes first");
    reading(capture, args, vec![(cause, format!("--bit-order {name}"))])
}

/// An array of a few long columns is read one column after the other. This takes turns.
fn row_by_row(capture: &Capture<File>, columns: u64) -> Option<Reading> {
    let File { origin, reader, .. } = capture.source();
    let width = 1 + usize::from(reader.is_complex());
    let is_array = matches!(
        reader.format(),
        Format::Npy | Format::Npz | Format::Mat | Format::H5
    );
    let divides = |values: &u64| values.is_multiple_of(columns * width as u64);
    let values = reader
        .values()
        .filter(divides)
        .filter(|&it| is_array && it <= MAX_FOLDED_VALUES)?;
    let mut from_start = origin.clone();
    from_start.args.offset = 0;
    let (column, mut source) = (values / columns, from_start.read_head().ok()?);
    let len = column.min(capture.head().len() as u64 / columns + 2);
    let part = |index| source.look(index * column..index * column + len).ok();
    let parts: Vec<Vec<f32>> = (0..columns).map(part).collect::<Option<_>>()?;
    let rows = 0..parts.iter().map(Vec::len).min()? / width;
    let row = |row: usize| {
        parts
            .iter()
            .flat_map(move |part| &part[row * width..][..width])
    };
    let skipped = origin.args.offset as usize * origin.signal.values_per_symbol();
    let cause = format!(
        "the array's {columns} columns take turns, as polarisations do under one code, but \
         were read one after the other"
    );
    Some(Reading {
        changes: vec![(
            cause,
            "the array saved flat, with its columns interleaved".into(),
        )],
        signal: origin.signal.clone(),
        head: rows.flat_map(row).skip(skipped).copied().collect(),
    })
}

fn other_types(capture: &Capture<File>) -> impl Iterator<Item = Reading> {
    let File { origin, reader, .. } = capture.source();
    use Format::{Cf32, Cf64, Cs8, Cs16, Cu8, F32, F64, I8, I16, U8};
    let given = (reader.format(), origin.args.big_endian);
    let formats: &[Format] = match given.0.raw_element() {
        Some(_) if origin.is_hard => &[],
        // Integers never pass for floats of one scale, but floats of the other width may.
        Some(Element::F32 | Element::F64) if kurtosis(capture.head()) < MAX_KURTOSIS => {
            match given.0.is_complex() {
                true => &[Cf32, Cf64],
                false => &[F32, F64],
            }
        }
        Some(_) if given.0.is_complex() => &[Cf32, Cf64, Cs16, Cs8, Cu8, F32],
        Some(_) => &[F32, F64, I16, I8, U8],
        None => &[],
    };
    let ways = [false, true].into_iter().flat_map(move |big_endian| {
        let has_order = |format: &Format| format.raw_element().map(Element::size) > Some(1);
        let formats = formats.iter().filter(move |f| !big_endian || has_order(f));
        formats.map(move |&format| (format, big_endian))
    });
    ways.filter(move |&way| way != given)
        .filter_map(move |(format, big_endian)| {
            let (mut args, mut changes) = (origin.args.clone(), Vec::new());
            (args.format, args.big_endian) = (Some(format), big_endian);
            if big_endian != given.1 {
                let (order, option) = match big_endian {
                    true => ("big", "--big-endian"),
                    false => ("little", "no --big-endian"),
                };
                changes.push((format!("the byte order is {order}-endian"), option.into()));
            }
            if format != given.0 {
                let name = format.name();
                changes.push((format!("the file holds {name}"), format!("--format {name}")));
            }
            reading(capture, args, changes)
        })
        .filter(|reading| kurtosis(&reading.head) < MAX_KURTOSIS)
}

/// Of the first finite values.
fn kurtosis(values: &[f32]) -> f64 {
    let (mut count, mut second, mut fourth) = (0.0, 0.0, 0.0);
    for &value in values.iter().filter(|v| v.is_finite()).take(1 << 14) {
        let square = f64::from(value).powi(2);
        count += 1.0;
        second += square;
        fourth += square * square;
    }
    count * fourth / (second * second)
}
