//! `drsd predict`: what a decoder would make of a recording of symbols that are no codewords.

mod picture;
mod text;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use drsd::link::Link;
use drsd::predict::{DEFAULT_TARGET_BER, Prediction, Recording, Summary, Values};
use drsd::receiver::Constellation;
use drsd::{Algorithm, Error};
use serde::Serialize;

use super::files::{ModulationArgs, PriorsArgs};
use super::options::{CodeName, DecoderArgs, VariantArgs};
use super::{Status, console};
use crate::io::{BitOrder, Format, Framing, Input, ReadOptions, Role, ValueReader, refuse_overlap};
use crate::plot;

/// A recording has no frames. This size only keeps small variables from being taken for one.
const FRAMING: Framing = Framing::Steps(509);

/// Judge a recording of random symbols: GMI, the BER after a real decoder, and the margin
#[derive(clap::Args)]
#[command(mut_arg("decoder", |arg| arg.help("Decoding algorithm [default: drsd-list]")))]
pub struct Args {
    /// Received symbols, one sample each, of one or two polarisations; several files give a table
    #[arg(value_name = "RX", required = true)]
    received: Vec<PathBuf>,
    /// The symbols that were sent [default: --sent-variable of each RX]
    #[arg(long, value_name = "TX", required_unless_present = "sent_variable")]
    sent: Option<PathBuf>,
    /// Array to read from RX, if that is a .mat, .npz or HDF5 file
    #[arg(long, value_name = "PATH")]
    variable: Option<String>,
    /// Likewise from TX
    #[arg(long, value_name = "PATH")]
    sent_variable: Option<String>,
    /// RX holds LLRs, and TX bits
    #[arg(long, conflicts_with_all = ["iq", "priors"])]
    llr: bool,
    /// The BER after decoding at which the margin is measured
    #[arg(long, value_name = "BER", default_value_t = DEFAULT_TARGET_BER)]
    target_ber: f64,
    /// Draw the symbols, the errors along the recording and the code's curve, as .svg, .png or .pdf
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Format of RX [default: by content or extension]
    #[arg(long, value_name = "F", ignore_case = true)]
    format: Option<Format>,
    /// Column of RX, if that is a text file: its name, or its number from 1
    #[arg(long, value_name = "NAME|NUMBER")]
    column: Option<String>,
    /// RX is a raw file whose values have their highest byte first
    #[arg(long)]
    big_endian: bool,
    /// The bit of a byte that comes first, in a file of packed bits
    #[arg(long, value_name = "ORDER", value_enum, default_value_t)]
    bit_order: BitOrder,
    /// Real values are I and Q in turn, as a complex modulation implies
    #[arg(long)]
    iq: bool,
    #[command(flatten)]
    modulation: ModulationArgs,
    #[command(flatten)]
    priors: PriorsArgs,
    /// N,K of a product code's component, or ofec, g709.2 or staircase:N,K; repeat it for several
    #[arg(
        long,
        value_name = "CODE",
        default_value = "ofec",
        help_heading = "Code"
    )]
    code: Vec<CodeName>,
    #[command(flatten)]
    variant: VariantArgs,
    #[command(flatten)]
    decoder: DecoderArgs,
}

/// One recording under one code.
#[derive(Serialize)]
struct Row {
    file: String,
    code: String,
    decoder: Algorithm,
    #[serde(flatten)]
    summary: Summary,
    #[serde(flatten)]
    prediction: Prediction,
}

struct Array {
    values: Vec<f32>,
    rows: usize,
    is_complex: bool,
}

impl Array {
    fn values(&self) -> Values<'_> {
        match self.is_complex {
            true => Values::complex(&self.values),
            false => Values::real(&self.values),
        }
        .in_rows(self.rows)
    }
}

impl Args {
    fn read(&self, path: &Path, options: ReadOptions) -> Result<Array> {
        let mut reader = ValueReader::open(path, FRAMING, options)?;
        Ok(Array {
            values: reader.read_all()?,
            rows: reader.rows(),
            is_complex: reader.is_complex() || (self.iq && reader.rows() == 1),
        })
    }

