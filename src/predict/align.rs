//! Finds what each received polarisation carries. The delay and the phase come from the first
//! symbols that match, and are then held, so that a later slip shows as the damage that it is.

use std::ops::Range;

use serde::Serialize;

use super::correlate::{Peak, peaks};
use super::{Complex, refuse};
use crate::Error;

const PROBE_SYMBOLS: usize = 2048;
/// A match explains this share of a probe's power, and this many times what chance does.
const MIN_SHARE: f32 = 0.2;
const MIN_TIMES_CHANCE: f32 = 36.0;
/// The gain is refined over the blocks whose own is within this share of the first.
const GAIN_BLOCK: usize = 256;
const GAIN_TOLERANCE: f32 = 0.3;
const MOST_SAMPLES_A_SYMBOL: usize = 4;

/// How a received polarisation follows from a sent one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Match {
    /// The sent polarisation: 0 for X, 1 for Y.
    pub source: usize,
    /// Received symbol i is sent symbol i − `delay`, modulo the pattern's length.
    pub delay: i64,
    /// Whether the sent symbols were conjugated, as when I and Q are exchanged.
    pub conjugated: bool,
    /// The gain's magnitude.
    pub gain: f64,
    /// Its angle, anticlockwise.
    pub phase_degrees: f64,
}

/// received = `gain` · sent + `offset`.
#[derive(Clone, Copy)]
struct Response {
    gain: Complex,
    offset: Complex,
    /// The share of the received power that it explains.
    share: f32,
}

impl Response {
    /// By least squares, from pairs of a sent and a received symbol.
    fn fit(pairs: impl Iterator<Item = (Complex, Complex)>) -> Self {
        type Wide = rustfft::num_complex::Complex64;
        let (mut sent, mut received, mut mixed) = (Wide::ZERO, Wide::ZERO, Wide::ZERO);
        let (mut count, mut sent_power, mut received_power) = (0.0, 0.0, 0.0);
        for pair in pairs {
            let [x, y] = [pair.0, pair.1].map(|s| Wide::new(s.re.into(), s.im.into()));
            (sent, received, mixed) = (sent + x, received + y, mixed + y * x.conj());
            sent_power += x.norm_sqr();
            received_power += y.norm_sqr();
            count += 1.0;
        }
        sent_power -= sent.norm_sqr() / count;
        received_power -= received.norm_sqr() / count;
        let gain = (mixed - received * sent.conj() / count) / sent_power;
        let narrow = |wide: Wide| Complex::new(wide.re as f32, wide.im as f32);
        Self {
            gain: narrow(gain),
            offset: narrow((received - gain * sent) / count),
            // `max` also turns the NaN of constant symbols into zero.
            share: (gain.norm_sqr() * sent_power / received_power).max(0.0) as f32,
        }
    }
}

/// A received polarisation beside the pattern that it carries.
pub(super) struct Aligned<'a> {
    received: &'a [Complex],
    pattern: &'a [Complex],
    pub source: usize,
    /// The pattern's index of the first received symbol.
    shift: usize,
    conjugated: bool,
    response: Response,
    /// The received symbols that have a sent one: all, if the pattern loops.
    pub span: Range<usize>,
}

impl<'a> Aligned<'a> {
    fn find(received: &'a [Complex], sent: &'a [Vec<Complex>], own: usize) -> Option<Self> {
        let length = PROBE_SYMBOLS.min(received.len()).min(2 * sent[0].len());
        let least = MIN_SHARE.max(MIN_TIMES_CHANCE / length.min(sent[0].len()) as f32);
        let last = received.len() - length;
        // An equaliser may take a while to converge.
        let mut starts = vec![0, length, 4 * length, last / 4, last / 2, last];
        starts.retain(|&start| start <= last);
        starts.sort_unstable();
        starts.dedup();
        starts.into_iter().find_map(|start| {
            let probe = &received[start..][..length];
            let mut probes = vec![probe.to_vec()];
            if sent.iter().flatten().any(|symbol| symbol.im != 0.0) {
                probes.push(probe.iter().map(Complex::conj).collect());
            }
            let mut best = (Peak::default(), 0, false);
            // Y is often a delayed copy of X, and then nothing is exchanged.
            for source in (0..sent.len()).map(|index| (index + own) % sent.len()) {
                for (way, peak) in peaks(&probes, &sent[source]).into_iter().enumerate() {
                    if peak.share > 1.05 * best.0.share {
                        best = (peak, source, way == 1);
                    }
                }
            }
            let (peak, source, conjugated) = best;
            let period = sent[source].len();
            let found = Self {
                received,
                pattern: &sent[source],
                source,
                shift: (peak.start + period - start % period) % period,
                conjugated,
                response: Response::fit(std::iter::empty()),
                span: 0..received.len(),
            };
            (peak.share >= least).then(|| found.settled(start..start + length))
        })
    }

    /// The pattern's index of a received symbol.
    pub fn sent_index(&self, index: usize) -> usize {
        (index + self.shift) % self.pattern.len()
    }

    fn pairs(&self, range: Range<usize>) -> impl Iterator<Item = (Complex, Complex)> {
        let rest = &self.pattern[self.sent_index(range.start)..];
        let sent = rest.iter().chain(self.pattern.iter().cycle());
        let straight = |y: &Complex| if self.conjugated { y.conj() } else { *y };
        sent.copied().zip(self.received[range].iter().map(straight))
    }

