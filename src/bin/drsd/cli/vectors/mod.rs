//! `drsd vectors --code 127,112 --ebn0 3.6 --frames 4 -o set`
//!
//! `drsd vectors --check dump --against set`

mod check;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use drsd::channel::{Channel, Model, random_message};
use drsd::{Code, Config, Decoder, Encoder};
use serde_json::json;

use super::files::{Conversion, stop_if_interrupted};
use super::options::{CodeArgs, DecoderArgs};
use super::{Status, Usage};
use crate::io::{BitReader, Format, ReadOptions, SampleReader, Square, bits};
use crate::plot;
use crate::vectors::{self, Encoding, Manifest, Record, SetWriter};

/// A frame's states are held in memory, at three bytes per bit and half-iteration.
const MAX_TRACE_BYTES: usize = 2 << 30;

/// Write bit-exact reference vectors, or check a dump against them
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true).args(["ebn0", "input", "check"]))]
#[command(group = clap::ArgGroup::new("product").multiple(true).required(true).args(["output", "picture", "check"]))]
pub struct Args {
    /// Folder for the set; it must be new or empty
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Take the frames that `simulate` sends at this Eb/N0 in dB
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    ebn0: Option<f64>,
    /// Take the frames from this file of samples
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,
    /// Format of --input [default: by content or extension]
    #[arg(
        long,
        value_name = "F",
        ignore_case = true,
        hide_possible_values = true,
        requires = "input"
    )]
    format: Option<Format>,
    /// Variable to read from a .mat file
    #[arg(long, value_name = "NAME", requires = "input")]
    variable: Option<String>,
    /// The messages behind --input
    #[arg(long, value_name = "FILE", requires = "input")]
    expect: Option<PathBuf>,
    /// Index of the first frame
    #[arg(long, value_name = "I", default_value_t = 0)]
    first_frame: u64,
    /// Number of frames
    #[arg(long, value_name = "F", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    frames: u64,
    /// File types of the arrays
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_value = "npy,hex"
    )]
    encoding: Vec<Encoding>,
    /// Draw the first frame's errors, erasures and scores, as .svg or .png
    #[arg(long, value_name = "FILE")]
    picture: Option<PathBuf>,
    /// Compare this folder's arrays with a set; exit with 3 if they differ, or some are missing
    #[arg(long, value_name = "DUMP", requires = "against", conflicts_with_all = ["output", "picture"])]
    check: Option<PathBuf>,
    /// The set for --check, which also gives the code and the decoder
    #[arg(long, value_name = "SET", requires = "check")]
    against: Option<PathBuf>,
    /// Let the dump pass without some of the set's frames or of the decoder's arrays
    #[arg(long, requires = "check", conflicts_with_all = ["ebn0", "input"])]
    partial: bool,
    #[command(flatten)]
    code: CodeArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

enum Source {
    Channel(Box<Channel>),
    File(Box<SampleReader>, Option<Box<BitReader>>),
}

impl Source {
    fn open(args: &Args, code: &Code, config: &Config) -> Result<Self> {
        let Some(path) = &args.input else {
            let channel = Channel::new(code, Model::Awgn, args.ebn0.unwrap_or_default(), config)?;
            return Ok(Self::Channel(Box::new(channel)));
        };
        let options = ReadOptions {
            format: args.format,
            variable: args.variable.as_deref(),
            ..ReadOptions::default()
        };
        let samples = SampleReader::open(path, code.n(), options, false)?;
        let open = |path: &PathBuf| {
            BitReader::open(path, Square::Message(code.k()), ReadOptions::default())
        };
        Ok(Self::File(
            Box::new(samples),
            args.expect.as_ref().map(open).transpose()?.map(Box::new),
        ))
    }

