//! `drsd channel symbols.npy --code ofec --line dp-16qam --frame openroadm --esn0 13 -o capture.npy`

use anyhow::{Context, Result, bail, ensure};
use drsd::channel::{LineChannel, Noise};
use drsd::framing::FrameFormat;
use drsd::link::Link;

use super::{Args, I16_AMPLITUDE};
use crate::cli::files::symbols::{SymbolReader, create_symbols, sample_format};
use crate::cli::files::{Conversion, stop_if_interrupted};
use crate::cli::{Status, Usage};
use crate::io::Element;

const I8_AMPLITUDE: f64 = 45.0;

pub fn run(args: &Args, link: &Link, format: FrameFormat, json: bool) -> Result<Status> {
    ensure!(
        !args.quantize && args.noise == Noise::V1,
        Usage(
            "--quantize and --noise do not go with --frame: write .cs8 for 8-bit integers".into()
        )
    );
    let (ebn0, input_ber) = args.level(link)?;
    let esn0 = args.esn0.unwrap_or(ebn0 + link.esn0_over_ebn0_db());
    let mut channel = LineChannel::new(format, esn0, &link.impairments, args.seed)?;

    let conversion = Conversion::new(&[Some(&args.input)], &[Some(&args.output)], json)?;
    let (options, file_format) = args.formats.resolve(Some(&args.input), &args.output);
    let file_format = sample_format(file_format, &args.output, true)?;
    let mut reader = SymbolReader::open(&args.input, options)?;
    let frames_in = |symbols: u64| symbols / format.symbols() as u64;

    let outcome = conversion.run(reader.symbols().map(frames_in), |progress| {
        let mut values = Vec::new();
        ensure!(
            reader.read(format.symbols(), &mut values)?,
            "{}: it holds no symbols",
            reader.name()
        );
        channel
            .measure(&values)
            .with_context(|| reader.name().to_owned())?;
        let gain = match file_format.raw_element() {
            Some(Element::I8) => I8_AMPLITUDE / channel.amplitude(),
            Some(Element::I16) => I16_AMPLITUDE / channel.amplitude(),
            _ => 1.0,
        };
        let mut writer = create_symbols(&args.output, file_format, reader.symbols())?;
        let mut symbols = 0;
        while !values.is_empty() {
            stop_if_interrupted()?;
            channel.transmit(&mut values)?;
            writer.write(values.iter().map(|value| value * gain as f32))?;
            symbols += values.len() as u64 / 4;
            progress.inc(1);
            reader.read(format.symbols(), &mut values)?;
        }
        if let Some(flaw) = reader.flaw() {
            bail!(flaw);
        }
        Ok((vec![writer.finish()?], (symbols, gain)))
    })?;
    let Some((symbols, gain)) = outcome else {
        return Ok(Status::Interrupted);
    };
    let fields = serde_json::json!({
        "frames": frames_in(symbols),
        "symbols": symbols,
        "ebn0_db": ebn0,
        "esn0_db": esn0,
        "input_ber": input_ber,
        "amplitude": channel.amplitude() * gain,
        "sigma": channel.sigma() * gain,
    });
    conversion.summarise(
        &fields,
        format_args!(
            "sent {symbols} symbols of {format} at Es/N0 {esn0:.3} dB, Eb/N0 {ebn0:.3} dB: \
             the noise alone gives an input BER of {input_ber:.3e}"
        ),
    )
}
