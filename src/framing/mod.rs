//! The Open ROADM frame around oFEC's line: from a payload to the symbols of both polarisations,
//! and back.
//!
//! A symbol is four values: XI, XQ, YI and YQ. Packed bits run from the highest bit of each byte.
//!
//! ```
//! use drsd::channel::{Impairments, LineChannel};
//! use drsd::framing::{Frame, FrameFormat, Received, Receiver, Sender};
//! use drsd::stream::Line;
//! use drsd::{Algorithm, Config};
//!
//! let format = FrameFormat::new(Frame::OpenRoadm, Line::Dp16Qam);
//! let mut impairments = Impairments::default();
//! impairments.frequency_offset = 0.03;
//! let mut channel = LineChannel::new(format, 20.0, &impairments, 1)?;
//! let mut receiver = Receiver::new(format, &Config::new(Algorithm::DrsdList))?;
//!
//! let payload = vec![0xa5; format.payload_bytes()];
//! let mut symbols: Vec<f32> = Sender::new(format).send(&payload)?.collect();
//! channel.transmit(&mut symbols)?;
//! let mut received = Received::default();
//! receiver.push(&symbols, &mut received)?;
//! let summary = receiver.finish(&mut received)?;
//! assert!(received.payload == payload && summary.crc_failures == 0);
//! # Ok::<(), drsd::Error>(())
//! ```

mod block;
mod carrier;
mod crc;
mod demodulator;
mod format;
mod known;
mod mapping;
mod payloads;
mod pilots;
mod receiver;
mod report;
mod scrambler;
mod search;
mod sender;
mod tracker;

pub use format::{Frame, FrameFormat};
pub use receiver::Receiver;
pub use report::{Corrections, FrameReport, Lock, Received, Summary};
pub use sender::{Sender, TestPoint};
