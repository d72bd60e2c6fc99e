//! Traces the steps of a stream code.

use anyhow::{Context, Result, ensure};
use drsd::Config;
use drsd::stream::{Decoded, StreamCode, StreamDecoder};
use serde_json::json;

use super::Args;
use super::source::Source;
use crate::cli::files::{Conversion, stop_if_interrupted};
use crate::cli::{Status, Usage};
use crate::vectors::{StreamSetWriter, passes};

fn step_count(args: &Args, decoder: &StreamDecoder) -> Result<usize> {
    let code = decoder.code();
    let steps = args.frames.unwrap_or(code.memory() as u64 + 1);
    let steps =
        u32::try_from(steps).context(Usage(format!("{steps} steps are too many")))? as usize;
    // The flush traces all that is left of the window at once.
    let held = steps.min(decoder.latency_bits() as usize / code.step_bits());
    let lines = code.encoders() * code.encoder_steps() * code.lines_per_step();
    let step_bytes = 3 * passes(decoder.config()) * lines * code.line_length();
    let limit = super::MAX_TRACE_BYTES / step_bytes;
    ensure!(
        held <= limit,
        Usage(format!(
            "with this window, spacing and repeats, vectors of {code} take at most {limit} steps"
        ))
    );
    Ok(steps)
}

pub fn run(
    args: &Args,
    code: &StreamCode,
    config: &Config,
    conversion: &Conversion,
) -> Result<Status> {
    let (None, Some(output)) = (&args.picture, &args.output) else {
        return Err(Usage(format!("--picture takes a product code, not {code}")).into());
    };
    ensure!(
        args.first_frame == 0,
        Usage("a stream's steps depend on those before, so it takes no --first-frame".into())
    );
    let mut decoder = StreamDecoder::new(code, config)?;
    let steps = step_count(args, &decoder)?;
    let mut source = Source::open(args, &code.into(), decoder.config())?;
    let joined = source.is_mid_stream();
    if joined {
        ensure!(
            args.expect.is_none(),
            "the capture begins within its stream, so --expect cannot give the bits that were sent"
        );
        decoder.join();
    }
    decoder.set_traced(true);
    let finished = conversion.run(Some(steps as u64), |progress| {
        let manifest = source.manifest(args, decoder.config());
        let mut set = StreamSetWriter::create(output, code, manifest, steps, joined)?;
        let (mut decoded, mut failed, mut tail) = (Decoded::default(), 0, 0);
        for index in 0..=steps {
            stop_if_interrupted()?;
            if index < steps {
                let (samples, sent) = source.next(index as u64)?;
                sent.iter().try_for_each(|sent| set.add_sent(sent))?;
                decoder.push(samples, &mut decoded)?;
                progress.inc(1);
            } else {
                decoder.flush(&mut decoded)?;
            }
            set.add(&decoded)?;
            failed += decoded.reports.iter().filter(|step| !step.success).count();
            tail += decoded.reports.iter().filter(|step| step.tail).count();
            decoded.clear();
        }
        Ok((Vec::new(), (set, failed, tail)))
    })?;
    let Some((set, failed, tail)) = finished else {
        return Ok(Status::Interrupted);
    };
    set.commit()?;
    source.warn();
    conversion.summarise(
        &json!({ "steps": steps, "failed_steps": failed, "tail_steps": tail }),
        format_args!("Traced {steps} steps, of which {failed} failed; the last {tail} are the less protected tail"),
    )
}