    /// Moves on to frame `index`, and decodes it if it is `wanted`.
    fn next(&mut self, decoder: &mut Decoder, index: u64, wanted: bool) -> Result<Option<Record>> {
        let code = decoder.code().clone();
        let (mut message, mut codeword) = (
            vec![0; code.message_bytes()],
            vec![0; code.codeword_bytes()],
        );
        let (mut bytes, mut floats) = (vec![0; code.codeword_bits()], Vec::new());
        let known = match self {
            Self::Channel(_) => {
                random_message(&code, decoder.config().seed, index, &mut message).map(|()| true)?
            }
            Self::File(samples, messages) => {
                floats.resize(if samples.is_i8() { 0 } else { bytes.len() }, 0.0);
                let present = if samples.is_i8() {
                    samples.read_i8(&mut bytes)?
                } else {
                    samples.read_f32(&mut floats)?
                };
                ensure!(present, "the input ends before frame {index}");
                let present = messages
                    .as_mut()
                    .map(|messages| messages.read(&mut message))
                    .transpose()?;
                ensure!(
                    present != Some(false),
                    "the expected messages end before frame {index}"
                );
                present.is_some()
            }
        };
        if !wanted {
            return Ok(None);
        }
        Encoder::new(&code).encode(&message, &mut codeword)?;
        if let Self::Channel(channel) = self {
            channel.transmit_i8(&codeword, index, &mut bytes)?;
        }
        let codeword = known.then_some(codeword);
        let samples = if floats.is_empty() {
            drsd::Samples::I8(&bytes)
        } else {
            drsd::Samples::F32(&floats)
        };
        Ok(Some(Record {
            index,
            trace: decoder.trace(samples, index, codeword.as_deref())?,
            codeword,
        }))
    }
}

fn draw(
    decoder: &Decoder,
    Record {
        index,
        trace,
        codeword,
    }: &Record,
) -> Result<String> {
    let mut sent = trace.states[trace.states.len() - 1].bits.clone();
    match codeword {
        Some(codeword) => bits::unpack(codeword, &mut sent),
        None => ensure!(
            trace.report.success,
            "frame {index} did not decode, so a picture of its errors needs --expect"
        ),
    }
    Ok(vectors::draw(
        decoder.code(),
        decoder.config().algorithm,
        *index,
        trace,
        &sent,
    ))
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    if let (Some(set), Some(dump)) = (&args.against, &args.check) {
        return check::run(set, dump, args.partial, json);
    }
    let code = args.code.build()?;
    let mut config = args.decoder.config(&code)?;
    if args.ebn0.is_some() {
        config = drsd::channel::matched_config(&config);
    }
    let mut decoder = Decoder::new(&code, &config)?;
    let limit = MAX_TRACE_BYTES / (6 * code.codeword_bits());
    ensure!(
        config.iterations as usize <= limit,
        Usage(format!("vectors of {code} take at most {limit} iterations"))
    );
    let end = args
        .first_frame
        .checked_add(args.frames)
        .context(Usage("the last frame's index is too large".into()))?;
    if let Some(path) = &args.picture {
        plot::check_extension(path).map_err(|error| Usage(error.to_string()))?;
    }
    let inputs = [args.input.as_deref(), args.expect.as_deref()];
    let conversion = Conversion::new(&inputs, &[args.picture.as_deref()], json)?;
    let mut source = Source::open(&args, &code, &config)?;
    let mut manifest = Manifest::new(&code, decoder.config(), args.ebn0, &args.encoding);
    manifest.float_input = matches!(&source, Source::File(samples, _) if !samples.is_i8());
    let mut set = args
        .output
        .as_ref()
        .map(|path| SetWriter::create(path, manifest))
        .transpose()?;
    let (mut failed, mut picture) = (0, None);
    let finished = conversion.run(Some(args.frames), |progress| {
        let start = if args.input.is_some() {
            0
        } else {
            args.first_frame
        };
        for index in start..end {
            stop_if_interrupted()?;
            let Some(record) = source.next(&mut decoder, index, index >= args.first_frame)? else {
                continue;
            };
            if args.picture.is_some() && picture.is_none() {
                picture = Some(draw(&decoder, &record)?);
            }
            set.iter_mut().try_for_each(|set| set.add(&record))?;
            failed += u64::from(!record.trace.report.success);
            progress.inc(1);
        }
        Ok((Vec::new(), ()))
    })?;
    if finished.is_none() {
        return Ok(Status::Interrupted);
    }
    set.map(SetWriter::commit).transpose()?;
    picture
        .zip(args.picture.as_ref())
        .map(|(svg, path)| plot::save(&svg, path))
        .transpose()?;
    let frames = args.frames;
    conversion.summarise(
        &json!({ "frames": frames, "failed_frames": failed }),
        format_args!("Traced {frames} frames, of which {failed} failed"),
    )
}
