//! The errors that a failure leaves, and the one kind that they make it.

use std::collections::BTreeMap;

use super::graph::Graph;
use super::grid::GridKind;

/// For each line with errors: their positions, and the lines that cross there.
pub(super) struct Residue(BTreeMap<usize, Vec<(usize, Option<usize>)>>);

impl Residue {
    pub fn new(graph: &dyn Graph, samples: &[usize]) -> Self {
        let mut lines = BTreeMap::<_, Vec<_>>::new();
        for &sample in samples {
            let ends = graph.lines_at(sample);
            for &(line, position) in &ends {
                let other = ends.iter().map(|end| end.0).find(|&other| other != line);
                lines.entry(line).or_default().push((position, other));
            }
        }
        Self(lines)
    }

    /// Each line, with its number of errors.
    pub fn lines(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0.iter().map(|(&line, errors)| (line, errors.len()))
    }

    pub fn has_error(&self, line: usize, other: usize) -> bool {
        let errors = self.0.get(&line);
        errors.is_some_and(|errors| errors.iter().any(|error| error.1 == Some(other)))
    }

    /// The kind's name, and whether a plant could have that shape.
    pub fn kind(&self, graph: &dyn Graph) -> (String, bool) {
        let component = graph.component();
        let columns = &component.bdd().columns;
        let is_codeword = self.0.values().all(|errors| {
            let syndrome = errors.iter().fold(0, |sum, error| sum ^ columns[error.0]);
            syndrome == 0
        });
        let mut sides = [0, 0];
        for line in self.core(component.t()) {
            sides[graph.group(line) % 2] += 1;
        }
        sides.sort_unstable();
        let what = if is_codeword { "codeword" } else { "stall" };
        match sides {
            [0, _] => ("unfinished".into(), false),
            [_, most] if most > GridKind::largest(component) => (format!("larger {what}"), false),
            [fewest, most] => (format!("{fewest}x{most} {what}"), true),
        }
    }

    /// The lines that BDD could not clear even if it never miscorrected.
    fn core(&self, t: usize) -> Vec<usize> {
        let mut core: Vec<usize> = self.0.keys().copied().collect();
        loop {
            let stays = |other: usize| core.binary_search(&other).is_ok();
            let is_stuck = |line: &usize| {
                let errors = self.0[line].iter();
                errors.filter(|error| error.1.is_none_or(stays)).count() > t
            };
            let stuck: Vec<usize> = core.iter().copied().filter(is_stuck).collect();
            if stuck.len() == core.len() {
                return core;
            }
            core = stuck;
        }
    }
}
