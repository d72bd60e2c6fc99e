//! Traces the frames of a product code.

use anyhow::{Context, Result, ensure};
use drsd::{Code, Config, Decoder};
use serde_json::json;

use super::Args;
use super::source::Source;
use crate::cli::files::{Conversion, stop_if_interrupted};
use crate::cli::{Status, Usage};
use crate::io::bits;
use crate::plot;
use crate::vectors::{self, FrameSetWriter, Record};

fn draw(decoder: &Decoder, record: &Record) -> Result<String> {
    let (index, trace) = (record.index, &record.trace);
    let last = trace.fallback.as_deref().unwrap_or(trace);
    let mut sent = last.states[last.states.len() - 1].bits.clone();
    match &record.codeword {
        Some(codeword) => bits::unpack(codeword, &mut sent),
        None => ensure!(
            trace.report.success,
            "frame {index} did not decode, so a picture of its errors needs --expect"
        ),
    }
    let (code, algorithm) = (decoder.code(), decoder.config().algorithm);
    Ok(vectors::draw(code, algorithm, index, trace, &sent))
}

pub fn run(args: &Args, code: &Code, config: &Config, conversion: &Conversion) -> Result<Status> {
    let mut decoder = Decoder::new(code, config)?;
    let limit = super::MAX_TRACE_BYTES / (6 * code.codeword_bits());
    let second = config
        .fallback
        .map_or(0, |fallback| fallback.config(config).iterations);
    ensure!(
        (config.iterations + second) as usize <= limit,
        Usage(format!("vectors of {code} take at most {limit} iterations"))
    );
    let (first, frames) = (args.first_frame, args.frames.unwrap_or(1));
    let end =
        (first.checked_add(frames)).context(Usage("the last frame's index is too large".into()))?;
    if let Some(path) = &args.picture {
        plot::check_extension(path).map_err(|error| Usage(error.to_string()))?;
    }
    let mut source = Source::open(args, &code.into(), decoder.config())?;
    let finished = conversion.run(Some(frames), |progress| {
        let create =
            |path| FrameSetWriter::create(path, code, source.manifest(args, decoder.config()));
        let mut set = args.output.as_deref().map(create).transpose()?;
        let (mut failed, mut picture) = (0, None);
        source.skip(first)?;
        for index in first..end {
            stop_if_interrupted()?;
            let (samples, codeword) = source.next(index)?;
            let record = Record {
                index,
                trace: decoder.trace(samples, index, codeword.as_deref())?,
                codeword,
            };
            if args.picture.is_some() && picture.is_none() {
                picture = Some(draw(&decoder, &record)?);
            }
            set.iter_mut().try_for_each(|set| set.add(&record))?;
            failed += u64::from(!record.trace.report.success);
            progress.inc(1);
        }
        Ok((Vec::new(), (set, picture, failed)))
    })?;
    let Some((set, picture, failed)) = finished else {
        return Ok(Status::Interrupted);
    };
    set.map(FrameSetWriter::commit).transpose()?;
    if let Some((svg, path)) = picture.zip(args.picture.as_ref()) {
        plot::save(&svg, path)?;
    }
    source.warn();
    conversion.summarise(
        &json!({ "frames": frames, "failed_frames": failed }),
        format_args!("Traced {frames} frames, of which {failed} failed"),
    )
}
