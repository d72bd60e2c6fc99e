//! Everything that decides what a frame gives.

use std::fmt::Debug;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::error::{Error, Result, require};
use super::sweep::Limits;
use crate::channel::{Burst, Impairments, Model, Noise};
use crate::framing::Frame;
use crate::gaussian::{q, uncoded_ebn0_db};
use crate::link::Link;
use crate::modem::constellation::{Constellation, Modulation};
use crate::rules::defaults::ANCHOR_SLOPE;
use crate::{AnyCode, Code, Config};

/// Short chains flatter a decoder, since a lost window can stay lost.
const DEFAULT_CHAIN_BITS: u64 = 100_000_000;
/// Step s of chain c draws the message and noise of the index c · 2^32 + s.
pub(super) const INDEX_BITS: u32 = 32;
/// The most counted steps, which leaves room for the head and the last window.
const MOST_STEPS: u64 = 1 << (INDEX_BITS - 1);

/// The type of a simulation's code: [`Code`], or [`AnyCode`] to take stream codes too.
pub trait CodeType: Clone + Debug + PartialEq + Serialize + sealed::Sealed {}

mod sealed {
    pub trait Sealed: Sized {
        fn any(&self) -> crate::AnyCode;
        fn from_any(code: crate::AnyCode) -> Option<Self>;
    }
}

impl CodeType for Code {}
impl CodeType for AnyCode {}

impl sealed::Sealed for Code {
    fn any(&self) -> AnyCode {
        AnyCode::Product(self.clone())
    }

    fn from_any(code: AnyCode) -> Option<Self> {
        code.product().cloned()
    }
}

impl sealed::Sealed for AnyCode {
    fn any(&self) -> AnyCode {
        self.clone()
    }

    fn from_any(code: AnyCode) -> Option<Self> {
        Some(code)
    }
}

/// The code, the decoder and the channel of a simulation.
///
/// With an Eb/N0 and a frame index they fix a frame's outcome, on any machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Settings<C = Code> {
    /// The code.
    pub code: C,
    /// The decoder, and the seed of messages and noise.
    pub decoder: Config,
    /// The channel.
    pub channel: Model,
    /// The symbols that carry the bits, unless they are BPSK.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub constellation: Option<Constellation>,
    /// How often each of those is sent, by label, unless all are equally often.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub priors: Option<Vec<f64>>,
    /// For a stream code, the message bits that each chain counts, before rounding up to steps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub chain_bits: Option<u64>,
    /// Bursts on top of the channel's noise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub burst: Option<Burst>,
    /// The generator of the noise. A file that names none has `v1`.
    #[serde(default = "Noise::first", skip_serializing_if = "Noise::is_first")]
    pub noise: Noise,
    /// The frame around a line of oFEC, whose receiver is then simulated too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frame: Option<Frame>,
    /// With a frame: that of both lasers together, as a fraction of the symbol rate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub linewidth: Option<f64>,
    /// With a frame: that between the lasers, likewise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frequency_offset: Option<f64>,
}

impl Settings {
    /// Fills in the decoder's defaults, so that results stay meaningful when the defaults change.
    pub fn new(code: &Code, config: &Config, channel: Model) -> Result<Self> {
        Ok(Settings::for_code(&code.into(), config, channel)?.with_code(code.clone()))
    }
}

impl Settings<AnyCode> {
    /// As [`Settings::new`], for any code. A stream code gets chains of 1e8 bits.
    pub fn for_code(code: &AnyCode, config: &Config, channel: Model) -> Result<Self> {
        let mut link = Link::new(code, config)?;
        (link.channel, link.noise) = (channel, Noise::V2);
        Self::for_link(&link)
    }

