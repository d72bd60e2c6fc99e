//! Notices a stuck or dead input, which reads as a codeword of equal bits.
//!
//! A transmitter may really send that word. So such a frame is held against the frames that
//! decoded before it, or else after it: it is stuck if it lacks their noise or their level.

use std::array::from_fn;
use std::collections::VecDeque;

use crate::link::Verdict;
use crate::receiver::{Warning, WarningKind};
use crate::{AnyCode, Samples};

/// How many pairs of samples every frame gives, and how many more one that seems still.
const PAIRS: usize = 16;
const MORE_PAIRS: usize = 64;
/// Between the two of a pair. A stuck symbol repeats its LLRs, so its bits must divide this.
const LAGS: [usize; 3] = [2520, 120, 12];
/// Samples that differ by this share of their size count as equal.
const TOLERANCE: f32 = 0.03;
/// Without noise, more pairs than this have one magnitude, even among a large constellation's.
const NOISELESS_PURITY: f32 = 0.3;
/// A signal of two levels with little noise is more even than this.
const TWO_LEVEL_EVENNESS: f32 = 0.85;
/// Where frames have so many errors, chance leaves one in 10¹⁰ without any.
const MANY_ERRORS: f32 = 24.0;
/// How many frames wait for one that they can be held against.
const MAX_WAITING: usize = 1 << 16;

/// A few of a frame's samples, summed up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Glimpse {
    /// The mean magnitude.
    level: f32,
    /// The mean magnitude over the largest.
    evenness: f32,
    /// The share of the pairs that have one magnitude.
    purity: f32,
    /// Whether nearly all pairs have one value, other than zero.
    still: bool,
}

fn are_equal(a: f32, b: f32) -> bool {
    (a == b) | ((a - b).abs() < TOLERANCE * a.abs())
}

#[derive(Clone, Copy)]
struct Frame {
    number: u64,
    glimpse: Glimpse,
    corrected: Option<u32>,
    /// Whether it decoded to equal bits.
    constant: bool,
}

/// Running means over the frames that decoded.
#[derive(Clone, Copy)]
struct Usual {
    level: f32,
    evenness: f32,
    purity: f32,
    corrected: f32,
}

impl Usual {
    fn condemns(self, frame: Frame) -> bool {
        let Glimpse { level, still, .. } = frame.glimpse;
        let ratio = (level / self.level).max(self.level / level);
        // Equal symbols are the outermost or the innermost, and so have other LLRs and fewer errors.
        let many = if still {
            MANY_ERRORS
        } else {
            2.0 * MANY_ERRORS
        };
        let is_flawless = frame.corrected == Some(0) && self.corrected >= many;
        let leeway = match frame.corrected {
            _ if still && self.evenness > TWO_LEVEL_EVENNESS => 1.25,
            Some(0) => 4.0,
            _ => 8.0,
        };
        (still || frame.constant) && (is_flawless || ratio > leeway && ratio.is_finite())
            || still && self.purity < NOISELESS_PURITY
    }
}

#[derive(Clone)]
pub(super) struct StuckWatch {
    unit_bits: usize,
    unit_name: &'static str,
    message_bytes: usize,
    seen: u64,
    usual: Option<Usual>,
    waiting: Vec<Frame>,
    stuck: u64,
    first_and_last: Option<[u64; 2]>,
    /// Frames that were still, with nothing to hold them against.
    unjudged: u64,
}

impl StuckWatch {
    pub fn new(code: &AnyCode) -> Self {
        Self {
            unit_bits: code.codeword_bits(),
            unit_name: code.unit_name(),
            message_bytes: code.message_bits() / 8,
            seen: 0,
            usual: None,
            waiting: Vec::new(),
            stuck: 0,
            first_and_last: None,
            unjudged: 0,
        }
    }

    pub fn glimpse(&self, samples: Samples) -> Glimpse {
        let len = self.unit_bits;
        match samples {
            Samples::I8(all) if all.len() >= len => self.glimpse_of(|index| all[index].into()),
            Samples::F32(all) if all.len() >= len => self.glimpse_of(|index| all[index]),
            Samples::Bits(bits) if 8 * bits.len() >= len => self
                .glimpse_of(|index| 1.0 - 2.0 * f32::from(bits[index / 8] >> (7 - index % 8) & 1)),
            _ => Glimpse::default(),
        }
    }

