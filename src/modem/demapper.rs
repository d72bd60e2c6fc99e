//! From a capture's values to one sample for each bit.

use serde::Serialize;

use super::constellation::Alphabet;
use super::fit::Fit;
use super::front::{Front, with_signs};
use super::signal::{Alignment, Signal};
use crate::{AnyCode, Error};

/// How many of the first values give the mean, the scale and the noise.
const HEAD: usize = 1 << 19;

/// What the symbols of a capture show of the channel.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The root of a symbol's mean energy without noise, in the capture's units.
    pub scale: f64,
    /// The noise's standard deviation on each axis, in the capture's units.
    pub sigma: f64,
    /// Es/N0 in dB.
    pub esn0_db: f64,
}

/// The result of [`demap`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Demapped {
    /// One for each bit, positive for 0: max-log LLRs if there is a constellation.
    pub samples: Vec<f32>,
    /// `None` without a constellation, or if the capture is blank.
    pub estimate: Option<Estimate>,
}

/// Turns a whole capture into samples, from the first frame of `alignment` on. Any gaps are left
/// to [`Alignment::close_gaps`].
///
/// ```
/// use drsd::receiver::{Alignment, Modulation, Signal, demap};
///
/// let mut signal = Signal::default();
/// signal.constellation = Some(Modulation::Pam4.into());
/// let demapped = demap(&signal, &Alignment::default(), &[0.31, 0.09, -0.11, -0.29])?;
/// let bits: Vec<u8> = demapped.samples.iter().map(|&llr| (llr < 0.0).into()).collect();
/// assert_eq!(bits, [0, 0, 0, 1, 1, 1, 1, 0]);
/// # Ok::<(), drsd::Error>(())
/// ```
pub fn demap(signal: &Signal, alignment: &Alignment, values: &[f32]) -> Result<Demapped, Error> {
    let width = signal.values_per_symbol();
    if !values.len().is_multiple_of(width) {
        let reason = format!("{} values are no whole number of I/Q pairs", values.len());
        return Err(Error::setting("symbols", reason));
    }
    let skipped = alignment.offset.min((values.len() / width) as u64) as usize;
    let values = &values[skipped * width..];
    let mut demapper = Demapper::new(signal, alignment, values)?;
    let estimate = demapper.estimate();
    let mut samples = vec![0.0; demapper.samples_in(values.len())];
    demapper.convert(values, &mut samples)?;
    samples.drain(..samples.len().min(alignment.bits as usize));
    Ok(Demapped { samples, estimate })
}

/// The samples of the frames or steps alone.
pub(crate) fn frames(
    code: &AnyCode,
    signal: &Signal,
    alignment: &Alignment,
    values: &[f32],
) -> Result<Vec<f32>, Error> {
    let mut samples = demap(signal, alignment, values)?.samples;
    alignment.close_gaps(code, &mut samples);
    Ok(samples)
}

/// Removes the mean, undoes a turn and demaps, a block at a time. It follows a slow drift of the
/// mean and of the scale.
pub struct Demapper {
    front: Front,
    symbols: Option<Symbols>,
    signal: Signal,
    extended: Vec<f32>,
}

struct Symbols {
    alphabet: Alphabet,
    fit: Option<Fit>,
    scaled: Vec<f32>,
}

fn fitted(alphabet: &Alphabet, values: &[f32], front: &Front, signal: &Signal) -> Option<Fit> {
    Some(Fit::new(alphabet, values)?.overruled(alphabet, front.kept / alphabet.axes, signal))
}

fn check_knowledge(signal: &Signal) -> Result<(), Error> {
    let is_given = signal.priors.is_some() || signal.scale.or(signal.sigma).is_some();
    if is_given && signal.constellation.is_none() {
        let reason = "priors, a scale and a sigma need a modulation or a constellation";
        return Err(Error::setting("signal", reason));
    }
    for (name, value) in [("scale", signal.scale), ("sigma", signal.sigma)] {
        if value.is_some_and(|value| !(value.is_finite() && value > 0.0)) {
            return Err(Error::setting(name, "it must be finite and above zero"));
        }
    }
    Ok(())
}

impl Demapper {
    /// The values between two updates of the mean and the scale.
    pub const BLOCK: usize = 1 << 15;

