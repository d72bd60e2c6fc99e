//! A recording's samples, without the headers and whatever else belongs to no capture.

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};

use super::meta::{Meta, parse_datatype};
use crate::io::array::{Array, Record};
use crate::io::blocks::{BLOCK_BYTES, blocks};
use crate::io::file_part::FilePart;
use crate::io::input::Bytes;
use crate::io::source::Source;
use crate::io::{Framing, Input, ReadOptions};

const MAX_CHANNELS: u64 = 4096;

pub fn open(meta: &Meta, input: Input, framing: Framing, options: ReadOptions) -> Result<Source> {
    let array = channel(meta, options)?;
    let starts = starts(meta);
    let mut headers = meta.captures.iter().map(|capture| capture.header_bytes);
    let lead = starts.first().copied().unwrap_or(0);
    if meta.global.trailing_bytes == 0 && lead == 0 && headers.all(|bytes| bytes == 0) {
        return Ok(Source::of_items(input.remaining(), Box::new(input), &array));
    }
    let sample_bytes = array.item_bytes() as u64;
    let mut segments = segments(meta, &starts, &input.into_file()?, sample_bytes)?;
    let length = |segments: &[FilePart]| segments.iter().map(FilePart::len).sum::<u64>();
    let is_whole = |segments: &[FilePart]| {
        framing.is_whole(
            length(segments) / sample_bytes,
            options.symbols || array.complex,
        )
    };
    // No capture describes the samples before the first, but some writers use it as a mere mark.
    let remark = (lead > 0).then(|| {
        let lead = format!("the {lead} samples before the first capture segment");
        if segments.len() == 1 {
            "its capture segments all lie past the end, so all samples are read".into()
        } else if is_whole(&segments) && !is_whole(&segments[1..]) {
            format!(
                "{lead} are read, since the {}s are whole only with them",
                framing.noun()
            )
        } else {
            segments.remove(0);
            format!("{lead} are skipped")
        }
    });
    Ok(Source {
        remark,
        ..Source::of_items(Some(length(&segments)), joined(segments), &array)
    })
}

/// The type of the samples, and the place of the chosen channel among them.
fn channel(meta: &Meta, options: ReadOptions) -> Result<Array> {
    let (datatype, channels) = (&meta.global.datatype, meta.global.channels);
    let mut array = parse_datatype(datatype)
        .with_context(|| format!("its core:datatype {datatype:?} is unknown"))?;
    ensure!(
        (1..=MAX_CHANNELS).contains(&channels),
        "its metadata claims {channels} channels"
    );
    let channels = channels as usize;
    let channel = match options.column.map(str::parse) {
        None if channels == 1 => 1,
        Some(Ok(channel)) if (1..=channels).contains(&channel) => channel,
        _ => bail!(
            "it has {channels} channels, as columns 1 to {channels}: {}",
            options.role.pick_column()
        ),
    };
    let size = array.number_bytes();
    array.record = (channels > 1).then_some(Record {
        bytes: channels * size,
        offset: (channel - 1) * size,
    });
    Ok(array)
}

/// The captures' first samples, counted from the file's. The standard counts from `core:offset`,
/// and sigmf-python from 0, which shows in a start below the offset.
fn starts(meta: &Meta) -> Vec<u64> {
    let starts = || meta.captures.iter().map(|capture| capture.sample_start);
    let offset = meta.global.first_sample;
    let origin = if starts().all(|start| start >= offset) {
        offset
    } else {
        0
    };
    starts().map(|start| start - origin).collect()
}

/// The samples before the first capture, and those of each capture that the file reaches.
fn segments(
    meta: &Meta,
    starts: &[u64],
    data: &FilePart,
    sample_bytes: u64,
) -> Result<Vec<FilePart>> {
    let end = data.len().checked_sub(meta.global.trailing_bytes);
    let end = end.context("its core:trailing_bytes are more than all its bytes")?;
    let mut rest = data.part(0, end)?;
    let (mut segments, mut sample) = (Vec::new(), 0);
    for (capture, &start) in meta.captures.iter().zip(starts) {
        let length = (start - sample).saturating_mul(sample_bytes);
        // A recording that was stopped early still lists what was to come.
        if length >= rest.len() {
            break;
        }
        segments.push(rest.part(0, length)?);
        rest = rest.tail(length.saturating_add(capture.header_bytes).min(rest.len()))?;
        sample = start;
    }
    segments.push(rest);
    Ok(segments)
}

fn joined(segments: Vec<FilePart>) -> Bytes {
    let mut segments = segments.into_iter().peekable();
    blocks(move |block| {
        block.clear();
        while let Some(segment) = segments.peek_mut() {
            if io::copy(&mut segment.take(BLOCK_BYTES as u64), block)? > 0 {
                break;
            }
            segments.next();
        }
        Ok(())
    })
}
