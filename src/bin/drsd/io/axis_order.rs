//! The order in which an array's values were sent, judged from its shape.

use anyhow::{Result, bail, ensure};

use super::array::{Array, MAX_AXES};
use super::{Framing, ReadOptions};

/// The end of a shape at which a format's users count frames. It settles shapes like n×n×n.
#[derive(Clone, Copy, PartialEq)]
pub enum FrameAxis {
    First,
    Last,
}

#[derive(Clone, Debug)]
pub struct AxisOrder {
    /// The axes longer than 1, from the slowest to the fastest in time.
    pub order: Vec<usize>,
    /// The fastest axis is I and Q.
    pub pairs: bool,
}

impl AxisOrder {
    pub fn of(
        array: &Array,
        framing: Framing,
        options: ReadOptions,
        usual: FrameAxis,
    ) -> Result<Self> {
        let shape = &array.shape;
        let frames = format!("{}s of {} values", framing.noun(), framing.size());
        ensure!(
            shape.len() <= MAX_AXES,
            "the header claims {} axes",
            shape.len()
        );
        ensure!(
            array.bytes()? > 0,
            "the array of shape {shape:?} is empty, and holds no {frames}"
        );
        let mut axes: Vec<usize> = (0..shape.len()).filter(|&axis| shape[axis] > 1).collect();
        let pair_place = match axes[..] {
            [_, .., last] if shape[last] == 2 => Some(axes.len() - 1),
            [first, _] if shape[first] == 2 => Some(0),
            _ => None,
        }
        .filter(|_| !array.complex);
        let pair_axis = pair_place
            .filter(|_| options.pairs)
            .map(|place| axes.remove(place));

        let lengths: Vec<u64> = axes.iter().map(|&axis| shape[axis]).collect();
        let any_shape = options.symbols || array.complex || pair_axis.is_some();
        let inner = frame_axes(&lengths, framing, usual).or_else(|| {
            longest(&lengths)
                .filter(|inner| any_shape || lengths[inner.start].is_multiple_of(framing.values()))
        });
        let Some(inner) = inner else {
            bail!(
                "the array of shape {shape:?} is not a whole number of {frames}, and not flat{}{}",
                framing.suggest(|other| frame_axes(&lengths, other, usual).is_some()),
                if pair_place.is_some() {
                    ". If the axis of 2 is I and Q, give --modulation"
                } else {
                    ""
                }
            );
        };

        let mut order = [&axes[..inner.start], &axes[inner.end..]].concat();
        // MATLAB's y(:, :, f) counts on through the trailing axes, the first of them fastest.
        if usual == FrameAxis::Last && inner.start == 0 {
            order.reverse();
        }
        order.extend(&axes[inner]);
        order.extend(pair_axis);
        Ok(Self {
            order,
            pairs: pair_axis.is_some(),
        })
    }
}

type Axes = std::ops::Range<usize>;

/// The one or two axes that run along a frame, if the shape tells. All others count frames.
fn frame_axes(lengths: &[u64], framing: Framing, usual: FrameAxis) -> Option<Axes> {
    let count = lengths.len();
    if count <= 1 {
        return Some(0..count);
    }
    let is_side = |length| Some(length) == framing.side();
    let whole = |axis: usize| (lengths[axis] == framing.values()).then_some(axis..axis + 1);
    let square = |axis: usize| {
        (is_side(lengths[axis]) && is_side(lengths[axis + 1])).then_some(axis..axis + 2)
    };
    let at_start = square(0).or(whole(0));
    let at_end = square(count - 2).or(whole(count - 1));
    // Only a plain matrix of rows may end within a frame.
    let rows = lengths[count - 2];
    let stacked = (is_side(lengths[count - 1])
        && (count == 2 || rows.is_multiple_of(lengths[count - 1])))
    .then_some(count - 2..count);
    let between = (1..count - 1).find_map(|axis| square(axis).or(whole(axis)));
    match usual {
        FrameAxis::First => at_end.or(stacked).or(at_start),
        FrameAxis::Last => at_start.or(at_end).or(stacked),
    }
    .or(between)
}

fn longest(lengths: &[u64]) -> Option<Axes> {
    let axis = (0..lengths.len()).max_by_key(|&axis| lengths[axis])?;
    Some(axis..axis + 1)
}