    /// The same for all the stages of `link`.
    pub fn for_link(link: &Link) -> Result<Self> {
        link.check()?;
        let given = |value: f64| (value != 0.0).then_some(value);
        Ok(Self {
            code: link.code.clone(),
            decoder: link.code.resolve(&link.decoder)?,
            channel: link.channel,
            constellation: (link.constellation.clone()).filter(|it| *it != Modulation::Bpsk.into()),
            priors: link.priors.clone(),
            chain_bits: link.code.stream().map(|_| DEFAULT_CHAIN_BITS),
            burst: link.impairments.burst,
            noise: link.noise,
            frame: link.frame,
            linewidth: given(link.impairments.linewidth),
            frequency_offset: given(link.impairments.frequency_offset),
        })
    }

    /// The same with chains of another length. Only a stream code has them.
    pub fn with_chain_bits(mut self, bits: u64) -> Result<Self> {
        self.chain_bits = Some(bits);
        self.check().map(|()| self)
    }

    /// `None` for a stream code where `C` cannot hold one.
    pub(super) fn narrow<C: CodeType>(self) -> Option<Settings<C>> {
        C::from_any(self.code.clone()).map(|code| self.with_code(code))
    }
}

impl<C: CodeType> Settings<C> {
    /// The same with other symbols than BPSK. The channel must be Gaussian.
    pub fn with_constellation(mut self, constellation: Constellation) -> Result<Self> {
        self.constellation =
            Some(constellation).filter(|points| *points != Modulation::Bpsk.into());
        self.check().map(|()| self)
    }

    /// The chain that is simulated.
    pub fn link(&self) -> Link {
        Link {
            code: self.code.any(),
            frame: self.frame,
            constellation: self.constellation.clone(),
            priors: self.priors.clone(),
            channel: self.channel,
            noise: self.noise,
            impairments: Impairments {
                linewidth: self.linewidth.unwrap_or_default(),
                frequency_offset: self.frequency_offset.unwrap_or_default(),
                burst: self.burst,
            },
            decoder: self.decoder.clone(),
        }
    }

    /// Whether each bit is a symbol of its own, as a net coding gain assumes.
    pub fn is_bpsk(&self) -> bool {
        self.constellation.is_none() && self.frame.is_none()
    }

    /// Eb/N0 less Es/N0, in dB.
    pub fn rate_loss_db(&self) -> f64 {
        let bits = self.link().symbols().bits_per_symbol();
        -10.0 * (self.code.any().rate() * bits as f64).log10()
    }

    /// The error rate of hard decisions at the decoder's input.
    pub fn channel_ber(&self, ebn0_db: f64) -> f64 {
        match self.is_bpsk() {
            true => q((2.0 * 10f64.powf((ebn0_db - self.rate_loss_db()) / 10.0)).sqrt()),
            false => self.link().input_ber(ebn0_db),
        }
    }

    /// The Eb/N0 in dB at which [`Self::channel_ber`] is `ber`, which must lie in (0, 0.5).
    /// It is NaN if a constellation has no such point.
    pub fn ebn0_at_channel_ber(&self, ber: f64) -> f64 {
        match self.is_bpsk() {
            true => uncoded_ebn0_db(ber) + self.rate_loss_db(),
            false => self.link().ebn0_db_at(ber).unwrap_or(f64::NAN),
        }
    }

    /// The message bits that a frame counts, or a chain of a stream code.
    pub fn frame_bits(&self) -> u64 {
        let unit = self.link().message_bits() as u64;
        self.chain_bits
            .map_or(unit, |bits| bits.div_ceil(unit).max(1).saturating_mul(unit))
    }

    /// For a stream code, the bits that arrive between a sample and the decision on it.
    pub fn latency_bits(&self) -> Option<u64> {
        self.code.any().stream()?.latency_bits(&self.decoder).ok()
    }

    /// The rise of the anchor threshold that is in force, for a decoder that has anchors.
    pub fn anchor_slope(&self) -> Option<f64> {
        let Config {
            anchor_threshold,
            anchor_slope,
            ..
        } = self.decoder;
        anchor_threshold.map(|_| anchor_slope.unwrap_or(ANCHOR_SLOPE))
    }

    /// Limits under which every point ends: 100 frame errors or 10 chains with errors, 1e11
    /// message bits, or ten minutes.
    pub fn default_limits(&self) -> Limits {
        let errors = if self.chain_bits.is_some() { 10 } else { 100 };
        let frames = 100_000_000_000u64.div_ceil(self.frame_bits());
        Limits::new(Some(errors), Some(frames), Some(600.0))
    }

