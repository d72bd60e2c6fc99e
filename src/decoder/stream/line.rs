//! A whole oFEC line: its four encoders' streams side by side, each on a core if there is one.

use std::sync::Mutex;

use super::report::{Decoded, StepReport};
use super::strand::{Extras, Strand};
use crate::code::ofec::line::{self, ENCODERS, Line, PERIOD_STEPS};
use crate::rules::window::{Arrival, WindowRules};
use crate::schedule::{Workers, lock};

struct Branch {
    strand: Strand,
    /// For each of its samples in a period: the index on the line.
    places: Vec<u32>,
    samples: Vec<i8>,
    /// Its steps that have left, until they fill a period.
    out: Decoded,
}

pub(super) struct LineStrands {
    branches: Vec<Mutex<Branch>>,
    sources: Vec<u32>,
    codewords: Vec<u8>,
}

impl LineStrands {
    pub fn new(rules: &WindowRules, format: Line, strand: impl Fn(usize) -> Strand) -> Self {
        let sources: Vec<u32> = line::sources(format).map(|source| source as u32).collect();
        let mut places = vec![0; sources.len()];
        for (index, &source) in sources.iter().enumerate() {
            places[source as usize] = index as u32;
        }
        let branch = |(encoder, places): (usize, &[u32])| {
            Mutex::new(Branch {
                strand: strand(encoder),
                places: places.to_vec(),
                samples: vec![0; rules.coupling().step_bits()],
                out: Decoded::default(),
            })
        };
        Self {
            branches: places
                .chunks(places.len() / ENCODERS)
                .enumerate()
                .map(branch)
                .collect(),
            sources,
            codewords: Vec::new(),
        }
    }

    pub fn reset(&mut self, joined: bool) {
        for branch in &self.branches {
            let mut branch = lock(branch);
            branch.strand.reset(joined);
            branch.out.clear();
        }
    }

    fn for_each(&self, workers: Option<&Workers>, work: impl Fn(&mut Branch) + Sync) {
        let share = |first: usize, step: usize| {
            for branch in self.branches.iter().skip(first).step_by(step) {
                work(&mut lock(branch));
            }
        };
        match workers {
            Some(workers) => workers.run(|index, _| share(index, workers.count())),
            None => share(0, 1),
        }
    }

    /// Decodes one period, or without one all that is still in the windows.
    pub fn decode(
        &mut self,
        rules: &WindowRules,
        extras: Extras,
        workers: Option<&Workers>,
        period: Option<&Arrival>,
        out: &mut Decoded,
    ) {
        self.for_each(
            workers,
            |Branch {
                 strand,
                 places,
                 samples,
                 out,
             }| {
                let Some(period) = period else {
                    return strand.drain(rules, extras, out);
                };
                for places in places.chunks_exact(samples.len()) {
                    for (sample, &place) in samples.iter_mut().zip(places) {
                        *sample = period.samples[place as usize];
                    }
                    strand.tick(
                        rules,
                        extras,
                        Some(&Arrival {
                            samples,
                            levels: period.levels,
                            upcoming: &[],
                        }),
                        out,
                    );
                }
            },
        );
        for branch in &self.branches {
            let branch = &mut lock(branch).out;
            out.arrivals.append(&mut branch.arrivals);
            out.stages.append(&mut branch.stages);
        }
        while lock(&self.branches[0]).out.reports.len() >= PERIOD_STEPS {
            self.join_period(rules, extras, out);
        }
    }

    /// Moves the oldest period from the branches to `out`.
    fn join_period(&mut self, rules: &WindowRules, extras: Extras, out: &mut Decoded) {
        let (code, start) = (&rules.code, out.messages.len());
        out.messages.resize(start + code.message_bytes(), 0);
        let mut report = StepReport {
            success: true,
            ..StepReport::default()
        };
        for (encoder, branch) in self.branches.iter().enumerate() {
            let branch = &mut lock(branch).out;
            let share = branch.messages.drain(..code.message_bytes() / ENCODERS);
            line::collect(share.as_slice(), encoder, &mut out.messages[start..]);
            if extras.codewords {
                self.codewords
                    .extend(branch.codewords.drain(..code.step_bytes() / ENCODERS));
            }
            for part in branch.reports.drain(..PERIOD_STEPS) {
                report.step = part.step / PERIOD_STEPS as u64;
                report.success &= part.success;
                report.corrected_bits += part.corrected_bits;
                report.open_lines += part.open_lines;
                report.gave_back |= part.gave_back;
                report.head |= part.head;
                report.tail |= part.tail;
            }
        }
        out.reports.push(report);
        let start = out.codewords.len();
        out.codewords.resize(start + self.codewords.len(), 0);
        line::interleave(&self.sources, &self.codewords, &mut out.codewords[start..]);
        self.codewords.clear();
    }
}