    fn open(&self, path: &Path, constellation: Option<&Constellation>) -> Result<Recording> {
        let shared = ReadOptions {
            symbols: true,
            pairs: !self.llr && (self.iq || constellation.is_none_or(Constellation::is_complex)),
            bit_order: self.bit_order,
            ..ReadOptions::default()
        };
        let of_received = ReadOptions {
            format: self.format,
            variable: self.variable.as_deref(),
            column: self.column.as_deref(),
            big_endian: self.big_endian,
            ..shared
        };
        let of_sent = ReadOptions {
            variable: self.sent_variable.as_deref(),
            role: Role::Side {
                variable: Some("--sent-variable"),
            },
            ..shared
        };
        let received = self.read(path, of_received)?;
        let sent = self.read(self.sent.as_deref().unwrap_or(path), of_sent)?;
        let (received, sent, priors) = (received.values(), sent.values(), self.priors.read()?);
        let recording = match self.llr {
            true => Recording::of_llrs(
                received,
                sent,
                constellation.map(Constellation::bits_per_symbol),
            ),
            false => Recording::of_symbols(received, sent, constellation, priors.as_deref()),
        };
        // The files are at fault, not the command line, so the library's error loses its type.
        recording.map_err(|error| {
            let names = match (&error, self.priors.path(), &self.sent) {
                (Error::Setting { name: "priors", .. }, Some(priors), _) => Input::name(priors),
                (.., Some(sent)) => format!("{} with {}", Input::name(path), Input::name(sent)),
                _ => Input::name(path),
            };
            anyhow!("{names}: {error}")
        })
    }

    fn links(&self) -> Result<Vec<Link>> {
        let decoder = self.decoder.or(Algorithm::DrsdList);
        let build = |&name: &CodeName| {
            let code = self.variant.build(name)?;
            Ok(Link::new(&code, &decoder.config_for(&code)?)?)
        };
        self.code.iter().map(build).collect()
    }
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let (links, constellation) = (args.links()?, args.modulation.constellation()?);
    if let Some(path) = &args.plot {
        plot::check_extension(path)?;
        let sides = [
            args.sent.as_deref(),
            args.modulation.path(),
            args.priors.path(),
        ];
        let received = args.received.iter().map(PathBuf::as_path);
        let inputs: Vec<&Path> = received.chain(sides.into_iter().flatten()).collect();
        refuse_overlap(&inputs, &[path])?;
    }
    let is_table = args.received.len() > 1;
    let name_width = args
        .received
        .iter()
        .map(|path| Input::name(path).len())
        .max()
        .unwrap_or(0);
    let (mut rows, mut first) = (Vec::new(), None);
    for path in &args.received {
        let recording = args.open(path, constellation.as_ref())?;
        let summary = recording.summary();
        if let (None, Some(name), None) = (&constellation, &summary.modulation, &first) {
            console::note(format_args!(
                "taking the sent symbols as {name}, with Gray labels"
            ));
        }
        match (json, is_table) {
            (false, false) => console::print(text::summary(summary))?,
            (false, true) if rows.is_empty() => console::print(text::heading(name_width))?,
            _ => {}
        }
        for link in &links {
            let row = Row {
                file: Input::name(path),
                code: link.code.to_string(),
                decoder: link.decoder.algorithm,
                summary: summary.clone(),
                prediction: recording.predict(link, args.target_ber)?,
            };
            match (json, is_table) {
                (true, _) => console::print_json(&row)?,
                (false, true) => console::print(text::table_row(&row, name_width))?,
                (false, false) => console::print(text::verdict(&row))?,
            }
            rows.push(row);
        }
        first.get_or_insert(recording);
    }
    if let (Some(path), Some(recording)) = (&args.plot, &first) {
        plot::save(&picture::draw(recording, &links, &rows)?, path)?;
    }
    Ok(Status::Done)
}
