//! Tells a file's format, and hands the file to that format's reader.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::array::Array;
use super::blocks::mirrored;
use super::framing::LengthUnit;
use super::source::Source;
use super::{BitOrder, Format, Framing, Input, ReadOptions, Role};
use super::{archive, compression, hdf5, mat, npy, npz, sigmf, text};

const COMPLEX: &str = "cf32, cf64, cs16, cs8 or cu8";

pub fn open(path: &Path, framing: Framing, options: ReadOptions) -> Result<(Format, Source)> {
    let (input, path) = compression::unpack(Input::open(path)?, path, options.format.is_some())?;
    let (format, input) = match choose_format(&path, &input, options)? {
        Format::Npz if !input.head().is_empty() => tell_zip_archives(input)?,
        format => (format, input),
    };
    check_options(format, options)?;
    let unit = match format.raw_element() {
        Some(_) if format == Format::Bin => LengthUnit::PackedBytes,
        Some(element) => LengthUnit::Bytes(element.size()),
        None => LengthUnit::Values,
    };
    if input.head().is_empty() {
        unit.count_frames(0, framing)?;
    }
    let mut source = match (format, format.raw_element()) {
        (_, Some(element)) => {
            let array = Array {
                complex: format.is_complex(),
                big_endian: options.big_endian,
                ..Array::plain(element, Vec::new())
            };
            Source::of_items(input.remaining(), Box::new(input), &array)
        }
        (Format::Npy, _) => npy::open(input, framing, options)?,
        (Format::Npz, _) => npz::open(&input.into_file()?, framing, options)?,
        (Format::Mat, _) => mat::open(input.into_file()?, framing, options)?,
        (Format::H5, _) => hdf5::open(input.into_file()?, framing, options)?,
        (Format::Sigmf, _) => sigmf::open(&path, input, framing, options)?,
        _ => text::open(input, framing, options)?,
    };
    if format == Format::Bin {
        source.unit = unit;
        if options.bit_order == BitOrder::Lsb {
            source.bytes = mirrored(source.bytes);
        }
    }
    Ok((format, source))
}

fn choose_format(path: &Path, input: &Input, options: ReadOptions) -> Result<Format> {
    if let Some(format) = options.format {
        return Ok(format);
    }
    let named = Format::of_path(path);
    match (Format::of_content(input.head()), named) {
        // A text's title may begin as a MAT-file does, and raw values as an archive does.
        (Some(Format::Mat), Some(Format::Csv | Format::Txt)) | (_, Some(Format::Sigmf)) => {}
        (Some(Format::Npz), Some(named)) if named.raw_element().is_some() => {}
        (Some(format), _) => return Ok(format),
        (None, _) => {}
    }
    let advice = options.role.name_format();
    if named.is_none() && path.extension().is_some_and(|end| end == "iq") {
        bail!("the name does not tell the type of its complex samples: {advice} {COMPLEX}");
    }
    named.or(options.fallback).with_context(|| {
        format!(
            "the name does not tell the format: {advice} (csv, txt, f32, f64, i16 or i8, or \
             for I/Q pairs {COMPLEX})"
        )
    })
}

/// NumPy's archives and SigMF's begin alike.
fn tell_zip_archives(input: Input) -> Result<(Format, Input)> {
    let file = input.into_file()?;
    let members = archive::zip_members(&file).unwrap_or_default();
    let has = |extension| members.iter().any(|member| member.has_extension(extension));
    let format = match has(sigmf::META) && !has("npy") {
        true => Format::Sigmf,
        false => Format::Npz,
    };
    Ok((format, Input::of_file(file)?))
}

fn check_options(format: Format, options: ReadOptions) -> Result<()> {
    use Format::{H5, Mat, Npy, Npz, Sigmf};
    let name = format.name();
    ensure!(
        options.variable.is_none() || matches!(format, Npy | Npz | Mat | H5 | Sigmf),
        "{} picks from a .mat, .npz or HDF5 file, and this is read as {name}{}",
        options.role.variable_option().unwrap_or_default(),
        match options.role {
            Role::Input if format.is_text() => ": use --column",
            _ => "",
        }
    );
    ensure!(
        options.column.is_none() || format.is_text() || format == Sigmf,
        "--column picks from a text or a SigMF recording, and this is read as {name}"
    );
    ensure!(
        !options.big_endian || format.raw_element().is_some(),
        "--big-endian is for raw files, and this is read as {name}, which tells its own order"
    );
    Ok(())
}
