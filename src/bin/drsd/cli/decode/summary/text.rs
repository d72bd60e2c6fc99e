//! The summary in words.

use std::fmt;

use super::{Stream, Summary, Symbols};

/// The text names this many runs of failed steps, or breaks.
const SHOWN_RUNS: usize = 8;

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, stream) = (self.unit, self.stream.as_ref());
        let mut line = |label: &str, value: String| writeln!(out, "{label:16}{value}");
        if let Some(alignment) = self.sync {
            line("sync", alignment.to_string())?;
        }
        if let Some(breaks) = self.breaks.as_ref().filter(|breaks| !breaks.is_empty()) {
            let places = listed(breaks.iter().map(|it| it.frame.to_string()), "the JSON");
            line("breaks", format!("at {unit} {places}"))?;
        }
        line(&format!("{unit}s"), self.frames.to_string())?;
        for (label, value) in stream.into_iter().flat_map(Stream::parts) {
            line(label, value)?;
        }
        line(&format!("failed {unit}s"), self.failures())?;
        if self.fallback_frames > 0 {
            line("fallback frames", self.fallback_frames.to_string())?;
        }
        if let Some(stream) = stream {
            line("latency", format!("{} bits", stream.latency_bits))?;
        }
        if let Some(work) = self.work {
            line("work", work.to_string())?;
        }
        line("corrected bits", self.corrected_bits.to_string())?;
        if let Some(ber) = self.pre_fec_ber {
            let label = stream.map_or("pre-FEC BER", |_| "input BER");
            line(label, format!("{ber:.2e} in the {unit}s that decoded"))?;
        }
        if let Some(Symbols { scale, sigma }) = self.symbols {
            line("symbols", format!("scale {scale:.3e}, σ {sigma:.3e}"))?;
        }
        if let (Some(ebn0), Some(esn0)) = (self.ebn0_db, self.esn0_db) {
            let ratios = format!("Eb/N0 {ebn0:.2} dB, Es/N0 {esn0:.2} dB");
            line("estimated SNR", ratios)?;
        }
        if let Some(errors) = &self.errors {
            let remark = stream.map_or(format!("(BER {:.2e})", errors.ber), |_| "in all".into());
            line("bit errors", format!("{} {remark}", errors.bit_errors))?;
            let (wrong, undetected) = (errors.frame_errors, errors.undetected_frame_errors);
            let counts = format!("{wrong} ({undetected} undetected)");
            line(&format!("{unit} errors"), counts)?;
        }
        line("backend", self.backend.into())?;
        let (seconds, speed) = (self.seconds, self.info_gbps);
        write!(out, "{:16}{seconds:.2} s ({speed:.2} Gb/s)", "time")
    }
}

impl Summary {
    fn failures(&self) -> String {
        let (count, stream) = (self.failed_frames, self.stream.as_ref());
        let kind = |count: u64, kind| (count > 0).then(|| format!("{count} {kind}"));
        let remarks = [
            kind(self.misaligned_frames, "misaligned"),
            kind(self.stuck_frames, "stuck"),
            stream.filter(|_| count > 0).map(Stream::runs),
        ];
        let remarks: Vec<String> = remarks.into_iter().flatten().collect();
        let in_all = stream.map_or("", |_| " in all");
        match remarks.is_empty() {
            true => format!("{count}{in_all}"),
            false => format!("{count}{in_all} ({})", remarks.join("; ")),
        }
    }
}

fn listed(names: impl Iterator<Item = String>, rest: &str) -> String {
    let mut names: Vec<String> = names.collect();
    if names.len() > SHOWN_RUNS {
        names.truncate(SHOWN_RUNS);
        names.push(format!("… see {rest}"));
    }
    names.join(", ")
}

impl Stream {
    /// The steady state, and then the edges.
    fn parts(&self) -> Vec<(&'static str, String)> {
        let wrong =
            |bits: Option<u64>| bits.map_or_else(String::new, |n| format!(", {n} bit errors"));
        let steady = match (self.steady_steps, self.failed_steady_steps) {
            (0, _) => "none, as the capture is shorter than the window".into(),
            (steps, failed) => {
                let ber = self
                    .steady_ber
                    .map_or_else(String::new, |ber| format!(" (BER {ber:.2e})"));
                format!(
                    "{steps} steps: {failed} failed{}{ber}",
                    wrong(self.steady_bit_errors)
                )
            }
        };
        let mut parts = vec![("steady state", steady)];
        if let steps @ 1.. = self.head_steps {
            let outcome = match self.joined {
                true => "unconfirmed, as the stream began earlier",
                false => "failed",
            };
            let (failed, wrong) = (self.failed_head_steps, wrong(self.head_bit_errors));
            parts.push((
                "head",
                format!("{steps} steps, less protected: {failed} {outcome}{wrong}"),
            ));
        }
        let kind = if self.terminated {
            " of terminating zeros"
        } else {
            ", less protected"
        };
        let (steps, failed) = (self.tail_steps, self.failed_tail_steps);
        let wrong = wrong(self.tail_bit_errors);
        parts.push((
            "tail",
            format!("{steps} steps{kind}: {failed} failed{wrong}"),
        ));
        parts
    }

    fn runs(&self) -> String {
        let name = |&[first, last]: &[u64; 2]| match first == last {
            true => first.to_string(),
            false => format!("{first} to {last}"),
        };
        listed(self.failed_step_ranges.iter().map(name), "--report")
    }
}
