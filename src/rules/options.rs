//! A decoder's settings as text, as a command line or a string of options gives them.

use super::choices::{Algorithm, ListRule, Preset};
use super::config::{Config, DecoderOption, FIELDS};
use super::values::Value;
use crate::{AnyCode, Error};

/// It sets no field of its own.
const PRESET: DecoderOption = DecoderOption {
    name: "preset",
    value_name: "NAME",
    help: "Named settings to start from; the other options override them",
    kind: Preset::KIND,
    names: Preset::names,
    set: |_, text| Preset::read(text).map(drop),
    is_set: |_| true,
};

impl DecoderOption {
    /// Every option, the decoder's name first.
    pub fn all() -> impl Iterator<Item = &'static Self> {
        FIELDS[..1].iter().chain([&PRESET]).chain(&FIELDS[1..])
    }
}

/// The [options](DecoderOption) that a user gave.
///
/// ```
/// let mut options = drsd::DecoderOptions::default();
/// options.set("effort", "3")?;
/// options.set("preset", "near-tpd")?;
/// let config = options.config_for(&"255,238".parse()?)?;
/// assert_eq!((config.effort, config.iterations), (Some(3), 50));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct DecoderOptions(Vec<(&'static DecoderOption, String)>);

impl DecoderOptions {
    /// Gives an option, in place of any earlier value. The error says what is wrong, and leaves
    /// it to the caller to name the option as the user spelt it.
    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        let option = DecoderOption::all().find(|option| option.name == name);
        let option = option.ok_or("there is no such option")?;
        (option.set)(&mut Config::default(), value)?;
        self.0.retain(|(earlier, _)| earlier.name != name);
        self.0.push((option, value.into()));
        Ok(())
    }

    /// The value of an option, if it was given.
    pub fn get(&self, name: &str) -> Option<&str> {
        let given = self.0.iter().find(|(option, _)| option.name == name);
        given.map(|(_, value)| value.as_str())
    }

    /// The settings as given, checked against `code`. Defaults that depend on it stay `None`.
    pub fn config_for(&self, code: &AnyCode) -> Result<Config, Error> {
        let preset = self.get("preset").map(str::parse).transpose()?;
        let mut config = preset.map_or_else(Config::default, |it| Config::preset_for(it, code));
        for (option, value) in &self.0 {
            (option.set)(&mut config, value).map_err(|why| Error::setting(option.name, why))?;
        }
        code.resolve(&config).map(|_| config)
    }

    /// A sentence, with the command's spelling, on each option that has no effect with `code`.
    pub fn idle(&self, code: &AnyCode) -> Result<Vec<String>, Error> {
        let mut used = code.resolve(&self.config_for(code)?)?;
        let mut decoder = used.algorithm.to_string();
        if used.algorithm == Algorithm::DrsdList {
            let rule = used.list_rule.get_or_insert(ListRule::Anchors);
            decoder += &format!(" with --list-rule {rule}");
        }
        let (foreign, on_code): (&[_], _) = match code {
            AnyCode::Product(_) => (
                &["window", "spacing", "repeats"],
                "a product code has no use for --window, --spacing or --repeats",
            ),
            AnyCode::Stream(_) => (
                &["iterations"],
                "a stream code has no use for --iterations; --window, --spacing and --repeats set its passes",
            ),
        };
        let is_given = |name: &&str| self.get(name).is_some();
        let idle = FIELDS.iter().filter(|option| !(option.is_set)(&used));
        let idle = idle.map(|option| option.name).filter(is_given);
        Ok(idle
            .filter(|name| !foreign.contains(name))
            .map(|name| format!("{decoder} has no use for --{}", name.replace('_', "-")))
            .chain(foreign.iter().any(is_given).then(|| on_code.into()))
            .collect())
    }
}
