//! The offsets at which a code's lines fit a capture.

use std::ops::Range;

use super::beliefs::beliefs;
use super::lines::{LANES, LinePositions, Scorer};
use super::race::race;
use crate::code::coupling::Place;
use crate::code::ofec::line::sources;
use crate::component::Component;
use crate::stream::StreamCode;
use crate::{AnyCode, Code};

/// Where a frame or a step may start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    /// Which of the versions of the capture.
    pub version: usize,
    /// In samples.
    pub offset: usize,
    pub certain: bool,
}

/// Demapping and ranking a sample costs about as much as this many vector steps.
const WORK_PER_SAMPLE: usize = 6;

/// Several versions of one capture's samples. The `work` of its methods counts vector steps.
pub(super) struct Search {
    code: AnyCode,
    /// The numbers of the versions that have something to tell, and their beliefs.
    kept: Vec<usize>,
    versions: Vec<Vec<i16>>,
    len: usize,
    period: usize,
}

impl Search {
    /// For frames or steps that start every `period` samples.
    pub fn new(code: &AnyCode, versions: &[Vec<f32>], period: usize, work: &mut usize) -> Self {
        // Where the complement of a line is a line, a version's negative has nothing to add.
        let is_new = |&version: &usize| {
            let is_negative = |other: &Vec<f32>| {
                let mut pairs = other.iter().zip(&versions[version]);
                !pairs.any(|(&a, &b)| a > 0.0 && b > 0.0 || a < 0.0 && b < 0.0)
            };
            !(is_blind_to_sign(code) && versions[..version].iter().any(is_negative))
        };
        let kept: Vec<usize> = (0..versions.len()).filter(is_new).collect();
        let len = versions[0].len();
        let padding = 2 * (period.min(len + code.codeword_bits()) + LANES);
        let believe = |&version: &usize| beliefs(&versions[version], code.rate(), padding);
        *work = work.saturating_sub(WORK_PER_SAMPLE * len * versions.len());
        Self {
            code: code.clone(),
            versions: kept.iter().map(believe).collect(),
            kept,
            len,
            period,
        }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The likeliest starts within the first period, by the first `len` samples.
    pub fn periodic(&self, len: usize, work: &mut usize) -> Vec<Start> {
        self.spend(work, |budget| match &self.code {
            AnyCode::Product(code) => in_product(code, &self.versions, 0..len, 0..len, budget),
            AnyCode::Stream(code) => in_stream(code, &self.versions, len, self.period, budget),
        })
    }

    /// The likeliest starts of a single frame that holds sample `inside`, and most around it.
    pub fn frame_around(&self, inside: usize, work: &mut usize) -> Vec<Start> {
        let (Some(code), frame) = (self.code.product(), self.code.codeword_bits()) else {
            return Vec::new();
        };
        let rows = inside - frame / 4..inside + frame / 4;
        let first = inside.saturating_sub(frame);
        self.spend(work, |budget| {
            in_product(code, &self.versions, rows, first..first + frame, budget)
        })
    }

    /// Gives `search` the number of lines that `work` pays for.
    fn spend(&self, work: &mut usize, search: impl FnOnce(&mut usize) -> Vec<Start>) -> Vec<Start> {
        // Decoding the trials costs about as much as 512 positions.
        let price = component(&self.code).n() + 512;
        let mut budget = *work / price;
        let mut starts = search(&mut budget);
        *work = budget * price;
        for start in &mut starts {
            start.version = self.kept[start.version];
        }
        starts
    }
}

pub(super) fn product_line(n: usize, first: usize, stride: usize) -> LinePositions {
    (0..n).map(|i| Some((first + i * stride) as u32)).collect()
}

/// Leaves the first `count` lanes in the race.
pub(super) fn first_lanes(mut evidence: [f32; LANES], count: usize) -> [f32; LANES] {
    evidence[count.min(LANES)..].fill(f32::NEG_INFINITY);
    evidence
}

/// The samples in `rows` tell where in a row a frame starts, and then the columns of the `frames`
/// tell in which row.
fn in_product(
    code: &Code,
    versions: &[Vec<i16>],
    rows: Range<usize>,
    frames: Range<usize>,
    budget: &mut usize,
) -> Vec<Start> {
    let n = code.n();
    let mut scorer = Scorer::new(code.component());
    let (row, column) = (product_line(n, 0, 1), product_line(n, 0, n));
    let groups = n.div_ceil(LANES);
    let (first_row, earliest) = (rows.start / n, frames.start / n * n);

    let count = versions.len() * groups;
    let phases = race(count, rows.len() / n, budget, |group, line| {
        let (beliefs, phase) = (&versions[group / groups], group % groups * LANES);
        first_lanes(
            scorer.evidence(&beliefs[(first_row + line) * n + phase..], &row),
            n - phase,
        )
    });
    let start = |hypothesis: usize| {
        let phase = phases[hypothesis / n];
        Start {
            version: phase.group / groups,
            offset: earliest + hypothesis % n * n + phase.group % groups * LANES + phase.lane,
            certain: phase.certain,
        }
    };

    // Here the lanes are neighbouring columns, and all speak for one hypothesis.
    let lines = frames.len() / (n * n) * groups;
    let rows = race(phases.len() * n, lines, budget, |hypothesis, line| {
        let (start, first) = (start(hypothesis), line % groups * LANES);
        let origin = line / groups * n * n + start.offset + first;
        let evidence = scorer.evidence(&versions[start.version][origin..], &column);
        first_lanes([evidence.iter().take(n - first).sum(); LANES], 1)
    });
    let starts = rows.into_iter().map(|row| {
        let start = start(row.group);
        let certain = start.certain && row.certain;
        Start { certain, ..start }
    });
    starts.collect()
}

/// A stream's lines reach into earlier steps, so every offset within a step is tried.
fn in_stream(
    code: &StreamCode,
    versions: &[Vec<i16>],
    len: usize,
    step: usize,
    budget: &mut usize,
) -> Vec<Start> {
    let lines = stream_lines(code, step);
    let component = code.coupling().component();
    let mut scorer = Scorer::new(component);
    let groups = step.div_ceil(LANES);
    let count = (len / step).saturating_sub(code.memory()) * lines.len();
    if count == 0 {
        return Vec::new();
    }
    let leaders = race(versions.len() * groups, count, budget, |group, line| {
        let (beliefs, offset) = (&versions[group / groups], group % groups * LANES);
        let origin = line / lines.len() * step + offset;
        let evidence = scorer.evidence(&beliefs[origin..], &lines[line % lines.len()]);
        first_lanes(evidence, step - offset)
    });
    let starts = leaders.into_iter().map(|leader| Start {
        version: leader.group / groups,
        offset: leader.group % groups * LANES + leader.lane,
        certain: leader.certain,
    });
    starts.collect()
}

/// The lines of the first step that has no known front, from the start of a stream whose
/// steps start every `period` samples.
pub(super) fn stream_lines(code: &StreamCode, period: usize) -> Vec<LinePositions> {
    let (coupling, step_bits, steps) = (code.coupling(), code.step_bits(), code.encoder_steps());
    // Where each bit of the encoders' outputs is sent within a step.
    let mut sent: Vec<usize> = (0..step_bits).collect();
    for (index, source) in code.line().into_iter().flat_map(sources).enumerate() {
        sent[source] = index;
    }
    let line = |index: usize| {
        let (part, line) = (index / coupling.lines, index % coupling.lines);
        let (encoder, step) = (part / steps, (code.memory() * steps + part % steps) as u64);
        let place = |position| Place {
            step,
            line,
            position,
        };
        let distance = |(step, index): (u64, usize)| {
            let part = encoder * steps + step as usize % steps;
            (step as usize / steps * period + sent[part * coupling.step_bits() + index]) as u32
        };
        let samples = (0..coupling.n()).map(|position| coupling.sample(place(position)));
        samples.map(|sample| sample.map(distance)).collect()
    };
    (0..code.encoders() * steps * coupling.lines)
        .map(line)
        .collect()
}

pub(super) fn component(code: &AnyCode) -> &Component {
    match code {
        AnyCode::Product(code) => code.component(),
        AnyCode::Stream(code) => code.coupling().component(),
    }
}

/// Whether the complement of a line is a line.
pub(in crate::receiver) fn is_blind_to_sign(code: &AnyCode) -> bool {
    let columns = &component(code).bdd().columns;
    columns.iter().fold(0, |sum, column| sum ^ column) == 0
}
