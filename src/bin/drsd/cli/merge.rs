//! `drsd merge part1.json part2.json -o all.json`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use drsd::sim::Results;

use super::simulate::{command_line, has_extension, table::Printer, write_file};
use super::{Status, console};
use crate::io::{Output, refuse_overlap};

/// Add up result files of the same settings, such as those of shards
#[derive(clap::Args)]
pub struct Args {
    /// Result files
    #[arg(required = true, value_name = "FILE")]
    inputs: Vec<PathBuf>,
    /// The sum: a result file, or CSV if the name ends in .csv
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: Args, json: bool) -> Result<Status> {
    let printer = Printer::new(json, args.output.as_deref())?;
    let parts = args.inputs.iter().map(Results::load_any);
    let parts = parts.collect::<Result<Vec<_>, _>>()?;
    let mut sum = parts[0].clone();
    for (part, path) in parts.iter().zip(&args.inputs).skip(1) {
        let context = || format!("cannot add {} to the files before it", path.display());
        sum.merge(part).with_context(context)?;
    }
    sum.gaps(&parts).iter().for_each(console::warn);
    sum.record_command(&command_line());
    match &args.output {
        Some(path) if has_extension(path, "csv") => {
            let inputs: Vec<&Path> = args.inputs.iter().map(PathBuf::as_path).collect();
            refuse_overlap(&inputs, &[path])?;
            write_file(path, sum.to_csv().as_bytes())?;
        }
        Some(path) if Output::is_stdout(path) => write_file(path, sum.to_json().as_bytes())?,
        Some(path) => {
            let refusal = if path.exists() {
                "will not overwrite"
            } else {
                "cannot write"
            };
            sum.save_without_loss(path)
                .with_context(|| format!("{refusal} {}", path.display()))?;
        }
        None => {}
    }
    printer.header(sum.settings())?;
    sum.estimates()
        .iter()
        .try_for_each(|estimate| printer.row(sum.settings(), estimate, None))?;
    Ok(Status::Done)
}
