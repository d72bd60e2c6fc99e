//! `drsd encode message.bin -o codewords.bin`

use std::path::PathBuf;

use anyhow::Result;
use drsd::channel::random_message;
use drsd::{Config, Encoder};
use serde_json::json;

use super::Status;
use super::files::{Conversion, FormatArgs, stop_if_interrupted};
use super::options::CodeArgs;
use crate::io::{BitReader, BitWriter, Square};

/// Encode a file of messages, or random ones, into codewords
#[derive(clap::Args)]
pub struct Args {
    /// Message bits, k×k a frame; `-` for standard input
    #[arg(value_name = "IN", required_unless_present = "random")]
    input: Option<PathBuf>,
    /// Where to write the codewords, packed unless the name or --format says otherwise
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Encode this many random messages, in place of a file
    #[arg(
        long,
        value_name = "FRAMES",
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
    #[command(flatten)]
    formats: FormatArgs,
    #[command(flatten)]
    code: CodeArgs,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let code = args.code.build()?;
    let (input, saved) = (args.input.as_deref(), args.save_message.as_deref());
    let conversion = Conversion::new(&[input], &[Some(&args.output), saved], json)?;
    let (options, format) = args.formats.resolve(input, &args.output);
    let square = Square::Message(code.k());
    let mut reader = input
        .map(|path| BitReader::open(path, square, options))
        .transpose()?;
    let total = reader.as_ref().map_or(args.random, BitReader::frames);

    let frames = conversion.run(total, |progress| {
        let mut codewords =
            BitWriter::create(&args.output, format, Square::Codeword(code.n()), total)?;
        let mut messages = saved
            .map(|path| BitWriter::create(path, None, square, total))
            .transpose()?;
        let mut encoder = Encoder::new(&code);
        let mut message = vec![0; code.message_bytes()];
        let mut codeword = vec![0; code.codeword_bytes()];
        let mut frames = 0;
        loop {
            let more = match &mut reader {
                Some(reader) => reader.read(&mut message)?,
                None => {
                    random_message(&code, args.seed, frames, &mut message)?;
                    Some(frames) < total
                }
            };
            stop_if_interrupted()?;
            if !more {
                break;
            }
            encoder.encode(&message, &mut codeword)?;
            codewords.write(&codeword)?;
            if let Some(messages) = &mut messages {
                messages.write(&message)?;
            }
            frames += 1;
            progress.inc(1);
        }
        let outputs = [Some(codewords), messages]
            .into_iter()
            .flatten()
            .map(BitWriter::finish);
        Ok((outputs.collect::<Result<_>>()?, frames))
    })?;
    let Some(frames) = frames else {
        return Ok(Status::Interrupted);
    };
    conversion.summarise(
        &json!({ "frames": frames }),
        format_args!("encoded {frames} frames with the {code} product code"),
    )
}
