//! Component codes, their bounded-distance decoder, and the product encoder.

pub(crate) mod bdd;
mod catalogue;
mod division;
mod encoder;
pub(crate) mod field;
mod locators;
pub(crate) mod pair_table;
mod roots;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use crate::{Error, named::named_enum};
use bdd::Bdd;
use catalogue::Shape;
use field::Field;

pub use catalogue::Family;
pub use encoder::Encoder;

named_enum! {
    /// The order of a word's bits, and the default primitive polynomials.
    #[derive(Default)]
    pub enum Convention: "convention" {
        /// As MATLAB and `galois`: message first, highest degree first.
        #[default]
        Matlab = "matlab",
        /// As AFF3CT: parity first, lowest degree first.
        Aff3ct = "aff3ct",
    }
}

impl Convention {
    fn polynomial(self, m: usize) -> u32 {
        match (self, m) {
            (Self::Aff3ct, 7) => 0x83,
            (Self::Aff3ct, 8) => 0x171,
            _ => [0x25, 0x43, 0x89, 0x11d, 0x211, 0x409][m - 5],
        }
    }
}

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
        let shape = Shape::find(self.n, self.k)?;
        if self.shorten >= self.k {
            let Self { n, k, shorten, .. } = self;
            let reason = format!("dropping {shorten} bits leaves no message in the ({n},{k}) code");
            return Err(Error::setting("shortening", reason));
        }
        let polynomial = *self
            .polynomial
            .get_or_insert(self.convention.polynomial(shape.m));
        let field = Field::new(shape.m as u32, polynomial)?;
        Ok(Code(Arc::new(Parts {
            spec: self,
            shape,
            field,
            bdd: OnceLock::new(),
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
    shape: Shape,
    field: Field,
    bdd: OnceLock<Bdd>,
}

impl Code {
    /// The product of the unshortened (n, k) component. [`CodeSpec`] offers more.
    pub fn new(n: usize, k: usize) -> Result<Self, Error> {
        CodeSpec::new(n, k).build()
    }

    /// Every supported code, unshortened and in the default convention.
    pub fn all() -> impl Iterator<Item = Self> {
        Shape::all().filter_map(|shape| Self::new(shape.n(), shape.k()).ok())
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
        self.0.shape.m
    }

    /// How many errors the component corrects.
    pub fn t(&self) -> usize {
        self.0.shape.t
    }

    /// The component's family.
    pub fn family(&self) -> Family {
        self.0.shape.family
    }

    /// The component's design distance.
    pub fn distance(&self) -> usize {
        2 * self.t() + 1 + usize::from(self.has_even_weight())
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
        match self.0.spec.convention {
            Convention::Matlab => 0,
            Convention::Aff3ct => self.polynomial_length() - self.k(),
        }
    }

    pub(crate) fn has_even_weight(&self) -> bool {
        self.family() != Family::Bch
    }

    /// The length without the extension bit, which always comes last.
    pub(crate) fn polynomial_length(&self) -> usize {
        self.n() - usize::from(self.family() == Family::Extended)
    }

    /// The power of x that a position stands for; the extension bit has none.
    pub(crate) fn degree(&self, position: usize) -> Option<usize> {
        let from_end = self.polynomial_length().checked_sub(position + 1)?;
        Some(match self.0.spec.convention {
            Convention::Matlab => from_end,
            Convention::Aff3ct => position,
        })
    }

    pub(crate) fn generator(&self) -> u64 {
        let even_weight = (self.family() == Family::EvenWeight).then_some(0);
        self.field()
            .polynomial_with_roots((1..=2 * self.t()).chain(even_weight))
    }

    #[inline(always)]
    pub(crate) fn field(&self) -> &Field {
        &self.0.field
    }

    pub(crate) fn bdd(&self) -> &Bdd {
        self.0.bdd.get_or_init(|| Bdd::new(self))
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

/// Shows the component after shortening, as `(255,238)`.
impl fmt::Display for Code {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&format!("({},{})", self.n(), self.k()))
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
