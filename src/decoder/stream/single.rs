//! The stream of one encoder, on one core or two.

use super::driver::{Setup, WindowDriver};
use super::relay::Relay;
use super::report::Decoded;
use super::seam::{self, SecondWindow};
use super::spans::Spans;
use crate::decoder::Samples;
use crate::rules::window::WindowRules;

use crate::simd::AnySimd;
use crate::simd::lanes::AnyLanes;

pub(super) struct SingleStream {
    pub driver: WindowDriver,
    spans: Spans,
    simd: Option<AnySimd>,
    lanes: Option<AnyLanes>,
    /// Whether its window is [splittable](crate::rules::window::Splittable).
    splits: bool,
    /// Made when a push first needs it.
    second: Option<SecondWindow>,
    relay: Relay,
}

impl SingleStream {
    pub fn new(rules: &WindowRules, simd: Option<AnySimd>, lanes: Option<AnyLanes>) -> Self {
        let mut driver = WindowDriver::new(rules, simd, lanes, 0);
        Self {
            splits: driver.splittable().is_some(),
            driver,
            spans: Spans::new(rules, simd),
            simd,
            lanes,
            second: None,
            relay: Relay::default(),
        }
    }

    /// The samples in a push that two cores share well, where it takes long ones.
    pub fn ample_push(&self, rules: &WindowRules) -> Option<usize> {
        self.splits.then(|| seam::ample_push(rules))
    }

    /// Decodes whole spans, or a stream's last. There are two workers, if any.
    pub fn decode(&mut self, setup: &Setup, mut samples: Samples, out: &mut Decoded) {
        let Setup { rules, extras, .. } = setup;
        let workers = setup.several_workers();
        if let Some(workers) = workers.filter(|_| !extras.traces && !extras.timing) {
            while self.splits && samples.len() >= seam::least_push(rules) {
                let second = self.second.get_or_insert_with(|| {
                    let driver = WindowDriver::new(rules, self.simd, self.lanes, 0);
                    SecondWindow::new(driver, Spans::new(rules, self.simd))
                });
                let (spans, first) = (&mut self.spans, &mut self.driver);
                let taken = second.decode(setup, workers, spans, first, samples, out);
                samples = samples.part(taken..samples.len());
            }
            let (spans, only) = (&mut self.spans, &mut self.driver);
            if self.relay.decode(setup, workers, spans, only, samples, out) {
                return;
            }
        }
        self.driver.decode(setup, &mut self.spans, samples, out);
    }
}
