//! Which of a frame's samples stand for the whole.

use std::ops::Range;

use crate::Ranking;

/// The samples whose row-major index, modulo `stride`, is below `run`.
#[derive(Clone, Copy)]
pub(crate) struct Subsample {
    stride: usize,
    run: usize,
    /// The samples of the whole frame.
    area: usize,
}

/// Whether steps of this size visit every phase of every period up to 16.
pub(crate) fn visits_all_phases(step: usize) -> bool {
    [2, 3, 5, 7, 11, 13]
        .iter()
        .all(|&prime| !step.is_multiple_of(prime))
}

/// The stride and the length of runs that lie in nearly every row, each a few columns on.
fn stripe(n: usize, wanted: usize) -> (usize, usize) {
    let mut shift = 1;
    // The step from run to run, in a frame that was sent by rows, and in one sent by columns.
    while !(visits_all_phases(n + shift) && visits_all_phases(n * shift + 1)) {
        shift += 1;
    }
    let (stride, area) = (n + shift, n * n);
    let run = (wanted * stride + area / 2) / area;
    (stride, run.clamp(1, stride))
}

pub(crate) fn gcd(a: usize, b: usize) -> usize {
    if b == 0 { a } else { gcd(b, a % b) }
}

/// A stride for single samples that gives every column its share.
fn coprime_stride(n: usize, wanted: usize) -> usize {
    let mut stride = (n * n / wanted).max(1);
    while gcd(stride, n) != 1 {
        stride += 1;
    }
    stride
}

impl Subsample {
    /// Roughly `wanted` samples of an n×n frame, as `ranking` takes them. A span of a stream may
    /// have another `area` than n².
    pub fn new(ranking: Ranking, n: usize, area: usize, wanted: usize) -> Self {
        let (stride, run) = match ranking {
            Ranking::Striped => stripe(n, wanted),
            Ranking::Sampled | Ranking::Exact => (coprime_stride(n, wanted), 1),
        };
        Self { stride, run, area }
    }

    pub fn all(area: usize) -> Self {
        Self {
            stride: area,
            run: area,
            area,
        }
    }

    pub fn diagonal(n: usize) -> Self {
        Self {
            stride: n + 1,
            run: 1,
            area: n * n,
        }
    }

    pub fn count(self) -> usize {
        self.area / self.stride * self.run + (self.area % self.stride).min(self.run)
    }

    /// Calls `visit` with the index of each sample, in no fixed order.
    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize)) {
        // Runs are mostly short, and the longer loop is better inside.
        if self.run * self.stride < self.area / 2 {
            for offset in 0..self.run {
                (offset..self.area)
                    .step_by(self.stride)
                    .for_each(&mut visit);
            }
        } else {
            self.runs().for_each(|run| run.for_each(&mut visit));
        }
    }

    /// Those before index `end`.
    pub fn before(self, end: usize) -> Self {
        Self {
            area: self.area.min(end),
            ..self
        }
    }

    /// Shows `visit` all the samples that are taken, a good many at a time.
    #[inline(always)]
    pub fn in_pieces(self, samples: &[i8], mut visit: impl FnMut(&[i8])) {
        const SHORT: usize = 16;
        let (mut piece, mut len, mut start) = ([0; 1024 + SHORT], 0, 0);
        // A short run is copied with what follows it, which the next run covers.
        while self.run <= SHORT
            && let Some(run) = samples.get(start..start + SHORT)
        {
            if len >= 1024 {
                visit(&piece[..std::mem::take(&mut len)]);
            }
            piece[len..len + SHORT].copy_from_slice(run);
            (len, start) = (len + self.run, start + self.stride);
        }
        visit(&piece[..len]);
        for start in (start..self.area).step_by(self.stride) {
            visit(&samples[start..(start + self.run).min(self.area)]);
        }
    }

    pub fn runs(self) -> impl Iterator<Item = Range<usize>> {
        (0..self.area)
            .step_by(self.stride)
            .map(move |start| start..(start + self.run).min(self.area))
    }

    /// Doubles the runs until the finite samples number half of what was taken at first, or the
    /// whole frame is taken. `None` if the frame has no finite sample. NaN counts as finite.
    pub fn widened_past_known_bits(mut self, samples: &[f32]) -> Option<Self> {
        let needed = self.count().div_ceil(2);
        loop {
            let mut finite = 0;
            self.for_each(|index| finite += usize::from(!samples[index].is_infinite()));
            if finite >= needed || self.run == self.stride {
                return (finite > 0).then_some(self);
            }
            self.run = (2 * self.run).min(self.stride);
        }
    }
}
