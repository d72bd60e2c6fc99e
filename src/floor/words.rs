//! The component's lightest codewords: how many there are, a random one, and those among suspects.

use rand::{RngExt, SeedableRng};

use super::Random;
use super::levels::{binomial, distinct};
use crate::component::Component;
use crate::engine::reference::component::bdd;

/// This many finds give the number of words to 1.6%.
const FINDS: usize = 4000;
const MOST_TRIES: usize = 100_000;
/// Words rarer than this are too slow to draw, and cause few failures.
const FEWEST_FINDS: usize = 100;

/// The codewords of the design distance that lie within some positions.
#[derive(Clone)]
pub(super) struct Words {
    positions: Vec<usize>,
    /// The parity-check columns of those positions, sorted.
    columns: Vec<u64>,
    count: f64,
}

impl Words {
    /// Counts them by sampling, the same way on every run. `positions` must rise.
    pub fn new(component: &Component, positions: Vec<usize>) -> Option<Self> {
        let (d, t) = (component.distance(), component.t());
        if positions.len() < d {
            return None;
        }
        let column = |&position: &usize| component.bdd().columns[position];
        let mut words = Self {
            columns: positions.iter().map(column).collect(),
            positions,
            count: 0.0,
        };
        words.columns.sort_unstable();
        let mut random = Random::seed_from_u64(0);
        let (mut tries, mut finds) = (0, 0);
        while finds < FINDS && tries < MOST_TRIES {
            finds += usize::from(words.complete(component, &mut random).is_some());
            tries += 1;
        }
        let starts = binomial(words.positions.len(), d - t) / binomial(d, d - t);
        words.count = starts * finds as f64 / tries as f64;
        (finds >= FEWEST_FINDS).then_some(words)
    }

    /// BDD takes d − t positions of a lightest word, and no others, to that word.
    fn complete(&self, component: &Component, random: &mut Random) -> Option<Vec<usize>> {
        let mut word = vec![0; component.n()];
        let given = component.distance() - component.t();
        for index in distinct(given, self.positions.len(), random) {
            word[self.positions[index]] = 1;
        }
        let word = bdd(component, &word)?;
        let ones = (0..word.len()).filter(|&position| word[position] == 1);
        ones.map(|position| self.positions.binary_search(&position).ok())
            .collect()
    }

    /// How many sets of `len` positions, d or d − 1, lie in a word.
    pub fn count(&self, component: &Component, len: usize) -> f64 {
        self.count * binomial(component.distance(), len)
    }

    /// One of those sets, uniformly.
    pub fn draw(&self, component: &Component, len: usize, random: &mut Random) -> Vec<usize> {
        let mut word = loop {
            if let Some(word) = self.complete(component, random) {
                break word;
            }
        };
        if len < word.len() {
            word.swap_remove(random.random_range(0..word.len()));
        }
        word.iter().map(|&index| self.positions[index]).collect()
    }

    /// Those sets of both sizes among `positions`, as masks over them.
    pub fn among(&self, component: &Component, positions: &[Option<usize>]) -> Vec<u32> {
        let (d, columns) = (component.distance(), &component.bdd().columns);
        let mut sets = vec![(0u32, 0u64)];
        for (index, position) in positions.iter().enumerate() {
            let Some(position) = *position else { continue };
            for smaller in 0..sets.len() {
                let (mask, syndrome) = sets[smaller];
                sets.push((mask | 1 << index, syndrome ^ columns[position]));
            }
        }
        let is_part = |&(mask, syndrome): &(u32, u64)| match mask.count_ones() as usize {
            len if len == d => syndrome == 0,
            len => len + 1 == d && self.columns.binary_search(&syndrome).is_ok(),
        };
        sets.into_iter().filter(is_part).map(|set| set.0).collect()
    }
}
