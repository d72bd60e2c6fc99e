//! Noise, on whole frames or steps.

use drsd::channel::{self, Transmit};
use numpy::{PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::convert::{self, OrRaise, from_json};
use crate::frames::Code;

#[pyclass(frozen, module = "drsd._native")]
pub struct Channel {
    channel: channel::Channel,
    #[pyo3(get)]
    input_ber: f64,
}

#[pyclass(frozen, module = "drsd._native")]
pub struct Link(pub drsd::link::Link);

#[pymethods]
impl Link {
    /// `constellation` is JSON.
    #[new]
    fn new(
        code: &Code,
        config: &str,
        channel: &str,
        constellation: Option<&str>,
        priors: Option<Vec<f64>>,
        noise: &str,
    ) -> PyResult<Self> {
        let mut link = drsd::link::Link::new(&code.any(), &convert::config(config)?).or_raise()?;
        (link.channel, link.noise) = (channel.parse().or_raise()?, noise.parse().or_raise()?);
        link.constellation = constellation.map(from_json).transpose()?;
        link.priors = priors;
        link.check().map(|()| Self(link)).or_raise()
    }

    fn ebn0_db_at(&self, input_ber: f64) -> PyResult<f64> {
        self.0.ebn0_db_at(input_ber).or_raise()
    }
}

impl Channel {
    fn send<T: numpy::Element>(
        &self,
        transmit: Transmit<T>,
        codewords: &[u8],
        first: u64,
        mut samples: PyReadwriteArray1<'_, T>,
    ) -> PyResult<()> {
        let py = samples.py();
        let samples = samples.as_slice_mut()?;
        py.detach(|| {
            self.channel
                .transmit_all(transmit, codewords, first, samples)
        })
        .or_raise()
    }
}

#[pymethods]
impl Channel {
    #[new]
    fn new(link: &Link, ebn0_db: f64) -> PyResult<Self> {
        Ok(Self {
            channel: link.0.channel_at(ebn0_db).or_raise()?,
            input_ber: link.0.input_ber(ebn0_db),
        })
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
