//! Lines that miscorrect to the same crossings, though they meet them at different positions.
//!
//! In oFEC no two lines cross their neighbours in one order. But the component is cyclic, so a
//! codeword of one line is a codeword of each *partner*: a line that meets all the same crossings
//! a fixed number of positions further on. All lines have like partners, so one stands for all.

use std::collections::{BTreeMap, HashMap};

use rand::RngExt;

use super::Random;
use super::graph::Graph;
use super::grid::Placement;
use super::levels::{binomial, choose, distinct};
use super::words::Words;
use crate::bits::bit_at;
use crate::component::pair_table::PairTable;

/// A code with a pair table has no longer lines, and no heavier lightest words.
const MOST_POSITIONS: usize = 256;
const WEIGHT: usize = 6;
/// With fewer, the crossing lines have too few errors to stall.
const FEWEST_PARTNERS: u32 = 2;

/// Some lines, by their position on one line that they all cross.
#[derive(Clone, Copy, Default)]
struct LineSet([u64; MOST_POSITIONS / 64]);

impl LineSet {
    fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }

    fn len(self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }
}

type Word = [u8; WEIGHT];

pub(super) struct Shifts {
    /// For two positions: the lines that move both alike, on the crossing line of the first.
    alike: Vec<[LineSet; MOST_POSITIONS]>,
    /// The lightest codewords, by their number of partners.
    words: BTreeMap<u32, Vec<Word>>,
    /// All of a line's, with or without partners.
    pub line_words: Words,
}

/// How far a crossing moves from one line's position to another's, along the cyclic code.
pub(super) fn shift(graph: &dyn Graph, from: usize, to: usize) -> Option<isize> {
    let component = graph.component();
    Some(component.degree(to)? as isize - component.degree(from)? as isize)
}

fn find_alike(graph: &dyn Graph, line: usize) -> Option<Vec<[LineSet; MOST_POSITIONS]>> {
    let n = graph.component().n();
    let crossed: Vec<usize> = (0..n)
        .map(|at| Some(graph.crossing(line, at)?.other))
        .collect::<Option<_>>()?;
    let position_of: HashMap<usize, usize> = crossed.iter().copied().zip(0..).collect();
    let shifts_on = |partner: usize| {
        let mut shifts = vec![None; n];
        for crossing in (0..n).filter_map(|at| graph.crossing(partner, at)) {
            if let Some(&own) = position_of.get(&crossing.other) {
                shifts[own] = shift(graph, own, crossing.position);
            }
        }
        shifts
    };
    let (mut shifts, mut alike) = (
        HashMap::new(),
        vec![[LineSet::default(); MOST_POSITIONS]; n],
    );
    for (first, &other) in crossed.iter().enumerate() {
        for partner in (0..n)
            .filter_map(|at| graph.crossing(other, at))
            .filter(|at| at.other != line)
        {
            let shifts = shifts
                .entry(partner.other)
                .or_insert_with(|| shifts_on(partner.other));
            for second in
                (first + 1..n).filter(|&at| shifts[at].is_some() && shifts[at] == shifts[first])
            {
                alike[first][second].0[partner.position / 64] |= 1 << (partner.position % 64);
            }
        }
    }
    Some(alike)
}

impl Shifts {
    /// `None` unless the component has a pair table and even weight, as oFEC's has.
    pub fn new(graph: &dyn Graph) -> Option<Self> {
        let component = graph.component();
        let table = component
            .bdd()
            .table()
            .filter(|_| component.distance() == WEIGHT)?;
        let mut shifts = Self {
            alike: find_alike(graph, graph.home().start * graph.group_size())?,
            words: BTreeMap::new(),
            line_words: Words::new(component, (0..component.n()).collect())?,
        };
        let columns = &component.bdd().columns[..component.n()];
        for (first, &column) in columns.iter().enumerate() {
            let everyone = LineSet([u64::MAX; MOST_POSITIONS / 64]);
            shifts.extend(
                (table, columns),
                ([first as u8; WEIGHT], 1),
                column,
                everyone,
            );
        }
        Some(shifts)
    }

