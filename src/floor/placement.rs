//! Where a grid can lie: how many placements a frame or step has, and a uniform draw among them.

use rand::RngExt;

use super::Random;
use super::levels::{binomial, distinct};
use super::link::Link;
use super::shape::{Shape, Side};
use super::shifts::Shifts;
use super::words::Words;

/// The lines of a planted grid.
pub(super) struct Placement {
    pub lines: Vec<usize>,
    pub span: Vec<usize>,
}

/// The shapes that fit a link, and their placements.
pub(super) struct Placements<'a> {
    pub link: &'a dyn Link,
    pub shapes: Vec<Placed>,
    /// The codewords of a whole line, if all lines of a group cross their neighbours in one order.
    pub line_words: Option<Words>,
    /// The codewords of a line that lie within its crossings with one group.
    pub group_words: Option<Words>,
    /// What takes their place otherwise.
    pub shifts: Option<Shifts>,
}

pub(super) struct Placed {
    pub shape: Shape,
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
    pub fn new(link: &'a dyn Link) -> Self {
        let (component, home) = (link.component(), link.home().start);
        let positions: Vec<usize> = (0..component.n()).collect();
        let last = link.last_line(home);
        let crossed = |line, position| link.crossing(line, position).map(|at| at.other);
        let is_aligned = positions
            .iter()
            .all(|&position| crossed(last, position) == crossed(last - 1, position));
        let viewer = viewer(link, home);
        let is_home = |&position: &usize| {
            crossed(viewer, position).is_some_and(|line| link.group(line) == home)
        };
        let within: Vec<usize> = positions.iter().copied().filter(is_home).collect();
        let line_words = is_aligned.then(|| Words::new(component, positions));
        let line_words = line_words.flatten();
        let group_words = match &line_words {
            Some(_) if within.len() < component.n() => Words::new(component, within),
            same => same.clone(),
        };
        let mut placements = Self {
            link,
            shapes: Vec::new(),
            line_words,
            group_words,
            shifts: (!is_aligned).then(|| Shifts::new(link)).flatten(),
        };
        let shapes = Shape::all(component).into_iter();
        placements.shapes = shapes.filter_map(|shape| placements.place(shape)).collect();
        placements
    }

    fn place(&self, shape: Shape) -> Option<Placed> {
        let (link, component) = (self.link, self.link.component());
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
                    .count(link, shape.lines.len())
            }
            Side::Word(span) => {
                let lines = match shape.lines {
                    Side::Any(len) => binomial(link.group_size(), len),
                    Side::Word(len) => self.group_words.as_ref()?.count(component, len),
                };
                link.home().len() as f64 * lines * self.line_words.as_ref()?.count(component, span)
            }
        };
        (count > 0.0).then_some(Placed {
            shape,
            count,
            reaches,
        })
    }

    fn reaches(&self, lines: usize, span: usize) -> Vec<Reach> {
        let (link, size) = (self.link, self.link.group_size());
        let (mut reaches, mut cumulative) = (Vec::new(), 0.0);
        for home in link.home() {
            let mut sets: Vec<(Vec<usize>, Vec<usize>)> = Vec::new();
            for group in link.neighbours(home) {
                let crossed = link.neighbours(group);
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
        let (link, size) = (self.link, self.link.group_size());
        let Shape { lines, span } = placed.shape;
        if let Some(last) = placed.reaches.last() {
            let point = random.random::<f64>() * last.cumulative;
            let before = |reach: &Reach| reach.cumulative < point;
            let reach = &placed.reaches[placed.reaches.partition_point(before)];
            return Some(reach.draw(placed.shape, size, random));
        }
        if let Some(shifts) = &self.shifts {
            return shifts.draw(link, lines.len(), random);
        }
        let group = random.random_range(link.home());
        let mut word = |words: &Option<Words>, line, len| -> Option<Vec<usize>> {
            let positions = words.as_ref()?.draw(link.component(), len, random);
            let crossings = positions.iter().map(|&at| link.crossing(line, at));
            crossings.map(|crossing| Some(crossing?.other)).collect()
        };
        Some(Placement {
            span: word(&self.line_words, link.last_line(group), span.len())?,
            lines: match lines {
                Side::Word(len) => word(&self.group_words, viewer(link, group), len)?,
                Side::Any(len) => lines_of(&[group], size, len, random),
            },
        })
    }
}

impl Reach {
    fn draw(&self, shape: Shape, size: usize, random: &mut Random) -> Placement {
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
pub(super) fn viewer(link: &dyn Link, group: usize) -> usize {
    link.last_line(link.neighbours(group).last().copied().unwrap_or(group))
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
