//! The few lines that a failure is blamed on, and how likely each plant is to have put it there.
//!
//! A failure's weight needs a sum over all placements. The sum is taken over those within the
//! suspects, and a trial whose plant lies elsewhere counts for nothing. That is exact, because the
//! suspects follow from the samples and the decoder's output, and not from where the plant was.

use std::cmp::Reverse;

use super::graph::Graph;
use super::grid::Placement;
use super::grid::{GridKind, Side};
use super::levels::Levels;
use super::placement::{Placements, viewer};
use super::residue::Residue;
use super::shifts::shift;
use super::tilt::Ratios;

/// Suspects on a side, beyond the lines of the largest plant. Each doubles the sum's terms.
const SPARE: usize = 2;
const MOST: usize = 12;
const HALF: usize = MOST / 2;
const SETS: usize = 1 << HALF;
/// Of a wide failure, only this many lines on a side are looked at.
const CANDIDATES: usize = 48;

/// The lines of even groups, and those of odd ones.
pub(super) struct Suspects([Vec<usize>; 2]);

/// A trial's samples, as if all bits sent were 0.
pub(super) struct Received<'a> {
    pub graph: &'a dyn Graph,
    pub levels: &'a Levels,
    pub samples: &'a [i8],
}

impl Received<'_> {
    fn level(&self, sample: usize) -> i8 {
        self.samples[sample] * (1 - 2 * self.graph.sent()[sample] as i8)
    }

    /// About 1 for a wrong sample, and less for a weak one.
    fn suspicion(&self, sample: usize) -> f64 {
        let level = f64::from(self.level(sample)) / self.levels.amplitude;
        (0.5 - level).clamp(0.0, 1.0) + if level < 0.0 { 0.5 } else { 0.0 }
    }
}

impl Suspects {
    /// The lines with errors: the densest if they are too many, and else with those that have the
    /// worst samples where they cross them.
    pub fn new(received: &Received, residue: &Residue) -> Self {
        let graph = received.graph;
        let wanted = (GridKind::largest(graph.component()) + SPARE).min(MOST);
        let mut lines: Vec<_> = residue.lines().collect();
        lines.sort_by_key(|&(_, errors)| Reverse(errors));
        let mut suspects = Self([0, 1].map(|side| {
            let lines = lines.iter().map(|line| line.0);
            let on_side = lines.filter(|&line| graph.group(line) % 2 == side);
            on_side.take(CANDIDATES).collect()
        }));
        if suspects.0.iter().any(|side| side.len() > wanted) {
            suspects.thin(wanted, received, residue);
        }
        suspects.fill(wanted, received);
        suspects
    }

    fn thin(&mut self, wanted: usize, received: &Received, residue: &Residue) {
        let graph = received.graph;
        let blame = |line, other| {
            let suspicion = graph
                .meeting(line, other)
                .map(|at| received.suspicion(at.sample));
            suspicion.unwrap_or(0.0) + f64::from(residue.has_error(line, other))
        };
        let mut totals = [0, 1].map(|side| {
            let total = |&line| self.0[1 - side].iter().map(|&at| blame(line, at)).sum();
            self.0[side].iter().map(total).collect::<Vec<f64>>()
        });
        loop {
            let side = usize::from(self.0[1].len() > self.0[0].len());
            let order = |a: &usize, b: &usize| totals[side][*a].total_cmp(&totals[side][*b]);
            let least = (0..self.0[side].len()).min_by(order);
            let Some(least) = least.filter(|_| self.0[side].len() > wanted) else {
                return;
            };
            totals[side].remove(least);
            let line = self.0[side].remove(least);
            for (total, &other) in totals[1 - side].iter_mut().zip(&self.0[1 - side]) {
                *total -= blame(other, line);
            }
        }
    }

