//! Settings as text, which passes through DPI-C and `loadlibrary` and can grow without a new ABI.

use std::ffi::c_int;
use std::fmt::Display;
use std::str::FromStr;

use drsd::schedule::Plan;
use drsd::{CodeSpec, Config};

use crate::boundary::Failure;

pub(crate) struct Options {
    pub spec: CodeSpec,
    pub config: Config,
    pub plan: Plan,
}

pub(crate) fn parse(n: c_int, k: c_int, text: &str) -> Result<Options, Failure> {
    let (Ok(length), Ok(dimension)) = (n.try_into(), k.try_into()) else {
        return Err(Failure::argument(format!("({n},{k}) has a negative size")));
    };
    let mut options = Options {
        spec: CodeSpec::new(length, dimension),
        config: Config::default(),
        plan: Plan::default(),
    };
    options.plan.threads = Some(1);
    options.plan.pin = false;
    for item in text.split_whitespace() {
        item.split_once('=')
            .ok_or_else(|| "expected NAME=VALUE".to_owned())
            .and_then(|(name, value)| options.set(name, value))
            .map_err(|cause| Failure::argument(format!("option '{item}': {cause}")))?;
    }
    Ok(options)
}

fn read<T: FromStr<Err: Display>>(value: &str) -> Result<T, String> {
    value.parse().map_err(|error: T::Err| error.to_string())
}

impl Options {
    fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let Self { spec, config, plan } = self;
        match name.replace('_', "-").as_str() {
            "shorten" => spec.shorten = read(value)?,
            "convention" => spec.convention = read(value)?,
            "poly" => {
                let polynomial = u32::from_str_radix(value.trim_start_matches("0x"), 16);
                spec.polynomial = Some(polynomial.map_err(|_| "expected hex, as in 0x11d")?);
            }
            "decoder" => config.algorithm = read(value)?,
            "iterations" => config.iterations = read(value)?,
            "erasure-threshold" => config.erasure_threshold = Some(read(value)?),
            "anchor-threshold" => config.anchor_threshold = Some(read(value)?),
            "effort" => config.effort = Some(read(value)?),
            "ranking" => config.ranking = read(value)?,
            "boundaries" => {
                let values: Vec<u8> = value.split(',').map(read).collect::<Result<_, _>>()?;
                config.boundaries = Some(values.try_into().map_err(|_| "expected 15 values")?);
            }
            "amplitude" => config.amplitude = Some(read(value)?),
            "input-bits" => config.input_bits = read(value)?,
            "backend" => config.backend = read(value)?,
            "seed" => config.seed = read(value)?,
            "threads" => plan.threads = Some(read(value)?),
            "schedule" => plan.schedule = read(value)?,
            "pin" => plan.pin = read(value)?,
            _ => return Err("there is no such option".into()),
        }
        Ok(())
    }
}
