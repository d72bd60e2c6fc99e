//! The points that carry the bits, and their labels.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Error, named::named_enum};

const MAX_BITS: u32 = 10;
/// Keeps the LLRs finite where a point is never sent.
const MAX_RARITY: f64 = 30.0;

pub(super) fn square([i, q]: [f64; 2]) -> f64 {
    i * i + q * q
}

named_enum! {
    /// A constellation with Gray labels. On an axis, a first bit of 0 is positive and all zeros is
    /// outermost. The first half of a QAM symbol's bits is I.
    pub enum Modulation: "modulation" {
        /// 0 and 1 at 1 and −1.
        Bpsk = "bpsk",
        /// 00, 01, 11 and 10 at 3, 1, −1 and −3.
        Pam4 = "pam4",
        /// `bpsk` on both axes.
        Qpsk = "qpsk",
        /// `pam4` on both axes.
        Qam16 = "16qam",
        /// Eight levels on both axes.
        Qam64 = "64qam",
    }
}

impl Modulation {
    /// The number of axes, and the bits on each.
    fn shape(self) -> (usize, usize) {
        match self {
            Self::Bpsk => (1, 1),
            Self::Pam4 => (1, 2),
            Self::Qpsk => (2, 1),
            Self::Qam16 => (2, 2),
            Self::Qam64 => (2, 3),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Points {
    Real(Vec<f64>),
    Complex(Vec<[f64; 2]>),
    #[serde(untagged)]
    Named(Modulation),
}

/// Real or complex points at any scale. A point's index is its label, first bit highest.
///
/// ```
/// use drsd::receiver::{Constellation, Modulation};
///
/// let gray = Constellation::from(Modulation::Pam4);
/// let natural = Constellation::real(&[3.0, 1.0, -1.0, -3.0])?;
/// assert!(gray.input_ber(8.0, 0.87) < natural.input_ber(8.0, 0.87));
/// # Ok::<(), drsd::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Points", into = "Points")]
pub struct Constellation(Points);

impl Constellation {
    /// Levels on one axis.
    pub fn real(points: &[f64]) -> Result<Self, Error> {
        Points::Real(points.to_vec()).try_into()
    }

    /// Points as I and Q.
    pub fn complex(points: &[[f64; 2]]) -> Result<Self, Error> {
        Points::Complex(points.to_vec()).try_into()
    }

    /// The length of a label.
    pub fn bits_per_symbol(&self) -> usize {
        match &self.0 {
            Points::Named(modulation) => modulation.shape().0 * modulation.shape().1,
            Points::Real(points) => points.len().ilog2() as usize,
            Points::Complex(points) => points.len().ilog2() as usize,
        }
    }

    /// Whether a symbol has I and Q.
    pub fn is_complex(&self) -> bool {
        match &self.0 {
            Points::Named(modulation) => modulation.shape().0 == 2,
            Points::Real(_) => false,
            Points::Complex(_) => true,
        }
    }

    /// The number of values in a symbol.
    pub(crate) fn axes(&self) -> usize {
        1 + usize::from(self.is_complex())
    }

    /// The points as given, or the levels of one axis of a named constellation.
    fn coordinates(&self) -> Vec<[f64; 2]> {
        match &self.0 {
            Points::Named(modulation) => {
                let levels = 1 << modulation.shape().1;
                let mut points = vec![[0.0; 2]; levels];
                for rank in 0..levels {
                    points[rank ^ rank >> 1][0] = (levels - 1) as f64 - 2.0 * rank as f64;
                }
                points
            }
            Points::Real(points) => points.iter().map(|&point| [point, 0.0]).collect(),
            Points::Complex(points) => points.clone(),
        }
    }

    pub(crate) fn alphabet(&self) -> Alphabet {
        let mut points = self.coordinates();
        let gray = matches!(self.0, Points::Named(_));
        if !gray {
            let values = points.as_flattened_mut();
            let peak = values.iter().fold(0.0, |peak, v| v.abs().max(peak));
            values.iter_mut().for_each(|value| *value /= peak);
        }
        Alphabet {
            bits: points.len().ilog2() as usize,
            axes: if gray { 1 } else { self.axes() },
            points,
            gray,
            rarities: Vec::new(),
        }
    }

    /// The same in the same units, but with I and Q together.
    pub(crate) fn whole_alphabet(&self) -> Alphabet {
        let alphabet = self.alphabet();
        if alphabet.axes == self.axes() {
            return alphabet;
        }
        let levels = &alphabet.points;
        let row = |&[i, _]: &[f64; 2]| levels.iter().map(move |&[q, _]| [i, q]);
        Alphabet {
            points: levels.iter().flat_map(row).collect(),
            axes: 2,
            bits: 2 * alphabet.bits,
            gray: false,
            rarities: Vec::new(),
        }
    }

    /// The alphabet for points that are sent in proportion to `priors`, if there are any.
    pub(crate) fn alphabet_with(&self, priors: Option<&[f64]>) -> Result<Alphabet, Error> {
        let Some(priors) = priors else {
            return Ok(self.alphabet());
        };
        let refuse = |reason| Err(Error::setting("priors", reason));
        let (alphabet, count) = (self.whole_alphabet(), priors.len());
        if count != alphabet.points.len() {
            let points = alphabet.points.len();
            return refuse(format!("there are {count}, for {points} points"));
        }
        if let Some(index) = priors.iter().position(|p| !(p.is_finite() && *p >= 0.0)) {
            return refuse(format!("that of point {index} is {}", priors[index]));
        }
        if priors.iter().filter(|&&prior| prior > 0.0).count() < 2 {
            return refuse("at least two must be above zero".into());
        }
        let likeliest = priors.iter().copied().fold(0.0, f64::max);
        let rarity = |prior: &f64| (likeliest / prior).ln().min(MAX_RARITY);
        Ok(Alphabet {
            rarities: priors.iter().map(rarity).collect(),
            gray: false,
            ..alphabet
        })
    }
}

impl From<Modulation> for Constellation {
    fn from(modulation: Modulation) -> Self {
        Self(Points::Named(modulation))
    }
}

impl From<Constellation> for Points {
    fn from(constellation: Constellation) -> Self {
        constellation.0
    }
}

impl TryFrom<Points> for Constellation {
    type Error = Error;

    fn try_from(points: Points) -> Result<Self, Error> {
        let refuse = |reason| Err(Error::setting("constellation", reason));
        let constellation = Self(points);
        let points = constellation.coordinates();
        let count = points.len();
        if !count.is_power_of_two() || !(1..=MAX_BITS).contains(&count.ilog2()) {
            let most = 1 << MAX_BITS;
            return refuse(format!(
                "it has {count} points, and labels need a power of two from 2 to {most}"
            ));
        }
        for (index, point) in points.iter().enumerate() {
            if !point.iter().all(|value| value.is_finite()) {
                return refuse(format!("point {index} is not a finite number"));
            }
            if let Some(twin) = points[..index].iter().position(|other| other == point) {
                return refuse(format!("points {twin} and {index} are the same"));
            }
        }
        Ok(constellation)
    }
}

impl fmt::Display for Constellation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Points::Named(modulation) => modulation.fmt(formatter),
            Points::Real(points) => formatter.pad(&format!("{} real points", points.len())),
            Points::Complex(points) => formatter.pad(&format!("{} complex points", points.len())),
        }
    }
}

