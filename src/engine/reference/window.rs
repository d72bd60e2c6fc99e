//! Window decoding of a stream code, with a record for each bit and the products' line rules.

use std::collections::VecDeque;

use super::component::is_codeword;
use super::line::LineState;
use super::list::{self, Context};
use super::meter::Metered;
use super::tpd;
use crate::Algorithm;
use crate::bits::pack_bytes;
use crate::code::coupling::Place;
use crate::rules::likelihood::soft_input;
use crate::rules::random::Pattern;
use crate::rules::ranking::{Levels, magnitude};
use crate::rules::window::{Arrival, MAX_FALLS, Outlet, Pass, Verdict, Window, WindowRules};
use crate::rules::work::Work;
use crate::rules::{MAX_SCORE, State};

#[derive(Clone, Copy)]
struct Bit {
    sample: i8,
    value: u8,
    /// For `drsd`.
    erased: bool,
    initial_score: u8,
    falls: u8,
    /// For `tpd`: the channel's LLR,
    llr: i32,
    /// and the last extrinsic value from its earlier line and from its later one.
    extrinsic: [i32; 2],
}

/// Stands for a zero that is not sent.
const KNOWN: Bit = Bit {
    sample: i8::MAX,
    value: 0,
    erased: false,
    initial_score: MAX_SCORE,
    falls: 0,
    llr: 127,
    extrinsic: [0; 2],
};

struct Step {
    /// In the order sent.
    bits: Vec<Bit>,
    /// By line: the scored passes in which it was clean.
    rises: Vec<u32>,
    levels: Levels,
    /// What has been done on its lines.
    work: Work,
}

pub(crate) struct ReferenceWindow {
    rules: WindowRules,
    /// The newest steps, from `first` on.
    steps: VecDeque<Step>,
    first: u64,
    ticks: u64,
    joined: bool,
}

impl ReferenceWindow {
    pub fn new(rules: &WindowRules) -> Self {
        Self {
            rules: rules.clone(),
            steps: VecDeque::new(),
            first: 0,
            ticks: 0,
            joined: false,
        }
    }

    fn step(&self, step: u64) -> Option<&Step> {
        self.steps.get((step - self.first) as usize)
    }

    /// Whether a step has arrived, and its lines have their fronts.
    fn is_whole(&self, step: u64) -> bool {
        self.step(step).is_some() && !(self.joined && step < self.rules.coupling().memory as u64)
    }

    fn places(&self, step: u64, line: usize) -> impl Iterator<Item = Place> + use<> {
        (0..self.rules.coupling().n()).map(move |position| Place {
            step,
            line,
            position,
        })
    }

    fn bit(&self, place: Place) -> Bit {
        let sample = self.rules.coupling().sample(place);
        sample.map_or(KNOWN, |(step, index)| {
            self.steps[(step - self.first) as usize].bits[index]
        })
    }

    fn bits(&self, step: u64, line: usize) -> Vec<Bit> {
        let places = self.places(step, line);
        places.map(|place| self.bit(place)).collect()
    }

    fn bit_mut(&mut self, place: Place) -> Option<&mut Bit> {
        let (step, index) = self.rules.coupling().sample(place)?;
        Some(&mut self.steps[(step - self.first) as usize].bits[index])
    }

    fn score(&self, place: Place) -> u8 {
        let lines = [Some(place), self.rules.coupling().crossing(place)]
            .into_iter()
            .flatten();
        let rises: u32 = lines
            .filter_map(|place| Some(self.step(place.step)?.rises[place.line]))
            .sum();
        let bit = self.bit(place);
        (u32::from(bit.initial_score) + rises - u32::from(bit.falls)).min(MAX_SCORE.into()) as u8
    }

    fn line(&self, step: u64, line: usize) -> LineState {
        let coupling = self.rules.coupling();
        let bits = self.bits(step, line);
        // To a list, a bit is weak by the level of the line's own step.
        let level = self.steps[(step - self.first) as usize]
            .levels
            .erasure_level;
        let is_marked = |bit: &Bit| match self.rules.config.algorithm {
            Algorithm::DrsdList => magnitude(bit.sample) <= level,
            _ => bit.erased,
        };
        LineState {
            bits: bits.iter().map(|bit| bit.value).collect(),
            erasures: bits.iter().map(|bit| is_marked(bit).into()).collect(),
            scores: self
                .places(step, line)
                .map(|place| self.score(place))
                .collect(),
            known: if coupling.has_known_front(step, line) {
                coupling.front
            } else {
                0
            },
        }
    }

