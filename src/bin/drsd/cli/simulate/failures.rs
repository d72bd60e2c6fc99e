//! Saves failing frames, and decodes them again.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use drsd::sim::{Counts, Frame, Results, Settings};
use drsd::{AnyCode, Config};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::write_file;
use crate::cli::options::DecoderArgs;
use crate::cli::{Usage, console};
use crate::io::json::{from_reader, require_format};

const FORMAT: &str = "drsd-failure";
const LATEST_VERSION: u32 = 3;

#[derive(Serialize, Deserialize)]
struct Failure {
    format: String,
    version: u32,
    settings: Settings<AnyCode>,
    ebn0_db: f64,
    frame: u64,
    counts: Counts,
}

impl Failure {
    fn load(path: &Path) -> Result<Self> {
        let json: Value = from_reader(fs::File::open(path)?)
            .context("it is not the .json file of a saved frame")?;
        require_format(&json, FORMAT, LATEST_VERSION).map_err(anyhow::Error::msg)?;
        Ok(serde_json::from_value(json)?)
    }
}

/// Saves the failed frames that `results` remembers at `ebn0_db`.
pub fn save(results: &Results<AnyCode>, ebn0_db: f64, folder: &Path) -> Result<()> {
    let settings = results.settings();
    let points = results
        .points()
        .iter()
        .filter(|point| point.ebn0_db == ebn0_db);
    for &index in points.flat_map(|point| &point.failed_frames) {
        let path = |extension| folder.join(format!("{ebn0_db}dB-frame{index}.{extension}"));
        if path("json").exists() {
            let same = Failure::load(&path("json")).is_ok_and(|old| {
                serde_json::to_value(old.settings).ok() == serde_json::to_value(settings).ok()
            });
            ensure!(
                same,
                "{} comes from other settings; save this run's failures in another folder",
                path("json").display()
            );
            continue;
        }
        let frame = Frame::simulate(settings, ebn0_db, index)?;
        let (format, settings) = (FORMAT.into(), settings.clone());
        let failure = Failure {
            format,
            version: settings.file_version(),
            settings,
            ebn0_db,
            frame: index,
            counts: frame.counts,
        };
        write_file(&path("i8"), bytemuck::cast_slice(&frame.samples))?;
        write_file(&path("bin"), &frame.message)?;
        // Last, so that it vouches for the other two.
        write_file(
            &path("json"),
            (serde_json::to_string_pretty(&failure)? + "\n").as_bytes(),
        )?;
    }
    Ok(())
}

/// Decodes saved frames with their own settings or, for a `retry`, with those of `options`.
pub fn replay(paths: &[PathBuf], options: &DecoderArgs, retry: bool, json: bool) -> Result<()> {
    for path in paths {
        let context = || format!("cannot replay {}", path.display());
        let saved = Failure::load(path).with_context(context)?;
        let settings = settings_for(&saved.settings, options, retry)?;
        let frame = Frame::simulate(&settings, saved.ebn0_db, saved.frame).with_context(context)?;
        check_samples(&path.with_extension("i8"), &frame).with_context(context)?;
        let (counts, was) = (frame.counts, saved.counts.bit_errors);
        let is_undetected = counts.undetected_frame_errors > 0;
        let fields = json!({
            "file": path.to_string_lossy(), "ebn0_db": saved.ebn0_db, "frame": saved.frame,
            "bit_errors": counts.bit_errors, "saved_bit_errors": was,
            "undetected": is_undetected, "iterations": counts.total_iterations,
            "fallback": counts.fallback_frames > 0,
        });
        let undetected = if is_undetected { ", undetected" } else { "" };
        let text = format!(
            "{}: {} bit errors{undetected} after {} iterations ({was} when saved)",
            path.display(),
            counts.bit_errors,
            counts.total_iterations,
        );
        console::print_either(json, &fields, text)?;
    }
    Ok(())
}

fn settings_for(
    saved: &Settings<AnyCode>,
    options: &DecoderArgs,
    retry: bool,
) -> Result<Settings<AnyCode>> {
    let mut given = options.config_for(&saved.code)?;
    let backend = std::mem::take(&mut given.backend);
    let mut config = saved.decoder.clone();
    let is_default = given == Config::default();
    if !options.names_ranking() {
        given.ranking = config.ranking;
    }
    if retry {
        // These two shape the samples.
        (given.seed, given.input_bits) = (config.seed, config.input_bits);
        config = given;
    } else if (options.names_ranking() || !is_default) && saved.code.resolve(&given)? != config {
        return Err(Usage(
            "--replay uses the saved settings; --retry uses the decoder options".into(),
        )
        .into());
    }
    config.backend = backend;
    let mut settings = saved.clone();
    settings.decoder = saved.code.resolve(&config)?;
    Ok(settings)
}

/// The description alone is enough to draw the frame, so the samples may be missing.
fn check_samples(path: &Path, frame: &Frame) -> Result<()> {
    let same = !path.exists() || fs::read(path)? == bytemuck::cast_slice::<i8, u8>(&frame.samples);
    ensure!(
        same,
        "{} does not hold the samples of that frame; `drsd decode` takes any samples",
        path.display()
    );
    Ok(())
}
