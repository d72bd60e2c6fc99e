//! `drsd vectors --code 127,112 --ebn0 3.6 --frames 4 -o set`
//!
//! `drsd vectors --check dump --against set`

mod check;
mod frames;
mod line;
mod source;
mod stream;

use std::path::PathBuf;

use anyhow::{Result, ensure};
use drsd::channel::Noise;

use super::files::{CaptureArgs, Conversion, LineArgs};
use super::options::{CodeArgs, DecoderArgs, one_of};
use super::{Status, Usage};
use crate::vectors::Encoding;

/// The states of a frame or a window are held in memory, at three bytes per bit and pass.
const MAX_TRACE_BYTES: usize = 2 << 30;

/// Write bit-exact reference vectors, or check a dump against them
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").args(["ebn0", "input_ber", "input", "check"]))]
#[command(group = clap::ArgGroup::new("origin").multiple(true).required(true).args(["ebn0", "input_ber", "input", "check", "frame"]))]
#[command(group = clap::ArgGroup::new("reference").multiple(true).args(["against", "frame"]))]
#[command(group = clap::ArgGroup::new("product").multiple(true).required(true).args(["output", "picture", "check"]))]
pub struct Args {
    #[command(flatten)]
    framed: LineArgs,
    /// Folder for the set; it must be new or empty
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Take the frames that `simulate` sends with the same --noise, at this Eb/N0 in dB
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    ebn0: Option<f64>,
    /// The same, at the Eb/N0 that gives this error rate before decoding
    #[arg(long, value_name = "P")]
    input_ber: Option<f64>,
    /// Generator of their noise; `simulate` draws with v2
    #[arg(long, value_name = "NAME", default_value = "v1", value_parser = one_of(Noise::ALL, Noise::name), conflicts_with_all = ["input", "check", "frame"])]
    noise: Noise,
    /// Take the frames from this file of samples, or with --frame of payload bits
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// The messages behind --input
    #[arg(long, value_name = "FILE", requires = "input")]
    expect: Option<PathBuf>,
    /// Array to read from the file of --expect, as --variable names it
    #[arg(long, value_name = "PATH", requires = "expect")]
    expect_variable: Option<String>,
    /// Index of the first frame
    #[arg(long, value_name = "I", default_value_t = 0)]
    first_frame: u64,
    /// Number of frames, or of a stream's steps [default: 1, or one more than the stream's memory]
    #[arg(long, visible_alias = "steps", value_name = "F", value_parser = clap::value_parser!(u64).range(1..))]
    frames: Option<u64>,
    /// File types of the arrays
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "npy,hex"
    )]
    encoding: Vec<Encoding>,
    /// Draw the first frame's errors, erasures and scores, as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    /// Compare this folder's arrays with a set; exit with 3 if they differ, or some are missing
    #[arg(long, value_name = "DUMP", requires = "reference", conflicts_with_all = ["output", "picture"])]
    check: Option<PathBuf>,
    /// The set for --check, which also gives the code and the decoder
    #[arg(long, value_name = "SET", requires = "check")]
    against: Option<PathBuf>,
    /// Let the dump pass without some of the set's frames or of the decoder's arrays
    #[arg(long, requires = "check", conflicts_with_all = ["ebn0", "input_ber", "input"])]
    partial: bool,
    #[command(flatten)]
    capture: CaptureArgs,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    if let (Some(set), Some(dump)) = (&args.against, &args.check)
        && let Some(format) = crate::vectors::line::format_of(set)?
    {
        return line::check(Some(set), dump, format, args.partial, json);
    }
    if let Some(format) = args.code.framed()? {
        return line::run(&args, format, json);
    }
    ensure!(
        args.input.is_some() || !args.capture.is_given(),
        Usage("the options of a capture go only with --input".into())
    );
    if let (Some(set), Some(dump)) = (&args.against, &args.check) {
        return check::run(set, dump, args.partial, json);
    }
    let code = args.code.build_any()?;
    let mut config = args.decoder.config_for(&code)?;
    if args.input.is_none() {
        config = drsd::channel::matched_config(&config);
    }
    let inputs = [
        args.input.as_deref(),
        args.expect.as_deref(),
        args.capture.modulation.path(),
        args.capture.priors.path(),
    ];
    let conversion = Conversion::new(&inputs, &[args.picture.as_deref()], json)?;
    match code.stream() {
        Some(code) => stream::run(&args, code, &config, &conversion),
        None => frames::run(&args, &args.code.build()?, &config, &conversion),
    }
}
