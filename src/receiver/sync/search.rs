//! The offsets at which a code's lines fit a capture.

use super::beliefs::beliefs;
use super::lines::{LANES, Line, Scorer};
use super::race::race;
use crate::code::coupling::Place;
use crate::code::ofec::line::sources;
use crate::stream::StreamCode;
use crate::{AnyCode, Code};

/// Where a frame or a step may start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    /// Which of the versions of the capture.
    pub version: usize,
    /// In samples, below the length of a frame or step.
    pub offset: usize,
    pub certain: bool,
}

/// The likeliest starts in several `versions` of one capture's samples. `work` bounds the number
/// of vector steps.
pub(super) fn search(code: &AnyCode, versions: &[Vec<f32>], work: usize) -> Vec<Start> {
    let component = match code {
        AnyCode::Product(code) => code.component(),
        AnyCode::Stream(code) => code.coupling().component(),
    };
    // Where the complement of a line is a line, a version's negative has nothing to add.
    let columns = &component.bdd().columns;
    let is_blind_to_sign = columns.iter().fold(0, |sum, column| sum ^ column) == 0;
    let is_new = |&version: &usize| {
        let is_negative = |other: &Vec<f32>| {
            let mut pairs = other.iter().zip(&versions[version]);
            !pairs.any(|(&a, &b)| a > 0.0 && b > 0.0 || a < 0.0 && b < 0.0)
        };
        !(is_blind_to_sign && versions[..version].iter().any(is_negative))
    };
    let kept: Vec<usize> = (0..versions.len()).filter(is_new).collect();

    let (len, padding) = (versions[0].len(), 2 * (code.codeword_bits() + LANES));
    let believe = |&version: &usize| beliefs(&versions[version], code.rate(), padding);
    let versions: Vec<_> = kept.iter().map(believe).collect();
    let mut starts = match code {
        AnyCode::Product(code) => in_product(code, &versions, len, work),
        AnyCode::Stream(code) => in_stream(code, &versions, len, work),
    };
    for start in &mut starts {
        start.version = kept[start.version];
    }
    starts
}

/// How many lines `work` pays for. Decoding the trials costs about as much as 512 positions.
fn budget(work: usize, n: usize) -> usize {
    work / (n + 512)
}

/// Leaves the first `count` lanes in the race.
fn first_lanes(mut evidence: [f32; LANES], count: usize) -> [f32; LANES] {
    evidence[count.min(LANES)..].fill(f32::NEG_INFINITY);
    evidence
}

/// The rows tell where in a row the capture starts, and then the columns tell in which row.
fn in_product(code: &Code, versions: &[Vec<i16>], len: usize, work: usize) -> Vec<Start> {
    let n = code.n();
    let mut scorer = Scorer::new(code.component());
    let mut budget = budget(work, n);
    let line = |stride: usize| (0..n).map(|i| Some((i * stride) as u32)).collect::<Line>();
    let (row, column, groups) = (line(1), line(n), n.div_ceil(LANES));

    let count = versions.len() * groups;
    let phases = race(count, len / n, &mut budget, |group, line| {
        let (beliefs, phase) = (&versions[group / groups], group % groups * LANES);
        first_lanes(
            scorer.evidence(&beliefs[line * n + phase..], &row),
            n - phase,
        )
    });
    let start = |hypothesis: usize| {
        let phase = phases[hypothesis / n];
        Start {
            version: phase.group / groups,
            offset: hypothesis % n * n + phase.group % groups * LANES + phase.lane,
            certain: phase.certain,
        }
    };

    // Here the lanes are neighbouring columns, and all speak for one hypothesis.
    let lines = len / (n * n) * groups;
    let rows = race(phases.len() * n, lines, &mut budget, |hypothesis, line| {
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
fn in_stream(code: &StreamCode, versions: &[Vec<i16>], len: usize, work: usize) -> Vec<Start> {
    let (step, lines) = (code.step_bits(), stream_lines(code));
    let component = code.coupling().component();
    let (mut scorer, mut budget) = (Scorer::new(component), budget(work, component.n()));
    let groups = step.div_ceil(LANES);
    let count = (len / step).saturating_sub(code.memory()) * lines.len();
    let leaders = race(
        versions.len() * groups,
        count,
        &mut budget,
        |group, line| {
            let (beliefs, offset) = (&versions[group / groups], group % groups * LANES);
            let origin = line / lines.len() * step + offset;
            let evidence = scorer.evidence(&beliefs[origin..], &lines[line % lines.len()]);
            first_lanes(evidence, step - offset)
        },
    );
    let starts = leaders.into_iter().map(|leader| Start {
        version: leader.group / groups,
        offset: leader.group % groups * LANES + leader.lane,
        certain: leader.certain,
    });
    starts.collect()
}

/// The lines of the first step that has no known front, from the start of the stream.
fn stream_lines(code: &StreamCode) -> Vec<Line> {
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
            (step as usize / steps * step_bits + sent[part * coupling.step_bits() + index]) as u32
        };
        let samples = (0..coupling.n()).map(|position| coupling.sample(place(position)));
        samples.map(|sample| sample.map(distance)).collect()
    };
    (0..code.encoders() * steps * coupling.lines)
        .map(line)
        .collect()
}
