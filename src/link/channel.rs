//! From what is sent to what arrives.

use super::Link;
use crate::Error;
use crate::bits::unpack_bytes;
use crate::channel::{Channel, LineChannel};
use crate::modem::constellation::{Alphabet, Constellation, Modulation};

impl Link {
    /// The symbols that carry the bits: with a frame, those of one polarisation.
    pub fn symbols(&self) -> Constellation {
        let framed = self.format().map(|format| format.constellation());
        (framed.or(self.constellation.clone())).unwrap_or(Modulation::Bpsk.into())
    }

    pub(super) fn alphabet(&self) -> Result<Alphabet, Error> {
        self.symbols().alphabet_with(self.priors.as_deref())
    }

    /// Es/N0 less Eb/N0, in dB. Eb is the energy of one of the code's message bits.
    pub fn esn0_over_ebn0_db(&self) -> f64 {
        10.0 * libm::log10(self.code.rate() * self.symbols().bits_per_symbol() as f64)
    }

    /// The error rate of the hard decisions that the Gaussian noise alone causes. It is NaN if the
    /// priors do not pass [`Self::check`].
    pub fn input_ber(&self, ebn0_db: f64) -> f64 {
        (self.alphabet()).map_or(f64::NAN, |it| it.input_ber(ebn0_db, self.code.rate()))
    }

    /// The Eb/N0 in dB at which [`Self::input_ber`] has this value.
    pub fn ebn0_db_at(&self, input_ber: f64) -> Result<f64, Error> {
        self.alphabet()?.ebn0_db_at(input_ber, self.code.rate())
    }

    /// The channel of a link without a frame, which takes its frames or steps in any order.
    pub fn channel_at(&self, ebn0_db: f64) -> Result<Channel, Error> {
        self.check()?;
        if self.frame.is_some() {
            return Err(Error::setting("frame", "its channel is a running one"));
        }
        let channel = Channel::for_code(&self.code, self.channel, ebn0_db, &self.decoder)?
            .with_symbols(&self.symbols(), self.priors.as_deref(), ebn0_db)?;
        Ok((channel.with_burst(self.impairments.burst)).with_noise(self.noise))
    }

    /// The channel of any link, for floats.
    pub fn running_channel_at(&self, ebn0_db: f64) -> Result<RunningChannel, Error> {
        self.check()?;
        let Some(format) = self.format() else {
            let symbols = self.symbols();
            return Ok(RunningChannel(Kind::Unframed(Box::new(Unframed {
                channel: self.channel_at(ebn0_db)?,
                unit_bits: self.code.codeword_bits(),
                symbol_bits: (symbols != Modulation::Bpsk.into())
                    .then(|| symbols.bits_per_symbol()),
                index: 0,
                waiting: Vec::new(),
            }))));
        };
        let esn0_db = ebn0_db + self.esn0_over_ebn0_db();
        let channel = LineChannel::new(format, esn0_db, &self.impairments, self.decoder.seed)?;
        Ok(RunningChannel(Kind::Framed(Box::new(channel))))
    }
}

/// A channel that takes one frame or step after another, as symbols and phase run on between them.
pub struct RunningChannel(Kind);

enum Kind {
    Unframed(Box<Unframed>),
    Framed(Box<LineChannel>),
}

struct Unframed {
    channel: Channel,
    unit_bits: usize,
    /// `None` for one binary sample a bit.
    symbol_bits: Option<usize>,
    index: u64,
    /// The bits, one a byte, that do not fill a symbol yet.
    waiting: Vec<u8>,
}

impl RunningChannel {
    /// Takes what a [`Sender`](super::Sender) gave, and appends the samples or symbols that arrive.
    pub fn pass(&mut self, sent: &[u8], values: &mut Vec<f32>) -> Result<(), Error> {
        let start = values.len();
        let run = match &mut self.0 {
            Kind::Unframed(run) => run,
            Kind::Framed(channel) => {
                values.extend(sent.iter().map(|&level| f32::from(level as i8)));
                return channel.transmit(&mut values[start..]);
            }
        };
        run.index += 1;
        let Some(width) = run.symbol_bits else {
            values.resize(start + run.unit_bits, 0.0);
            return (run.channel).transmit_f32(sent, run.index - 1, &mut values[start..]);
        };
        let bytes = run.unit_bits.div_ceil(8);
        Error::check_length("the codeword in bytes", bytes, sent.len())?;
        run.waiting.extend(unpack_bytes(sent).take(run.unit_bits));
        let whole = run.waiting.drain(..run.waiting.len() / width * width);
        (run.channel).transmit_symbols(whole.as_slice(), run.index - 1, values);
        Ok(())
    }

    /// Appends the last symbol, filled with zeros, if bits are waiting for it.
    pub fn finish(self, values: &mut Vec<f32>) {
        if let Kind::Unframed(run) = self.0 {
            (run.channel).transmit_symbols(&run.waiting, run.index, values);
        }
    }
}