    /// The run of the pattern that holds a received symbol.
    fn run_at(&self, index: usize) -> Range<usize> {
        let before = self.sent_index(index);
        let end = index + self.pattern.len() - before;
        index.saturating_sub(before)..end.min(self.received.len())
    }

    /// Finds the span and the gain, given that `probe` matches.
    fn settled(mut self, probe: Range<usize>) -> Self {
        let within = |run: &Range<usize>| run.start.max(probe.start)..run.end.min(probe.end);
        let weight = |run: &Range<usize>| {
            (Response::fit(self.pairs(within(run))).share * within(run).len() as f32) as usize
        };
        let runs = [probe.end - 1, probe.start.midpoint(probe.end), probe.start];
        let runs = runs.into_iter().map(|index| self.run_at(index));
        let home = runs.max_by_key(weight).expect("there are three");
        self.response = Response::fit(self.pairs(within(&home)));

        let before = home.start.saturating_sub(PROBE_SYMBOLS)..home.start;
        let after = home.end..self.received.len().min(home.end + PROBE_SYMBOLS);
        if !self.carries_pattern(before) && !self.carries_pattern(after) {
            self.span = home;
        }

        let first = self.response.gain;
        let starts = self.span.clone().step_by(GAIN_BLOCK);
        let blocks = starts.map(|start| start..self.span.end.min(start + GAIN_BLOCK));
        let steady = blocks.filter(|block| {
            let gain = Response::fit(self.pairs(block.clone())).gain;
            (gain - first).norm() < GAIN_TOLERANCE * first.norm()
        });
        let refined = Response::fit(steady.flat_map(|block| self.pairs(block)));
        if refined.share > 0.0 {
            self.response = refined;
        }
        self
    }

    fn carries_pattern(&self, range: Range<usize>) -> bool {
        if range.len() >= GAIN_BLOCK {
            return Response::fit(self.pairs(range)).share >= MIN_SHARE;
        }
        // So few symbols correlate by chance, so they must have the known gain too.
        let Response { gain, offset, .. } = self.response;
        let excess = |(x, y): (Complex, Complex)| {
            (y - offset - gain * x).norm_sqr() - 0.5 * (gain * x).norm_sqr()
        };
        self.pairs(range).map(excess).sum::<f32>() < 0.0
    }

    /// The received symbols of `range`, in the units of the sent ones.
    pub fn corrected(&self, range: Range<usize>) -> impl Iterator<Item = Complex> {
        let (offset, inverse) = (self.response.offset, self.response.gain.inv());
        self.pairs(range).map(move |(_, y)| (y - offset) * inverse)
    }

    /// `units` is the size of a received unit in sent ones.
    pub fn describe(&self, units: f64) -> Match {
        let (shift, period) = (self.shift as i64, self.pattern.len() as i64);
        let gain = self.response.gain;
        let angle = if self.conjugated { gain.conj() } else { gain }.arg();
        Match {
            source: self.source,
            delay: match (self.span.start, self.span.len() < self.received.len()) {
                (0, true) => -shift,
                (0, false) if 2 * shift <= period => -shift,
                (0, false) => period - shift,
                (start, _) => start as i64,
            },
            conjugated: self.conjugated,
            gain: f64::from(gain.norm()) * units,
            phase_degrees: f64::from(angle).to_degrees() + 0.0,
        }
    }
}

/// Aligns each received polarisation, or says why that cannot be done.
pub(super) fn align<'a>(
    received: &'a [Vec<Complex>],
    sent: &'a [Vec<Complex>],
) -> Result<Vec<Aligned<'a>>, Error> {
    let mut all = Vec::new();
    for (own, symbols) in received.iter().enumerate() {
        match Aligned::find(symbols, sent, own) {
            Some(aligned) => all.push(aligned),
            None if own == 0 => return refuse(why_unmatched(symbols, sent)),
            None => return refuse("polarisation X matches the sent symbols, but Y matches none"),
        }
    }
    if let [x, y] = &all[..]
        && (x.source, x.shift) == (y.source, y.shift)
        && sent.first() != sent.get(1)
        && sent.len() == 2
    {
        return refuse(
            "both received polarisations carry the same sent one, as when an equaliser converges \
             on one source twice",
        );
    }
    Ok(all)
}

fn why_unmatched(received: &[Complex], sent: &[Vec<Complex>]) -> String {
    for step in 2..=MOST_SAMPLES_A_SYMBOL.min(received.len() / 32) {
        let thinned = received.iter().copied().step_by(step).take(PROBE_SYMBOLS);
        let later = received.iter().copied().skip(step / 2).step_by(step);
        let phases: [Vec<Complex>; 2] = [thinned.collect(), later.take(PROBE_SYMBOLS).collect()];
        if (phases.iter()).any(|symbols| Aligned::find(symbols, sent, 0).is_some()) {
            return format!(
                "it has {step} samples a symbol: filter it, and keep one sample of each symbol"
            );
        }
    }
    "the received and the sent values do not match at any delay: they are of different runs, or \
     the signal still needs equalising or carrier recovery"
        .into()
}