    fn is_clean(&self, step: u64, line: usize) -> bool {
        if !self.is_whole(step) {
            return false;
        }
        let bits = self.bits(step, line);
        let values: Vec<u8> = bits.iter().map(|bit| bit.value).collect();
        let has_erasures =
            self.rules.config.algorithm == Algorithm::Drsd && bits.iter().any(|bit| bit.erased);
        !has_erasures && is_codeword(self.rules.coupling().component(), &values)
    }

    /// What the line rule makes of a line. `is_clean` tells of the crossing lines.
    fn decide(
        &self,
        code: &Metered,
        pass: &Pass,
        step: u64,
        index: usize,
        mut is_clean: impl FnMut(Place) -> bool,
    ) -> LineState {
        let (coupling, config) = (self.rules.coupling(), &self.rules.config);
        let mut line = self.line(step, index);
        code.pass_on(config.algorithm, pass.anchor_threshold.is_some());
        let pattern = Pattern::new(config.seed, step, pass.number);
        match (config.algorithm, pass.anchor_threshold) {
            (Algorithm::Ibdd, _) => line.accept(code.decode(&line.bits)),
            (Algorithm::DrsdList, threshold) => {
                let is_open = |place: Place| {
                    place.position >= line.known
                        && !coupling.crossing(place).is_some_and(&mut is_clean)
                };
                let open: Vec<bool> = self.places(step, index).map(is_open).collect();
                let bits = self.bits(step, index);
                let magnitudes: Vec<u8> = bits.iter().map(|bit| magnitude(bit.sample)).collect();
                let levels = &self.steps[(step - self.first) as usize].levels;
                let context = Context {
                    magnitudes: &magnitudes,
                    open: &open,
                    levels,
                };
                if config.limits_costs() {
                    let received: Vec<u8> =
                        bits.iter().map(|bit| (bit.sample < 0).into()).collect();
                    let limit = self.rules.cost_limit(pass, levels);
                    list::decode_by_cost(code, config, &mut line, &context, &received, limit);
                } else {
                    list::decode(code, config, &mut line, &context, threshold);
                }
            }
            (_, Some(threshold)) => line.drsd(code, pattern, threshold),
            (_, None) => line.accept(line.eaed(code, pattern)),
        }
        line
    }

    fn run_hard_stage(&mut self, code: &Metered, pass: &Pass, step: u64) {
        let (mut crossings, mut decided) = (std::collections::HashMap::new(), Vec::new());
        // All lines see the window as the stage found it.
        for index in 0..self.rules.coupling().lines {
            let is_clean = |Place { step, line, .. }| {
                *crossings
                    .entry((step, line))
                    .or_insert_with(|| self.is_clean(step, line))
            };
            decided.push(
                (!self.is_clean(step, index))
                    .then(|| self.decide(code, pass, step, index, is_clean)),
            );
        }
        for (index, line) in decided.into_iter().enumerate() {
            let Some(line) = line else {
                self.steps[(step - self.first) as usize].rises[index] +=
                    u32::from(pass.anchor_threshold.is_some());
                continue;
            };
            for (position, place) in self.places(step, index).enumerate() {
                let fell = line.scores[position] < self.score(place);
                if let Some(bit) = self.bit_mut(place) {
                    bit.value = line.bits[position];
                    bit.erased = line.erasures[position] == 1;
                    bit.falls = (bit.falls + u8::from(fell)).min(MAX_FALLS);
                }
            }
        }
    }

    fn run_soft_stage(&mut self, code: &Metered, pass: &Pass, step: u64) {
        let front = self.rules.coupling().front;
        // A bit of the front is on its later line.
        let side = |place: Place| usize::from(place.position < front);
        for index in 0..self.rules.coupling().lines {
            let input = |place| {
                let bit = self.bit(place);
                (bit.llr + bit.extrinsic[1 - side(place)]).clamp(-127, 127)
            };
            let input: Vec<i32> = self.places(step, index).map(input).collect();
            let feedback = self.rules.feedback(pass);
            let (decision, extrinsic) =
                tpd::decode_line(code, self.rules.effort(), &input, feedback);
            for place in self.places(step, index) {
                if let Some(bit) = self.bit_mut(place) {
                    bit.value = decision[place.position];
                    bit.extrinsic[side(place)] = extrinsic[place.position];
                }
            }
        }
    }

