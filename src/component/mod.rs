//! The code of one line: its field, its family, and its bounded-distance decoder.

pub(crate) mod bdd;
pub(crate) mod catalogue;
pub(crate) mod division;
pub(crate) mod field;
mod lines;
mod locators;
pub(crate) mod pair_table;
mod roots;
#[cfg(test)]
mod tests;
pub(crate) mod trial;

use std::sync::OnceLock;

use crate::{Error, named::named_enum};
use bdd::Bdd;
use catalogue::Parent;
use field::Field;

pub use catalogue::Family;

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
    pub(crate) fn polynomial(self, m: usize) -> u32 {
        match (self, m) {
            (Self::Aff3ct, 7) => 0x83,
            (Self::Aff3ct, 8) => 0x171,
            _ => [0x25, 0x43, 0x89, 0x11d, 0x211, 0x409][m - 5],
        }
    }
}

/// Whether a locator takes part in G.709.2's check F.
#[inline(always)]
pub(crate) fn side_check(locator: usize) -> bool {
    matches!(locator % 8, 1..=4)
}

/// A BCH code, perhaps shortened.
pub(crate) struct Component {
    parent: Parent,
    shorten: usize,
    convention: Convention,
    field: Field,
    /// For G.709.2's component, which is not cyclic: the degree of each position.
    degrees: Option<Vec<usize>>,
    bdd: OnceLock<Bdd>,
}

impl Component {
    pub fn new(
        parent: Parent,
        shorten: usize,
        convention: Convention,
        polynomial: u32,
    ) -> Result<Self, Error> {
        let (n, k) = (parent.n(), parent.k());
        if shorten >= k {
            let reason = format!("dropping {shorten} bits leaves no message in the ({n},{k}) code");
            return Err(Error::setting("shortening", reason));
        }
        Ok(Self {
            parent,
            shorten,
            convention,
            field: Field::new(parent.m as u32, polynomial)?,
            degrees: None,
            bdd: OnceLock::new(),
        })
    }

    /// The component of ITU-T G.709.2, whose positions have these locators: an even-weight code
    /// with t = 3, and one more check, the [`side_check`].
    pub fn g709(locators: impl Iterator<Item = usize>) -> Self {
        let parent = Parent {
            family: Family::EvenWeight,
            m: 10,
            t: 3,
        };
        let mut code = Self::new(parent, 1, Convention::Matlab, 0x409).expect("0x409 is primitive");
        code.degrees = Some(locators.map(|locator| code.field.log(locator)).collect());
        code
    }

    /// Whether it is [G.709.2's](Self::g709), which no generator describes.
    pub fn has_side_check(&self) -> bool {
        self.degrees.is_some()
    }

    pub fn n(&self) -> usize {
        self.parent.n() - self.shorten
    }

    pub fn k(&self) -> usize {
        self.parent.k() - self.shorten - usize::from(self.has_side_check())
    }

    pub fn m(&self) -> usize {
        self.parent.m
    }

    pub fn t(&self) -> usize {
        self.parent.t
    }

    pub fn family(&self) -> Family {
        self.parent.family
    }

    pub fn convention(&self) -> Convention {
        self.convention
    }

    /// The design distance.
    pub fn distance(&self) -> usize {
        2 * self.t() + 1 + usize::from(self.has_even_weight())
    }

    /// The first position of the message.
    pub fn message_offset(&self) -> usize {
        match self.convention {
            Convention::Matlab => 0,
            Convention::Aff3ct => self.polynomial_length() - self.k(),
        }
    }

    pub fn has_even_weight(&self) -> bool {
        self.family() != Family::Bch
    }

    /// The length without the extension bit, which always comes last.
    pub fn polynomial_length(&self) -> usize {
        self.n() - usize::from(self.family() == Family::Extended)
    }

    /// The power of x that a position stands for; the extension bit has none.
    pub fn degree(&self, position: usize) -> Option<usize> {
        if let Some(degrees) = &self.degrees {
            return degrees.get(position).copied();
        }
        let from_end = self.polynomial_length().checked_sub(position + 1)?;
        Some(match self.convention {
            Convention::Matlab => from_end,
            Convention::Aff3ct => position,
        })
    }

    pub fn generator(&self) -> u64 {
        let even_weight = (self.family() == Family::EvenWeight).then_some(0);
        self.field()
            .polynomial_with_roots((1..=2 * self.t()).chain(even_weight))
    }

    #[inline(always)]
    pub fn field(&self) -> &Field {
        &self.field
    }

    pub fn bdd(&self) -> &Bdd {
        self.bdd.get_or_init(|| Bdd::new(self))
    }
}
