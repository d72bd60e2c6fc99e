//! Takes the carrier off a frame, for each polarisation on its own.
//!
//! 1. The pilots give the frequency up to a multiple of their rate, and the training symbols that
//!    multiple.
//! 2. The pilots, smoothed as complex numbers, give the phase. Nothing is unwrapped, so this has
//!    no cycle slips, and one in the capture costs only the few pilots around it.
//! 3. In 16QAM, decisions correct that phase twice between pilots.

use std::f64::consts::TAU;

use num_complex::Complex64;
use wide::f64x2;

use super::FrameFormat;
use super::block::{Block, HALF, Rotation};
use super::known::{BLOCK, OPENING, PILOTS, TRAINING};
use super::pilots::{Track, View, correlation, direction, magnitude};
use super::tracker::Held;

/// The multiples of the pilots' rate that are tried either way, up to half the symbol rate.
const ALIASES: i32 = BLOCK as i32 / 2;
/// The distance in pilots over which the phase's wander is measured.
const WANDER_LAG: usize = 16;
/// In rad² from pilot to pilot. Less cannot be measured in one frame.
const LEAST_WANDER: f64 = 1e-4;
/// Caps the SNR of a signal without noise.
const LEAST_NOISE: f64 = 1e-10;

/// What a frame's pilots say of one polarisation.
#[derive(Default)]
pub(super) struct Carrier {
    /// In turns a symbol.
    pub frequency: f64,
    /// On each axis, against the levels that were sent.
    pub noise: f64,
    /// The variance of the phase's step from one pilot to the next.
    wander: f64,
    /// What takes the frequency off each pilot.
    spins: Vec<Complex64>,
    /// The pilots without it.
    still: Vec<Complex64>,
    /// What takes the phase off each of those. The last stands twice, to end its block.
    phasors: Vec<Complex64>,
    /// Of each subframe.
    gains: Vec<f64>,
    /// What takes the frequency off within a block.
    pub ramp: Block,
}

fn phasor(turns: f64) -> Complex64 {
    let (sin, cos) = libm::sincos(TAU * turns);
    Complex64::new(cos, sin)
}

fn turns(value: Complex64) -> f64 {
    libm::atan2(value.im, value.re) / TAU
}

/// The pole of the Wiener smoother for a random walk whose steps have `ratio` times the noise's
/// variance.
fn pole(ratio: f64) -> f64 {
    1.0 + ratio / 2.0 - (ratio + ratio * ratio / 4.0).sqrt()
}

/// That smoother, on two sequences at once: each step has to wait for the last.
#[inline(always)]
fn smooth(values: &mut [[f64; 2]], poles: [f64; 2]) {
    let (pole, mut state) = (f64x2::from_array(poles), f64x2::ZERO);
    for value in values.iter_mut() {
        state = state * pole + f64x2::from_array(*value) * (1.0 - pole);
        *value = state.to_array();
    }
    // This start makes the two passes one symmetric filter, up to the very end.
    state *= pole / (1.0 + pole);
    for value in values.iter_mut().rev() {
        state = state * pole + f64x2::from_array(*value) * (1.0 - pole);
        *value = state.to_array();
    }
}

/// The frequency among the aliases of `fine` that suits the training symbols best.
fn resolve_alias(view: View, held: &Held, track: Track, fine: f64) -> f64 {
    let coherent = (held.subframes.clone().zip(&held.pilots))
        .filter(|(_, pilots)| pilots[track.polarisation].is_coherent);
    let mut lags = [Complex64::ZERO; OPENING];
    for (subframe, _) in coherent {
        let opening = track.opening(view, subframe).map(direction);
        let known = &opening[..if subframe == 0 { OPENING } else { TRAINING }];
        for (lag, sum) in lags.iter_mut().enumerate().take(known.len()).skip(1) {
            *sum += correlation(known, lag);
        }
    }
    let power = |frequency: f64| {
        let turn = phasor(-frequency);
        lags.iter()
            .rev()
            .fold(Complex64::ZERO, |sum, lag| sum * turn + lag)
            .re
    };
    let aliases = (-ALIASES..ALIASES).map(|alias| fine + f64::from(alias) / BLOCK as f64);
    let best = aliases.map(|frequency| (frequency, power(frequency)));
    best.max_by(|a, b| a.1.total_cmp(&b.1))
        .map_or(fine, |best| best.0)
}