    fn fill(&mut self, wanted: usize, received: &Received) {
        let graph = received.graph;
        let mut totals = vec![0.0; graph.lines()];
        let add = |totals: &mut [f64], line: usize| {
            totals[line] = f64::NEG_INFINITY;
            for at in (0..graph.component().n()).filter_map(|at| graph.crossing(line, at)) {
                totals[at.other] += received.suspicion(at.sample);
            }
        };
        for &line in self.0.iter().flatten() {
            add(&mut totals, line);
        }
        for side in [0, 1].repeat(wanted) {
            if self.0[side].len() == wanted {
                continue;
            }
            let size = graph.group_size();
            let groups = (side..graph.lines() / size).step_by(2);
            let lines = groups.flat_map(|group| group * size..(group + 1) * size);
            let worst = lines.max_by(|&a, &b| totals[a].total_cmp(&totals[b]));
            if let Some(line) = worst.filter(|&line| totals[line] > 0.0) {
                self.0[side].push(line);
                add(&mut totals, line);
            }
        }
    }

    pub fn contain(&self, placement: &Placement) -> bool {
        let mut lines = placement.lines.iter().chain(&placement.span);
        lines.all(|line| self.0.iter().any(|side| side.contains(line)))
    }

    /// Each side, as the lines of a grid whose span is on the other.
    pub fn views(&self, received: &Received, placements: &Placements) -> [View; 2] {
        [0, 1].map(|side| View::new(&self.0[side], &self.0[1 - side], received, placements))
    }
}

/// Sets of suspects are masks.
pub(super) struct View {
    lines: Vec<SuspectLine>,
    /// How many suspects the other side has.
    span: usize,
    /// Every set of the other side's suspects, by its size.
    spans: Vec<Vec<u32>>,
    groups: Vec<Group>,
}

#[derive(Default)]
struct SuspectLine {
    crossed: u32,
    wrong: u32,
    bins: [usize; MOST],
}

impl SuspectLine {
    /// For each half of `span` cells, the product of the ratios of every set of them.
    fn products(&self, span: usize, ratios: &Ratios) -> [[f64; SETS]; 2] {
        let mut products = [[1.0; SETS]; 2];
        for cell in 0..span {
            let ratio = match self.crossed >> cell & 1 {
                0 => 0.0,
                _ => ratios.bins[self.bins[cell]],
            };
            let (half, sets) = (&mut products[cell / HALF], 1 << (cell % HALF));
            for set in 0..sets {
                half[sets + set] = half[set] * ratio;
            }
        }
        products
    }
}

/// Suspects of one group, or partners: the codewords of theirs that they cross, and those that they form.
struct Group {
    members: u32,
    spans: Vec<u32>,
    words: Vec<u32>,
}

fn members(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lowest
    })
}

fn of_size(masks: &[u32], size: usize) -> impl Iterator<Item = u32> {
    let masks = masks.iter().copied();
    masks.filter(move |mask| mask.count_ones() as usize == size)
}

impl Group {
    /// One for each codeword of a suspect, with those that are its [partners](super::shifts).
    fn of_partners(lines: &[usize], span: &[usize], placements: &Placements) -> Vec<Self> {
        let (graph, Some(shifts)) = (placements.graph, &placements.shifts) else {
            return Vec::new();
        };
        let crossed = |&line: &usize| {
            span.iter()
                .map(|&other| Some(graph.meeting(line, other)?.position))
                .collect()
        };
        let (crossed, mut groups): (Vec<Vec<_>>, _) =
            (lines.iter().map(crossed).collect(), Vec::new());
        for (first, own) in crossed.iter().enumerate() {
            for word in of_size(
                &shifts.line_words.among(graph.component(), own),
                graph.component().distance(),
            ) {
                let is_partner = |line: &usize| {
                    let mut moves =
                        members(word).map(|at| shift(graph, own[at]?, crossed[*line][at]?));
                    moves
                        .next()
                        .flatten()
                        .is_some_and(|by| moves.all(|other| other == Some(by)))
                };
                let members: u32 = (0..lines.len())
                    .filter(is_partner)
                    .map(|line| 1 << line)
                    .sum();
                if members.trailing_zeros() as usize == first {
                    groups.push(Self {
                        members,
                        spans: vec![word],
                        words: Vec::new(),
                    });
                }
            }
        }
        groups
    }
}

