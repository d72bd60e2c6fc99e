//! What `decode --frame` says at the end.

use std::fmt;

use drsd::Algorithm;
use drsd::framing::{self, Frame, Lock};
use drsd::receiver::PayloadErrors;
use drsd::stream::Line;
use serde::Serialize;

/// The most locks that the text lists. `--json` has them all.
const SHOWN: usize = 12;

#[derive(Serialize)]
pub struct Summary {
    pub frame: Frame,
    pub line: Line,
    pub decoder: Algorithm,
    #[serde(flatten)]
    pub totals: framing::Summary,
    #[serde(flatten)]
    pub comparison: Option<PayloadErrors>,
}

impl Summary {
    pub fn is_clean(&self) -> bool {
        let differs = |sent: &PayloadErrors| sent.bit_errors + sent.unmatched_frames > 0;
        self.totals.is_clean() && !self.comparison.as_ref().is_some_and(differs)
    }

    pub fn warnings(&self) -> Vec<String> {
        let (totals, mut warnings) = (&self.totals, Vec::new());
        if totals.crc_failures + totals.edge_failures == totals.crc_spans {
            warnings.push(match totals.input_ber {
                Some(_) => "no CRC holds, though oFEC decodes: the sender may have another scrambler or CRC".into(),
                None => format!(
                    "no CRC holds, though the frame's known symbols are there: the SNR is too low for {}, or the sender's line is not {}",
                    self.decoder, self.line
                ),
            });
        }
        if let Some(count @ 1..) = self.comparison.map(|sent| sent.unmatched_frames) {
            warnings.push(format!(
                "{count} frames are like none in the file of --expect"
            ));
        }
        warnings
    }
}

fn describe(lock: &Lock) -> String {
    let mut text = format!("from symbol {}", lock.symbol);
    let [x, y] = lock.conjugated;
    for (applies, remark) in [
        (lock.exchanged, "X and Y exchanged"),
        (x, "X conjugated"),
        (y, "Y conjugated"),
    ] {
        if applies {
            text += &format!(", {remark}");
        }
    }
    if lock.skew != 0 {
        let side = if lock.skew > 0 { "after" } else { "before" };
        text += &format!(", Y {} symbols {side} X", lock.skew.abs());
    }
    if let Some(symbol) = lock.lost_at {
        text += &format!("; lost near symbol {symbol}");
    }
    text
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            frame,
            line,
            decoder,
            totals,
            ..
        } = self;
        writeln!(
            out,
            "decoded {} frames of {frame} {line} with {decoder}",
            totals.frames
        )?;
        let inner = totals.crc_spans - totals.edge_spans;
        writeln!(
            out,
            "CRC failures      {} of {inner} spans",
            totals.crc_failures
        )?;
        writeln!(
            out,
            "  at weak edges   {} of {} more",
            totals.edge_failures, totals.edge_spans
        )?;
        match totals.input_ber {
            Some(ber) => writeln!(out, "input BER         {ber:.3e}")?,
            None => writeln!(out, "input BER         unknown, as no step decoded")?,
        }
        for ((name, counts), esn0) in ["X", "Y"].iter().zip(totals.corrected).zip(totals.esn0_db) {
            writeln!(
                out,
                "{name}                 Es/N0 {esn0:.2} dB, corrected {} bits from 0 to 1 and {} from 1 to 0",
                counts.zero_to_one, counts.one_to_zero
            )?;
        }
        write!(
            out,
            "frequency offset  {:.6} of the symbol rate",
            totals.frequency_offset
        )?;
        for lock in totals.locks.iter().take(SHOWN) {
            write!(out, "\nlock              {}", describe(lock))?;
        }
        if let more @ 1.. = totals.locks.len().saturating_sub(SHOWN) {
            write!(
                out,
                "\n                  and {more} more, which --json lists"
            )?;
        }
        if let Some(sent) = &self.comparison {
            write!(
                out,
                "\nbit errors        {} in {} frames, {} of them at weak edges",
                sent.bit_errors, sent.compared_frames, sent.edge_bit_errors
            )?;
        }
        Ok(())
    }
}
