//! `drsd channel codewords.bin -o capture.i8 --ebn0 4.4`

mod line;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use drsd::channel::Noise;
use drsd::link::Link;
use drsd::receiver::{Constellation, Modulation};
use drsd::{AnyCode, Backend, Config};

use super::files::symbols::sample_format;
use super::files::{
    Conversion, FormatArgs, ModulationArgs, Part, PriorsArgs, counted, stop_if_interrupted,
    unit_name,
};
use super::link::{self, ImpairmentArgs};
use super::options::{CodeArgs, one_of};
use super::{Status, Usage};
use crate::io::{Element, Format, FrameWriter};

/// Leaves room for samples of eight times the amplitude.
const I16_AMPLITUDE: f64 = 4096.0;

/// Send codewords over a Gaussian channel, and write the received samples or symbols
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("level").required(true))]
pub struct Args {
    /// Codeword bits, n×n a frame or whole steps of a stream, or with --frame symbols; `-` for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Where to write the samples: .npy, .mat, .csv, .txt, .f32, .f64, .i16 or .i8
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Eb/N0 in dB
    #[arg(long, value_name = "X", allow_negative_numbers = true, group = "level")]
    ebn0: Option<f64>,
    /// Es/N0 in dB, in place of Eb/N0
    #[arg(long, value_name = "X", allow_negative_numbers = true, group = "level")]
    esn0: Option<f64>,
    /// The error rate of the hard decisions, in place of Eb/N0
    #[arg(long, value_name = "P", allow_negative_numbers = true, group = "level")]
    input_ber: Option<f64>,
    /// Write the samples of .i8 in any format: 8-bit integers of amplitude 45
    #[arg(long)]
    quantize: bool,
    /// Seed of the noise
    #[arg(long, value_name = "S", default_value_t = Config::default().seed)]
    seed: u64,
    /// Generator of 8-bit binary samples; `simulate` draws those of v2
    #[arg(long, default_value = "v1", value_parser = one_of(Noise::ALL, Noise::name))]
    noise: Noise,
    /// Code path; all give the same samples
    #[arg(long, default_value = "auto", value_parser = one_of(Backend::ALL, Backend::name))]
    backend: Backend,
    #[command(flatten)]
    impairments: ImpairmentArgs,
    #[command(flatten)]
    modulation: ModulationArgs,
    #[command(flatten)]
    priors: PriorsArgs,
    #[command(flatten)]
    formats: FormatArgs,
    #[command(flatten)]
    code: CodeArgs,
}

impl Args {
    fn link(&self) -> Result<Link> {
        let mut link = link::sending(&self.code, self.seed, self.backend)?;
        link.priors = self.priors.read()?;
        (link.constellation, link.noise) = (self.modulation.constellation()?, self.noise);
        self.impairments.apply(&mut link);
        link.check()?;
        Ok(link)
    }

    /// Eb/N0 in dB, and the input BER.
    fn level(&self, link: &Link) -> Result<(f64, f64)> {
        let from_esn0 = self.esn0.map(|esn0| esn0 - link.esn0_over_ebn0_db());
        match (self.ebn0.or(from_esn0), self.input_ber) {
            (Some(ebn0), _) => Ok((ebn0, link.input_ber(ebn0))),
            (_, Some(ber)) => Ok((link.ebn0_db_at(ber)?, ber)),
            _ => bail!(Usage("give --ebn0, --esn0 or --input-ber".into())),
        }
    }
}

