//! A decoder's settings: the one table of [`Config`]'s fields, which are also those of stored
//! files, and the options of the command, of Python and of C.

use serde::{Deserialize, Serialize};

pub use super::choices::*;
pub use super::fallback::Fallback;
pub use super::values::OptionKind;
use super::values::Value;
use crate::{Backend, Error};

/// One of a decoder's settings, as a front end offers it.
#[derive(Debug)]
pub struct DecoderOption {
    /// As in files and in Python. The command has hyphens for the underscores.
    pub name: &'static str,
    /// What stands for its value in a line of usage.
    pub value_name: &'static str,
    /// One line.
    pub help: &'static str,
    /// What it takes.
    pub kind: OptionKind,
    /// The names that it takes, if they are few.
    pub names: fn() -> Vec<&'static str>,
    pub(super) set: fn(&mut Config, &str) -> Result<(), String>,
    pub(super) is_set: fn(&Config) -> bool,
}

/// Each entry is a field with its default, and then the option's name, value and help.
macro_rules! settings {
    ($(
        $(#[$meta:meta])* $field:ident: $type:ty = $default:expr,
        $name:literal $value_name:literal $help:literal;
    )+) => {
        /// A decoder's settings. `None` stands for the default for the code, decoder and iterations.
        ///
        /// ```
        /// let mut config = drsd::Config::default();
        /// config.iterations = 20;
        /// let resolved = config.resolved(&drsd::Code::new(255, 238)?)?;
        /// assert_eq!(resolved.erasure_threshold, Some(0.1));
        /// # Ok::<(), drsd::Error>(())
        /// ```
        #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Config {
            $($(#[$meta])* pub $field: $type,)+
            /// Whether reports carry the [`Work`](crate::Work) done. The slow reference then
            /// decodes, whatever the back end. It changes no result, and so is not stored.
            #[serde(skip)]
            pub count_work: bool,
        }

        impl Default for Config {
            fn default() -> Self {
                Self { $($field: $default,)+ count_work: false }
            }
        }

        pub(super) const FIELDS: &[DecoderOption] = &[$(DecoderOption {
            name: $name,
            value_name: $value_name,
            help: $help,
            kind: <$type>::KIND,
            names: <$type>::names,
            set: |config, text| Value::read(text).map(|value| config.$field = value),
            is_set: |config| config.$field.is_set(),
        },)+];
    };
}

settings! {
    /// The decoder.
    #[serde(rename = "decoder")]
    algorithm: Algorithm = Algorithm::default(),
    "decoder" "NAME" "Decoding algorithm [default: drsd]";
    /// The most iterations, each of all rows and then all columns.
    iterations: u32 = 10,
    "iterations" "I" "Most iterations, each of all rows and then all columns [default: 10]";
    /// T: samples up to this fraction of the amplitude start erased. It counts to three decimals.
    erasure_threshold: Option<f64> = None,
    "erasure_threshold" "T" "Erase samples up to this fraction of the amplitude [default: by code and decoder]";
    /// Ta: at first, a bit whose score is above this is an anchor.
    anchor_threshold: Option<u8> = None,
    "anchor_threshold" "TA" "Initial score above which a bit is an anchor [default: by code and decoder]";
    /// How far that threshold rises with each pass over a line. It counts to three decimals. For
    /// a product code, a pass is an iteration, and `None` stands for 0.2.
    #[serde(skip_serializing_if = "Option::is_none")]
    anchor_slope: Option<f64> = None,
    "anchor_slope" "SLOPE" "Rise of the anchor threshold with each pass over a line [default: 0.2 for a product code]";
    /// How many bits of a line `drsd-list` and `tpd` try both ways.
    effort: Option<u8> = None,
    "effort" "E" "Bits that a line tries both ways, 1 to 6 [default: 4 for drsd-list on a product code, else 5]";
    /// How `drsd-list` judges a line's result. For a product code, `None` stands for anchors.
    #[serde(skip_serializing_if = "Option::is_none")]
    list_rule: Option<ListRule> = None,
    "list_rule" "RULE" "What drsd-list judges a result by [default: anchors for a product code, costs for a stream code]";
    /// For [`ListRule::Costs`], the limits at the start and at the end of their rise, in
    /// amplitudes. They count to three decimals.
    #[serde(skip_serializing_if = "Option::is_none")]
    cost_limits: Option<[f64; 2]> = None,
    "cost_limits" "FIRST,LAST" "For --list-rule costs: the most that a result may cost, in amplitudes [default: by code]";
    /// What decodes again the frames that the decoder fails.
    #[serde(skip_serializing_if = "Option::is_none")]
    fallback: Option<Fallback> = None,
    "fallback" "DECODER" "Decoder or preset that takes the frames that the first fails, as NAME or NAME:ITERATIONS";
    /// For a stream code: how many of the newest steps the stages are spread over.
    #[serde(skip_serializing_if = "Option::is_none")]
    window: Option<u32> = None,
    "window" "STEPS" "Stream codes: newest steps that the stages are spread over [default: by code and decoder]";
    /// For a stream code: the steps from one stage to the next.
    #[serde(skip_serializing_if = "Option::is_none")]
    spacing: Option<u32> = None,
    "spacing" "STEPS" "Stream codes: steps from one stage to the next [default: by code and decoder]";
    /// For a stream code: how often all stages run for each step that arrives.
    #[serde(skip_serializing_if = "Option::is_none")]
    repeats: Option<u32> = None,
    "repeats" "R" "Stream codes: runs of all stages for each step that arrives [default: by code and decoder]";
    /// Where the group boundaries come from, unless they are fixed.
    ranking: Ranking = Ranking::default(),
    "ranking" "RANKING" "Which samples the group boundaries come from [default: striped, or what a resumed file records]";
    /// Fixed group boundaries: for groups 0 to 14, the largest quantised magnitude in each.
    boundaries: Option<[u8; 15]> = None,
    "boundaries" "B1,..,B15" "Fixed boundaries in place of a ranking: the largest quantised magnitude of 15 groups";
    /// The magnitude of a sample without noise, in the input's units. By default, each frame's
    /// median magnitude.
    amplitude: Option<f32> = None,
    "amplitude" "A" "Magnitude of a sample without noise, in the input's units [default: the frame's median]";
    /// The width of a quantised sample, 3 to 8 bits with the sign.
    input_bits: u8 = 8,
    "input_bits" "W" "Width of a quantised sample, 3 to 8 bits with the sign [default: 8]";
    /// Seeds the erasure fills, and a simulation's messages and noise.
    seed: u64 = 1,
    "seed" "S" "Seed of the erasure fills, and of simulated messages and noise [default: 1]";
    /// The code that does the work. It changes no result, and so is not stored.
    #[serde(skip)]
    backend: Backend = Backend::default(),
    "backend" "BACKEND" "Code path; all give the same bits [default: auto]";
}

pub(super) fn require(
    holds: bool,
    name: &'static str,
    reason: impl FnOnce() -> String,
) -> Result<(), Error> {
    if holds {
        Ok(())
    } else {
        Err(Error::setting(name, reason()))
    }
}

impl Config {
    /// The default settings of `algorithm`.
    pub fn new(algorithm: Algorithm) -> Self {
        Self {
            algorithm,
            ..Self::default()
        }
    }

    /// Whether it is `drsd-list` with [`ListRule::Costs`].
    pub(crate) fn limits_costs(&self) -> bool {
        self.algorithm == Algorithm::DrsdList && self.list_rule == Some(ListRule::Costs)
    }

    /// The largest magnitude of a quantised sample.
    pub(crate) fn magnitude_limit(&self) -> u8 {
        (1 << (self.input_bits - 1)) - 1
    }

    /// The quantised magnitude of a sample without noise. Narrow inputs clip early, because the
    /// decoders need their resolution near zero.
    pub(crate) fn nominal_amplitude(&self) -> u8 {
        match self.input_bits {
            8 => 45,
            7 => 25,
            5 | 6 => 15,
            4 => 12,
            _ => 4,
        }
    }
}