    fn open_lines(&self, step: u64) -> u32 {
        let lines = 0..self.step(step).map_or(0, |_| self.rules.coupling().lines);
        lines.filter(|&line| !self.is_clean(step, line)).count() as u32
    }
}

impl Window for ReferenceWindow {
    fn reset(&mut self, joined: bool) {
        *self = Self {
            joined,
            ..Self::new(&self.rules)
        };
    }

    fn advance(&mut self, arrival: Option<&Arrival>) {
        self.ticks += 1;
        let Some(&Arrival {
            samples, levels, ..
        }) = arrival
        else {
            return;
        };
        let erases = self.rules.config.algorithm.has_erasures();
        let bit = |&sample: &i8| Bit {
            sample,
            value: (sample < 0).into(),
            erased: erases && magnitude(sample) <= levels.erasure_level,
            initial_score: levels.initial_score(sample),
            llr: soft_input(sample, levels.llr_scale.gain()).into(),
            ..KNOWN
        };
        let coupling = self.rules.coupling();
        self.steps.push_back(Step {
            bits: samples.iter().map(bit).collect(),
            rises: vec![0; coupling.lines],
            levels: *levels,
            work: Work::default(),
        });
        // The lines of the step that leaves next reach back by the code's memory.
        if self.steps.len() > self.rules.delay() as usize + coupling.memory + 1 {
            self.steps.pop_front();
            self.first += 1;
        }
    }

    fn run(&mut self, passes: &[Pass]) {
        let stream = self.rules.code.clone();
        for pass in passes {
            let step = (self.ticks - 1).checked_sub(pass.age);
            let Some(step) = step.filter(|&step| self.is_whole(step)) else {
                continue;
            };
            let code = &Metered::new(stream.coupling().component());
            match self.rules.config.algorithm {
                Algorithm::Tpd => self.run_soft_stage(code, pass, step),
                _ => self.run_hard_stage(code, pass, step),
            }
            self.steps[(step - self.first) as usize].work += code.work();
        }
    }

    fn depart(&mut self, outlet: Outlet) -> Verdict {
        let (coupling, step) = (self.rules.coupling(), self.ticks - 1 - self.rules.delay());
        let mut verdict = Verdict {
            open_lines: self.open_lines(step),
            open_crossings: (1..=coupling.memory as u64)
                .map(|later| self.open_lines(step + later))
                .sum(),
            corrected_bits: 0,
            head: !self.is_whole(step),
        };
        let (bits, gives_back) = (
            &self.steps[(step - self.first) as usize].bits,
            verdict.gives_back(&self.rules),
        );
        let output = |bit: &Bit| {
            if gives_back {
                (bit.sample < 0).into()
            } else {
                bit.value
            }
        };
        verdict.corrected_bits = bits
            .iter()
            .filter(|bit| output(bit) != u8::from(bit.sample < 0))
            .count() as u32;
        let mut message = vec![0; coupling.message_bits()];
        for line in 0..coupling.lines {
            for column in 0..coupling.payload() {
                let place = Place {
                    step,
                    line,
                    position: coupling.front + column,
                };
                message[coupling.message_index(line, column)] = output(&self.bit(place));
            }
        }
        pack_bytes(message.into_iter(), outlet.message);
        if !outlet.step.is_empty() {
            pack_bytes(bits.iter().map(output), outlet.step);
        }
        verdict
    }

    fn departed_work(&self) -> Work {
        self.steps[(self.ticks - 1 - self.rules.delay() - self.first) as usize].work
    }

    fn state(&mut self, step: u64) -> State {
        let (algorithm, mut state) = (self.rules.config.algorithm, State::default());
        for index in 0..self.rules.coupling().lines {
            let line = self.line(step, index);
            state.bits.extend(line.bits);
            if algorithm.has_scores() {
                state.erasures.extend(line.erasures);
                state.scores.extend(line.scores);
            }
        }
        state
    }
}
