//! The other ways in which transmitters label the same points.

use crate::modem::demapper;
use crate::receiver::sync::readings_that_fit;
use crate::receiver::{Constellation, Signal};
use crate::{AnyCode, Error};

/// More points would not fit a message.
const MAX_POINTS: usize = 64;

/// For each bit of the new label: which bit of the old it is, and whether inverted.
type Relabelling = Vec<(usize, bool)>;

/// The points of a constellation, by label.
pub(super) struct Table {
    points: Vec<[f64; 2]>,
    is_complex: bool,
}

impl Table {
    pub fn constellation(&self) -> Result<Constellation, Error> {
        match self.is_complex {
            true => Constellation::complex(&self.points),
            false => Constellation::real(&self.points.iter().map(|it| it[0]).collect::<Vec<_>>()),
        }
    }

    /// Each point as `complex` words it, or as its level.
    pub fn list(&self, complex: fn(f64, f64) -> String, joint: &str) -> String {
        let word = |point: &[f64; 2]| match point.map(|value| (value * 1e4).round() / 1e4) {
            [i, q] if self.is_complex => complex(i, q),
            [level, _] => level.to_string(),
        };
        self.points.iter().map(word).collect::<Vec<_>>().join(joint)
    }
}

/// The orders of a label's bits, and the inversions that treat I and Q alike or mirror Q.
fn relabellings(bits: usize, is_square: bool) -> Vec<Relabelling> {
    let half = if is_square { bits / 2 } else { bits };
    let mut orders: Vec<Vec<usize>> = vec![(0..bits).collect()];
    let mut masks: Vec<usize> = (0..1 << half).collect();
    if is_square {
        orders.push((0..bits).map(|bit| bit % 2 * half + bit / 2).collect());
        let exchanged = |order: &Vec<usize>| order.iter().map(|bit| (bit + half) % bits).collect();
        orders.extend(orders.iter().map(exchanged).collect::<Vec<_>>());
        let mirrors = [0, 1, (1 << half) - 1];
        let both = |mask| mirrors.map(|mirror| mask | (mask ^ mirror) << half);
        masks = masks.into_iter().flat_map(both).collect();
    }
    let reversed = |order: &Vec<usize>| order.iter().rev().copied().collect();
    orders.extend(orders.iter().map(reversed).collect::<Vec<_>>());
    let mut all = Vec::new();
    for order in &orders {
        for mask in &masks {
            let new: Relabelling = order
                .iter()
                .map(|&bit| (bit, mask >> bit & 1 == 1))
                .collect();
            if !all.contains(&new) {
                all.push(new);
            }
        }
    }
    all
}

/// The points of `signal` under those other labels with which `head` fits the code.
pub(super) fn other_labels(
    code: &AnyCode,
    signal: &Signal,
    head: &[f32],
) -> Result<Vec<Table>, Error> {
    let bits = signal.bits_per_symbol();
    let constellation = signal.constellation.as_ref();
    let Some(given) = constellation.filter(|_| bits > 1 && 1 << bits <= MAX_POINTS) else {
        return Ok(Vec::new());
    };
    let (alphabet, is_complex) = (given.alphabet(), given.is_complex());
    let is_square = alphabet.gray && is_complex;
    let mut bases = vec![(alphabet.points.clone(), signal.clone())];
    if alphabet.gray && alphabet.bits > 1 {
        let mut levels: Vec<f64> = alphabet.points.iter().map(|point| point[0]).collect();
        levels.sort_by(|a, b| b.total_cmp(a));
        let natural = Signal {
            constellation: Some(Constellation::real(&levels)?),
            pairs: signal.pairs && !is_square,
            ..signal.clone()
        };
        bases.push((levels.iter().map(|&level| [level, 0.0]).collect(), natural));
    }
    let (alignment, unit) = (signal.unmoved(code), code.codeword_bits());
    let (ways, mut tables) = (relabellings(bits, is_square), Vec::new());
    for (mut points, base) in bases {
        if is_square {
            let row = |i: &[f64; 2]| points.iter().map(|q| [i[0], q[0]]).collect::<Vec<_>>();
            points = points.iter().flat_map(row).collect();
        }
        let samples = demapper::frames(code, &base, &alignment, head)?;
        let fitting = readings_that_fit(code, &samples, ways.len(), |way, index| {
            // After a gap, each frame starts with a symbol.
            let place = signal.gap.map_or(index, |_| index % unit) % bits;
            let (bit, inverted) = ways[way][place];
            (index - place + bit, inverted)
        });
        for way in fitting {
            let old = |label: usize| {
                let places = ways[way].iter().enumerate();
                places.fold(0, |old, (place, &(bit, inverted))| {
                    old | (label >> (bits - 1 - place) & 1 ^ usize::from(inverted))
                        << (bits - 1 - bit)
                })
            };
            let points = (0..points.len()).map(|label| points[old(label)]).collect();
            tables.push(Table { points, is_complex });
        }
    }
    Ok(tables)
}
