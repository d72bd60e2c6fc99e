//! Where each decoded frame goes: the output, the comparison, the report and the totals.

use std::io::Write;

use anyhow::Result;
use drsd::{Code, Report};

use super::Args;
use super::expect::Expectation;
use super::summary::Tally;
use crate::io::{BitWriter, Output, Square};

const REPORT_HEADING: &str =
    "# drsd frame report, version 1\nframe,success,iterations,corrected_bits";

pub struct Results {
    messages: Option<BitWriter>,
    report: Option<Output>,
    pub tally: Tally,
}

impl Results {
    pub fn create(args: &Args, code: &Code, frames: Option<u64>) -> Result<Self> {
        let square = Square::Message(code.k());
        let create = |path| BitWriter::create(path, args.output_format, square, frames);
        let messages = args.output.as_deref().map(create).transpose()?;
        let mut report = args.report.as_deref().map(Output::create).transpose()?;
        if let Some(report) = &mut report {
            let compared = if args.expect.is_some() {
                ",bit_errors"
            } else {
                ""
            };
            writeln!(report, "{REPORT_HEADING}{compared}")?;
        }
        Ok(Self {
            messages,
            report,
            tally: Tally::default(),
        })
    }

    pub fn add(
        &mut self,
        message: &[u8],
        report: &Report,
        expectation: Option<&mut Expectation>,
    ) -> Result<()> {
        let &Report {
            success,
            iterations,
            corrected_bits,
            ..
        } = report;
        let wrong = expectation
            .map(|sent| sent.compare(message, success))
            .transpose()?;
        if let Some(messages) = &mut self.messages {
            messages.write(message)?;
        }
        if let Some(rows) = &mut self.report {
            let (frame, success) = (self.tally.frames(), u8::from(success));
            write!(rows, "{frame},{success},{iterations},{corrected_bits}")?;
            match wrong {
                Some(wrong) => writeln!(rows, ",{wrong}")?,
                None => writeln!(rows)?,
            }
        }
        self.tally.add(report);
        Ok(())
    }

    /// The outputs, still to be committed.
    pub fn finish(self) -> Result<Vec<Output>> {
        let messages = self.messages.map(BitWriter::finish).transpose()?;
        Ok(messages.into_iter().chain(self.report).collect())
    }
}
