//! The options that say what a capture holds.

use anyhow::Result;
use drsd::receiver::Signal;

use crate::cli::files::{ModulationArgs, PriorsArgs};
use crate::io::{BitOrder, Format, ReadOptions};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Capture")]
pub struct CaptureArgs {
    /// Format of the input [default: by content or extension]
    #[arg(long, value_name = "F", ignore_case = true, alias = "input-format")]
    pub(super) format: Option<Format>,
    /// Array to read from a .mat, .npz or HDF5 file: rx, a.b.c or a/b [default: the only one that
    /// could be meant]
    #[arg(long, value_name = "PATH")]
    variable: Option<String>,
    /// Column of a text file: its name, or its number from 1
    #[arg(long, value_name = "NAME|NUMBER")]
    column: Option<String>,
    /// The values of a raw file have their highest byte first
    #[arg(long)]
    pub(super) big_endian: bool,
    /// The bit of a byte that comes first, in every file of packed bits
    #[arg(long, value_name = "ORDER", value_enum, default_value_t)]
    pub bit_order: BitOrder,
    /// Unsigned values are two's complement of this many bits
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=24))]
    signed_bits: Option<u8>,
    /// Real values are I and Q in turn, as a complex modulation implies
    #[arg(long)]
    pub(super) iq: bool,
    /// The bit that a positive sample stands for. A wrong choice can decode without failures
    #[arg(
        long,
        value_name = "0|1",
        default_value_t = 0,
        value_parser = clap::value_parser!(u8).range(0..=1)
    )]
    positive_is: u8,
    /// Exchange the rows and columns of each frame, as MATLAB's y(:) and fwrite need
    #[arg(long)]
    pub(super) transpose: bool,
    /// Skip this many samples, or symbols with a modulation
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub offset: u64,
    /// Skip this many samples, or symbols with a modulation, between every two frames or steps
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(..=1 << 24))]
    pub(super) gap: Option<u32>,
    /// Find the offset, the sign, the phase and any gap from the code, and again after a break
    #[arg(long)]
    pub(super) sync: bool,
    /// Subtract the mean
    #[arg(long)]
    remove_dc: bool,
    #[command(flatten)]
    pub modulation: ModulationArgs,
    #[command(flatten)]
    pub priors: PriorsArgs,
}

impl CaptureArgs {
    /// Whether any of these options was given.
    pub fn is_given(&self) -> bool {
        let flags = [self.big_endian, self.iq, self.transpose, self.remove_dc];
        let names = [&self.variable, &self.column];
        flags.contains(&true)
            || names.iter().any(|name| name.is_some())
            || self.format.is_some()
            || self.positive_is == 1
            || self.bit_order != BitOrder::Msb
            || self.signed_bits.is_some()
            || self.gap.is_some()
            || self.seeks()
            || self.modulation.is_given()
            || self.priors.path().is_some()
    }

    /// Whether the first frame need not be at the start.
    pub(super) fn seeks(&self) -> bool {
        self.sync || self.offset > 0
    }

    pub(super) fn signal(&self) -> Result<Signal> {
        let mut signal = Signal::default();
        signal.constellation = self.modulation.constellation()?;
        signal.pairs = self.iq;
        signal.remove_dc = self.remove_dc;
        signal.negate = self.positive_is == 1;
        signal.signed_bits = self.signed_bits;
        signal.gap = self.gap;
        signal.priors = self.priors.read()?;
        Ok(signal)
    }

    pub fn read_options(&self) -> ReadOptions<'_> {
        ReadOptions {
            format: self.format,
            variable: self.variable.as_deref(),
            column: self.column.as_deref(),
            big_endian: self.big_endian,
            bit_order: self.bit_order,
            ..ReadOptions::default()
        }
    }
}
