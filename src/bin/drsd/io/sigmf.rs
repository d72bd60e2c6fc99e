//! SigMF: raw samples in `.sigmf-data`, described by the JSON in `.sigmf-meta`, either side by
//! side or in a tar archive.

use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::array::{Array, Record};
use super::blocks::blocks;
use super::format::is_named_gzip;
use super::input::{Bytes, is_dash};
use super::source::Source;
use super::window::Window;
use super::{Element, Input, ReadOptions};

const META: &str = "sigmf-meta";
const DATA: &str = "sigmf-data";
const MAX_META_BYTES: u64 = 64 << 20;
const MAX_CHANNELS: usize = 4096;
const BLOCK_BYTES: u64 = 64 << 10;

#[derive(Deserialize)]
struct Meta {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:num_channels")]
    channels: Option<usize>,
    /// The name of a file of samples that is not called `.sigmf-data`.
    #[serde(rename = "core:dataset")]
    dataset: Option<PathBuf>,
    #[serde(rename = "core:offset", default)]
    first_sample: u64,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: u64,
}

#[derive(Deserialize)]
struct Capture {
    #[serde(rename = "core:sample_start", default)]
    sample_start: u64,
    /// Bytes before the capture's samples that are no samples.
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: u64,
}

pub fn open(path: &Path, input: Input, options: ReadOptions) -> Result<Source> {
    let plain = if is_named_gzip(path) {
        path.with_extension("")
    } else {
        path.into()
    };
    let is = |extension| plain.extension().is_some_and(|end| end == extension);
    if !is(META) && !is(DATA) {
        return open_archive(&input.into_window()?, options);
    }
    ensure!(
        options.variable.is_none(),
        "--variable picks from an archive, and this is one SigMF recording"
    );
    if is(DATA) {
        let meta = plain.with_extension(META);
        let described = open_partner(&meta).and_then(read_meta);
        let described = described.with_context(|| format!("its metadata, {}", meta.display()))?;
        return samples(&described, input, options);
    }
    let meta = read_meta(input)?;
    let data = match meta.global.dataset.as_deref().and_then(Path::file_name) {
        Some(name) => path.with_file_name(name),
        None => plain.with_extension(DATA),
    };
    let input = open_partner(&data).with_context(|| format!("its samples, {}", data.display()))?;
    samples(&meta, input, options)
}

/// The other file of a recording, which may have been compressed since.
fn open_partner(path: &Path) -> Result<Input> {
    ensure!(!is_dash(path), "this is no file");
    let mut compressed = path.as_os_str().to_owned();
    compressed.push(".gz");
    match Input::open(path) {
        Err(_) if Path::new(&compressed).exists() => Input::open(compressed.as_ref())?.gunzip(),
        input => input,
    }
}

fn read_meta(source: impl Read) -> Result<Meta> {
    let mut text = BufReader::new(source.take(MAX_META_BYTES));
    let meta = serde_json::from_reader(&mut text);
    ensure!(
        text.get_ref().limit() > 0,
        "SigMF metadata is limited to 64 MiB"
    );
    meta.context("this is not valid SigMF metadata")
}

fn open_archive(file: &Window, options: ReadOptions) -> Result<Source> {
    const DAMAGED: &str = "this is not a SigMF archive, or it is damaged or cut short";
    let (mut metas, mut datas) = (Vec::new(), Vec::new());
    let mut archive = tar::Archive::new(file.clone());
    // The crate's own messages quote whatever bytes they met.
    for entry in archive.entries_with_seek().context(DAMAGED)? {
        let entry = entry.ok().context(DAMAGED)?;
        let path = entry.path().context(DAMAGED)?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        let list = match path.extension() {
            // macOS adds such companions to whatever it packs.
            _ if name.starts_with("._") => continue,
            Some(end) if end == META => &mut metas,
            Some(end) if end == DATA => &mut datas,
            _ => continue,
        };
        let content = file.part(entry.raw_file_position(), entry.size());
        list.push((name.into_owned(), content.context(DAMAGED)?));
    }
    let names: Vec<&String> = metas.iter().map(|(name, _)| name).collect();
    let is_wanted = |name: &str| options.variable.is_none_or(|wanted| wanted == name);
    let mut wanted = metas.iter().filter(|(name, _)| is_wanted(name));
    let (name, meta) = match (wanted.next(), wanted.next(), options.variable) {
        (Some(only), None, _) => only,
        (Some(_), ..) => bail!("it has several recordings, so pick one with --variable: {names:?}"),
        (None, _, Some(name)) => bail!("it has no recording {name:?}, only {names:?}"),
        (None, ..) => bail!("{DAMAGED}: it holds no .{META} file"),
    };
    let data = datas.into_iter().find(|(known, _)| known == name);
    let (_, data) = data.with_context(|| format!("{DAMAGED}: it holds no {name}.{DATA}"))?;
    let source = samples(&read_meta(meta.clone())?, Input::of_window(data)?, options)?;
    Ok(Source {
        remark: Some(format!("reading recording {name:?}")),
        variable: Some(name.clone()),
        ..source
    })
}

