//! The supported component codes, and which one a pair (n, k) names.

use crate::{Error, named::named_enum};

named_enum! {
    /// How a component code derives from a narrow-sense primitive BCH code.
    pub enum Family: "family" {
        /// The BCH code itself.
        Bch = "bch",
        /// Its words of even weight: one message bit fewer.
        EvenWeight = "even",
        /// With an overall parity bit appended.
        Extended = "extended",
    }
}

/// An unshortened component code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Parent {
    pub family: Family,
    pub m: usize,
    pub t: usize,
}

impl Parent {
    pub fn all() -> impl Iterator<Item = Self> {
        let sizes = (5..=10).flat_map(|m| (1..=if m == 5 { 3 } else { 4 }).map(move |t| (m, t)));
        sizes.flat_map(|(m, t)| Family::ALL.iter().map(move |&family| Self { family, m, t }))
    }

    pub fn n(self) -> usize {
        (1 << self.m) - usize::from(self.family != Family::Extended)
    }

    pub fn k(self) -> usize {
        (1 << self.m) - 1 - self.m * self.t - usize::from(self.family == Family::EvenWeight)
    }

    pub fn find(n: usize, k: usize) -> Result<Self, Error> {
        Self::all()
            .find(|parent| (parent.n(), parent.k()) == (n, k))
            .ok_or_else(|| Error::UnsupportedCode {
                n,
                k,
                hint: hint(n, k),
            })
    }
}

fn hint(n: usize, k: usize) -> String {
    let mut parents: Vec<Parent> = Parent::all().collect();
    parents.sort_by_key(|parent| (parent.n().abs_diff(n), parent.k().abs_diff(k)));
    let name = |parent: &Parent| format!("({},{})", parent.n(), parent.k());
    let nearest: Vec<String> = parents[..4].iter().map(name).collect();
    let shortened: Vec<String> = parents
        .iter()
        .filter(|parent| {
            k > 0 && parent.n() > n && n.checked_sub(k) == Some(parent.n() - parent.k())
        })
        .take(2)
        .map(|parent| format!("{} shortened by {}", name(parent), parent.n() - n))
        .collect();
    let mut hint = format!("the nearest are {}", nearest.join(", "));
    if !shortened.is_empty() {
        hint += &format!("; for exactly this size, take {}", shortened.join(" or "));
    }
    hint
}