    /// Estimates the mean, the scale and the noise from `head`, the first values. Only the turn
    /// of `alignment` counts here: the caller skips its offset.
    pub fn new(signal: &Signal, alignment: &Alignment, head: &[f32]) -> Result<Self, Error> {
        let (width, constellation) = (signal.values_per_symbol(), signal.constellation.as_ref());
        if width == 2 && constellation.is_none() {
            let reason = "complex values are symbols, and need a modulation or a constellation";
            return Err(Error::setting("signal", reason));
        }
        check_knowledge(signal)?;
        let head = &head[..head.len().min(HEAD) / width * width];
        let mut extended = Vec::new();
        let head = with_signs(signal.signed_bits, head, &mut extended);
        let front = Front::new(signal, alignment, head)?;
        let alphabet = constellation.map(|it| it.alphabet_with(signal.priors.as_deref()));
        let symbols = alphabet.transpose()?.map(|alphabet| {
            let alphabet = match signal.remove_dc {
                true => alphabet.centred(),
                false => alphabet,
            };
            let mut scaled = vec![0.0; head.len() / width * front.kept];
            front.apply(head, 1.0, &mut scaled);
            Symbols {
                fit: fitted(&alphabet, &scaled, &front, signal),
                alphabet,
                scaled,
            }
        });
        Ok(Self {
            front,
            symbols,
            signal: signal.clone(),
            extended,
        })
    }

    /// The scale and the noise, if there is a constellation and the head is not blank.
    pub fn estimate(&self) -> Option<Estimate> {
        let Symbols { alphabet, fit, .. } = self.symbols.as_ref()?;
        let fit = (*fit)?;
        let energy = alphabet.shaped_energy(fit.shaping) * (self.front.kept / alphabet.axes) as f64;
        Some(Estimate {
            scale: fit.gain * energy.sqrt(),
            sigma: fit.gain * fit.variance.sqrt(),
            esn0_db: 10.0 * (energy / (2.0 * fit.variance)).log10(),
        })
    }

    /// How well the constellation explains the head: the mean log-likelihood of a value.
    pub(crate) fn likelihood(&self) -> Option<f64> {
        Some(self.symbols.as_ref()?.fit?.likelihood)
    }

    /// The number of samples that the whole symbols among `values` values give.
    pub fn samples_in(&self, values: usize) -> usize {
        values / self.front.width * self.signal.bits_per_symbol()
    }

    /// Fills `samples` from the next `values`. For the result of [`demap`], give it multiples of
    /// [`Self::BLOCK`] until the end.
    pub fn convert(&mut self, values: &[f32], samples: &mut [f32]) -> Result<(), Error> {
        Error::check_length("the samples", self.samples_in(values.len()), samples.len())?;
        let sign = if self.signal.negate { -1.0 } else { 1.0 };
        let blocks = samples.chunks_mut(self.samples_in(Self::BLOCK));
        for (samples, values) in blocks.zip(values.chunks(Self::BLOCK)) {
            let values = with_signs(self.signal.signed_bits, values, &mut self.extended);
            let is_whole = values.len() == Self::BLOCK;
            if is_whole {
                self.front.track(values);
            }
            let Some(symbols) = &mut self.symbols else {
                self.front.apply(values, sign, samples);
                continue;
            };
            let Symbols {
                alphabet,
                fit,
                scaled,
            } = symbols;
            scaled.resize(values.len() / self.front.width * self.front.kept, 0.0);
            if fit.is_none() {
                // The signal starts after the head.
                self.front.apply(values, 1.0, scaled);
                *fit = fitted(alphabet, scaled, &self.front, &self.signal);
            }
            let Some(fit) = fit else {
                samples.fill(0.0);
                continue;
            };
            self.front.apply(values, fit.gain.recip() as f32, scaled);
            let precision = sign / fit.variance as f32;
            alphabet.demap_shaped(scaled, precision, fit.shaping as f32, samples);
            if is_whole && self.signal.scale.is_none() {
                let mut relative = Fit { gain: 1.0, ..*fit };
                relative.track(alphabet, scaled);
                fit.gain *= relative.gain;
            }
        }
        Ok(())
    }
}
