//! The options that subcommands share.

mod code;
mod decoder;
mod threads;

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};

pub use code::*;
pub use decoder::*;
pub use threads::*;

/// Parses one of the library's named enums, and lists its names in the help.
pub fn one_of<T>(all: &'static [T], name: fn(T) -> &'static str) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = drsd::Error> + Copy + Send + Sync,
{
    PossibleValuesParser::new(all.iter().copied().map(name)).try_map(|text| text.parse::<T>())
}
