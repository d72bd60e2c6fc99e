//! The options that name a code.

use std::str::FromStr;

use anyhow::Result;
use drsd::{Code, CodeSpec, Convention};

use super::one_of;

/// A component's `N,K`.
#[derive(Clone, Copy, Debug)]
pub struct Size(usize, usize);

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse =
            |(n, k): (&str, &str)| Some(Self(n.trim().parse().ok()?, k.trim().parse().ok()?));
        let pair = text.trim_matches(['(', ')']).split_once(',');
        pair.and_then(parse)
            .ok_or("expected the component's length and dimension, as in 255,238")
    }
}

fn parse_polynomial(text: &str) -> Result<u32, &'static str> {
    let digits = text
        .strip_prefix("0x")
        .or(text.strip_prefix("0X"))
        .unwrap_or(text);
    u32::from_str_radix(digits, 16).map_err(|_| "expected a hexadecimal number, as in 0x11d")
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Code")]
pub struct CodeArgs {
    /// Component code; the family follows from the pair (see `drsd codes`)
    #[arg(long, value_name = "N,K", default_value = "255,238")]
    code: Size,
    #[command(flatten)]
    variant: VariantArgs,
}

impl CodeArgs {
    pub fn build(&self) -> Result<Code> {
        self.variant.build(self.code)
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
    #[arg(long, value_name = "HEX", value_parser = parse_polynomial)]
    poly: Option<u32>,
}

impl VariantArgs {
    pub fn build(&self, Size(n, k): Size) -> Result<Code> {
        let mut spec = CodeSpec::new(n, k);
        spec.shorten = self.shorten;
        spec.convention = self.convention;
        spec.polynomial = self.poly;
        Ok(spec.build()?)
    }
}