impl View {
    fn new(lines: &[usize], span: &[usize], received: &Received, placements: &Placements) -> Self {
        let (graph, component) = (received.graph, received.graph.component());
        let line = |&line: &usize| {
            let mut cells = SuspectLine::default();
            for (index, &other) in span.iter().enumerate() {
                if let Some(at) = graph.meeting(line, other) {
                    let level = received.level(at.sample);
                    cells.crossed |= 1 << index;
                    cells.wrong |= u32::from(level < 0) << index;
                    cells.bins[index] = received.levels.bin_of(level);
                }
            }
            cells
        };
        let mut spans = vec![Vec::new(); MOST + 1];
        for mask in 0..1u32 << span.len() {
            spans[mask.count_ones() as usize].push(mask);
        }
        let mut groups: Vec<usize> = lines.iter().map(|&line| graph.group(line)).collect();
        groups.sort_unstable();
        groups.dedup();
        let position = |line, other| graph.meeting(line, other).map(|at| at.position);
        let group = |group: usize| {
            let line_words = placements.line_words.as_ref()?;
            let (last, viewer) = (graph.last_line(group), viewer(graph, group));
            let crossed: Vec<_> = span.iter().map(|&other| position(last, other)).collect();
            let is_member = |line: usize| graph.group(line) == group;
            let seen = |&line: &usize| position(viewer, line).filter(|_| is_member(line));
            let seen: Vec<_> = lines.iter().map(seen).collect();
            let words = placements.group_words.as_ref();
            let bit = |(index, &line)| u32::from(is_member(line)) << index;
            Some(Group {
                members: lines.iter().enumerate().map(bit).sum(),
                spans: line_words.among(component, &crossed),
                words: words.map_or(Vec::new(), |words| words.among(component, &seen)),
            })
        };
        Self {
            lines: lines.iter().map(line).collect(),
            span: span.len(),
            spans,
            groups: groups
                .into_iter()
                .filter_map(group)
                .chain(Group::of_partners(lines, span, placements))
                .collect(),
        }
    }

    /// The sum over the placements of `shape` of the product of their lines' ratios.
    pub fn sum(&self, shape: GridKind, ratios: &Ratios) -> f64 {
        let products = self
            .lines
            .iter()
            .map(|line| line.products(self.span, ratios));
        let products: Vec<_> = products.collect();
        let ratio = |line: usize, span: u32| {
            let [low, high] = &products[line];
            let wrong = (self.lines[line].wrong & span).count_ones() as usize;
            ratios.counts[wrong] * low[span as usize % SETS] * high[span as usize / SETS % SETS]
        };
        let len = shape.lines.len();
        let any_lines = |lines: u32, span: u32| {
            // The elementary symmetric polynomials of the lines' ratios.
            let mut sums = [0.0; MOST + 1];
            sums[0] = 1.0;
            for ratio in members(lines).map(|line| ratio(line, span)) {
                for size in (1..=len).rev() {
                    sums[size] += sums[size - 1] * ratio;
                }
            }
            sums[len]
        };
        if let Side::Any(size) = shape.span {
            let all = (1 << self.lines.len()) - 1;
            return self.spans[size].iter().map(|&at| any_lines(all, at)).sum();
        }
        let mut sum = 0.0;
        for group in &self.groups {
            for span in of_size(&group.spans, shape.span.len()) {
                let product = |word| members(word).map(|line| ratio(line, span)).product::<f64>();
                sum += match shape.lines {
                    Side::Any(_) => any_lines(group.members, span),
                    Side::Word(_) => of_size(&group.words, len).map(product).sum(),
                };
            }
        }
        sum
    }
}
