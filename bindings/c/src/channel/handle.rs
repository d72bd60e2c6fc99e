//! What a channel's handle holds, and its work on checked buffers.

use std::ffi::{c_int, c_longlong};

use drsd::channel::{Channel, Model, Noise, Transmit};
use drsd::link::Link;

use crate::DRSD_OK;
use crate::bits::BitFormat;
use crate::boundary::{Failure, Handle, first_index};
use crate::options::{Options, read};

/// A source of noise for one code, at one signal-to-noise ratio.
///
/// The rules of `drsd_codec` hold for it.
pub struct NoisyChannel {
    unit_bits: usize,
    channel: Channel,
    pub(crate) ebn0_db: f64,
    pub(crate) input_ber: f64,
    is_broken: bool,
}

impl Handle for NoisyChannel {
    const NAME: &str = "the channel";

    fn is_broken(&mut self) -> &mut bool {
        &mut self.is_broken
    }
}

impl NoisyChannel {
    pub(crate) fn new(name: &str, options: &str) -> Result<Self, Failure> {
        let (mut ebn0_db, mut input_ber, mut model) = (None, None, Model::Awgn);
        let mut noise = Noise::V1;
        let options = Options::parse_with(options, |name, value| {
            match name {
                "ebn0" => ebn0_db = Some(read(value)?),
                "input-ber" => input_ber = Some(read(value)?),
                "channel" => model = read(value)?,
                "noise" => noise = read(value)?,
                _ => return Ok(false),
            }
            Ok(true)
        })?;
        let code = options.code(name)?;
        let mut link = Link::new(&code, &options.config_for(&code)?)?;
        (link.channel, link.noise) = (model, noise);
        let ebn0_db = match (ebn0_db, input_ber) {
            (Some(ebn0_db), None) => ebn0_db,
            (None, Some(input_ber)) => link.ebn0_db_at(input_ber)?,
            _ => return Err(Failure::argument("give either ebn0=DB or input-ber=P")),
        };
        Ok(Self {
            channel: link.channel_at(ebn0_db)?,
            ebn0_db,
            input_ber: link.input_ber(ebn0_db),
            unit_bits: link.code.codeword_bits(),
            is_broken: false,
        })
    }

    pub(crate) fn send<T>(
        &self,
        transmit: Transmit<T>,
        bits: &[u8],
        first: c_longlong,
        samples: &mut [T],
        bit_format: c_int,
    ) -> Result<c_int, Failure> {
        let first = first_index(first)?;
        let packed = BitFormat::new(bit_format)?.read(bits, self.unit_bits)?;
        self.channel
            .transmit_all(transmit, &packed, first, samples)?;
        Ok(DRSD_OK)
    }
}
