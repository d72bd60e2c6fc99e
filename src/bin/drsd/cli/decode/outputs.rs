//! The files that decoding writes: the messages, and a row of the report on each.

use std::io::Write;

use anyhow::{Error, Result};
use drsd::framing::FrameReport;
use drsd::link::{Link, UnitReport};
use drsd::receiver::Sink;
use indicatif::ProgressBar;

use super::args::Args;
use crate::cli::files::{Part, stop_if_interrupted};
use crate::io::{BitWriter, Output};

const FRAME_HEADING: &str =
    "# drsd frame report, version 1\nframe,success,iterations,corrected_bits";
const FALLBACK_HEADING: &str =
    "# drsd frame report, version 2\nframe,success,iterations,corrected_bits,fallback";
const STEP_HEADING: &str =
    "# drsd step report, version 1\nstep,success,corrected_bits,open_lines,gave_back,head,tail";
const LINE_HEADING: &str = "# drsd line report, version 1\n\
    frame,symbol,crc_failures,edge_failures,failed_spans,edge_spans,lost_lock,\
    x_zero_to_one,x_one_to_zero,y_zero_to_one,y_one_to_zero,input_ber,x_esn0_db,y_esn0_db,\
    frequency_offset";

pub struct Outputs {
    messages: Option<BitWriter>,
    report: Option<Output>,
    rows: u64,
    has_fallback: bool,
    is_compared: bool,
    progress: ProgressBar,
}

impl Outputs {
    /// `units` is the number of messages, where that is known.
    pub fn create(args: &Args, link: &Link, bar: &ProgressBar, units: Option<u64>) -> Result<Self> {
        let create = |path| Part::Message.create(path, link, args.output_format, units);
        let messages = args.output.as_deref().map(create).transpose()?;
        let (has_fallback, is_compared) = (link.decoder.fallback.is_some(), args.expect.is_some());
        let mut report = args.report.as_deref().map(Output::create).transpose()?;
        if let Some(report) = &mut report {
            let heading = match link.code.product() {
                None if link.frame.is_some() => LINE_HEADING,
                None => STEP_HEADING,
                Some(_) if has_fallback => FALLBACK_HEADING,
                Some(_) => FRAME_HEADING,
            };
            let compared = if is_compared { ",bit_errors" } else { "" };
            writeln!(report, "{heading}{compared}")?;
        }
        Ok(Self {
            messages: messages.map(|writer| writer.in_order(args.capture.bit_order)),
            report,
            rows: 0,
            has_fallback,
            is_compared,
            progress: bar.clone(),
        })
    }

    /// The row of a framed line's frame.
    pub fn line_row(&mut self, report: &FrameReport, wrong_bits: Option<u64>) -> Result<()> {
        let Some(rows) = &mut self.report else {
            return Ok(());
        };
        let (failures, at_edges) = (report.crc_failures(), report.edge_failures());
        write!(
            rows,
            "{},{},{failures},{at_edges}",
            report.frame, report.symbol
        )?;
        write!(rows, ",{},{}", report.failed_spans, report.edge_spans)?;
        write!(rows, ",{}", u8::from(report.lost_lock))?;
        for counts in report.corrected {
            write!(rows, ",{},{}", counts.zero_to_one, counts.one_to_zero)?;
        }
        let ber = report.input_ber.map(|ber| format!("{ber:.4e}"));
        let (ber, [x, y]) = (ber.unwrap_or_default(), report.esn0_db);
        write!(rows, ",{ber},{x:.2},{y:.2},{:.7}", report.frequency_offset)?;
        end_row(rows, wrong_bits, self.is_compared)
    }

    /// The files, still to be committed.
    pub fn finish(self) -> Result<Vec<Output>> {
        let messages = self.messages.map(BitWriter::finish).transpose()?;
        Ok(messages.into_iter().chain(self.report).collect())
    }
}

fn end_row(rows: &mut Output, wrong_bits: Option<u64>, is_compared: bool) -> Result<()> {
    Ok(match wrong_bits {
        Some(wrong) => writeln!(rows, ",{wrong}"),
        None if is_compared => writeln!(rows, ","),
        None => writeln!(rows),
    }?)
}

impl Sink<Error> for Outputs {
    fn message(&mut self, message: &[u8]) -> Result<()> {
        stop_if_interrupted()?;
        self.progress.inc(1);
        self.messages
            .iter_mut()
            .try_for_each(|file| file.write(message))
    }

    fn outcome(
        &mut self,
        report: UnitReport,
        success: bool,
        wrong_bits: Option<u64>,
    ) -> Result<()> {
        let Some(rows) = &mut self.report else {
            return Ok(());
        };
        write!(rows, "{},{}", self.rows, u8::from(success))?;
        self.rows += 1;
        if let UnitReport::Frame(frame) = report {
            write!(rows, ",{},{}", frame.iterations, frame.corrected_bits)?;
            if self.has_fallback {
                write!(rows, ",{}", u8::from(frame.fallback))?;
            }
        } else if let UnitReport::Step(step) = report {
            write!(rows, ",{},{}", step.corrected_bits, step.open_lines)?;
            for flag in [step.gave_back, step.head, step.tail] {
                write!(rows, ",{}", u8::from(flag))?;
            }
        }
        end_row(rows, wrong_bits, self.is_compared)
    }
}
