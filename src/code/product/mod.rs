//! Product codes: the square arrays whose rows and columns are words of one component.

mod encoder;

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::component::Component;
use crate::component::bdd::Bdd;
use crate::component::catalogue::Parent;
use crate::{Convention, Error, Family};

pub use encoder::Encoder;

/// Everything that names a [`Code`].
///
/// ```
/// let mut spec = drsd::CodeSpec::new(255, 239);
/// spec.shorten = 7;
/// assert_eq!(spec.build()?.k(), 232);
/// # Ok::<(), drsd::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct CodeSpec {
    /// The component's length before shortening.
    pub n: usize,
    /// The component's dimension before shortening.
    pub k: usize,
    /// How many message bits of the highest degrees are dropped.
    #[serde(default)]
    pub shorten: usize,
    /// The order of bits.
    #[serde(default)]
    pub convention: Convention,
    /// The primitive polynomial, if not the convention's.
    pub polynomial: Option<u32>,
}

impl CodeSpec {
    /// The unshortened (n, k) code in the default convention. The family follows from the pair.
    pub fn new(n: usize, k: usize) -> Self {
        Self {
            n,
            k,
            shorten: 0,
            convention: Convention::default(),
            polynomial: None,
        }
    }

    /// Checks the values, and builds the code.
    pub fn build(mut self) -> Result<Code, Error> {
        let parent = Parent::find(self.n, self.k)?;
        let polynomial = *self
            .polynomial
            .get_or_insert(self.convention.polynomial(parent.m));
        let component = Component::new(parent, self.shorten, self.convention, polynomial)?;
        Ok(Code(Arc::new(Parts {
            spec: self,
            component,
        })))
    }
}

/// A product code: the n×n arrays whose rows and columns are words of one BCH component.
///
/// Clones share their tables.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "CodeSpec", into = "CodeSpec")]
pub struct Code(Arc<Parts>);

struct Parts {
    spec: CodeSpec,
    component: Component,
}

impl Code {
    /// The product of the unshortened (n, k) component. [`CodeSpec`] offers more.
    pub fn new(n: usize, k: usize) -> Result<Self, Error> {
        CodeSpec::new(n, k).build()
    }

    /// Every supported code, unshortened and in the default convention.
    pub fn all() -> impl Iterator<Item = Self> {
        Parent::all().filter_map(|parent| Self::new(parent.n(), parent.k()).ok())
    }

    /// What names this code, with the polynomial filled in.
    pub fn spec(&self) -> CodeSpec {
        self.0.spec
    }

    /// The component's length, after shortening.
    pub fn n(&self) -> usize {
        self.0.spec.n - self.0.spec.shorten
    }

    /// The component's dimension, after shortening.
    pub fn k(&self) -> usize {
        self.0.spec.k - self.0.spec.shorten
    }

    /// The degree of the field GF(2^m).
    pub fn m(&self) -> usize {
        self.component().m()
    }

    /// How many errors the component corrects.
    pub fn t(&self) -> usize {
        self.component().t()
    }

    /// The component's family.
    pub fn family(&self) -> Family {
        self.component().family()
    }

    /// The component's design distance.
    pub fn distance(&self) -> usize {
        self.component().distance()
    }

    /// The product's rate, k²/n².
    pub fn rate(&self) -> f64 {
        self.message_bits() as f64 / self.codeword_bits() as f64
    }

    /// Message bits in a frame, k².
    pub fn message_bits(&self) -> usize {
        self.k() * self.k()
    }

    /// Bits or samples in a frame, n².
    pub fn codeword_bits(&self) -> usize {
        self.n() * self.n()
    }

    /// Bytes in a packed message.
    pub fn message_bytes(&self) -> usize {
        self.message_bits().div_ceil(8)
    }

    /// Bytes in a packed codeword.
    pub fn codeword_bytes(&self) -> usize {
        self.codeword_bits().div_ceil(8)
    }

    /// The first row and column of the message within a frame.
    pub fn message_offset(&self) -> usize {
        self.component().message_offset()
    }

    /// Corrects up to t errors in each of `lines`, which are n bits of a byte each, as rows are.
    /// Returns each line's flips, or `None` where no codeword is that near and the line stays.
    pub fn decode_lines(&self, lines: &mut [u8]) -> Result<Vec<Option<u8>>, Error> {
        self.component().decode_lines(lines)
    }

    #[inline(always)]
    pub(crate) fn component(&self) -> &Component {
        &self.0.component
    }

    #[inline(always)]
    pub(crate) fn bdd(&self) -> &Bdd {
        self.component().bdd()
    }
}

impl PartialEq for Code {
    fn eq(&self, other: &Self) -> bool {
        self.spec() == other.spec()
    }
}

impl Eq for Code {}

impl fmt::Debug for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Code").field(&self.0.spec).finish()
    }
}

impl TryFrom<CodeSpec> for Code {
    type Error = Error;

    fn try_from(spec: CodeSpec) -> Result<Self, Error> {
        spec.build()
    }
}

impl From<Code> for CodeSpec {
    fn from(code: Code) -> Self {
        code.spec()
    }
}
