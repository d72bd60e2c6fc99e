//! What a real decoder would make of a lab's recording of random symbols, which are no codewords.
//!
//! A [`Recording`] aligns what was received with what was sent, and demaps it. Each LLR is signed
//! so that positive means right. [`Recording::predict`] then puts the signs of random codewords on
//! those and decodes them: that is the same link with a scrambler at both ends.
//!
//! ```
//! use drsd::predict::{Recording, Values};
//! use drsd::{Code, Config, channel::Channel, link::Link};
//!
//! let code = Code::new(127, 112)?;
//! let bits: Vec<u8> = (0..50_000u64).map(|i| (i.pow(3) % 65_537 % 2) as u8).collect();
//! let sent: Vec<f32> = bits.iter().map(|&bit| 1.0 - 2.0 * f32::from(bit)).collect();
//! let mut received = Vec::new();
//! Channel::awgn(&code, 5.0, 1)?.transmit_symbols(&bits, 0, &mut received);
//!
//! let recording = Recording::of_symbols(Values::real(&received), Values::real(&sent), None, None)?;
//! let prediction = recording.predict(&Link::new(&code.into(), &Config::default())?, 1e-3)?;
//! assert!(recording.summary().figures.ngmi > 0.9);
//! assert!(prediction.ber == 0.0 && prediction.margin_db > Some(1.0));
//! # Ok::<(), drsd::Error>(())
//! ```

mod align;
mod bursts;
mod correlate;
mod figures;
mod of_llrs;
mod of_symbols;
mod points;
mod prediction;
mod recording;
mod replay;
mod symbols;
mod values;

pub use align::Match;
pub use bursts::Burst;
pub use figures::Figures;
pub use prediction::{CurvePoint, DEFAULT_TARGET_BER, Prediction};
pub use recording::{Polarisation, Recording, Summary};
pub use values::Values;

use crate::Error;

type Complex = rustfft::num_complex::Complex32;

fn refuse<T>(reason: impl Into<String>) -> Result<T, Error> {
    Err(Error::setting("recording", reason))
}
