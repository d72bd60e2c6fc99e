//! One stream on two cores, split in time.
//!
//! ```text
//! first:   ------------------|..|....|   goes on only while the states differ
//! second:          |-warm-up-|--|----|------------|
//!                          seams
//! ```
//!
//! A window forgets how it began, so a second one can join the stream ahead of the first. Its work
//! counts from the first *seam* at which the two states are equal, byte for byte. If there is none,
//! its work is dropped. So no bit depends on the split.

use std::sync::Mutex;

use super::driver::{Setup, WindowDriver};
use super::report::Decoded;
use super::spans::Spans;
use crate::decoder::Samples;
use crate::rules::window::WindowRules;
use crate::threads::{Workers, lock};

/// Where the seams lie, in warm-ups from the second window's start. Close to a decoder's limit,
/// states take longer to coincide.
const SEAMS: [usize; 3] = [1, 2, 4];
/// The fewest warm-ups in a run that is split. Two cores then gain up to 1.6 times.
const LEAST_WARM_UPS: usize = 4;
/// With this many, they gain up to 1.88 times.
const AMPLE_WARM_UPS: usize = 16;
/// The most, which bounds the output that the second window holds.
const MOST_WARM_UPS: usize = 32;

/// The samples that the second window decodes before the first seam: whole spans.
fn warm_up(rules: &WindowRules) -> usize {
    // After `delay + memory` steps its head has left. What that disturbed dies out soon after.
    let steps = (rules.delay() as usize + rules.coupling().memory) * 3 / 2;
    steps.next_multiple_of(rules.span_steps()) * rules.code.step_bits()
}

/// The samples in a push that is worth splitting.
pub(super) fn least_push(rules: &WindowRules) -> usize {
    LEAST_WARM_UPS * warm_up(rules)
}

/// The samples in a push beside which the warm-up hardly counts.
pub(super) fn ample_push(rules: &WindowRules) -> usize {
    AMPLE_WARM_UPS * warm_up(rules)
}

/// The second window, and what it leaves for the first to check.
pub(super) struct SecondWindow {
    driver: WindowDriver,
    spans: Spans,
    out: Decoded,
    /// At each seam: its state, and how many steps it had put out.
    marks: [(Vec<u8>, usize); SEAMS.len()],
    /// The worker that runs it. Windows trade roles, but each stays with its cache.
    worker: usize,
}

fn has_state(driver: &mut WindowDriver, mut state: &[u8]) -> bool {
    let Some(window) = driver.splittable() else {
        return false;
    };
    let mut is_equal = true;
    window.show_state(&mut |bytes| is_equal &= state.split_off(..bytes.len()) == Some(bytes));
    is_equal && state.is_empty()
}

impl SecondWindow {
    pub fn new(driver: WindowDriver, spans: Spans) -> Self {
        Self {
            driver,
            spans,
            out: Decoded::default(),
            marks: Default::default(),
            worker: 1,
        }
    }

    /// Decodes the start of `samples`, which are whole spans and at least [`least_push`]. Returns
    /// how many it took.
    pub fn decode(
        &mut self,
        setup: &Setup,
        workers: &Workers,
        spans: &mut Spans,
        first: &mut WindowDriver,
        samples: Samples,
        out: &mut Decoded,
    ) -> usize {
        let rules = &setup.rules;
        let (warm_up, span) = (warm_up(rules), spans.len());
        let runs = samples.len().div_ceil(MOST_WARM_UPS * warm_up);
        let len = (samples.len() / runs).next_multiple_of(span);
        // Both windows get as many spans.
        let start = ((len - warm_up) / 2).next_multiple_of(span);
        let seams = SEAMS.map(|warm_ups| start + warm_ups * warm_up);
        let seams = &seams[..seams.partition_point(|&seam| seam < len)];
        let origin = first.ticks + (start / rules.code.step_bits()) as u64;
        self.driver.join_at(first, origin);

        let worker = self.worker;
        let (early, late) = (
            Mutex::new((&mut *spans, &mut *first, &mut *out)),
            Mutex::new(&mut *self),
        );
        workers.run(|index, _| {
            if index == worker {
                lock(&late).run_ahead(setup, samples.part(0..len), start, seams);
            } else {
                let (spans, first, out) = &mut *lock(&early);
                first.decode(setup, spans, samples.part(0..seams[0]), out);
            }
        });

        let mut done = seams[0];
        for (&seam, (state, steps)) in seams.iter().zip(&self.marks) {
            first.decode(setup, spans, samples.part(done..seam), out);
            done = seam;
            if has_state(first, state) {
                self.hand_over(rules, *steps, out);
                std::mem::swap(first, &mut self.driver);
                self.worker ^= 1;
                return len;
            }
        }
        done
    }

    fn run_ahead(&mut self, setup: &Setup, samples: Samples, mut done: usize, seams: &[usize]) {
        let Self {
            driver, spans, out, ..
        } = self;
        out.clear();
        for (&seam, (state, steps)) in seams.iter().zip(&mut self.marks) {
            driver.decode(setup, spans, samples.part(done..seam), out);
            (done, *steps) = (seam, out.reports.len());
            state.clear();
            if let Some(window) = driver.splittable() {
                window.show_state(&mut |bytes| state.extend_from_slice(bytes));
            }
        }
        driver.decode(setup, spans, samples.part(done..samples.len()), out);
    }

    /// Appends its output, but for the first `skipped` steps.
    fn hand_over(&self, rules: &WindowRules, skipped: usize, out: &mut Decoded) {
        let (own, code) = (&self.out, &rules.code);
        out.reports.extend_from_slice(&own.reports[skipped..]);
        out.messages
            .extend_from_slice(&own.messages[skipped * code.message_bytes()..]);
        if !own.codewords.is_empty() {
            out.codewords
                .extend_from_slice(&own.codewords[skipped * code.step_bytes()..]);
        }
    }
}
