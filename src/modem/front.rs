//! What happens to a capture's values before they are demapped: they lose their mean and their turn.

use super::mean::Mean;
use super::signal::{Alignment, Signal};
use crate::Error;

pub(crate) struct Front {
    pub width: usize,
    /// Of the `width` values of a symbol, how many go on.
    pub kept: usize,
    mean: Option<Mean>,
    exchange: bool,
    signs: [f32; 2],
    /// The sine and the cosine of a turn that is no number of quarters.
    phase: Option<(f32, f32)>,
}

/// `values`, or their signed form in `room` if they are [listed as unsigned](Signal::signed_bits).
pub(crate) fn with_signs<'a>(
    bits: Option<u8>,
    values: &'a [f32],
    room: &'a mut Vec<f32>,
) -> &'a [f32] {
    let Some(bits) = bits else { return values };
    values.clone_into(room);
    let range = 2f32.powi(bits.into());
    for value in room.iter_mut() {
        *value -= if 2.0 * *value >= range { range } else { 0.0 };
    }
    room
}

impl Front {
    pub fn new(signal: &Signal, alignment: &Alignment, head: &[f32]) -> Result<Self, Error> {
        let (width, constellation) = (signal.values_per_symbol(), signal.constellation.as_ref());
        let (exchange, signs) = alignment.correction();
        let degrees = alignment.millidegrees as f32 / 1e3;
        if width == 1 && (exchange || alignment.mirrored || degrees != 0.0) {
            let reason = "a real signal has no quarter turn, no phase and no conjugate";
            return Err(Error::setting("alignment", reason));
        }
        Ok(Self {
            width,
            kept: constellation.map_or(1, |constellation| constellation.axes()),
            mean: signal.remove_dc.then(|| Mean::new(head, width)),
            exchange,
            signs,
            phase: (degrees != 0.0).then(|| degrees.to_radians().sin_cos()),
        })
    }

    pub fn track(&mut self, values: &[f32]) {
        if let Some(mean) = &mut self.mean {
            mean.track(values);
        }
    }

    pub fn apply(&self, values: &[f32], gain: f32, out: &mut [f32]) {
        let mean = self.mean.map_or([0.0; 2], |mean| mean.value);
        let pairs = values.as_chunks::<2>().0.iter();
        let centred = pairs.map(|[i, q]| [i - mean[0], q - mean[1]]);
        match (self.width, self.phase) {
            (1, _) => {
                let gain = self.signs[0] * gain;
                for (out, value) in out.iter_mut().zip(values) {
                    *out = (value - mean[0]) * gain;
                }
            }
            (_, None) => self.straighten(centred, gain, out),
            (_, Some((sin, cos))) => {
                let turned = centred.map(|[i, q]| [i * cos + q * sin, q * cos - i * sin]);
                self.straighten(turned, gain, out);
            }
        }
    }

    /// Undoes the quarter turns and the conjugation.
    fn straighten(&self, pairs: impl Iterator<Item = [f32; 2]>, gain: f32, out: &mut [f32]) {
        let [gain_i, gain_q] = self.signs.map(|sign| sign * gain);
        match (self.kept, self.exchange) {
            (1, exchange) => {
                for (out, [i, q]) in out.iter_mut().zip(pairs) {
                    *out = if exchange { q } else { i } * gain_i;
                }
            }
            (_, false) => {
                for (out, [i, q]) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
                    *out = [i * gain_i, q * gain_q];
                }
            }
            (_, true) => {
                for (out, [i, q]) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
                    *out = [q * gain_i, i * gain_q];
                }
            }
        }
    }
}
