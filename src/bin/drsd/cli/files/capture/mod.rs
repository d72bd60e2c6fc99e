//! A capture in a file: what is refused of it, and in which words.

mod args;
mod diagnosis;
mod file;
mod hard;

use std::path::Path;

use anyhow::{Result, bail, ensure};
use drsd::receiver::{self, Alignment, Source};
use drsd::{AnyCode, Config};

use self::file::{File, Origin};
use crate::cli::{Usage, console};

pub use args::CaptureArgs;
pub use diagnosis::diagnose;

const UNCODED: &str = "If what was sent is no codeword, `drsd predict` judges the recording";

pub type Capture = receiver::Capture<File>;

impl CaptureArgs {
    /// Opens a capture of samples or symbols, or with `is_hard` one of hard bits, and aligns it.
    pub fn open(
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
        let mut capture = origin.read_head()?;
        check_kind(&capture)?;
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
                hint(&capture)?.unwrap_or(format!("{guess}. {UNCODED}"))
            );
        }
        Ok(capture)
    }
}

/// Refuses values that are not what the options take them for.
fn check_kind(capture: &Capture) -> Result<()> {
    let File { origin, reader, .. } = capture.source();
    let (name, signal) = (reader.name(), &origin.signal);
    if reader.is_packed() && !origin.is_hard {
        bail!(
            "{name}: the bin format holds packed bits, not samples: decode them with --hard, \
             or name the type of the samples with --format{}",
            hint(capture)?.unwrap_or_default()
        );
    } else if signal.pairs && origin.is_hard {
        bail!("{name}: the values are complex, and --hard takes bits");
    } else if signal.pairs && signal.constellation.is_none() {
        bail!(
            "{name}: the values are complex, so they are symbols: name them with --modulation \
             or --constellation{}",
            hint(capture)?.unwrap_or(format!(". {UNCODED}"))
        );
    }
    Ok(())
}

/// The diagnosis as the end of an error message.
fn hint(capture: &Capture) -> Result<Option<String>> {
    let warning = diagnose(capture)?.and_then(|remedy| remedy.warning());
    Ok(warning.map(|warning| format!("\nhint: {warning}")))
}

/// What `--sync` found.
pub fn alignment(capture: &Capture) -> Option<Alignment> {
    capture.source().origin.args.sync.then(|| capture.start())
}

/// After the end: fails unless the capture was one or more whole frames or steps.
pub fn require_whole(capture: &Capture) -> Result<()> {
    let (over, units) = (capture.dropped_samples(), capture.units_read().unwrap_or(0));
    if over.is_none() && units > 0 {
        return Ok(());
    }
    let file @ File { origin, reader, .. } = capture.source();
    let Origin {
        args, code, signal, ..
    } = origin;
    if !args.seeks() && signal.gap.is_none() && signal.constellation.is_none() && !file.is_flat() {
        reader.require_whole(reader.position())?;
    }
    let (name, bits) = (code.unit_name(), code.codeword_bits());
    bail!(
        "{}: it is not a whole number of {name}s: a {name} of {code} takes {bits} bits, and \
         from offset {} on there are {units} {name}s and {} bits over",
        file.name(),
        capture.start().offset,
        over.unwrap_or(0)
    )
}

/// The same with a hint, where nothing has decoded.
pub fn require_whole_or_hint(capture: &Capture) -> Result<()> {
    let Err(cause) = require_whole(capture) else {
        return Ok(());
    };
    let uncoded = (!capture.head().is_empty()).then(|| format!(". {UNCODED}"));
    bail!(
        "{cause:#}{}",
        hint(capture)?.or(uncoded).unwrap_or_default()
    )
}

/// Prints what is wrong with the samples read so far, and with the capture's end.
pub fn warn(capture: &Capture) {
    capture.warnings().iter().for_each(console::warn);
    if capture.units_read().is_some()
        && let Err(cause) = require_whole(capture)
    {
        let unit = capture.source().origin.code.unit_name();
        console::warn(format_args!("dropped a partial last {unit}: {cause:#}"));
    }
}
