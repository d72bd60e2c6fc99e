//! The products' front end, on one span of a stream after another. So the scale and the levels
//! follow the stream's gain.

use std::time::Duration;

use super::stopwatch::Stopwatch;
use crate::decoder::front::FrontEnd;
use crate::decoder::{Input, Samples};
use crate::rules::window::{Arrival, WindowRules};
use crate::simd::AnySimd;

pub(super) struct Spans {
    front: FrontEnd,
    len: usize,
}

impl Spans {
    pub fn new(rules: &WindowRules, simd: Option<AnySimd>) -> Self {
        let len = rules.span_steps() * rules.code.step_bits();
        Self {
            front: FrontEnd::new(len, simd),
            len,
        }
    }

    /// The samples in a span.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Calls `visit` with each step of the code in `samples`: whole spans, or a stream's last.
    /// Returns its own time, if it is `timed`.
    pub fn for_each_step(
        &mut self,
        rules: &WindowRules,
        samples: Samples,
        timed: bool,
        mut visit: impl FnMut(&Arrival),
    ) -> Duration {
        let mut time = Duration::ZERO;
        for start in (0..samples.len()).step_by(self.len) {
            let mut watch = Stopwatch::start(timed);
            let input = Input::new(samples.part(start..start + self.len), 0);
            self.front.load(&rules.config, self.len.isqrt(), &input);
            watch.lap(&mut time);
            let span = self.front.frame(&input);
            let len = rules.code.step_bits();
            for (step, next) in span
                .samples
                .chunks_exact(len)
                .zip((start + self.len..).step_by(len))
            {
                visit(&Arrival {
                    samples: step,
                    levels: &span.levels,
                    upcoming: samples.part(next..next + len).bytes(),
                });
            }
        }
        time
    }
}
