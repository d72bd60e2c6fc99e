//! Lists of positions in a stage's lines.

/// A position of one of a stage's lines.
#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub line: u16,
    pub position: u16,
}

/// Room for a stage's flips.
pub(super) struct Spots(Vec<Spot>);

/// Collects spots without a branch.
pub(super) struct Collector<'a> {
    spots: &'a mut [Spot],
    len: usize,
}

impl Spots {
    pub fn new(room: usize) -> Self {
        Self(vec![Spot::default(); room + 1])
    }

    #[inline(always)]
    pub fn open(&mut self) -> Collector<'_> {
        Collector {
            spots: &mut self.0,
            len: 0,
        }
    }
}

impl<'a> Collector<'a> {
    #[inline(always)]
    pub fn push_if(&mut self, line: usize, position: usize, wanted: bool) {
        self.spots[self.len] = Spot {
            line: line as u16,
            position: position as u16,
        };
        self.len += usize::from(wanted);
    }

    #[inline(always)]
    pub fn close(self) -> &'a [Spot] {
        &self.spots[..self.len]
    }
}
