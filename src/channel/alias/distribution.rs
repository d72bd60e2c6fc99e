//! A distribution as two alias tables (Walker): a coarse one for vectors, and an exact one for
//! what that leaves.
//!
//! The coarse table has 256 cells in each column. An outcome gets as many whole cells as its
//! probability fills, and the other cells give a *hole*. A hole is then drawn from the remainders.

use std::collections::BTreeMap;

use crate::channel::levels::Outcome;
use crate::simd::lanes::{Table, table};

/// No sample is zero.
pub(super) const HOLE: Outcome = [0; 3];
const ROWS: u128 = 256;

pub(super) struct Distribution {
    /// By column: the rows below this give its own outcome, and the others that of its alias.
    pub limits: Table,
    pub aliases: Table,
    /// By bit, and then by column.
    pub outcomes: [Table; 3],
    /// The same for holes: 2⁶⁴ cells, in a power of two of columns.
    rare: Vec<RareColumn>,
}

struct RareColumn {
    limit: u64,
    /// The alias's, and its own.
    outcomes: [Outcome; 2],
}

/// The columns for holes, and the bits that number them.
#[derive(Clone, Copy)]
pub(super) struct Rare<'a>(&'a [RareColumn], u32);

impl<'a> Rare<'a> {
    /// What fills a hole, for a uniform number.
    #[inline(always)]
    pub fn draw(self, uniform: u64) -> &'a Outcome {
        let column = &self.0[uniform as usize & (self.0.len() - 1)];
        &column.outcomes[usize::from(uniform >> self.1 < column.limit)]
    }
}

/// For weights whose mean is `rows`: each column's own rows, and its alias for the others.
fn columns(mut weights: Vec<u128>, rows: u128) -> Vec<(u128, usize)> {
    let mut columns: Vec<_> = (0..weights.len()).map(|own| (0, own)).collect();
    let (mut light, mut heavy): (Vec<_>, Vec<_>) =
        (0..weights.len()).partition(|&at| weights[at] < rows);
    while let (Some(own), Some(&alias)) = (light.pop(), heavy.last()) {
        columns[own] = (weights[own], alias);
        weights[alias] -= rows - weights[own];
        if weights[alias] < rows {
            light.extend(heavy.pop());
        }
    }
    columns
}

fn heaviest(weights: &mut [u128]) -> &mut u128 {
    let heaviest = weights.iter_mut().max_by_key(|weight| **weight);
    heaviest.expect("there is an outcome")
}

impl Distribution {
    /// `common` has each column's outcome: 128 or 256, all different but for at least one hole.
    pub fn new(probabilities: &BTreeMap<Outcome, f64>, common: &[Outcome]) -> Self {
        let total = ROWS * common.len() as u128;
        let mut rests = probabilities.clone();
        rests.values_mut().for_each(|rest| *rest *= total as f64);
        // Just under, so that a hole is always left.
        let take_whole = |rest: &mut f64| {
            let whole = (*rest - 1e-6).max(0.0).floor();
            *rest -= whole;
            whole as u128
        };
        let cells_of = |outcome| rests.get_mut(outcome).map_or(0, take_whole);
        let mut cells: Vec<u128> = common.iter().map(cells_of).collect();
        let holes = total - cells.iter().sum::<u128>();
        let hole = common.iter().position(|&outcome| outcome == HOLE);
        cells[hole.expect("a column is kept for holes")] = holes;
        let mut coarse = columns(cells, ROWS);
        coarse.resize(256, (0, 0));

        let count = rests.len().next_power_of_two().max(2);
        let weight = |rest: &f64| (rest / holes as f64 * 2f64.powi(64)).round() as u128;
        let mut weights: Vec<u128> = rests.values().map(weight).collect();
        weights.resize(count, 0);
        let sum: u128 = weights.iter().sum();
        let heaviest = heaviest(&mut weights);
        *heaviest = *heaviest + (1 << 64) - sum;
        let mut outcomes: Vec<Outcome> = rests.into_keys().collect();
        outcomes.resize(count, HOLE);
        let rare = columns(weights, (1 << 64) / count as u128).into_iter();
        let rare_column = |(own, (limit, alias)): (usize, (u128, usize))| RareColumn {
            limit: limit as u64,
            outcomes: [outcomes[alias], outcomes[own]],
        };
        Self {
            limits: table(|column| coarse[column].0 as u8),
            aliases: table(|column| coarse[column].1 as u8),
            outcomes: [0, 1, 2].map(|bit| table(|at| common[at % common.len()][bit] as u8)),
            rare: rare.enumerate().map(rare_column).collect(),
        }
    }

    /// The column whose outcome this cell gives.
    #[inline(always)]
    pub fn choose(&self, column: u8, row: u8) -> u8 {
        let is_own = row < entry(&self.limits, column);
        std::hint::select_unpredictable(is_own, column, entry(&self.aliases, column))
    }

    #[inline(always)]
    pub fn rare(&self) -> Rare<'_> {
        Rare(&self.rare, self.rare.len().trailing_zeros())
    }

    /// What the tables give, by counting their cells.
    #[cfg(test)]
    pub fn counted(&self, columns: usize) -> BTreeMap<Outcome, f64> {
        let mut found = BTreeMap::new();
        for (column, row) in (0..columns).flat_map(|at| (0..=255).map(move |row| (at as u8, row))) {
            let chosen = self.choose(column, row);
            let outcome = [0, 1, 2].map(|bit| entry(&self.outcomes[bit], chosen) as i8);
            *found.entry(outcome).or_default() += 1.0 / 256.0 / columns as f64;
        }
        let unit = found.remove(&HOLE).unwrap_or(0.0) / 2f64.powi(64);
        for RareColumn { limit, outcomes } in &self.rare {
            let rows = [(1 << (64 - self.rare().1)) - limit, *limit];
            for (&outcome, rows) in outcomes.iter().zip(rows).filter(|(_, rows)| *rows > 0) {
                *found.entry(outcome).or_default() += unit * rows as f64;
            }
        }
        found
    }
}

#[inline(always)]
pub(super) fn entry(table: &Table, index: u8) -> u8 {
    bytemuck::cast_ref::<_, [u8; 256]>(table)[usize::from(index)]
}
