//! `drsd encode message.bin -o codewords.bin`

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use drsd::link::Link;
use drsd::{Backend, Config};

use super::files::symbols::{create_symbols, sample_format};
use super::files::{Conversion, FormatArgs, Part, counted, stop_if_interrupted, unit_name};
use super::options::{CodeArgs, one_of};
use super::{Status, Usage, link};
use crate::io::{BitReader, BitWriter, Format, FrameWriter, Output, Partial};

/// Encode a file of messages, or random ones, into codewords
#[derive(clap::Args)]
pub struct Args {
    /// Message bits, k×k a frame or whole steps of a stream; `-` for standard input
    #[arg(value_name = "IN", required_unless_present = "random")]
    input: Option<PathBuf>,
    /// Where to write the codewords, packed unless the name or --format says otherwise; with
    /// --frame, the symbols
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Encode this many random frames or steps, in place of a file
    #[arg(
        long,
        value_name = "COUNT",
        conflicts_with_all = ["input", "input_format", "variable", "column"],
        value_parser = clap::value_parser!(u64).range(1..)
    )]
    random: Option<u64>,
    /// Fill the last frame or step with zeros
    #[arg(long)]
    pad: bool,
    /// Follow a stream with enough steps of zeros to protect its end
    #[arg(long)]
    terminate: bool,
    /// Also write the messages, with any such zeros, for `decode --expect`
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

/// The file of what a link sends.
enum Sent {
    Codewords(BitWriter),
    Symbols(FrameWriter),
}

impl Sent {
    fn create(
        args: &Args,
        link: &Link,
        format: Option<Format>,
        units: Option<u64>,
    ) -> Result<Self> {
        let Some(framed) = link.format() else {
            let file = Part::Codeword.create(&args.output, link, format, units)?;
            return Ok(Self::Codewords(file.in_order(args.formats.bit_order)));
        };
        let symbols = units.map(|frames| frames.saturating_mul(framed.symbols() as u64));
        let format = sample_format(format, &args.output, true)?;
        create_symbols(&args.output, format, symbols).map(Self::Symbols)
    }

    fn write(&mut self, sent: &[u8]) -> Result<()> {
        match self {
            Self::Codewords(file) => file.write(sent),
            Self::Symbols(file) => file.write(sent.iter().map(|&level| f32::from(level as i8))),
        }
    }

    fn finish(self) -> Result<Output> {
        match self {
            Self::Codewords(file) => file.finish(),
            Self::Symbols(file) => file.finish(),
        }
    }
}

/// Names `--pad` where the input is refused only for ending within a frame or step.
fn offer_padding(error: anyhow::Error) -> anyhow::Error {
    match error.is::<Partial>() {
        true => anyhow!("{error:#}. --pad fills the last with zeros"),
        false => error,
    }
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    encode_file(args, json).map_err(offer_padding)
}

fn encode_file(args: Args, json: bool) -> Result<Status> {
    let link = link::sending(&args.code, args.seed, args.backend)?;
    let zeros = match (args.terminate, link.termination()) {
        (false, _) => 0,
        (true, Some(units)) => units as u64,
        (true, None) => Err(Usage(format!(
            "--terminate is for streams: the frames of the {} product code end by themselves",
            link.code
        )))?,
    };
    let mut sender = link.sender()?;
    let (input, saved) = (args.input.as_deref(), args.save_message.as_deref());
    let conversion = Conversion::new(&[input], &[Some(&args.output), saved], json)?.of(&link);
    let (mut options, format) = args.formats.resolve(input, &args.output);
    options.pad = args.pad;
    let open = |path| Part::Message.open(path, &link, options);
    let mut reader = input.map(open).transpose()?;
    let given = reader.as_ref().map_or(args.random, BitReader::frames);
    let total = given.map(|given| given.saturating_add(zeros));

    let units = conversion.run(total, |progress| {
        let mut sent = Sent::create(&args, &link, format, total)?;
        let create = |path| Part::Message.create(path, &link, None, total);
        let mut messages =
            (saved.map(create).transpose()?).map(|it| it.in_order(options.bit_order));
        let mut send = |sender: &mut drsd::link::Sender| {
            stop_if_interrupted()?;
            sent.write(sender.send())?;
            progress.inc(1);
            (messages.iter_mut()).try_for_each(|file| file.write(sender.message()))
        };
        let mut units = args.random.unwrap_or(0);
        (0..units).try_for_each(|index| send(sender.draw(index)))?;
        if let Some(reader) = &mut reader {
            while reader.read(sender.message())? {
                send(&mut sender)?;
                units += 1;
            }
            Part::Message.require_whole(&link, reader, units)?;
        }
        sender.message().fill(0);
        (0..zeros).try_for_each(|_| send(&mut sender))?;
        let mut outputs = vec![sent.finish()?];
        outputs.extend(messages.map(BitWriter::finish).transpose()?);
        Ok((outputs, units + zeros))
    })?;
    let Some(units) = units else {
        return Ok(Status::Interrupted);
    };
    let (mut fields, unit, code) = (counted(&link, units), unit_name(&link), &link.code);
    let mut text = match (link.format(), code.product()) {
        (Some(format), _) => {
            let symbols = units * format.symbols() as u64;
            fields["symbols"] = symbols.into();
            format!("encoded {units} frames of {format} as {symbols} symbols")
        }
        (_, Some(_)) => format!("encoded {units} frames with the {code} product code"),
        _ => format!("encoded {units} steps of {code}"),
    };
    if args.pad {
        let bits = reader.as_ref().map_or(0, BitReader::padded_bits);
        fields["padded_bits"] = bits.into();
        text += &format!("; {bits} zero bits fill the message");
    }
    if args.terminate {
        fields[format!("termination_{unit}s")] = zeros.into();
        text += &format!("; the last {zeros} {unit}s are zeros that terminate it");
    }
    conversion.summarise(&fields, text)
}
