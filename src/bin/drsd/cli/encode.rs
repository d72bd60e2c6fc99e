//! `drsd encode message.bin -o codewords.bin`

use std::path::PathBuf;

use anyhow::{Result, bail};
use drsd::channel::random_unit;
use drsd::stream::StreamEncoder;
use drsd::{AnyCode, Backend, Config, Encoder};

use super::Status;
use super::files::{Conversion, FormatArgs, Part, counted, stop_if_interrupted};
use super::options::{CodeArgs, one_of};
use crate::io::{BitReader, BitWriter};

/// Encode a file of messages, or random ones, into codewords
#[derive(clap::Args)]
pub struct Args {
    /// Message bits, k×k a frame or whole steps of a stream; `-` for standard input
    #[arg(value_name = "IN", required_unless_present = "random")]
    input: Option<PathBuf>,
    /// Where to write the codewords, packed unless the name or --format says otherwise
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Encode this many random frames or steps, in place of a file
    #[arg(
        long,
        value_name = "COUNT",
        conflicts_with_all = ["input", "input_format", "variable"],
        value_parser = clap::value_parser!(u64).range(1..)
    )]
    random: Option<u64>,
    /// Also write the messages, for `decode --expect`
    #[arg(long, value_name = "FILE")]
    save_message: Option<PathBuf>,
    /// Seed of the random messages
    #[arg(long, value_name = "S", default_value_t = Config::default().seed)]
    seed: u64,
    /// Code path of a product's encoder; all give the same bits
    #[arg(long, default_value = "auto", value_parser = one_of(Backend::ALL, Backend::name))]
    backend: Backend,
    #[command(flatten)]
    formats: FormatArgs,
    #[command(flatten)]
    code: CodeArgs,
}

type Encode = Box<dyn FnMut(&[u8], &mut [u8]) -> Result<(), drsd::Error>>;

fn encoder(code: &AnyCode, backend: Backend) -> Result<Encode> {
    if let Some(code) = code.product() {
        let mut encoder = Encoder::with_backend(code, backend)?;
        Ok(Box::new(move |message, bits| encoder.encode(message, bits)))
    } else if let Some(code) = code.stream() {
        let mut encoder = StreamEncoder::new(code);
        Ok(Box::new(move |message, bits| encoder.encode(message, bits)))
    } else {
        bail!("{code} has no encoder")
    }
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let code = args.code.build_any()?;
    let mut encode = encoder(&code, args.backend)?;
    let (input, saved) = (args.input.as_deref(), args.save_message.as_deref());
    let conversion = Conversion::new(&[input], &[Some(&args.output), saved], json)?.of(&code);
    let (options, format) = args.formats.resolve(input, &args.output);
    let mut reader = input
        .map(|path| Part::Message.open(path, &code, options))
        .transpose()?;
    let total = reader.as_ref().map_or(args.random, BitReader::frames);

    let units = conversion.run(total, |progress| {
        let mut codewords = Part::Codeword.create(&args.output, &code, format, total)?;
        let mut messages = saved
            .map(|path| Part::Message.create(path, &code, None, total))
            .transpose()?;
        let mut message = vec![0; code.message_bytes()];
        let mut codeword = vec![0; code.codeword_bytes()];
        let mut units = 0;
        loop {
            let more = match &mut reader {
                Some(reader) => reader.read(&mut message)?,
                None => {
                    random_unit(&code, args.seed, units, &mut message)?;
                    Some(units) < total
                }
            };
            stop_if_interrupted()?;
            if !more {
                break;
            }
            encode(&message, &mut codeword)?;
            codewords.write(&codeword)?;
            if let Some(messages) = &mut messages {
                messages.write(&message)?;
            }
            units += 1;
            progress.inc(1);
        }
        if let Some(reader) = &reader {
            Part::Message.require_whole(&code, reader, units)?;
        }
        let outputs = [Some(codewords), messages]
            .into_iter()
            .flatten()
            .map(BitWriter::finish);
        Ok((outputs.collect::<Result<_>>()?, units))
    })?;
    let Some(units) = units else {
        return Ok(Status::Interrupted);
    };
    let text = match code.product() {
        Some(_) => format!("encoded {units} frames with the {code} product code"),
        None => format!("encoded {units} steps of {code}"),
    };
    conversion.summarise(&counted(&code, units), text)
}
