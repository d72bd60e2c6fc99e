//! Where each decoded frame or step goes: the output, the comparison, the report and the totals.

use std::io::Write;

use anyhow::Result;
use drsd::receiver::{Rim, SlipWatch, Verdict};
use drsd::{AnyCode, Config};

use super::Args;
use super::expect::Expectation;
use super::tally::{Tally, Unit};
use crate::cli::files::{Capture, Part};
use crate::io::{BitWriter, Output};

const FRAME_HEADING: &str =
    "# drsd frame report, version 1\nframe,success,iterations,corrected_bits";
const FALLBACK_HEADING: &str =
    "# drsd frame report, version 2\nframe,success,iterations,corrected_bits,fallback";
const STEP_HEADING: &str =
    "# drsd step report, version 1\nstep,success,corrected_bits,open_lines,gave_back,head,tail";

pub struct Results {
    messages: Option<BitWriter>,
    report: Option<Output>,
    has_fallback: bool,
    expectation: Option<Expectation>,
    watch: SlipWatch,
    /// Those that may have slipped, with their wrong bits.
    unsettled: Vec<(Unit, Option<u64>)>,
    tally: Tally,
}

pub struct Findings {
    pub tally: Tally,
    pub warnings: Vec<String>,
}

impl Results {
    pub fn create(
        args: &Args,
        code: &AnyCode,
        config: &Config,
        capture: &mut Capture,
    ) -> Result<Self> {
        let open = |path| Expectation::open(path, code, capture, args.looped);
        let expectation = args.expect.as_deref().map(open).transpose()?;
        let create = |path| Part::Message.create(path, code, args.output_format, capture.units());
        let messages = args.output.as_deref().map(create).transpose()?;
        let mut report = args.report.as_deref().map(Output::create).transpose()?;
        let has_fallback = config.fallback.is_some();
        if let Some(report) = &mut report {
            let heading = match code.product() {
                None => STEP_HEADING,
                Some(_) if has_fallback => FALLBACK_HEADING,
                Some(_) => FRAME_HEADING,
            };
            let compared = expectation.as_ref().map_or("", |_| ",bit_errors");
            writeln!(report, "{heading}{compared}")?;
        }
        Ok(Self {
            messages,
            report,
            has_fallback,
            expectation,
            watch: SlipWatch::new(code)?,
            unsettled: Vec::new(),
            tally: Tally {
                joined: capture.mid_stream(),
                ..Tally::default()
            },
        })
    }

    pub fn watch(&self) -> &SlipWatch {
        &self.watch
    }

    pub fn add(&mut self, message: &[u8], unit: Unit, rim: Rim) -> Result<()> {
        let compare = |sent: &mut Expectation| sent.compare(message, unit.success());
        let wrong = self.expectation.as_mut().map(compare).transpose()?;
        if let Some(messages) = &mut self.messages {
            messages.write(message)?;
        }
        self.unsettled.push((unit, wrong));
        let corrected = unit.success().then(|| unit.corrected_bits());
        let verdict = self.watch.judge(rim, message, corrected);
        self.record(verdict)
    }

    fn record(&mut self, verdict: Verdict) -> Result<()> {
        if verdict == Verdict::Unsettled {
            return Ok(());
        }
        for (unit, wrong) in self.unsettled.drain(..) {
            let success = unit.success() && verdict == Verdict::Aligned;
            if let Some(rows) = &mut self.report {
                write!(rows, "{},{}", self.tally.units, u8::from(success))?;
                match unit {
                    Unit::Frame(frame) => {
                        write!(rows, ",{},{}", frame.iterations, frame.corrected_bits)?;
                        if self.has_fallback {
                            write!(rows, ",{}", u8::from(frame.fallback))?;
                        }
                    }
                    Unit::Step(step) => {
                        write!(rows, ",{},{}", step.corrected_bits, step.open_lines)?;
                        for flag in [step.gave_back, step.head, step.tail] {
                            write!(rows, ",{}", u8::from(flag))?;
                        }
                    }
                }
                match wrong {
                    Some(wrong) => writeln!(rows, ",{wrong}")?,
                    None => writeln!(rows)?,
                }
            }
            self.tally.add(unit, success, wrong);
        }
        Ok(())
    }

    /// Ends the capture, and returns the totals.
    pub fn settle(&mut self) -> Result<&Tally> {
        let verdict = self.watch.finish();
        self.record(verdict)?;
        Ok(&self.tally)
    }

    /// After [`Self::settle`]: the outputs, still to be committed, and what to tell.
    pub fn finish(self, capture: &Capture) -> Result<(Vec<Output>, Findings)> {
        let slips = self.watch.warning().map(|warning| warning.to_string());
        let mut warnings: Vec<String> = slips.into_iter().collect();
        if let Some(expectation) = self.expectation {
            warnings.extend(expectation.finish(capture, &self.tally)?);
        }
        let messages = self.messages.map(BitWriter::finish).transpose()?;
        let (outputs, tally) = (messages.into_iter().chain(self.report), self.tally);
        Ok((outputs.collect(), Findings { tally, warnings }))
    }
}