    /// Adds the words with partners that begin with the first `len` positions of `word`.
    fn extend(
        &mut self,
        code @ (table, columns): (&PairTable, &[u64]),
        (mut word, len): (Word, usize),
        syndrome: u64,
        partners: LineSet,
    ) {
        let (first, last) = (usize::from(word[0]), word[len - 1]);
        if len == WEIGHT - 2 {
            let pair = PairTable::positions(table.get(syndrome), 0);
            let partners = pair.iter().fold(partners, |set, &at| {
                set.and(self.alike[first][usize::from(at)])
            });
            if pair[0] > last.into() && partners.len() >= FEWEST_PARTNERS {
                word[len..].copy_from_slice(&pair.map(|at| at as u8));
                self.words.entry(partners.len()).or_default().push(word);
            }
            return;
        }
        for (next, column) in columns.iter().enumerate().skip(usize::from(last) + 1) {
            let partners = partners.and(self.alike[first][next]);
            if partners.len() >= FEWEST_PARTNERS {
                word[len] = next as u8;
                self.extend(code, (word, len + 1), syndrome ^ column, partners);
            }
        }
    }

    /// For each number of partners: the grids of `lines` lines through one given line.
    fn grids(&self, lines: usize) -> impl Iterator<Item = f64> + Clone {
        let grids = move |(&partners, words): (&u32, &Vec<Word>)| {
            words.len() as f64 * binomial(partners as usize, lines - 1)
        };
        self.words.iter().map(grids)
    }

    /// The grids of `lines` lines on a whole codeword, for each step.
    pub fn count(&self, graph: &dyn Graph, lines: usize) -> f64 {
        (graph.home().len() * graph.group_size()) as f64 * self.grids(lines).sum::<f64>()
            / lines as f64
    }

    /// One of those with a line in the home step, uniformly over those lines.
    pub fn draw(&self, graph: &dyn Graph, lines: usize, random: &mut Random) -> Option<Placement> {
        let words = self.words.values().nth(choose(self.grids(lines), random))?;
        let word = words[random.random_range(0..words.len())].map(usize::from);
        let line = random.random_range(graph.home()) * graph.group_size()
            + random.random_range(0..graph.group_size());
        let span: Vec<usize> = word
            .iter()
            .map(|&at| Some(graph.crossing(line, at)?.other))
            .collect::<Option<_>>()?;
        let set = word[1..]
            .iter()
            .map(|&at| self.alike[word[0]][at])
            .reduce(LineSet::and)?;
        let partners: Vec<usize> = (0..MOST_POSITIONS)
            .filter(|&at| bit_at(&set.0, at))
            .collect();
        let chosen = distinct(lines - 1, partners.len(), random).into_iter();
        let chosen = chosen.map(|index| Some(graph.crossing(span[0], partners[index])?.other));
        let lines = chosen.chain([Some(line)]).collect::<Option<_>>()?;
        Some(Placement { lines, span })
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::floor::graph;
    use crate::link::Link;
    use crate::stream::StreamCode;
    use crate::{Algorithm, Config};

    #[test]
    fn ofecs_grids_are_counted_and_lie_on_a_codeword_of_every_line() {
        let link = Link::new(&StreamCode::ofec().into(), &Config::new(Algorithm::Ibdd));
        let graph = graph::new(&link.unwrap()).unwrap();
        let (shifts, mut random) = (Shifts::new(&*graph).unwrap(), Random::seed_from_u64(1));
        // From trying each of a line's 5,757,696 lightest words on every other line.
        assert_eq!((shifts.count(&*graph, 3) / 10.0).round(), 374_214.0);
        for lines in (3..=6).cycle().take(200) {
            let mut grid = shifts.draw(&*graph, lines, &mut random).unwrap();
            for &line in &grid.lines {
                let positions = grid
                    .span
                    .iter()
                    .map(|&other| graph.meeting(line, other).unwrap().position);
                assert_eq!(
                    positions.fold(0, |sum, at| sum ^ graph.component().bdd().columns[at]),
                    0
                );
            }
            grid.lines.sort_unstable();
            grid.lines.dedup();
            assert_eq!(grid.lines.len(), lines);
        }
    }
}
