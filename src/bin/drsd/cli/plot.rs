//! `drsd plot drsd.json ibdd.json --published -o ber.svg`

use std::path::PathBuf;

use anyhow::Result;
use drsd::plot::{Abscissa, Curve, Options, Overlay, Picture, Rate};

use super::options::one_of;
use super::{Status, console};

/// Draw result files and floors as SVG, PNG or PDF
#[derive(clap::Args)]
pub struct Args {
    /// Files of `simulate` or `floor`, one for each curve
    #[arg(required = true, value_name = "FILE")]
    inputs: Vec<PathBuf>,
    /// The picture, .svg, .png or .pdf
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Legend entry, once for each file in order [default: the code, the decoder and the settings that differ]
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    label: Vec<String>,
    /// Text above the plot
    #[arg(
        long,
        value_name = "TEXT",
        default_value = "",
        hide_default_value = true,
        allow_hyphen_values = true
    )]
    title: String,
    /// The rate to draw: of wrong bits, of wrong frames, or of a stream's lost windows
    #[arg(long, default_value = "ber", value_parser = one_of(Rate::ALL, Rate::name))]
    rate: Rate,
    /// Draw against Es/N0
    #[arg(long)]
    esn0: bool,
    /// Draw against the input BER, with the thresholds that the standards specify
    #[arg(long, conflicts_with = "esn0")]
    input_ber: bool,
    /// The lower end of the vertical axis [default: from the data]
    #[arg(long, value_name = "R")]
    min_rate: Option<f64>,
    /// Add the BER curves of the DRSD paper: those of a file's code, decoder and iterations, or all six at its code's rate
    #[arg(long, value_name = "WHICH", num_args = 0..=1, require_equals = true, default_missing_value = "matching", value_parser = one_of(Overlay::ALL, Overlay::name))]
    published: Option<Overlay>,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    crate::plot::check_extension(&args.output)?;
    let inputs: Vec<_> = args.inputs.iter().map(PathBuf::as_path).collect();
    crate::io::refuse_overlap(&inputs, &[&args.output])?;
    let curves: Result<Vec<_>, _> = inputs.iter().map(Curve::load).collect();
    let mut options = Options::default();
    options.title = args.title;
    options.labels = args.label;
    options.rate = args.rate;
    options.min_rate = args.min_rate;
    options.published = args.published;
    if args.esn0 {
        options.abscissa = Abscissa::Esn0;
    } else if args.input_ber {
        options.abscissa = Abscissa::InputBer;
    }
    let picture = Picture::new(&curves?, &options)?;
    if args.published.is_some() && picture.published_curves() == 0 {
        console::warn(
            "the paper has no curve for these settings; --published=all draws all that it has for the codes 127,112 and 255,238",
        );
    }
    crate::plot::save(picture.svg(), &args.output)?;
    if json {
        console::print_json(&serde_json::json!({ "output": args.output.to_string_lossy() }))?;
    }
    Ok(Status::Done)
}
