//! Where a grid can lie: how many placements a frame or step has, and a uniform draw among them.

use rand::RngExt;

use super::Random;
use super::graph::Graph;
use super::grid::{GridKind, Placement, Side};
use super::levels::{binomial, distinct};
use super::shifts::Shifts;
use super::words::Words;

/// The shapes that fit a graph, and their placements.
pub(super) struct Placements<'a> {
    pub graph: &'a dyn Graph,
    pub shapes: Vec<Placed>,
    /// The codewords of a whole line, if all lines of a group cross their neighbours in one order.
    pub line_words: Option<Words>,
    /// The codewords of a line that lie within its crossings with one group.
    pub group_words: Option<Words>,
    /// What takes their place otherwise.
    pub shifts: Option<Shifts>,
}

pub(super) struct Placed {
    pub shape: GridKind,
    /// Placements in a frame, or in each step of a stream.
    pub count: f64,
    /// Empty where the span is a codeword.
    reaches: Vec<Reach>,
}

/// The grids with a line in the group `home`, whose span touches exactly the groups `span`.
struct Reach {
    home: usize,
    span: Vec<usize>,
    /// The groups that cross all of those.
    common: Vec<usize>,
    /// How many grids this reach and those before it have, counting one for each line in `home`.
    cumulative: f64,
}

impl<'a> Placements<'a> {
    pub fn new(graph: &'a dyn Graph) -> Self {
        let (component, home) = (graph.component(), graph.home().start);
        let positions: Vec<usize> = (0..component.n()).collect();
        let last = graph.last_line(home);
        let crossed = |line, position| graph.crossing(line, position).map(|at| at.other);
        let is_aligned = positions
            .iter()
            .all(|&position| crossed(last, position) == crossed(last - 1, position));
        let viewer = viewer(graph, home);
        let is_home = |&position: &usize| {
            crossed(viewer, position).is_some_and(|line| graph.group(line) == home)
        };
        let within: Vec<usize> = positions.iter().copied().filter(is_home).collect();
        let line_words = is_aligned.then(|| Words::new(component, positions));
        let line_words = line_words.flatten();
        let group_words = match &line_words {
            Some(_) if within.len() < component.n() => Words::new(component, within),
            same => same.clone(),
        };
        let mut placements = Self {
            graph,
            shapes: Vec::new(),
            line_words,
            group_words,
            shifts: (!is_aligned).then(|| Shifts::new(graph)).flatten(),
        };
        let shapes = GridKind::all(component).into_iter();
        placements.shapes = shapes.filter_map(|shape| placements.place(shape)).collect();
        placements
    }

    fn place(&self, shape: GridKind) -> Option<Placed> {
        let (graph, component) = (self.graph, self.graph.component());
        let mut reaches = Vec::new();
        let count = match shape.span {
            Side::Any(span) => {
                reaches = self.reaches(shape.lines.len(), span);
                reaches.last()?.cumulative / shape.lines.len() as f64
            }
            Side::Word(span) if self.shifts.is_some() => {
                let is_whole = span == component.distance() && matches!(shape.lines, Side::Any(_));
                self.shifts
                    .as_ref()
                    .filter(|_| is_whole)?
                    .count(graph, shape.lines.len())
            }
            Side::Word(span) => {
                let lines = match shape.lines {
                    Side::Any(len) => binomial(graph.group_size(), len),
                    Side::Word(len) => self.group_words.as_ref()?.count(component, len),
                };
                graph.home().len() as f64 * lines * self.line_words.as_ref()?.count(component, span)
            }
        };
        (count > 0.0).then_some(Placed {
            shape,
            count,
            reaches,
        })
    }

    fn reaches(&self, lines: usize, span: usize) -> Vec<Reach> {
        let (graph, size) = (self.graph, self.graph.group_size());
        let (mut reaches, mut cumulative) = (Vec::new(), 0.0);
        for home in graph.home() {
            let mut sets: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
            for group in graph.neighbours(home) {
                let crossed = graph.neighbours(group);
                for smaller in 0..sets.len() {
                    if sets[smaller].0.len() < span {
                        let (mut groups, mut common) = sets[smaller].clone();
                        groups.push(group);
                        common.retain(|group| crossed.contains(group));
                        sets.push((groups, common));
                    }
                }
                sets.push((vec![group], crossed));
            }
            for (groups, common) in sets {
                let others = binomial(common.len() * size - 1, lines - 1);
                let count = size as f64 * touching_all(groups.len(), size, span) * others;
                if count >= 0.5 {
                    cumulative += count;
                    reaches.push(Reach {
                        home,
                        span: groups,
                        common,
                        cumulative,
                    });
                }
            }
        }
        reaches
    }

    pub fn draw(&self, placed: &Placed, random: &mut Random) -> Option<Placement> {
        let (graph, size) = (self.graph, self.graph.group_size());
        let GridKind { lines, span } = placed.shape;
        if let Some(last) = placed.reaches.last() {
            let point = random.random::<f64>() * last.cumulative;
            let before = |reach: &Reach| reach.cumulative < point;
            let reach = &placed.reaches[placed.reaches.partition_point(before)];
            return Some(reach.draw(placed.shape, size, random));
        }
        if let Some(shifts) = &self.shifts {
            return shifts.draw(graph, lines.len(), random);
        }
        let group = random.random_range(graph.home());
        let mut word = |words: &Option<Words>, line, len| -> Option<Vec<usize>> {
            let positions = words.as_ref()?.draw(graph.component(), len, random);
            let crossings = positions.iter().map(|&at| graph.crossing(line, at));
            crossings.map(|crossing| Some(crossing?.other)).collect()
        };
        Some(Placement {
            span: word(&self.line_words, graph.last_line(group), span.len())?,
            lines: match lines {
                Side::Word(len) => word(&self.group_words, viewer(graph, group), len)?,
                Side::Any(len) => lines_of(&[group], size, len, random),
            },
        })
    }
}

impl Reach {
    fn draw(&self, shape: GridKind, size: usize, random: &mut Random) -> Placement {
        let touches = |lines: &[usize], group| lines.iter().any(|line| line / size == group);
        let span = loop {
            let span = lines_of(&self.span, size, shape.span.len(), random);
            if self.span.iter().all(|&group| touches(&span, group)) {
                break span;
            }
        };
        let first = self.home * size + random.random_range(0..size);
        let mut lines = loop {
            let others = lines_of(&self.common, size, shape.lines.len() - 1, random);
            if !others.contains(&first) {
                break others;
            }
        };
        lines.push(first);
        Placement { lines, span }
    }
}

/// The line in whose positions the lines of `group` count as a codeword.
pub(super) fn viewer(graph: &dyn Graph, group: usize) -> usize {
    graph.last_line(graph.neighbours(group).last().copied().unwrap_or(group))
}

fn lines_of(groups: &[usize], size: usize, count: usize, random: &mut Random) -> Vec<usize> {
    let line = |index: usize| groups[index / size] * size + index % size;
    let chosen = distinct(count, groups.len() * size, random);
    chosen.into_iter().map(line).collect()
}

/// In how many ways `count` lines touch each of `groups` groups.
fn touching_all(groups: usize, size: usize, count: usize) -> f64 {
    if groups == 0 {
        return f64::from(count == 0);
    }
    let with = |here| binomial(size, here) * touching_all(groups - 1, size, count - here);
    (1..=count).map(with).sum()
}
