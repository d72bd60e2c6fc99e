//! The options that name a constellation.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use drsd::receiver::{Constellation, Modulation};

use crate::cli::options::one_of;
use crate::io::{Input, ValueReader};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Symbols")]
pub struct ModulationArgs {
    /// Symbols with Gray labels, in place of one sample a bit
    #[arg(long, value_name = "NAME", value_parser = one_of(Modulation::ALL, Modulation::name))]
    modulation: Option<Modulation>,
    /// Any real or complex points, at any scale; a point's index is its label
    #[arg(long, value_name = "FILE", conflicts_with = "modulation")]
    constellation: Option<PathBuf>,
}

/// How often the points are sent.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Symbols")]
pub struct PriorsArgs {
    /// A probability for each point, in the order of the labels [default: equal, or estimated by a receiver]
    #[arg(long, value_name = "FILE")]
    priors: Option<PathBuf>,
}

impl PriorsArgs {
    pub fn read(&self) -> Result<Option<Vec<f64>>> {
        let Some(path) = &self.priors else {
            return Ok(None);
        };
        let (values, is_complex) = ValueReader::points(path)?;
        ensure!(
            !is_complex,
            "{}: priors are one column of real numbers",
            Input::name(path)
        );
        Ok(Some(values.into_iter().map(f64::from).collect()))
    }

    /// The file that is read, which no output may replace.
    pub fn path(&self) -> Option<&Path> {
        self.priors.as_deref()
    }
}

impl ModulationArgs {
    pub fn constellation(&self) -> Result<Option<Constellation>> {
        let Some(path) = &self.constellation else {
            return Ok(self.modulation.map(Constellation::from));
        };
        let (values, is_complex) = ValueReader::points(path)?;
        let values: Vec<f64> = values.into_iter().map(f64::from).collect();
        let pairs = values.as_chunks::<2>().0;
        let constellation = if !is_complex {
            Constellation::real(&values)
        } else if pairs.iter().all(|point| point[1] == 0.0) {
            Constellation::real(&pairs.iter().map(|point| point[0]).collect::<Vec<_>>())
        } else {
            Constellation::complex(pairs)
        };
        // The file is at fault, not the command line, so the library's error loses its type.
        let constellation = constellation.map_err(|error| anyhow::anyhow!("{error}"));
        Ok(Some(constellation.with_context(|| Input::name(path))?))
    }

    pub fn is_given(&self) -> bool {
        self.modulation.is_some() || self.constellation.is_some()
    }

    /// The file that is read, which no output may replace.
    pub fn path(&self) -> Option<&Path> {
        self.constellation.as_deref()
    }
}
