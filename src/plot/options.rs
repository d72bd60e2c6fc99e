//! What a picture of error rates shows.

use serde::Deserialize;

use crate::named::named_enum;

named_enum! {
    /// The rate on the vertical axis.
    #[derive(Default)]
    pub enum Rate: "rate" {
        /// Wrong message bits.
        #[default]
        Ber = "ber",
        /// Frames or chains with a wrong bit.
        Fer = "fer",
        /// A stream's lost windows, for each message bit.
        LostWindows = "lost-windows",
    }
}

named_enum! {
    /// The quantity on the horizontal axis.
    #[derive(Default)]
    pub enum Abscissa: "abscissa" {
        /// Eb/N0 in dB.
        #[default]
        Ebn0 = "ebn0",
        /// Es/N0 in dB.
        Esn0 = "esn0",
        /// The error rate before decoding, with the thresholds that the standards specify.
        InputBer = "input-ber",
    }
}

named_enum! {
    /// Which BER curves of the DRSD paper to add.
    pub enum Overlay: "published curves" {
        /// Those of the same code, decoder and iterations as a curve.
        Matching = "matching",
        /// All six at the rate of a curve's code.
        All = "all",
    }
}

/// The settings of a [`Picture`](super::Picture).
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// Text above the plot.
    pub title: String,
    /// The legend's entries, one for each curve. Without any, the settings name the curves.
    pub labels: Vec<String>,
    /// The vertical axis.
    pub rate: Rate,
    /// The horizontal axis.
    pub abscissa: Abscissa,
    /// The lower end of the vertical axis, from 1e-30 to 0.1. By default it follows the data.
    pub min_rate: Option<f64>,
    /// The paper's curves, dashed and hollow.
    pub published: Option<Overlay>,
}
