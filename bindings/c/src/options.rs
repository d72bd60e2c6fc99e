//! Settings as text, which passes through DPI-C and `loadlibrary` and can grow without a new ABI.

use std::fmt::Display;
use std::str::FromStr;

use drsd::schedule::Plan;
use drsd::{AnyCode, CodeName, CodeOptions, Config, DecoderOptions};

use crate::boundary::Failure;

#[derive(Default)]
pub(crate) struct Options {
    code: CodeOptions,
    decoder: DecoderOptions,
    pub plan: Plan,
}

pub(crate) fn read<T: FromStr<Err: Display>>(value: &str) -> Result<T, String> {
    value.parse().map_err(|error: T::Err| error.to_string())
}

impl Options {
    pub fn parse(text: &str) -> Result<Self, Failure> {
        Self::parse_with(text, |_, _| Ok(false))
    }

    /// `take` sees each item first, and says whether it is its own.
    pub fn parse_with(
        text: &str,
        mut take: impl FnMut(&str, &str) -> Result<bool, String>,
    ) -> Result<Self, Failure> {
        let mut options = Self::default();
        options.plan.threads = Some(1);
        options.plan.pin = false;
        for item in text.split_whitespace() {
            let mut apply = || {
                let (name, value) = item.split_once('=').ok_or("expected NAME=VALUE")?;
                let name = name.replace('_', "-");
                if take(&name, value)? {
                    return Ok(());
                }
                options.set(&name, value)
            };
            apply().map_err(|cause| Failure::argument(format!("option '{item}': {cause}")))?;
        }
        Ok(options)
    }

    /// The settings, with any preset as it is for `code`.
    pub fn config_for(&self, code: &AnyCode) -> Result<Config, Failure> {
        Ok(self.decoder.config_for(code)?)
    }

    /// The code that `name` spells as the command's `--code` does.
    pub fn code(&self, name: &str) -> Result<AnyCode, Failure> {
        Ok(name.parse::<CodeName>()?.build(&self.code)?)
    }

    fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        match name {
            "shorten" => self.code.shorten = read(value)?,
            "convention" => self.code.convention = read(value)?,
            "poly" => self.code.polynomial = Some(CodeOptions::parse_polynomial(value)?),
            "line" => self.code.line = Some(read(value)?),
            "threads" => self.plan.threads = Some(read(value)?),
            "schedule" => self.plan.schedule = read(value)?,
            "pin" => self.plan.pin = read(value)?,
            _ => self.decoder.set(&name.replace('-', "_"), value)?,
        }
        Ok(())
    }
}