/// The part of a symbol that is mapped and demapped alone: one axis of a named constellation, or
/// the whole of any other.
#[derive(Clone, Debug)]
pub(crate) struct Alphabet {
    /// By label. Q is zero where there is one axis.
    pub points: Vec<[f64; 2]>,
    pub axes: usize,
    pub bits: usize,
    /// Whether the points are ±1, ±3, … with Gray labels, and have no priors.
    pub gray: bool,
    /// By label, ln of how many times rarer a point is than the likeliest. Empty without priors.
    pub rarities: Vec<f64>,
}

impl Alphabet {
    pub fn rarity(&self, label: usize) -> f64 {
        self.rarities.get(label).copied().unwrap_or(0.0)
    }

    /// The mean of something over the points, as often as they are sent.
    fn mean(&self, of: impl Fn([f64; 2]) -> f64) -> f64 {
        let weights = || (0..self.points.len()).map(|label| (-self.rarity(label)).exp());
        let terms = weights()
            .zip(&self.points)
            .map(|(weight, &point)| weight * of(point));
        terms.sum::<f64>() / weights().sum::<f64>()
    }

    /// The mean of the points' squared magnitudes.
    pub fn energy(&self) -> f64 {
        if !self.rarities.is_empty() {
            return self.mean(|[i, q]| i * i + q * q);
        }
        let squares = self.points.as_flattened().iter().map(|v| v * v);
        squares.sum::<f64>() / self.points.len() as f64
    }

    /// The noise's standard deviation on each axis, in the points' units.
    pub fn sigma(&self, ebn0_db: f64, rate: f64) -> f64 {
        let per_bit = self.energy() / (self.bits as f64 * rate);
        (per_bit / (2.0 * libm::exp10(ebn0_db / 10.0))).sqrt()
    }

    /// The same points with a mean of zero, as they are in a capture whose mean was removed.
    pub fn centred(mut self) -> Self {
        for axis in 0..self.axes {
            let mean = self.mean(|point| point[axis]);
            self.points.iter_mut().for_each(|point| point[axis] -= mean);
        }
        self
    }
}
