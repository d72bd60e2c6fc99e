//! What a channel's handle holds, and its work on checked buffers.

use std::ffi::{c_int, c_longlong};

use drsd::AnyCode;
use drsd::channel::{Channel, Model};
use drsd::receiver::{Constellation, Modulation};

use crate::bits::BitFormat;
use crate::boundary::{Failure, Handle, first_index};
use crate::options::{Options, read};
use crate::{DRSD_ERROR_LENGTH, DRSD_OK};

/// A source of noise for one code, at one signal-to-noise ratio.
///
/// The rules of `drsd_codec` hold for it.
pub struct NoisyChannel {
    code: AnyCode,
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

type Transmit<T> = fn(&Channel, &[u8], u64, &mut [T]) -> Result<(), drsd::Error>;

impl NoisyChannel {
    pub(crate) fn new(name: &str, options: &str) -> Result<Self, Failure> {
        let (mut ebn0_db, mut input_ber, mut model) = (None, None, Model::Awgn);
        let options = Options::parse_with(options, |name, value| {
            match name {
                "ebn0" => ebn0_db = Some(read(value)?),
                "input-ber" => input_ber = Some(read(value)?),
                "channel" => model = read(value)?,
                _ => return Ok(false),
            }
            Ok(true)
        })?;
        let (code, bpsk) = (options.code(name)?, Constellation::from(Modulation::Bpsk));
        let ebn0_db = match (ebn0_db, input_ber) {
            (Some(ebn0_db), None) => ebn0_db,
            (None, Some(input_ber)) => bpsk.ebn0_db_at(input_ber, code.rate())?,
            _ => return Err(Failure::argument("give either ebn0=DB or input-ber=P")),
        };
        Ok(Self {
            channel: Channel::for_code(&code, model, ebn0_db, &options.config_for(&code)?)?,
            ebn0_db,
            input_ber: bpsk.input_ber(ebn0_db, code.rate()),
            code,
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
        let (length, first) = (self.code.codeword_bits(), first_index(first)?);
        let packed = BitFormat::new(bit_format)?.read(bits, length)?;
        let units = packed.chunks(self.code.codeword_bytes());
        let (expected, received) = (units.len() * length, samples.len());
        if expected != received {
            let cause =
                format!("wrong length of the output: expected {expected}, received {received}");
            return Err(Failure(DRSD_ERROR_LENGTH, cause));
        }
        for (index, (unit, samples)) in (first..).zip(units.zip(samples.chunks_mut(length))) {
            transmit(&self.channel, unit, index, samples)?;
        }
        Ok(DRSD_OK)
    }
}
