//! `drsd channel codewords.bin -o capture.i8 --ebn0 4.4`

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use drsd::Config;
use drsd::channel::Channel;
use serde_json::json;

use super::files::{Conversion, FormatArgs, stop_if_interrupted};
use super::options::CodeArgs;
use super::{Status, Usage};
use crate::io::{BitReader, Element, Format, FrameWriter, Square};

/// Leaves room for samples of eight times the amplitude.
const I16_AMPLITUDE: f32 = 4096.0;

/// Send codewords over a Gaussian channel, and write the received samples
#[derive(clap::Args)]
pub struct Args {
    /// Codeword bits, n×n a frame; `-` for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write the samples: .npy, .mat, .csv, .txt, .f32, .f64, .i16 or .i8
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Eb/N0 in dB
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    ebn0: f64,
    /// Write the samples of .i8 in any format: 8-bit integers of amplitude 45
    #[arg(long)]
    quantize: bool,
    /// Seed of the noise
    #[arg(long, value_name = "S", default_value_t = Config::default().seed)]
    seed: u64,
    #[command(flatten)]
    formats: FormatArgs,
    #[command(flatten)]
    code: CodeArgs,
}

fn sample_format(format: Option<Format>, output: &Path) -> Result<Format> {
    const CHOICES: &str = "npy, mat, csv, txt, f32, f64, i16 or i8";
    match format {
        Some(format @ (Format::Bin | Format::U8)) => bail!(Usage(format!(
            "the {} format holds bits, and samples need {CHOICES}",
            format.name()
        ))),
        Some(format) => Ok(format),
        None if output == Path::new("/dev/null") => Ok(Format::F32),
        None => bail!(Usage(format!(
            "the output's name does not tell its format: give --format ({CHOICES})"
        ))),
    }
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let code = args.code.build()?;
    let channel = Channel::awgn(&code, args.ebn0, args.seed)?;
    let conversion = Conversion::new(&[Some(&args.input)], &[Some(&args.output)], json)?;
    let (options, format) = args.formats.resolve(Some(&args.input), &args.output);
    let format = sample_format(format, &args.output)?;
    let quantize = args.quantize || format == Format::I8;
    let element = if quantize { Element::I8 } else { Element::F32 };
    let gain = if format == Format::I16 {
        I16_AMPLITUDE
    } else {
        1.0
    };
    let mut reader = BitReader::open(&args.input, Square::Codeword(code.n()), options)?;
    let total = reader.frames();

    let frames = conversion.run(total, |progress| {
        let mut writer =
            FrameWriter::create(&args.output, format, element, code.n(), "samples", total)?;
        let mut codeword = vec![0; code.codeword_bytes()];
        let mut bytes = vec![0; code.codeword_bits()];
        let mut floats = vec![0.0; code.codeword_bits()];
        let mut frames = 0;
        while reader.read(&mut codeword)? {
            stop_if_interrupted()?;
            if quantize {
                channel.transmit_i8(&codeword, frames, &mut bytes)?;
                writer.write_i8(&bytes)?;
            } else {
                channel.transmit_f32(&codeword, frames, &mut floats)?;
                writer.write(floats.iter().map(|sample| sample * gain))?;
            }
            frames += 1;
            progress.inc(1);
        }
        stop_if_interrupted()?;
        Ok((vec![writer.finish()?], frames))
    })?;
    let Some(frames) = frames else {
        return Ok(Status::Interrupted);
    };
    let amplitude = if quantize {
        channel.i8_amplitude()
    } else {
        gain.into()
    };
    let (ebn0, sigma) = (args.ebn0, channel.sigma() * amplitude);
    conversion.summarise(
        &json!({ "frames": frames, "ebn0_db": ebn0, "amplitude": amplitude, "sigma": sigma }),
        format_args!(
            "sent {frames} frames at Eb/N0 {ebn0} dB: amplitude {amplitude}, σ {sigma:.4}"
        ),
    )
}
