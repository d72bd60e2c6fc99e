//! What the engine and the reference agree on for stream codes. `docs/specification.md`
//! states the same in prose.

use super::State;
use super::comparison::Feedback;
use super::config::require;
use super::ranking::Levels;
use super::window_defaults::with_defaults;
use super::work::Work;
use crate::code::coupling::{Coupling, CouplingKind};
use crate::code::stream::StreamCode;
use crate::{Algorithm, Config, Error};

/// A line's passes. Beyond this a window is a mistake, and its ring would fill the memory.
const MAX_PASSES: u32 = 1024;
const MAX_WINDOW_BITS: usize = 1 << 25;
/// The front end takes at least this many samples at once, as it would a frame.
const SPAN_SAMPLES: usize = 256 * 256;
/// A bit's falls are counted in 5 bits.
pub(crate) const MAX_FALLS: u8 = 31;

impl StreamCode {
    /// Checks `config`, fills in its defaults for this code, and clears what its decoder does
    /// not have.
    pub fn resolve(&self, config: &Config) -> Result<Config, Error> {
        use Algorithm::{Drsd, DrsdList, Ibdd, Tpd};
        let (coupling, algorithm) = (self.coupling(), config.algorithm);
        let decoders: &[_] = match coupling.kind {
            CouplingKind::Ofec(_) | CouplingKind::Staircase(_) => &[Ibdd, Drsd, DrsdList, Tpd],
            CouplingKind::G709(_) => &[Ibdd, Drsd, DrsdList],
        };
        require(decoders.contains(&algorithm), "decoder", || {
            let names: Vec<_> = decoders.iter().map(|decoder| decoder.name()).collect();
            format!(
                "{self} has no decoder {algorithm}; it has {}",
                names.join(", ")
            )
        })?;
        require(config.fallback.is_none(), "fallback", || {
            format!("{self} has no frames to decode again; only a product code takes one")
        })?;
        let config = Config {
            iterations: Config::default().iterations,
            ..with_defaults(coupling, config)
        };
        let config = config.resolved_for(coupling.component())?;
        let [window, spacing, repeats] = schedule_of(&config);
        require(window as usize > coupling.memory, "window", || {
            format!(
                "{window} is shorter than the memory of {self}: the two lines of a bit span {} steps",
                coupling.memory + 1
            )
        })?;
        let longest = (MAX_WINDOW_BITS / coupling.step_bits()).min(4096);
        require(window as usize <= longest, "window", || {
            format!("{window} is above {self}'s limit of {longest} steps")
        })?;
        require((1..window).contains(&spacing), "spacing", || {
            format!(
                "{spacing} is outside 1 to {}, the last step of the window",
                window - 1
            )
        })?;
        let most = MAX_PASSES / window.div_ceil(spacing);
        require(most > 0, "window", || {
            format!("{window} at a spacing of {spacing} makes more than {MAX_PASSES} stages")
        })?;
        require((1..=most).contains(&repeats), "repeats", || {
            format!("{repeats} is outside 1 to {most}, as a line has at most {MAX_PASSES} passes")
        })?;
        Ok(config)
    }

    /// The most bits that are sent from one bit until its step is put out, with these settings.
    pub fn latency_bits(&self, config: &Config) -> Result<u64, Error> {
        Ok(WindowRules::new(self, config)?.latency_bits())
    }
}

/// Window, spacing and repeats of resolved settings.
fn schedule_of(config: &Config) -> [u32; 3] {
    [config.window, config.spacing, config.repeats].map(Option::unwrap_or_default)
}

/// One run of one stage.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub stage: u32,
    pub repeat: u32,
    /// Which of a line's passes this is.
    pub number: u32,
    /// How many passes in a row, from this one on, are of its *wave*, and so share no bit, and
    /// are scored or not as it is.
    pub alike: u32,
    /// How many steps before the newest its lines lie.
    pub age: u64,
    /// The score above which a bit is an anchor, if scores are in use.
    pub anchor_threshold: Option<u8>,
}