fn create_writer(
    path: &Path,
    format: Format,
    element: Element,
    code: &AnyCode,
    symbols: Option<&Constellation>,
    units: Option<u64>,
) -> Result<FrameWriter> {
    if let (Some(code), None) = (code.product(), symbols) {
        return FrameWriter::create(path, format, element, code.n(), "samples", units);
    }
    let is_complex = symbols.is_some_and(Constellation::is_complex);
    let width = symbols.map_or(1, Constellation::bits_per_symbol) as u64;
    let values = units.map(|units| {
        (units * code.codeword_bits() as u64).div_ceil(width) * (1 + u64::from(is_complex))
    });
    let variable = symbols.map_or("samples", |_| "symbols");
    FrameWriter::create_flat(path, format, element, is_complex, variable, values)
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let link = args.link()?;
    if let Some(format) = link.format() {
        return line::run(&args, &link, format, json);
    }
    let (code, constellation) = (&link.code, link.symbols());
    let symbols = Some(&constellation).filter(|points| **points != Modulation::Bpsk.into());
    let (ebn0, input_ber) = args.level(&link)?;
    let channel = link.channel_at(ebn0)?;

    let inputs = [
        Some(&*args.input),
        args.modulation.path(),
        args.priors.path(),
    ];
    let conversion = Conversion::new(&inputs, &[Some(&args.output)], json)?.of(&link);
    let (options, format) = args.formats.resolve(Some(&args.input), &args.output);
    let format = sample_format(format, &args.output, constellation.is_complex())?;
    ensure!(
        !(args.quantize && constellation.is_complex() && format == Format::Npy),
        Usage("NumPy has no complex integers: write .cs8, or leave out --quantize".into())
    );
    let quantize = args.quantize || format.raw_element() == Some(Element::I8);
    let (element, amplitude) = match format.raw_element() {
        _ if quantize => (Element::I8, channel.i8_amplitude()),
        Some(Element::I16) => (Element::I16, I16_AMPLITUDE),
        _ => (Element::F32, 1.0),
    };
    ensure!(
        args.noise == Noise::V1 || quantize && symbols.is_none(),
        Usage("--noise chooses among 8-bit binary samples: write .i8, or add --quantize, without a modulation".into())
    );
    let sigma = channel.sigma() * amplitude;
    let mut reader = Part::Codeword.open(&args.input, &link, options)?;
    let total = reader.frames();

    let units = conversion.run(total, |progress| {
        let mut writer = create_writer(&args.output, format, element, code, symbols, total)?;
        let write = |writer: &mut FrameWriter, values: &mut Vec<f32>| {
            let scaled = values.drain(..).map(|value| value * amplitude as f32);
            match quantize {
                true => writer.write(scaled.map(|value| value.round().clamp(-127.0, 127.0))),
                false => writer.write(scaled),
            }
        };
        let (mut running, mut values) = (link.running_channel_at(ebn0)?, Vec::new());
        let (mut codeword, mut units) = (vec![0; code.codeword_bytes()], 0);
        let mut bytes = vec![0; code.codeword_bits()];
        while reader.read(&mut codeword)? {
            stop_if_interrupted()?;
            if quantize && symbols.is_none() {
                channel.transmit_i8(&codeword, units, &mut bytes)?;
                writer.write_i8(&bytes)?;
            } else {
                running.pass(&codeword, &mut values)?;
                write(&mut writer, &mut values)?;
            }
            units += 1;
            progress.inc(1);
        }
        stop_if_interrupted()?;
        Part::Codeword.require_whole(&link, &reader, units)?;
        running.finish(&mut values);
        if !values.is_empty() {
            write(&mut writer, &mut values)?;
        }
        Ok((vec![writer.finish()?], units))
    })?;
    let Some(units) = units else {
        return Ok(Status::Interrupted);
    };
    let mut fields = counted(&link, units);
    for (name, value) in [
        ("ebn0_db", ebn0),
        ("input_ber", input_ber),
        ("amplitude", amplitude),
        ("sigma", sigma),
    ] {
        fields[name] = value.into();
    }
    let (unit, ebn0) = (unit_name(&link), (ebn0 * 1e4).round() / 1e4);
    let carrier = symbols.map_or_else(String::new, |symbols| format!(" as {symbols}"));
    conversion.summarise(
        &fields,
        format_args!(
            "sent {units} {unit}s{carrier} at Eb/N0 {ebn0} dB, input BER {input_ber:.3e}: \
             amplitude {amplitude}, σ {sigma:.4}"
        ),
    )
}
