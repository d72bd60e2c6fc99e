//! The codes without frames, as users name them.

pub(crate) mod encoder;

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::coupling::{Coupling, CouplingKind};
use super::ofec::line::{ENCODERS, Line, PERIOD_STEPS, sources};
use super::product::{Code, CodeSpec};
use super::staircase::G709;
use crate::{Convention, Error};

/// A [`StreamCode`] as it is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "stream", rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum Spec {
    Ofec {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        line: Option<Line>,
    },
    Staircase {
        component: CodeSpec,
    },
    #[serde(rename = "g709.2")]
    G709 {},
}

/// oFEC or a staircase code: an endless stream of *steps*, in which each bit lies on two lines.
///
/// A step is two block rows of oFEC, a staircase block, or with a [`Line`] one period of the
/// interleavers. Clones share their tables.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Spec", into = "Spec")]
pub struct StreamCode {
    pub(super) spec: Spec,
    coupling: Arc<Coupling>,
}

impl StreamCode {
    fn of(spec: Spec, shape: CouplingKind) -> Self {
        Self {
            spec,
            coupling: Arc::new(Coupling::new(shape)),
        }
    }

    pub(super) fn ofec_with(line: Option<Line>) -> Self {
        let component = Code::new(256, 239).expect("the catalogue has oFEC's component");
        Self::of(Spec::Ofec { line }, CouplingKind::Ofec(component))
    }

    /// The output of one oFEC encoder.
    pub fn ofec() -> Self {
        Self::ofec_with(None)
    }

    /// oFEC's four encoders and two interleavers, in line order.
    pub fn ofec_line(line: Line) -> Self {
        Self::ofec_with(Some(line))
    }

    /// The staircase code of ITU-T G.709.2, without its error decorrelator and OTU4 mapping.
    pub fn g709() -> Self {
        Self::of(Spec::G709 {}, CouplingKind::G709(Box::new(G709::new())))
    }

    /// The staircase code on a component of even length, in the `matlab` convention.
    pub fn staircase(component: CodeSpec) -> Result<Self, Error> {
        let code = component.build()?;
        let reason = if code.n() % 2 == 1 {
            format!("{code} has odd length; take an extended component, or shorten this by one bit")
        } else if 2 * code.k() <= code.n() {
            format!("{code} leaves no message, as its rate is not above one half")
        } else if component.convention != Convention::Matlab {
            "a row ends with its parity, so the convention must be matlab".into()
        } else {
            return Ok(Self::of(
                Spec::Staircase {
                    component: code.spec(),
                },
                CouplingKind::Staircase(code),
            ));
        };
        Err(Error::setting("staircase component", reason))
    }

    /// The line format, if this is a whole oFEC line.
    pub fn line(&self) -> Option<Line> {
        match self.spec {
            Spec::Ofec { line } => line,
            _ => None,
        }
    }

    /// With a [`Line`]: for each bit of a step, its index among the four encoders' outputs for
    /// that step, laid end to end.
    pub fn line_sources(&self) -> Option<Vec<usize>> {
        self.line().map(|format| sources(format).collect())
    }

    /// How many encoders work side by side: 4 with a [`Line`], else 1.
    pub fn encoders(&self) -> usize {
        self.line().map_or(1, |_| ENCODERS)
    }

    /// How many of its own steps each encoder takes in one of this code: 21 with a [`Line`],
    /// else 1. A window and its spacing are counted in the former.
    pub fn encoder_steps(&self) -> usize {
        self.line().map_or(1, |_| PERIOD_STEPS)
    }

    /// Bits or samples in a step.
    pub fn step_bits(&self) -> usize {
        self.encoders() * self.encoder_steps() * self.coupling.step_bits()
    }

    /// Message bits in a step.
    pub fn message_bits(&self) -> usize {
        self.encoders() * self.encoder_steps() * self.coupling.message_bits()
    }

    /// Bytes in a packed step.
    pub fn step_bytes(&self) -> usize {
        self.step_bits().div_ceil(8)
    }

    /// Bytes in a step's packed message.
    pub fn message_bytes(&self) -> usize {
        self.message_bits().div_ceil(8)
    }

    /// The share of the bits that are message.
    pub fn rate(&self) -> f64 {
        self.message_bits() as f64 / self.step_bits() as f64
    }

    /// The most steps between the two lines of a bit.
    pub fn memory(&self) -> usize {
        self.coupling.memory.div_ceil(self.encoder_steps())
    }

    /// Words of the component in one step of one encoder.
    pub fn lines_per_step(&self) -> usize {
        self.coupling.lines
    }

    /// The component's length.
    pub fn line_length(&self) -> usize {
        self.coupling.n()
    }

    /// The component's dimension.
    pub fn line_dimension(&self) -> usize {
        self.coupling.component().k()
    }

    #[inline(always)]
    pub(crate) fn coupling(&self) -> &Coupling {
        &self.coupling
    }
}

impl PartialEq for StreamCode {
    fn eq(&self, other: &Self) -> bool {
        self.spec == other.spec
    }
}

impl Eq for StreamCode {}

impl fmt::Debug for StreamCode {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_tuple("StreamCode")
            .field(&self.spec)
            .finish()
    }
}

impl TryFrom<Spec> for StreamCode {
    type Error = Error;

    fn try_from(spec: Spec) -> Result<Self, Error> {
        match spec {
            Spec::Ofec { line } => Ok(Self::ofec_with(line)),
            Spec::Staircase { component } => Self::staircase(component),
            Spec::G709 {} => Ok(Self::g709()),
        }
    }
}

impl From<StreamCode> for Spec {
    fn from(code: StreamCode) -> Self {
        code.spec
    }
}
