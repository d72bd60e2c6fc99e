//! One decoder for a code of either shape.

use super::Link;
use super::outcome::UnitReport;
use crate::schedule::{Element, Plan, Pool};
use crate::stream::{Decoded, StreamDecoder};
use crate::{Algorithm, AnyCode, Backend, Config, Decoder, Error, Report, Samples};

/// The decoder of any code. What only one kind can do is reached through its variant.
#[non_exhaustive]
pub enum AnyDecoder {
    /// Of a product code, on the calling thread.
    Frames(Box<Decoder>),
    /// Of a product code, on threads of its own.
    Pool(Pool),
    /// Of a stream code.
    Steps(Box<StreamDecoder>),
}

impl Link {
    /// Its decoder, as [`AnyDecoder::new`] makes it.
    pub fn start_decoder(&self, plan: Option<&Plan>) -> Result<AnyDecoder, Error> {
        AnyDecoder::new(&self.code, &self.decoder, plan)
    }
}

impl AnyDecoder {
    /// Without a plan, it works on the calling thread.
    pub fn new(code: &AnyCode, config: &Config, plan: Option<&Plan>) -> Result<Self, Error> {
        use AnyCode::{Product, Stream};
        Ok(match (code, plan) {
            (Product(_), _) if config.algorithm == Algorithm::Ideal => Err(Error::NeedsGenie)?,
            (Product(code), None) => Self::Frames(Decoder::new(code, config)?.into()),
            (Product(code), Some(plan)) => Self::Pool(Pool::new(code, config, plan)?),
            (Stream(code), None) => Self::Steps(StreamDecoder::new(code, config)?.into()),
            (Stream(code), Some(plan)) => {
                Self::Steps(StreamDecoder::with_plan(code, config, plan)?.into())
            }
        })
    }

    /// The settings, with the defaults filled in.
    pub fn config(&self) -> &Config {
        match self {
            Self::Frames(decoder) => decoder.config(),
            Self::Pool(pool) => pool.config(),
            Self::Steps(decoder) => decoder.config(),
        }
    }

    /// The number of threads that decode.
    pub fn threads(&self) -> usize {
        match self {
            Self::Frames(_) => 1,
            Self::Pool(pool) => pool.threads(),
            Self::Steps(decoder) => decoder.threads(),
        }
    }

    /// The back end in use; never `Auto`.
    pub fn backend(&self) -> Backend {
        match self {
            Self::Frames(decoder) => decoder.backend(),
            Self::Pool(pool) => pool.backend(),
            Self::Steps(decoder) => decoder.backend(),
        }
    }

    /// As [`Pool::decode_batch`]. A stream has no batches, and is refused.
    pub fn decode_batch(
        &mut self,
        samples: Samples,
        first_index: u64,
        messages: &mut [u8],
    ) -> Result<Vec<Report>, Error> {
        let decoder = match self {
            Self::Frames(decoder) => decoder,
            Self::Pool(pool) => return pool.decode_batch(samples, first_index, messages),
            Self::Steps(_) => return Err(Error::setting("code", "a stream has no frames")),
        };
        let code = decoder.code().clone();
        let (frames, bytes) = (samples.frames(&code)?, code.message_bytes());
        Error::check_length("the messages in bytes", frames * bytes, messages.len())?;
        let decode = |(frame, message)| {
            let index = first_index + frame as u64;
            decoder.decode(samples.frame(&code, frame), index, message)
        };
        messages.chunks_mut(bytes).enumerate().map(decode).collect()
    }

    /// As [`Pool::decode_stream`], for frames or steps. A stream goes on from where its decoder
    /// stands, whatever `first_index` is, and is flushed at the end.
    pub fn decode_stream<T: Element, E: From<Error> + Send>(
        &mut self,
        first_index: u64,
        mut source: impl FnMut(&mut [T]) -> Result<bool, E> + Send,
        mut sink: impl FnMut(&[u8], UnitReport) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        let decoder = match self {
            Self::Frames(decoder) => {
                let mut frame = vec![T::default(); T::frame_len(decoder.code())];
                let (mut message, mut index) =
                    (vec![0; decoder.code().message_bytes()], first_index);
                while source(&mut frame)? {
                    let report = decoder.decode(T::samples(&frame), index, &mut message)?;
                    sink(&message, UnitReport::Frame(report))?;
                    index += 1;
                }
                return Ok(());
            }
            Self::Pool(pool) => {
                return pool.decode_stream(first_index, source, |message, report| {
                    sink(message, UnitReport::Frame(*report))
                });
            }
            Self::Steps(decoder) => decoder,
        };
        let code = decoder.code().clone();
        let step = match T::samples(&[]) {
            Samples::Bits(_) => code.step_bytes(),
            _ => code.step_bits(),
        };
        let mut samples = vec![T::default(); decoder.ample_push() / code.step_bits() * step];
        let (mut decoded, mut ended) = (Decoded::default(), false);
        while !ended {
            let mut filled = 0;
            while filled < samples.len() && source(&mut samples[filled..][..step])? {
                filled += step;
            }
            ended = filled < samples.len();
            decoder.push(T::samples(&samples[..filled]), &mut decoded)?;
            if ended {
                decoder.flush(&mut decoded)?;
            }
            let messages = decoded.messages.chunks(code.message_bytes());
            for (message, report) in messages.zip(&decoded.reports) {
                sink(message, UnitReport::Step(*report))?;
            }
            decoded.clear();
        }
        Ok(())
    }
}
