//! `drsd decode capture.i8 -o decoded.bin --expect message.bin`

mod expect;
mod results;
mod summary;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Result, ensure};
use drsd::schedule::Pool;
use drsd::{Algorithm, Code, Config, Report};

use self::expect::Expectation;
use self::results::Results;
use self::summary::Summary;
use super::files::{Conversion, stop_if_interrupted};
use super::options::{CodeArgs, DecoderArgs, ThreadArgs, start_pool};
use super::{Status, console};
use crate::io::{BitReader, Format, ReadOptions, SampleReader, Square};

/// Decode a file of received samples into messages
#[derive(clap::Args)]
pub struct Args {
    /// Samples of any scale, n×n a frame; `-` for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write the messages, packed unless the name or --output-format says otherwise
    #[arg(short, long, value_name = "OUT", required_unless_present_any = ["expect", "report"])]
    output: Option<PathBuf>,
    /// Format of the input [default: by content or extension]
    #[arg(long, value_name = "F", ignore_case = true, alias = "input-format")]
    format: Option<Format>,
    /// Format of the output [default: by extension, otherwise bin]
    #[arg(
        long,
        value_name = "F",
        ignore_case = true,
        hide_possible_values = true
    )]
    output_format: Option<Format>,
    /// Variable to read from a .mat file [default: the only one that fits]
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// The bit that a positive sample stands for. A wrong choice can decode without failures
    #[arg(
        long,
        value_name = "0|1",
        default_value_t = 0,
        value_parser = clap::value_parser!(u8).range(0..=1)
    )]
    positive_is: u8,
    /// Exchange the rows and columns of each frame, as MATLAB's y(:) and fwrite need
    #[arg(long)]
    transpose: bool,
    /// The input holds hard bits, 0 and 1, not samples
    #[arg(long, conflicts_with_all = ["positive_is", "amplitude"])]
    hard: bool,
    /// Count errors against the messages that were sent
    #[arg(long, value_name = "MESSAGE")]
    expect: Option<PathBuf>,
    /// Write a CSV row about each frame
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Exit with status 3 if a frame fails, or differs from --expect
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
    #[command(flatten)]
    threads: ThreadArgs,
}

enum Capture {
    Hard(BitReader),
    Soft(SampleReader),
}

impl Capture {
    fn open(args: &Args, code: &Code) -> Result<Self> {
        let options = ReadOptions {
            format: args.format,
            variable: args.variable.as_deref(),
            transpose: args.transpose,
            ..ReadOptions::default()
        };
        Ok(if args.hard {
            Self::Hard(BitReader::open(
                &args.input,
                Square::Codeword(code.n()),
                options,
            )?)
        } else {
            Self::Soft(SampleReader::open(
                &args.input,
                code.n(),
                options,
                args.positive_is == 1,
            )?)
        })
    }

    fn frames(&self) -> Option<u64> {
        match self {
            Self::Hard(bits) => bits.frames(),
            Self::Soft(samples) => samples.frames(),
        }
    }

    fn samples(&self) -> Option<&SampleReader> {
        match self {
            Self::Hard(_) => None,
            Self::Soft(samples) => Some(samples),
        }
    }

    fn decode(
        &mut self,
        pool: &mut Pool,
        sink: impl FnMut(&[u8], &Report) -> Result<()> + Send,
    ) -> Result<()> {
        let has_amplitude = pool.config().amplitude.is_some();
        match self {
            Self::Hard(bits) => pool.decode_stream(0, |frame| bits.read(frame), sink),
            Self::Soft(samples) if samples.is_i8() => {
                pool.decode_stream(0, |frame| samples.read_i8(frame), sink)
            }
            Self::Soft(samples) => {
                let source = |frame: &mut [f32]| {
                    let more = samples.read_f32(frame)?;
                    ensure!(
                        !has_amplitude || samples.statistics().rescaled_frames == 0,
                        "the samples lie beyond the range of 32-bit floats and get rescaled, so \
                         --amplitude cannot apply to them"
                    );
                    Ok(more)
                };
                pool.decode_stream(0, source, sink)
            }
        }
    }
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let code = args.code.build()?;
    let config = args.decoder.config(&code)?;
    ensure!(
        config.algorithm != Algorithm::Ideal,
        drsd::Error::NeedsGenie
    );
    let expected = args.expect.as_deref();
    let outputs = [args.output.as_deref(), args.report.as_deref()];
    let conversion = Conversion::new(&[Some(&args.input), expected], &outputs, json)?;
    let mut pool = start_pool(&code, &config, &args.threads.plan())?;
    let mut capture = Capture::open(&args, &code)?;
    let total = capture.frames();
    let mut expectation = expected
        .map(|path| Expectation::open(path, &code, total))
        .transpose()?;

    let start = Instant::now();
    let outcome = conversion.run(total, |progress| {
        let mut results = Results::create(&args, &code, total)?;
        capture.decode(&mut pool, |message, report| {
            stop_if_interrupted()?;
            progress.inc(1);
            results.add(message, report, expectation.as_mut())
        })?;
        stop_if_interrupted()?;
        let comparison = expectation.map(Expectation::finish).transpose()?;
        let tally = std::mem::take(&mut results.tally);
        Ok((results.finish()?, (tally, comparison)))
    })?;
    let Some((tally, comparison)) = outcome else {
        return Ok(Status::Interrupted);
    };

    let (errors, diagnoses) = comparison.unzip();
    let statistics = capture.samples().map(SampleReader::statistics);
    let summary = Summary::new(&code, &tally, statistics, errors, start.elapsed());
    if let Some(samples) = capture.samples() {
        warn_about_samples(samples, &config);
    }
    if summary.failed_frames == summary.frames {
        console::warn(
            "no frame decoded: unless the signal is blank or too noisy, check --code, \
             --convention, --positive-is and the format, and that the input starts with a frame",
        );
    }
    diagnoses.into_iter().flatten().for_each(console::warn);
    conversion.summarise(&summary, &summary)?;
    let has_errors = summary.failed_frames > 0 || errors.is_some_and(|e| e.frame_errors > 0);
    Ok(if args.strict && has_errors {
        Status::CheckFailed
    } else {
        Status::Done
    })
}

fn warn_about_samples(samples: &SampleReader, config: &Config) {
    let statistics = samples.statistics();
    if statistics.nan_samples > 0 {
        let count = statistics.nan_samples;
        console::warn(format_args!(
            "{count} samples are NaN, and count as no information"
        ));
    }
    if samples.lacks_negative_samples() {
        console::warn(
            "no sample is negative, which reads as every bit being the same: the sign carries \
             the bit, so turn probabilities into LLRs, or subtract an offset",
        );
    }
    // The decoder takes the median magnitude for the amplitude.
    let percent = 100.0 * statistics.clipped_share();
    if percent > 50.0 && config.amplitude.is_none() && config.algorithm != Algorithm::Ibdd {
        console::warn(format_args!(
            "{percent:.0}% of the samples have the largest magnitude. If they are clipped, that \
             hides the signal's amplitude: give it with --amplitude, or capture with less gain"
        ));
    }
}
