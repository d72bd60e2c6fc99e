//! The options that name a code.

use anyhow::{Result, ensure};
pub use drsd::CodeName;
use drsd::framing::{Frame, FrameFormat};
use drsd::stream::{Line, StreamCode};
use drsd::{AnyCode, Code, CodeOptions, Convention};

use super::one_of;
use crate::cli::Usage;

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Code")]
pub struct CodeArgs {
    /// N,K of a product code's component, or ofec, g709.2 or staircase:N,K (see `drsd codes`)
    #[arg(long, value_name = "CODE", default_value = "255,238")]
    code: CodeName,
    #[command(flatten)]
    variant: VariantArgs,
    /// With --line: payload, CRC, scrambler and the symbols of both polarisations, in this frame
    #[arg(long, value_name = "NAME", value_parser = one_of(Frame::ALL, Frame::name))]
    frame: Option<Frame>,
}

impl CodeArgs {
    /// For the commands that take only product codes.
    pub fn build(&self) -> Result<Code> {
        match self.build_any()? {
            AnyCode::Product(code) => Ok(code),
            other => Err(Usage(format!("this takes a product code, not {other}")).into()),
        }
    }

    pub fn build_any(&self) -> Result<AnyCode> {
        ensure!(
            self.frame.is_none(),
            Usage("this command does not take --frame".into())
        );
        self.variant.build(self.code)
    }

    /// The framed line, if `--frame` names one.
    pub fn framed(&self) -> Result<Option<FrameFormat>> {
        self.frame
            .map(|frame| self.variant.framed(self.code, frame))
            .transpose()
    }
}

/// All that names a code, except its size.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Code")]
pub struct VariantArgs {
    /// Drop this many message bits from the component
    #[arg(long, value_name = "S", default_value_t = 0)]
    shorten: usize,
    /// Bit order and default polynomial
    #[arg(long, default_value = "matlab", value_parser = one_of(Convention::ALL, Convention::name))]
    convention: Convention,
    /// Primitive polynomial, with its leading term [default: the convention's]
    #[arg(long, value_name = "HEX", value_parser = CodeOptions::parse_polynomial)]
    poly: Option<u32>,
    /// With ofec: the four encoders and the interleavers of this line format
    #[arg(long, value_name = "FORMAT", value_parser = one_of(Line::ALL, Line::name))]
    line: Option<Line>,
}

impl VariantArgs {
    pub fn build(&self, name: CodeName) -> Result<AnyCode> {
        let mut options = CodeOptions::default();
        (options.shorten, options.convention) = (self.shorten, self.convention);
        (options.polynomial, options.line) = (self.poly, self.line);
        Ok(name.build(&options)?)
    }

    pub fn framed(&self, name: CodeName, frame: Frame) -> Result<FrameFormat> {
        let line = self.build(name)?.stream().and_then(StreamCode::line);
        let refusal = || Usage("--frame needs --code ofec, and --line dp-qpsk or dp-16qam".into());
        Ok(FrameFormat::new(frame, line.ok_or_else(refusal)?))
    }
}
