//! The grids that are planted: some lines, and the lines that cross them all.

use crate::component::Component;

/// Which lines make up one side of a grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Side {
    /// Any this many.
    Any(usize),
    /// This many of the positions of a lightest codeword: all, or all but one. Smaller parts are
    /// so common that `Any` meets them.
    Word(usize),
}

impl Side {
    pub fn len(self) -> usize {
        match self {
            Self::Any(len) | Self::Word(len) => len,
        }
    }
}

/// `lines` get their wrong samples independently of each other, at their crossings with `span`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct GridKind {
    pub lines: Side,
    pub span: Side,
}

/// The lines of a planted grid.
pub(super) struct Placement {
    pub lines: Vec<usize>,
    pub span: Vec<usize>,
}

impl GridKind {
    /// Squares up to the size of a lightest codeword or beyond, the oblongs between those that can
    /// stall, and lines that a miscorrection takes to the same codeword.
    pub fn all(component: &Component) -> Vec<Self> {
        use Side::{Any, Word};
        let (t, d) = (component.t(), component.distance());
        let largest = Self::largest(component);
        let squares = (1..=largest).map(|size| (Any(size), Any(size)));
        let oblongs = (t + 1..largest.min(t + 4)).map(|size| (Any(size + 1), Any(size)));
        let miscorrected = (t + 1..=d).map(|lines| (Any(lines), Word(d)));
        let parts = [
            (Any(d - t), Word(d - 1)),
            (Word(d - 1), Word(d - 1)),
            (Word(d - 1), Word(d)),
        ];
        let all = squares.chain(oblongs).chain(miscorrected);
        all.chain(parts.into_iter().filter(|_| t > 1))
            .chain([(Word(d), Word(d))])
            .map(|(lines, span)| Self { lines, span })
            .collect()
    }

    /// The most lines on one side of a plant.
    pub fn largest(component: &Component) -> usize {
        component.distance().max(component.t() + 4)
    }

    pub fn name(self) -> String {
        let what = match (self.lines, self.span) {
            (Side::Any(_), Side::Any(_)) => "grid",
            (Side::Any(_), Side::Word(_)) => "grid on a line's codeword",
            (Side::Word(_), _) => "grid in a codeword",
        };
        format!("{}x{} {what}", self.lines.len(), self.span.len())
    }
}
