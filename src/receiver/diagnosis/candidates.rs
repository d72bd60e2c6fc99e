//! What else a capture's values may stand for, by their statistics.

use crate::modem::front::with_signs;
use crate::modem::mean::Mean;
use crate::receiver::wrap::Wrap;
use crate::receiver::{Alignment, Demapper, Modulation, Signal};
use crate::{AnyCode, Error};

/// A mean below this share of the standard deviation does no harm.
const HARMLESS_DC: f64 = 0.02;

/// The signal as given, and then those that the values' statistics suggest.
pub(super) fn candidates(
    code: &AnyCode,
    given: &Signal,
    values: &[f32],
) -> Result<Vec<Signal>, Error> {
    let head = Signal::default().head(code, values);
    // Read as they are, such values may well decode, but inverted.
    let wrap = Wrap::of(head).filter(|wrap| wrap.certain);
    let given = &Signal {
        signed_bits: given.signed_bits.or(wrap.map(|wrap| wrap.bits)),
        ..given.clone()
    };
    let (means, variances) = moments(with_signs(given.signed_bits, head, &mut Vec::new()));
    let deviation = ((variances[0] + variances[1]) / 2.0).sqrt();
    let has_dc = means.iter().any(|m| m.abs() > HARMLESS_DC * deviation);
    let centred = Signal {
        remove_dc: given.remove_dc || has_dc,
        ..given.clone()
    };
    let with = |modulation: Modulation, pairs| Signal {
        constellation: Some(modulation.into()),
        pairs,
        ..centred.clone()
    };

    let mut others = vec![centred.clone()];
    if variances[0].max(variances[1]) > 2.0 * variances[0].min(variances[1]) {
        others.extend([with(Modulation::Bpsk, true), with(Modulation::Pam4, true)]);
    } else {
        let mut best = (f64::MIN, Modulation::Qpsk);
        for modulation in [Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64] {
            let demapper = Demapper::new(&with(modulation, true), &Alignment::default(), head)?;
            let likelihood = demapper.likelihood().unwrap_or(f64::MIN);
            if likelihood > best.0 + 0.005 {
                best = (likelihood, modulation);
            }
        }
        let is_complex = given.values_per_symbol() == 2;
        match best.1 {
            Modulation::Qam16 if !is_complex => others.push(with(Modulation::Pam4, false)),
            Modulation::Qpsk if !is_complex && given.constellation.is_some() => {
                others.push(with(Modulation::Bpsk, false));
            }
            _ => {}
        }
        others.push(with(best.1, given.pairs));
    }
    let mut signals = vec![given.clone()];
    for other in others {
        if !signals.contains(&other) {
            signals.push(other);
        }
    }
    Ok(signals)
}

/// The mean and the variance of the even and of the odd values.
fn moments(values: &[f32]) -> ([f64; 2], [f64; 2]) {
    let mean = Mean::new(values, 2);
    let (value, reach) = (mean.value, mean.reach);
    let variances = [0, 1].map(|axis| {
        let deviations = values.iter().skip(axis).step_by(2).map(|v| v - value[axis]);
        let squares = deviations
            .filter(|v| v.abs() <= reach)
            .map(|v| f64::from(v).powi(2));
        squares.sum::<f64>() / (values.len() / 2).max(1) as f64
    });
    (value.map(f64::from), variances)
}
