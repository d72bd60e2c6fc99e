//! The summary in words.

use std::fmt;

use super::{Stream, Summary, Symbols};

/// The text names this many runs of failed steps, or breaks.
const SHOWN_RUNS: usize = 8;

impl Summary {
    /// The lines of the text: a label and its value.
    fn lines(&self) -> Vec<(String, String)> {
        let (unit, mut lines) = (self.unit, Vec::new());
        let mut add = |label: &str, value: String| lines.push((label.into(), value));
        if let Some(alignment) = self.sync {
            add("sync", alignment.to_string());
        }
        if let Some(breaks) = self.breaks.as_ref().filter(|breaks| !breaks.is_empty()) {
            let places: Vec<String> = breaks.iter().map(|it| it.frame.to_string()).collect();
            add(
                "breaks",
                format!("at {unit} {}", listed(places, "the JSON")),
            );
        }
        add(&format!("{unit}s"), self.frames.to_string());
        for (label, value) in self.stream.iter().flat_map(Stream::parts) {
            add(label, value);
        }
        let kinds = [
            (self.misaligned_frames, "misaligned"),
            (self.stuck_frames, "stuck"),
        ];
        let kinds = kinds.into_iter().filter(|(count, _)| *count > 0);
        let mut remarks: Vec<_> = kinds
            .map(|(count, kind)| format!("{count} {kind}"))
            .collect();
        let failing = self
            .stream
            .as_ref()
            .filter(|stream| stream.failed_steps > 0);
        remarks.extend(failing.map(Stream::runs));
        let remark = match remarks.is_empty() {
            true => String::new(),
            false => format!(" ({})", remarks.join("; ")),
        };
        let in_all = self.stream.as_ref().map_or("", |_| " in all");
        add(
            &format!("failed {unit}s"),
            format!("{}{in_all}{remark}", self.failed_frames),
        );
        if self.fallback_frames > 0 {
            add("fallback frames", self.fallback_frames.to_string());
        }
        if let Some(stream) = &self.stream {
            add("latency", format!("{} bits", stream.latency_bits));
        }
        self.work.inspect(|work| add("work", work.to_string()));
        add("corrected bits", self.corrected_bits.to_string());
        if let Some(ber) = self.pre_fec_ber {
            let label = self.stream.as_ref().map_or("pre-FEC BER", |_| "input BER");
            add(label, format!("{ber:.2e} in the {unit}s that decoded"));
        }
        if let Some(Symbols { scale, sigma }) = self.symbols {
            add("symbols", format!("scale {scale:.3e}, σ {sigma:.3e}"));
        }
        if let (Some(ebn0), Some(esn0)) = (self.ebn0_db, self.esn0_db) {
            add(
                "estimated SNR",
                format!("Eb/N0 {ebn0:.2} dB, Es/N0 {esn0:.2} dB"),
            );
        }
        if let Some(errors) = &self.errors {
            let remark = match self.stream {
                Some(_) => "in all".into(),
                None => format!("(BER {:.2e})", errors.ber),
            };
            add("bit errors", format!("{} {remark}", errors.bit_errors));
            let (wrong, undetected) = (errors.frame_errors, errors.undetected_frame_errors);
            add(
                &format!("{unit} errors"),
                format!("{wrong} ({undetected} undetected)"),
            );
        }
        add("backend", self.backend.into());
        add(
            "time",
            format!("{:.2} s ({:.2} Gb/s)", self.seconds, self.info_gbps),
        );
        lines
    }
}

fn listed(mut names: Vec<String>, rest: &str) -> String {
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
        listed(
            self.failed_step_ranges.iter().map(name).collect(),
            "--report",
        )
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |(label, value): (String, String)| format!("{label:16}{value}");
        let lines: Vec<String> = self.lines().into_iter().map(line).collect();
        out.write_str(&lines.join("\n"))
    }
}
