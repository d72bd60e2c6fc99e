//! Decoders for the BCH product codes, staircase codes and oFEC of optical links: the dynamic
//! reliability score decoder (DRSD) of Miao, Rapp and Schmalen, its descendants, and those that it
//! is compared with.
//!
//! - [`decode`] takes one frame of a product code, with the default settings.
//! - A [`Decoder`] is reusable, and takes a [`Config`].
//! - A [`schedule::Pool`] decodes batches and streams on pinned cores.
//! - [`stream`] has oFEC and the staircase codes, which are decoded through a window.
//! - [`framing`] takes a payload to the symbols of an Open ROADM line, and back.
//! - A [`link::Link`] describes a chain for any of these, and gives its sender, channel and decoder.
//! - [`sim`] measures error rates, and [`floor`] estimates those too low to count.
//! - [`predict`] judges a recording of symbols that are no codewords.
//!
//! Frames are row-major. Packed bits run from the highest bit of each byte, and each frame is
//! padded with zeros to a whole byte. A positive sample means bit 0.
//!
//! ```
//! use drsd::channel::{Channel, random_message};
//! use drsd::{Code, Config, Decoder, Encoder};
//!
//! let code = Code::new(255, 238)?;
//! let mut encoder = Encoder::new(&code);
//! let channel = Channel::awgn(&code, 4.4, 7)?;
//! let mut decoder = Decoder::new(&code, &Config::default())?;
//!
//! let mut message = vec![0; code.message_bytes()];
//! let mut codeword = vec![0; code.codeword_bytes()];
//! let mut samples = vec![0.0f32; code.codeword_bits()];
//! let mut decoded = vec![0; code.message_bytes()];
//! for frame in 0..10 {
//!     random_message(&code, 7, frame, &mut message)?;
//!     encoder.encode(&message, &mut codeword)?;
//!     channel.transmit_f32(&codeword, frame, &mut samples)?;
//!     let report = decoder.decode(&samples[..], frame, &mut decoded)?;
//!     assert!(report.success && report.corrected_bits > 700);
//!     assert_eq!(decoded, message);
//! }
//! # Ok::<(), drsd::Error>(())
//! ```
//!
//! The default feature `cli` builds the command, and includes `plot`, which draws error rates.
//! Switch it off to drop their dependencies.

mod bits;
pub mod channel;
mod code;
mod component;
mod decoder;
mod engine;
mod error;
pub mod floor;
pub mod framing;
mod gaussian;
pub mod link;
mod modem;
mod named;
#[cfg(feature = "plot")]
pub mod plot;
pub mod predict;
pub mod receiver;
mod rules;
pub mod schedule;
pub mod sim;
mod simd;
pub mod stream;
mod threads;

#[doc(hidden)]
pub use bits::bytewise;
pub use code::any::AnyCode;
pub use code::name::{CodeName, CodeOptions};
pub use code::product::{Code, CodeSpec, Encoder};
pub use component::{Convention, Family};
pub use decoder::{Decoder, Report, Samples, Timing, Trace, decode};
#[cfg(feature = "kernels")]
#[doc(hidden)]
pub use engine::kernels::{for_each_kernel, window::for_each_window_kernel};
pub use error::Error;
pub use rules::State;
pub use rules::config::*;
pub use rules::options::DecoderOptions;
pub use rules::ranking::Levels;
pub use rules::work::Work;
pub use simd::Backend;