fn samples(meta: &Meta, input: Input, options: ReadOptions) -> Result<Source> {
    let Global { datatype, .. } = &meta.global;
    let mut array = parse_datatype(datatype)
        .with_context(|| format!("its core:datatype {datatype:?} is unknown"))?;
    let channels = meta.global.channels.unwrap_or(1);
    ensure!(
        (1..=MAX_CHANNELS).contains(&channels),
        "its metadata claims {channels} channels"
    );
    let channel = match options.column.map(str::parse) {
        None if channels == 1 => 1,
        Some(Ok(channel)) if (1..=channels).contains(&channel) => channel,
        _ => bail!("it has {channels} channels: pick one with --column, from 1 to {channels}"),
    };
    let size = array.number_bytes();
    array.record = (channels > 1).then_some(Record {
        bytes: channels * size,
        offset: (channel - 1) * size,
    });

    let mut headers = meta.captures.iter().map(|capture| capture.header_bytes);
    if meta.global.trailing_bytes == 0 && headers.all(|bytes| bytes == 0) {
        let length = input.remaining();
        return Ok(Source::of_items(Box::new(input), &array, length));
    }
    let segments = segments(meta, &input.into_window()?, array.item_bytes() as u64)
        .context("its headers and trailer do not fit its samples")?;
    let length = segments.iter().map(Window::len).sum();
    Ok(Source::of_items(joined(segments), &array, Some(length)))
}

/// Parses a type such as `cf32_le` or `ri8`.
fn parse_datatype(datatype: &str) -> Option<Array> {
    let (name, order) = datatype.split_once('_').unwrap_or((datatype, "le"));
    let mut letters = name.chars();
    let (domain, kind) = (letters.next()?, letters.next()?);
    let bits: usize = letters.as_str().parse().ok()?;
    let is_valid =
        matches!(domain, 'r' | 'c') && matches!(order, "le" | "be") && bits.is_multiple_of(8);
    is_valid.then_some(Array {
        complex: domain == 'c',
        big_endian: order == "be",
        ..Array::plain(Element::of_kind(kind, bits / 8)?, Vec::new())
    })
}

/// The runs of samples between the captures' headers.
fn segments(meta: &Meta, data: &Window, sample_bytes: u64) -> Result<Vec<Window>> {
    let end = data.len().checked_sub(meta.global.trailing_bytes);
    let mut rest = data.part(0, end.context("the trailer is too long")?)?;
    let (mut segments, mut sample) = (Vec::new(), meta.global.first_sample);
    for capture in &meta.captures {
        let samples = capture.sample_start.saturating_sub(sample);
        let length = samples.saturating_mul(sample_bytes);
        segments.push(rest.part(0, length)?);
        rest = rest.tail(length.saturating_add(capture.header_bytes))?;
        sample += samples;
    }
    segments.push(rest);
    Ok(segments)
}

fn joined(segments: Vec<Window>) -> Bytes {
    let mut segments = segments.into_iter().peekable();
    blocks(move |block| {
        block.clear();
        while let Some(segment) = segments.peek_mut() {
            if io::copy(&mut segment.take(BLOCK_BYTES), block)? > 0 {
                break;
            }
            segments.next();
        }
        Ok(())
    })
}