/// Checked settings for a stream code, and the schedule that follows from them.
#[derive(Clone, Debug)]
pub(crate) struct WindowRules {
    pub code: StreamCode,
    pub config: Config,
    /// What runs when a step arrives, in order.
    pub passes: Vec<Pass>,
    delay: u64,
}

impl WindowRules {
    pub fn new(code: &StreamCode, config: &Config) -> Result<Self, Error> {
        let config = code.resolve(config)?;
        let [window, spacing, repeats] = schedule_of(&config);
        let stages = window.div_ceil(spacing);
        // oFEC's steps have few lines, which cost less when several stages run at once.
        let in_waves = code.coupling().is_ofec()
            && matches!(config.algorithm, Algorithm::Ibdd | Algorithm::Drsd);
        let waves = if in_waves {
            (code.coupling().memory as u32 / spacing + 1).min(stages)
        } else {
            stages
        };
        let pass = |index: u32| {
            let (repeat, rank) = (index / stages, index % stages);
            // Hard decoding gains from carrying the oldest lines' certainty forward.
            let stage = if config.algorithm == Algorithm::Ibdd {
                stages - 1 - rank
            } else {
                rank
            };
            let number = stage * repeats + repeat;
            let pass = Pass {
                stage,
                repeat,
                number,
                alike: 1,
                age: (stage * spacing).into(),
                anchor_threshold: config.anchor_threshold_in(number, stages * repeats),
            };
            ((repeat, rank % waves), pass)
        };
        let mut passes: Vec<_> = (0..stages * repeats).map(pass).collect();
        passes.sort_by_key(|&(wave, _)| wave);
        let kind = |&(wave, pass): &(_, Pass)| (wave, pass.anchor_threshold.is_some());
        for run in passes.chunk_by_mut(|a, b| kind(a) == kind(b)) {
            for (alike, (_, pass)) in (1..).zip(run.iter_mut().rev()) {
                pass.alike = alike;
            }
        }
        let passes = passes.into_iter().map(|(_, pass)| pass).collect();
        let delay = u64::from((stages - 1) * spacing) + code.coupling().memory as u64;
        Ok(Self {
            code: code.clone(),
            config,
            passes,
            delay,
        })
    }

    #[inline(always)]
    pub fn coupling(&self) -> &Coupling {
        self.code.coupling()
    }

    /// Whether bits have scores that change.
    pub fn is_scored(&self) -> bool {
        self.config.anchor_threshold.is_some()
    }

    /// The effort, or 0 for a decoder without one.
    pub fn effort(&self) -> usize {
        self.config.effort.map_or(0, usize::from)
    }

    /// The most that a list's result may cost outside an endgame, if there is a limit.
    pub fn cost_limit(&self, pass: &Pass, levels: &Levels) -> Option<i32> {
        self.config
            .cost_limit_in(2 * pass.number, self.passes.len() as u32, levels)
    }

    pub fn feedback(&self, pass: &Pass) -> Feedback {
        Feedback::new(
            self.coupling().component().t(),
            2 * pass.number,
            2 * self.passes.len() as u32,
        )
    }

    /// How many more steps arrive before the last line on a step's bits has had its last pass.
    pub fn delay(&self) -> u64 {
        self.delay
    }

    pub fn latency_bits(&self) -> u64 {
        let waited = self.delay.div_ceil(self.code.encoder_steps() as u64);
        (waited + self.span_steps() as u64) * self.code.step_bits() as u64
    }

    /// How many steps of the code make a *span*, which is quantised and ranked as a frame is.
    pub fn span_steps(&self) -> usize {
        let mut steps = 1;
        while steps * self.code.step_bits() < SPAN_SAMPLES {
            steps *= 4;
        }
        steps
    }
}

/// One step of one encoder, as the front end hands it on.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<'a> {
    /// Quantised, in the order sent. −128 counts as −127.
    pub samples: &'a [i8],
    /// Meaningless for `ibdd`.
    pub levels: &'a Levels,
    /// Memory that will be read soon, and is worth prefetching.
    pub upcoming: &'a [u8],
}

