//! Noise, on whole frames or steps.

use drsd::AnyCode;
use drsd::channel::{self, Model};
use drsd::receiver::{Constellation, Modulation};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::convert::{self, OrRaise, from_json};
use crate::frames::Code;

#[pyclass(frozen, module = "drsd._native")]
pub struct Channel {
    code: AnyCode,
    channel: channel::Channel,
    #[pyo3(get)]
    input_ber: f64,
}

type Transmit<T> = fn(&channel::Channel, &[u8], u64, &mut [T]) -> Result<(), drsd::Error>;

impl Channel {
    fn send<T: numpy::Element>(
        &self,
        transmit: Transmit<T>,
        codewords: &[u8],
        first: u64,
        mut samples: PyReadwriteArray1<'_, T>,
    ) -> PyResult<()> {
        let py = samples.py();
        let frames = samples
            .as_slice_mut()?
            .chunks_mut(self.code.codeword_bits());
        let pairs = codewords.chunks(self.code.codeword_bytes()).zip(frames);
        py.detach(|| {
            (first..)
                .zip(pairs)
                .try_for_each(|(index, (codeword, frame))| {
                    transmit(&self.channel, codeword, index, frame)
                })
        })
        .or_raise()
    }
}

#[pymethods]
impl Channel {
    #[new]
    fn new(
        code: &Code,
        model: &str,
        constellation: &str,
        ebn0_db: f64,
        config: &str,
    ) -> PyResult<Self> {
        let (code, config) = (code.any(), convert::config(config)?);
        let constellation: Constellation = from_json(constellation)?;
        let channel = match model.parse().or_raise()? {
            Model::Awgn => channel::Channel::modulated(&code, &constellation, ebn0_db, &config),
            model if constellation == Modulation::Bpsk.into() => {
                channel::Channel::for_code(&code, model, ebn0_db, &config)
            }
            model => {
                return Err(PyValueError::new_err(format!(
                    "the {model} channel takes no modulation"
                )));
            }
        };
        Ok(Self {
            channel: channel.or_raise()?,
            input_ber: constellation.input_ber(ebn0_db, code.rate()),
            code,
        })
    }

    #[staticmethod]
    fn ebn0_db_at(code: &Code, constellation: &str, input_ber: f64) -> PyResult<f64> {
        let constellation: Constellation = from_json(constellation)?;
        constellation
            .ebn0_db_at(input_ber, code.any().rate())
            .or_raise()
    }

    fn sigma(&self) -> f64 {
        self.channel.sigma()
    }

    fn i8_amplitude(&self) -> f64 {
        self.channel.i8_amplitude()
    }

    fn transmit(
        &self,
        codewords: PyReadonlyArray1<'_, u8>,
        first: u64,
        samples: &Bound<'_, PyAny>,
    ) -> PyResult<()> {
        let codewords = codewords.as_slice()?;
        match samples.extract() {
            Ok(bytes) => self.send(channel::Channel::transmit_i8, codewords, first, bytes),
            Err(_) => {
                let floats = samples.extract()?;
                self.send(channel::Channel::transmit_f32, codewords, first, floats)
            }
        }
    }
}
