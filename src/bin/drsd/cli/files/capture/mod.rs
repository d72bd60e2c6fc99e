//! A capture in a file: what is refused of it, and in which words.

mod args;
mod diagnosis;
mod file;
mod hard;

use std::ops::{Deref, DerefMut};
use std::path::Path;

use anyhow::{Result, bail, ensure};
use drsd::receiver::{self, Alignment, Source};
use drsd::{AnyCode, Config};

use self::file::{File, Origin};
use crate::cli::{Usage, console};

pub use args::CaptureArgs;

const UNCODED: &str = "If what was sent is no codeword, `drsd predict` judges the recording";

pub struct Capture(receiver::Capture<File>);

impl Deref for Capture {
    type Target = receiver::Capture<File>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Capture {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

impl CaptureArgs {
    /// Opens a capture of samples or symbols, and aligns it.
    pub fn open(&self, path: &Path, code: &AnyCode, config: &Config) -> Result<Capture> {
        self.open_as(path, code, config, false)
    }

    /// The same, or with `is_hard` one of hard bits.
    pub fn open_as(
        &self,
        path: &Path,
        code: &AnyCode,
        config: &Config,
        is_hard: bool,
    ) -> Result<Capture> {
        let signal = self.signal()?;
        ensure!(
            !self.transpose || code.product().is_some(),
            Usage(format!("--transpose is for frames, and {code} has none"))
        );
        ensure!(
            config.amplitude.is_none() || signal.constellation.is_none(),
            Usage("the scale of symbols is estimated, so --amplitude does not apply".into())
        );
        let origin = Origin {
            args: self.clone(),
            path: path.into(),
            code: code.clone(),
            config: config.clone(),
            signal,
            is_hard,
        };
        let mut capture = Capture(origin.read_head()?);
        capture.check_kind()?;
        if !capture.align()? {
            let File { origin, reader, .. } = capture.source();
            let symbols = capture.head().len() / origin.signal.values_per_symbol();
            let guess = ". Its start may be blank or noisy (pass that with --offset), or it has \
                         another code, modulation or labels";
            bail!(
                "{}: --sync found no {} of {code} ({} bits) in the first {} bits{}",
                reader.name(),
                code.unit_name(),
                code.codeword_bits(),
                symbols * origin.signal.bits_per_symbol(),
                capture.hint()?.unwrap_or(format!("{guess}. {UNCODED}"))
            );
        }
        Ok(capture)
    }
}

impl Capture {
    /// Refuses values that are not what the options take them for.
    fn check_kind(&self) -> Result<()> {
        let File { origin, reader, .. } = self.source();
        let (name, signal) = (reader.name(), &origin.signal);
        if reader.is_packed() && !origin.is_hard {
            bail!(
                "{name}: the bin format holds packed bits, not samples: decode them with --hard, \
                 or name the type of the samples with --format{}",
                self.hint()?.unwrap_or_default()
            );
        } else if signal.pairs && origin.is_hard {
            bail!("{name}: the values are complex, and --hard takes bits");
        } else if signal.pairs && signal.constellation.is_none() {
            bail!(
                "{name}: the values are complex, so they are symbols: name them with --modulation \
                 or --constellation{}",
                self.hint()?.unwrap_or(format!(". {UNCODED}"))
            );
        }
        Ok(())
    }

    /// The options with which the head decodes, if any are found.
    pub fn diagnose(&self) -> Result<Option<receiver::Remedy>> {
        diagnosis::diagnose(self)
    }

    /// The diagnosis as the end of an error message.
    fn hint(&self) -> Result<Option<String>> {
        let warning = self.diagnose()?.and_then(|remedy| remedy.warning());
        Ok(warning.map(|warning| format!("\nhint: {warning}")))
    }

    /// What `--sync` found.
    pub fn alignment(&self) -> Option<Alignment> {
        self.source().origin.args.sync.then(|| self.start())
    }

    /// Whether a stream began before the first step.
    pub fn mid_stream(&self) -> bool {
        self.start().mid_stream
    }

    /// After the end: fails unless the capture was one or more whole frames or steps.
    pub fn require_whole(&self) -> Result<()> {
        let (over, units) = (self.dropped_samples(), self.units_read().unwrap_or(0));
        if over.is_none() && units > 0 {
            return Ok(());
        }
        let file @ File { origin, reader, .. } = self.source();
        let Origin {
            args, code, signal, ..
        } = origin;
        if !args.seeks()
            && signal.gap.is_none()
            && signal.constellation.is_none()
            && !file.is_flat()
        {
            reader.require_whole(reader.position())?;
        }
        let (name, bits) = (code.unit_name(), code.codeword_bits());
        bail!(
            "{}: it is not a whole number of {name}s: a {name} of {code} takes {bits} bits, and \
             from offset {} on there are {units} {name}s and {} bits over",
            file.name(),
            self.start().offset,
            over.unwrap_or(0)
        )
    }

    /// The same with a hint, where nothing has decoded.
    pub fn require_whole_or_hint(&self) -> Result<()> {
        let Err(cause) = self.require_whole() else {
            return Ok(());
        };
        let uncoded = (!self.head().is_empty()).then(|| format!(". {UNCODED}"));
        bail!("{cause:#}{}", self.hint()?.or(uncoded).unwrap_or_default())
    }

    /// Prints what is wrong with the samples read so far, and with the capture's end.
    pub fn warn(&self) {
        self.warnings().iter().for_each(console::warn);
        if self.units_read().is_some()
            && let Err(cause) = self.require_whole()
        {
            let unit = self.source().origin.code.unit_name();
            console::warn(format_args!("dropped a partial last {unit}: {cause:#}"));
        }
    }
}
