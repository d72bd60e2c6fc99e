//! The types that a decoder's settings have, and how each is read from text.

use std::fmt::Display;
use std::str::FromStr;

use super::choices::{Algorithm, ListRule, Preset, Ranking};
use super::fallback::Fallback;
use crate::Backend;
use crate::named::named_enum;

named_enum! {
    /// What a [`DecoderOption`](crate::DecoderOption) takes. Lists have commas.
    pub enum OptionKind: "kind" {
        /// A name.
        Name = "name",
        /// A whole number.
        Whole = "whole",
        /// Any number.
        Real = "real",
        /// Several whole numbers.
        Wholes = "wholes",
        /// Several numbers.
        Reals = "reals",
    }
}

pub(super) trait Value: Sized {
    const KIND: OptionKind;

    fn read(text: &str) -> Result<Self, String>;

    fn names() -> Vec<&'static str> {
        Vec::new()
    }

    fn is_set(&self) -> bool {
        true
    }
}

fn parse<T: FromStr<Err: Display>>(text: &str) -> Result<T, String> {
    text.parse().map_err(|error: T::Err| error.to_string())
}

macro_rules! values {
    ($kind:ident: $($type:ty),+ => $names:expr) => {$(
        impl Value for $type {
            const KIND: OptionKind = OptionKind::$kind;

            fn read(text: &str) -> Result<Self, String> {
                parse(text)
            }

            fn names() -> Vec<&'static str> {
                $names
            }
        }
    )+};
}

values!(Whole: u8, u32, u64 => Vec::new());
values!(Real: f32, f64 => Vec::new());
values!(Name: Fallback => Vec::new());
values!(Name: Algorithm, Backend, ListRule, Preset, Ranking =>
    Self::ALL.iter().map(|variant| variant.name()).collect());

impl<T: Value> Value for Option<T> {
    const KIND: OptionKind = T::KIND;

    fn read(text: &str) -> Result<Self, String> {
        T::read(text).map(Some)
    }

    fn names() -> Vec<&'static str> {
        T::names()
    }

    fn is_set(&self) -> bool {
        self.is_some()
    }
}

impl Value for [u8; 15] {
    const KIND: OptionKind = OptionKind::Wholes;

    fn read(text: &str) -> Result<Self, String> {
        let item = |it: &str| parse(it.trim()).map_err(|_| format!("'{it}' is not a magnitude"));
        let values: Vec<u8> = text.split(',').map(item).collect::<Result<_, _>>()?;
        let count = values.len();
        Self::try_from(values).map_err(|_| format!("16 groups take 15 boundaries, not {count}"))
    }
}

impl Value for [f64; 2] {
    const KIND: OptionKind = OptionKind::Reals;

    fn read(text: &str) -> Result<Self, String> {
        text.split_once(',')
            .and_then(|(first, last)| Some([first.trim().parse().ok()?, last.trim().parse().ok()?]))
            .ok_or_else(|| "expected FIRST,LAST, as in 0.5,1.5".into())
    }
}
