//! A recording of LLRs and the bits that were sent.

use super::align::align;
use super::figures::{Histogram, errors};
use super::points::{entropy, frequencies};
use super::{Complex, Polarisation, Recording, Summary, Values, refuse};
use crate::Error;

/// Two polarisations of the largest constellation.
const MAX_BITS: usize = 20;
/// Keeps the LLR of a known bit finite.
const MAX_LLR: f32 = 1e30;

impl Recording {
    /// Aligns LLRs of any scale and either sign with the sent bits, which are 0 and 1.
    ///
    /// `bits_per_symbol` is by default the number of rows. It sets the unit of the GMI, and what a
    /// shuffle keeps together. Delays count bits here.
    pub fn of_llrs(
        llrs: Values,
        bits: Values,
        bits_per_symbol: Option<usize>,
    ) -> Result<Self, Error> {
        let width = bits_per_symbol.unwrap_or(llrs.rows());
        if width == 0 || width.max(llrs.rows()).max(bits.rows()) > MAX_BITS {
            return refuse(format!(
                "LLRs and bits must be flat, or have a row or column for each of a symbol's 1 to \
                 {MAX_BITS} bits"
            ));
        }
        let (llrs, bits) = (llrs.interleaved("LLRs")?, bits.interleaved("sent bits")?);
        if let Some(index) = llrs.iter().position(|llr| llr.is_nan()) {
            return refuse(format!("LLR {index} is not a number"));
        }
        if let Some(index) = bits.iter().position(|&bit| bit != 0.0 && bit != 1.0) {
            let value = bits[index];
            return refuse(format!("sent bit {index} is {value}, and must be 0 or 1"));
        }
        let sign = |negative: bool| Complex::from(if negative { -1.0 } else { 1.0 });
        let received = [llrs.iter().map(|&llr| sign(llr < 0.0)).collect()];
        let sent = [bits.iter().map(|&bit| sign(bit == 1.0)).collect()];
        let aligned = align(&received, &sent)?.remove(0);
        let mut alignment = aligned.describe(1.0);
        alignment.gain = 1.0;
        let polarity = alignment.phase_degrees.to_radians().cos().signum() as f32;

        let start =
            aligned.span.start + (width - aligned.sent_index(aligned.span.start) % width) % width;
        let symbols = aligned.span.end.saturating_sub(start) / width;
        if symbols == 0 {
            return refuse("the LLRs and the sent bits have no whole symbol in common");
        }
        let signed = |index: usize| {
            let sent = sent[0][aligned.sent_index(index)].re;
            llrs[index].clamp(-MAX_LLR, MAX_LLR) * polarity * sent
        };
        let signed: Vec<f32> = (start..start + symbols * width).map(signed).collect();

        let label = |bits: &[f32]| bits.iter().fold(0, |label, &bit| label << 1 | bit as u16);
        // A label of two large constellations is too long to count, so each half is counted alone.
        let parts = if width > 10 && width.is_multiple_of(2) {
            2
        } else {
            1
        };
        let part = width / parts;
        if part > 10 {
            return refuse(format!("no constellation has {width} bits a symbol"));
        }
        let priors = frequencies(bits.chunks_exact(part).map(label), 1 << part);
        let entropy = parts as f64 * entropy(priors.as_deref(), part);
        let mut histogram = Histogram::new();
        histogram.add(&signed);
        let figures = histogram.figures(errors(&signed) / signed.len() as f64, entropy, width);
        let summary = Summary {
            symbols,
            first_symbol: start / width,
            unmatched_symbols: llrs.len() / width - symbols,
            modulation: None,
            bits_per_symbol: width,
            entropy,
            figures,
            polarisations: vec![Polarisation { alignment, figures }],
            bursts: Vec::new(),
        };
        Ok(Self::new(summary, signed, None))
    }
}