    fn glimpse_of(&self, sample: impl Fn(usize) -> f32) -> Glimpse {
        let fits = |lag: &usize| 8 * lag <= self.unit_bits;
        let lag = LAGS.into_iter().find(fits).unwrap_or(1);
        let Some(middle) = (self.unit_bits - lag)
            .checked_sub(PAIRS)
            .map(|room| room / 2)
        else {
            return Glimpse::default();
        };
        let [first, second] = [middle, middle + lag]
            .map(|start| from_fn::<_, PAIRS, _>(|index| sample(start + index)));
        let (mut sums, mut peaks, mut pure, mut equal) = ([0.0; 4], [0.0f32; 4], 0u32, 0u32);
        for (index, (a, b)) in first.into_iter().zip(second).enumerate() {
            let size = if a.is_finite() { a.abs() } else { 0.0 };
            sums[index % 4] += size;
            peaks[index % 4] = peaks[index % 4].max(size);
            pure += u32::from(are_equal(a.abs(), b.abs()));
            equal += u32::from(are_equal(a, b));
        }
        let level = sums.iter().sum::<f32>() / PAIRS as f32;
        let is_equal = |pair: &usize| {
            let index = pair * (self.unit_bits - lag) / MORE_PAIRS;
            are_equal(sample(index), sample(index + lag))
        };
        Glimpse {
            level,
            evenness: level / peaks.into_iter().fold(0.0, f32::max),
            purity: pure as f32 / PAIRS as f32,
            still: 4 * equal as usize >= 3 * PAIRS
                && level > 0.0
                && 8 * (0..MORE_PAIRS).filter(is_equal).count() >= 7 * MORE_PAIRS,
        }
    }

    fn is_constant(&self, message: &[u8]) -> bool {
        let whole = &message[..self.message_bytes];
        let mut some = whole.iter().step_by(whole.len() / 32 + 1);
        matches!(whole, [0 | 0xff, _, _, _, ..]) && some.all(|&byte| byte == whole[0])
    }

    /// Takes the frame whose verdict is the last of `verdicts`, and marks those that are stuck.
    pub fn judge(
        &mut self,
        glimpse: Glimpse,
        message: &[u8],
        corrected: Option<u32>,
        verdicts: &mut VecDeque<Verdict>,
    ) {
        let frame = Frame {
            number: self.seen,
            glimpse,
            corrected,
            constant: corrected.is_some() && self.is_constant(message),
        };
        self.seen += 1;
        if self.usual.is_some_and(|usual| usual.condemns(frame)) {
            self.mark(frame, verdicts);
        } else if glimpse.still || frame.constant && corrected == Some(0) {
            self.waiting.extend(self.usual.is_none().then_some(frame));
        } else if let Some(corrected) = corrected.filter(|_| glimpse.level.is_normal()) {
            let usual = self.learn(glimpse, corrected as f32);
            for frame in std::mem::take(&mut self.waiting) {
                if usual.condemns(frame) {
                    self.mark(frame, verdicts);
                }
            }
        }
        if self.open() >= MAX_WAITING {
            self.finish();
        }
    }

    fn learn(&mut self, glimpse: Glimpse, corrected: f32) -> Usual {
        let (level, evenness, purity) = (glimpse.level, glimpse.evenness, glimpse.purity);
        let usual = self.usual.get_or_insert(Usual {
            level,
            evenness,
            purity,
            corrected,
        });
        usual.level += (level - usual.level) / 8.0;
        usual.evenness += (evenness - usual.evenness) / 8.0;
        usual.purity += (purity - usual.purity) / 8.0;
        // It falls faster than it rises, so that one burst does not make clean frames unusual.
        let pace = if corrected < usual.corrected {
            2.0
        } else {
            32.0
        };
        usual.corrected += (corrected.min(4.0 * MANY_ERRORS) - usual.corrected) / pace;
        *usual
    }

    fn mark(&mut self, frame: Frame, verdicts: &mut VecDeque<Verdict>) {
        let index = verdicts.len() - (self.seen - frame.number) as usize;
        verdicts[index] = Verdict::Stuck;
        self.stuck += 1;
        self.first_and_last.get_or_insert([frame.number; 2])[1] = frame.number;
    }

    /// How many of the latest frames wait for a verdict.
    pub fn open(&self) -> usize {
        let first = self.waiting.first();
        first.map_or(0, |frame| (self.seen - frame.number) as usize)
    }

    /// Gives the frames that wait the benefit of the doubt.
    pub fn finish(&mut self) {
        let passes = |frame: &Frame| frame.glimpse.still && frame.corrected.is_some();
        self.unjudged += self.waiting.drain(..).filter(passes).count() as u64;
    }

    pub fn warning(&self) -> Option<Warning> {
        let unit = self.unit_name;
        let text = match (self.first_and_last, self.unjudged) {
            (Some([first, last]), _) => {
                let place = match self.stuck {
                    1 => format!("{unit} {first}"),
                    count => format!("{count} {unit}s, from {unit} {first} to {last}"),
                };
                format!(
                    "the input is stuck or dead in {place}: the samples hardly change, and lack \
                     the noise or the level of the other {unit}s. What they decode to was not sent"
                )
            }
            (None, 0) => return None,
            (None, count) => format!(
                "the samples are constant in {count} {unit}s. Unless a codeword of equal bits was \
                 sent without noise, the input is stuck"
            ),
        };
        Some(Warning::plain(WarningKind::Stuck, text))
    }
}