impl Carrier {
    #[inline(always)]
    pub fn estimate(&mut self, format: FrameFormat, view: View, held: &Held, polarisation: usize) {
        let subframes = || held.pilots.iter().map(|pilots| &pilots[polarisation]);
        let coherent = || subframes().filter(|pilots| pilots.is_coherent);
        let (mut near, mut far, mut energy) = (Complex64::ZERO, Complex64::ZERO, 0.0);
        for pilots in coherent() {
            near += correlation(&pilots.responses, 1) / (PILOTS - 1) as f64;
            far += correlation(&pilots.responses, WANDER_LAG) / (PILOTS - WANDER_LAG) as f64;
            energy += pilots
                .responses
                .iter()
                .map(Complex64::norm_sqr)
                .sum::<f64>()
                / PILOTS as f64;
        }
        let coarse = turns(coherent().map(|pilots| pilots.turn).sum());
        let lag = WANDER_LAG as f64;
        let per_block = coarse + turns(far * phasor(-coarse * lag)) / lag;
        self.frequency = resolve_alias(
            view,
            held,
            held.tracks[polarisation],
            per_block / BLOCK as f64,
        );
        let fading = libm::log(magnitude(near) / magnitude(far));
        self.wander = (2.0 * fading / (lag - 1.0)).clamp(LEAST_WANDER, 1.0);
        let jitter = ((energy / magnitude(near) - 1.0 - self.wander / 2.0) / 2.0).max(1e-6);

        let (mut spin, step) = (Complex64::ONE, phasor(-self.frequency));
        let mut ramp = Block::ZERO;
        for (i, q) in ramp.i.iter_mut().zip(&mut ramp.q) {
            (*i, *q) = (spin.re as f32, spin.im as f32);
            spin *= step;
        }
        self.ramp = ramp;

        let (mut spin, turn) = (Complex64::ONE, phasor(-per_block));
        let count = held.pilots.len() * PILOTS;
        self.spins.resize(count, spin);
        self.still.resize(count, spin);
        let within: [Complex64; PILOTS] = std::array::from_fn(|_| {
            let next = spin * turn;
            std::mem::replace(&mut spin, next)
        });
        let (mut first, across) = (Complex64::ONE, spin);
        let rows = self.spins.chunks_exact_mut(PILOTS);
        let rows = rows.zip(self.still.chunks_exact_mut(PILOTS));
        for ((spins, still), pilots) in rows.zip(subframes()) {
            for index in 0..PILOTS {
                spins[index] = first * within[index];
                still[index] = pilots.responses[index] * spins[index];
            }
            first *= across;
        }
        let mut smoothed: Vec<[f64; 2]> = self.still.iter().map(|it| [it.re, it.im]).collect();
        smooth(&mut smoothed, [pole(self.wander / jitter); 2]);
        self.phasors.resize(count, spin);
        for (phasor, &[re, im]) in self.phasors.iter_mut().zip(&smoothed) {
            *phasor = direction(Complex64::new(re, -im));
        }
        self.phasors.push(self.phasors[count - 1]);
        self.measure(format, subframes().map(|pilots| pilots.is_coherent));
    }

    /// Takes the gains and the noise from the pilots' radial part, which the phase hardly reaches.
    #[inline(always)]
    fn measure(&mut self, format: FrameFormat, coherent: impl Iterator<Item = bool>) {
        let level = f64::from(format.outer_level());
        let (mut means, mut spread) = (Vec::new(), 0.0);
        let subframes = self.still.chunks(PILOTS).zip(self.phasors.chunks(PILOTS));
        for ((responses, phasors), is_coherent) in subframes.zip(coherent) {
            let radial = responses
                .iter()
                .zip(phasors)
                .map(|(response, phasor)| (response * phasor).re);
            let (sum, squares) =
                radial.fold((0.0, 0.0), |(sum, squares), r| (sum + r, squares + r * r));
            let mean = sum / PILOTS as f64;
            let is_usable = is_coherent && mean > 0.0;
            if is_usable {
                spread += (squares - sum * mean) / (PILOTS - 1) as f64 / (mean * mean);
            }
            means.push(is_usable.then_some(mean / level));
        }
        let average = |means: &[Option<f64>]| {
            let count = means.iter().flatten().count();
            (count > 0).then(|| means.iter().flatten().sum::<f64>() / count as f64)
        };
        let usable = means.iter().flatten().count().max(1);
        self.noise = (2.0 * level * level * spread / usable as f64).max(LEAST_NOISE);
        self.gains.clear();
        self.gains.extend((0..means.len()).map(|at| {
            let around = &means[at.saturating_sub(2)..means.len().min(at + 3)];
            average(around).or(average(&means)).unwrap_or(1.0)
        }));
    }

    /// What takes gain and carrier off each block of the `nth` subframe that is held.
    #[inline(always)]
    pub fn rotations(&self, nth: usize, rotations: &mut [Rotation; PILOTS]) {
        let (first, scale) = (nth * PILOTS, self.gains[nth].recip());
        let narrow = |value: Complex64| [value.re as f32, value.im as f32];
        let spins = &self.spins[first..][..PILOTS];
        let phasors = &self.phasors[first..][..PILOTS + 1];
        for (index, rotation) in rotations.iter_mut().enumerate() {
            let spin = spins[index] * scale;
            let (start, end) = (phasors[index] * spin, phasors[index + 1] * spin);
            *rotation = Rotation {
                start: narrow(start),
                slope: narrow((end - start) * (BLOCK as f64).recip()),
            };
        }
    }

    /// What turns the sum of half a block's phase errors into an angle.
    fn error_weight(&self) -> f64 {
        const ENERGY: f64 = 10.0;
        // Wrong decisions hide a part of the error: the density at the three boundaries.
        let hidden = 3.0 * libm::exp(-0.5 / self.noise) / (TAU * self.noise).sqrt();
        (ENERGY * HALF as f64 * (1.0 - hidden).max(0.5)).recip()
    }
}

/// Turns the sums of a subframe's phase errors, in X and in Y, into smooth angles.
#[inline(always)]
pub(super) fn refine(carriers: &[Carrier; 2], sums: &mut [[[f32; 2]; PILOTS]; 2]) {
    let weights = carriers.each_ref().map(Carrier::error_weight);
    let ratio = |at: usize| carriers[at].wander / 2.0 / (carriers[at].noise * weights[at]);
    let [x, y] = sums.each_mut().map(|sums| sums.as_flattened_mut());
    let mut angles = [[0.0; 2]; 2 * PILOTS];
    for (half, angles) in angles.iter_mut().enumerate() {
        *angles = [
            f64::from(x[half]) * weights[0],
            f64::from(y[half]) * weights[1],
        ];
    }
    smooth(&mut angles, [0, 1].map(|at| pole(ratio(at).min(1e3))));
    for (half, angles) in angles.iter().enumerate() {
        (x[half], y[half]) = (angles[0] as f32, angles[1] as f32);
    }
}