/// Whether a step carries too little to decode: four runs of it are mostly zero. Its hard
/// decisions might otherwise pass for the all-zero stream.
pub(crate) fn is_blank(samples: &[i8]) -> bool {
    let (quarter, mut zeros) = (samples.len() / 4, 0);
    let run = quarter.min(32);
    for start in [0, quarter, 2 * quarter, 3 * quarter] {
        zeros += usize::from(samples[start..][..run].iter().fold(0u8, |zeros, &sample| {
            zeros.wrapping_add((sample == 0).into())
        }));
    }
    zeros > 2 * run
}

/// How a step stands when it leaves the window.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Verdict {
    /// Its own lines that are not clean.
    pub open_lines: u32,
    /// The same among the steps, as far as they have come, whose lines cross its backs.
    pub open_crossings: u32,
    /// The bits of its output that differ from the channel's decisions.
    pub corrected_bits: u32,
    /// Whether its lines lack their fronts, in a joined stream.
    pub head: bool,
}

impl Verdict {
    /// A wrong codeword has at least d wrong bits, each of which leaves a crossing line open.
    pub fn is_success(self, coupling: &Coupling) -> bool {
        self.open_lines == 0 && (self.open_crossings as usize) < coupling.component().distance()
    }

    /// Whether the channel's decisions are put out in place of the decoder's. A list that has
    /// lost its way finds a codeword near any word, and so adds errors.
    pub fn gives_back(self, rules: &WindowRules) -> bool {
        rules.config.algorithm == Algorithm::DrsdList
            && !self.head
            && 4 * self.open_lines as usize >= rules.coupling().lines
    }
}

/// Where the bits of a step that leaves go, packed.
pub(crate) struct Outlet<'a> {
    pub message: &'a mut [u8],
    /// All its bits in the order sent; empty if they are not wanted.
    pub step: &'a mut [u8],
}

/// One algorithm on one back end, for the stream of one encoder. The caller owns the loop: for
/// each tick, [`Self::advance`], the passes, and from tick `delay` on [`Self::depart`].
pub(crate) trait Window: Send {
    /// Goes back to before the first tick. In a `joined` stream, which began earlier, the lines
    /// of the first steps lack their fronts, and are never decoded.
    fn reset(&mut self, joined: bool);
    /// Begins the next tick, in which a step arrives unless the stream has ended.
    fn advance(&mut self, arrival: Option<&Arrival>);
    fn run(&mut self, passes: &[Pass]);
    /// Puts out the step that arrived `delay` ticks ago.
    fn depart(&mut self, outlet: Outlet) -> Verdict;
    /// The lines of a step that is still within the stages, one after the other.
    fn state(&mut self, step: u64) -> State;
    /// The work on the lines of the step that has just left. Only the reference counts it.
    fn departed_work(&self) -> Work {
        Work::default()
    }
    /// `None` if a stream cannot be split in time among such windows.
    fn splittable(&mut self) -> Option<&mut dyn Splittable> {
        None
    }
}

/// A window that forgets how it began. One that joins a stream soon has the very state of one that
/// ran from the start, and can take over from it.
pub(crate) trait Splittable {
    /// As [`Window::reset`] for a joined stream, at the start of a span. The window counts its
    /// steps from 0 as ever, but draws its fill patterns as if that were step `origin`.
    fn join_at(&mut self, origin: u64);

    /// Shows, between two ticks, all that passes have written and that is still to be read: of the
    /// newest `delay` steps, and of the `memory` steps to come. What follows from the samples alone
    /// may be left out.
    ///
    /// Two windows that show the same bytes must decode the same from then on. The bytes must not
    /// depend on where the steps lie in a ring, or include stale ones. At least `delay + memory`
    /// steps have arrived.
    fn show_state(&self, visit: &mut dyn FnMut(&[u8]));
}