    /// [`Self::default_limits`], but for what a user gave. 0 frame errors lift that limit,
    /// `max_bits` goes before `max_frames`, and a limit on length or time replaces both defaults.
    pub fn limits(
        &self,
        frame_errors: Option<u64>,
        max_frames: Option<u64>,
        max_bits: Option<u64>,
        max_seconds: Option<f64>,
    ) -> Limits {
        let mut limits = self.default_limits();
        limits.frame_errors = frame_errors.or(limits.frame_errors).filter(|&it| it > 0);
        let frames = (max_bits.map(|bits| bits.div_ceil(self.frame_bits()))).or(max_frames);
        if frames.is_some() || max_seconds.is_some() {
            (limits.max_frames, limits.max_seconds) = (frames, max_seconds);
        }
        limits
    }

    /// The version of the files that store these settings. A reader of version 1 would take any
    /// symbols for BPSK, and knows no chains. One of version 2 would overlook the noise's
    /// generator, bursts, frames and priors.
    pub fn file_version(&self) -> u32 {
        if !self.noise.is_first()
            || self.burst.is_some()
            || self.frame.is_some()
            || self.priors.is_some()
        {
            return 3;
        }
        1 + u32::from(self.constellation.is_some() || self.chain_bits.is_some())
    }

    pub(crate) fn widen(&self) -> Settings<AnyCode> {
        self.with_code(self.code.any())
    }

    fn with_code<D>(&self, code: D) -> Settings<D> {
        Settings {
            code,
            decoder: self.decoder.clone(),
            channel: self.channel,
            constellation: self.constellation.clone(),
            priors: self.priors.clone(),
            chain_bits: self.chain_bits,
            burst: self.burst,
            noise: self.noise,
            frame: self.frame,
            linewidth: self.linewidth,
            frequency_offset: self.frequency_offset,
        }
    }

    /// The fields are public, and may come from a file.
    pub(super) fn check(&self) -> Result<()> {
        (self.link().check()).map_err(|error| Error::Invalid(error.to_string()))?;
        let AnyCode::Stream(code) = self.code.any() else {
            return require(
                self.chain_bits.is_none(),
                "a product code has frames, and no chains",
            );
        };
        code.resolve(&self.decoder)?;
        let most = MOST_STEPS * code.message_bits() as u64;
        require(
            self.chain_bits
                .is_some_and(|bits| (1..=most).contains(&bits)),
            &format!("a chain of this code takes from 1 to {most} bits"),
        )
    }

    /// Fails, naming the differences, unless `other` gives the same outcomes.
    ///
    /// What is stored is compared, which leaves out the back end.
    pub(super) fn require_same(&self, other: &Self) -> Result<()> {
        if self.noise != other.noise {
            let (ours, theirs) = (self.noise, other.noise);
            return Err(Error::Mismatch(format!(
                "noise is \"{ours}\" against \"{theirs}\""
            )));
        }
        require_same(self, other)
    }
}

/// Fails, naming the differences, unless both would be stored alike.
pub(crate) fn require_same<T: Serialize>(ours: &T, theirs: &T) -> Result<()> {
    let stored = |settings| serde_json::to_value(settings).expect("settings are plain data");
    let mut found = Vec::new();
    differences("", &stored(ours), &stored(theirs), &mut found);
    if found.is_empty() {
        Ok(())
    } else {
        Err(Error::Mismatch(found.join(", ")))
    }
}

fn differences(name: &str, ours: &Value, theirs: &Value, found: &mut Vec<String>) {
    if let (Value::Object(a), Value::Object(b)) = (ours, theirs) {
        for key in a.keys().chain(b.keys().filter(|key| !a.contains_key(*key))) {
            differences(key, &ours[key], &theirs[key], found);
        }
    } else if ours != theirs {
        found.push(format!("{name} is {ours} against {theirs}"));
    }
}
