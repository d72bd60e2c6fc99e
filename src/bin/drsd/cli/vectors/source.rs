//! The samples of one frame or step after another, from the channel or from a capture.

use anyhow::{Context, Result, bail, ensure};
use drsd::channel::{Channel, Noise};
use drsd::link::{Link, Sender};
use drsd::{AnyCode, Config, Samples};

use super::Args;
use crate::cli::files::{Capture, capture, open_expected, stop_if_interrupted};
use crate::io::BitReader;
use crate::vectors::Manifest;

enum Origin {
    Channel {
        channel: Box<Channel>,
        ebn0_db: f64,
    },
    File {
        capture: Box<Capture>,
        messages: Option<Box<BitReader>>,
    },
}

pub struct Source {
    code: AnyCode,
    origin: Origin,
    sender: Sender,
    bytes: Vec<i8>,
    /// Empty where the samples are bytes.
    floats: Vec<f32>,
}

impl Origin {
    fn open(args: &Args, link: &Link) -> Result<Self> {
        let Some(path) = &args.input else {
            let ebn0_db = match args.input_ber {
                Some(input_ber) => link.ebn0_db_at(input_ber)?,
                None => args.ebn0.unwrap_or_default(),
            };
            let channel = Box::new(link.channel_at(ebn0_db)?);
            return Ok(Self::Channel { channel, ebn0_db });
        };
        let (code, config) = (&link.code, &link.decoder);
        let variable = args.expect_variable.as_deref();
        let open = |path| open_expected(path, link, variable, args.capture.bit_order);
        Ok(Self::File {
            capture: Box::new(args.capture.open(path, code, config, false)?),
            messages: args.expect.as_deref().map(open).transpose()?.map(Box::new),
        })
    }
}

impl Source {
    pub fn open(args: &Args, code: &AnyCode, config: &Config) -> Result<Self> {
        let mut link = Link::new(code, config)?;
        link.noise = args.noise;
        let origin = Origin::open(args, &link)?;
        let has_floats = matches!(&origin, Origin::File { capture, .. } if !capture.is_i8());
        Ok(Self {
            code: code.clone(),
            origin,
            sender: link.sender()?,
            bytes: vec![0; code.codeword_bits()],
            floats: vec![0.0; usize::from(has_floats) * code.codeword_bits()],
        })
    }

    fn capture(&self) -> Option<&Capture> {
        match &self.origin {
            Origin::Channel { .. } => None,
            Origin::File { capture, .. } => Some(capture),
        }
    }

    fn knows_sent(&self) -> bool {
        !matches!(self.origin, Origin::File { messages: None, .. })
    }

    pub fn is_mid_stream(&self) -> bool {
        self.capture().is_some_and(|it| it.start().mid_stream)
    }

    pub fn warn(&self) {
        self.capture().inspect(|capture| capture::warn(capture));
    }

    pub fn manifest(&self, args: &Args, config: &Config) -> Manifest {
        let mut manifest = Manifest::new(&self.code, config, self.knows_sent(), &args.encoding);
        manifest.noise = Some(args.noise).filter(|&noise| noise != Noise::V1);
        manifest.float_input = !self.floats.is_empty();
        match &self.origin {
            Origin::Channel { ebn0_db, .. } => manifest.ebn0_db = Some(*ebn0_db),
            Origin::File { capture, .. } => manifest.alignment = capture::alignment(capture),
        }
        manifest
    }

    /// Takes the message, if it is known, and a capture's samples.
    fn load(&mut self, index: u64) -> Result<()> {
        let unit = self.code.unit_name();
        match &mut self.origin {
            Origin::Channel { .. } => _ = self.sender.draw(index),
            Origin::File { capture, messages } => {
                let present = if self.floats.is_empty() {
                    capture.read_i8(&mut self.bytes)?
                } else {
                    capture.read_f32(&mut self.floats)?
                };
                if !present {
                    let ends = || format!("the input ends before {unit} {index}");
                    capture::require_whole(capture).with_context(ends)?;
                    bail!(ends());
                }
                if let Some(messages) = messages {
                    ensure!(
                        messages.read(self.sender.message())?,
                        "the expected messages end before {unit} {index}"
                    );
                }
            }
        }
        Ok(())
    }

    pub fn skip(&mut self, frames: u64) -> Result<()> {
        for index in 0..self.capture().map_or(0, |_| frames) {
            stop_if_interrupted()?;
            self.load(index)?;
        }
        Ok(())
    }

    /// The next samples, and the packed bits that were sent if they are known.
    pub fn next(&mut self, index: u64) -> Result<(Samples<'_>, Option<Vec<u8>>)> {
        self.load(index)?;
        let sent = self.sender.send().to_vec();
        if let Origin::Channel { channel, .. } = &self.origin {
            channel.transmit_i8(&sent, index, &mut self.bytes)?;
        }
        let samples = if self.floats.is_empty() {
            Samples::I8(&self.bytes)
        } else {
            Samples::F32(&self.floats)
        };
        Ok((samples, self.knows_sent().then_some(sent)))
    }
}
