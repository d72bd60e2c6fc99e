//! The mean of a capture, without its glitches, its hole values and its stuck stretches.

use super::subsample;

const LANES: usize = 16;
/// Short runs keep the sums of f32 exact enough, and the lanes let them run as vectors.
const RUN: usize = 256 * LANES;
const RANKED_VALUES: usize = 1024;
/// Values beyond this many median deviations are no signal.
const REACH: f32 = 32.0;

#[derive(Clone, Copy)]
pub(crate) struct Mean {
    /// On each axis.
    pub value: [f32; 2],
    /// How far from it a value may lie and still count.
    pub reach: f32,
    width: usize,
}

pub(crate) fn median(values: &mut [f32]) -> Option<f32> {
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f32::total_cmp).1)
}

impl Mean {
    /// Of `head`, in which `width` axes take turns.
    pub fn new(head: &[f32], width: usize) -> Self {
        let (mut value, mut deviation) = ([0.0; 2], 0.0f32);
        for axis in 0..width {
            let places = subsample::runs(head.len() / width, RANKED_VALUES).flatten();
            let values = places.map(|index| head[index * width + axis]);
            let mut values: Vec<f32> = values.filter(|value| value.is_finite()).collect();
            // Each counts once, since a hole value may fill most of the head.
            values.sort_unstable_by(f32::total_cmp);
            values.dedup();
            value[axis] = median(&mut values).unwrap_or(0.0);
            values
                .iter_mut()
                .for_each(|v| *v = (*v - value[axis]).abs());
            deviation = deviation.max(median(&mut values).unwrap_or(0.0));
        }
        let reach = match deviation > 0.0 {
            true => (REACH * deviation).min(f32::MAX),
            false => f32::MAX,
        };
        let mut mean = Self {
            value,
            reach,
            width,
        };
        mean.value = mean.of(head, 1).unwrap_or(value);
        mean
    }

    /// Moves a little towards the mean of the next `values`, if most of them count.
    pub fn track(&mut self, values: &[f32]) {
        if let Some(now) = self.of(values, values.len() / self.width / 2) {
            for (kept, now) in self.value.iter_mut().zip(now) {
                *kept += (now - *kept) / 8.0;
            }
        }
    }

    /// `None` unless `fewest` values count on each axis.
    fn of(&self, values: &[f32], fewest: usize) -> Option<[f32; 2]> {
        let centres: [f32; LANES] = std::array::from_fn(|lane| self.value[lane % self.width]);
        let is_stuck = |run: &[f32]| run.iter().step_by(122).all(|&value| value == run[0]);
        let (mut sums, mut counts) = ([0.0; 2], [0.0; 2]);
        for run in values.chunks(RUN) {
            if run.len() == RUN && is_stuck(run) {
                continue;
            }
            let (mut lanes, mut counted) = ([0.0f32; LANES], [0.0f32; LANES]);
            let mut add = |group: &[f32]| {
                let lanes = lanes.iter_mut().zip(&mut counted).zip(centres);
                for (((sum, count), centre), &value) in lanes.zip(group) {
                    let counts = (value - centre).abs() <= self.reach;
                    *sum += if counts { value } else { 0.0 };
                    *count += if counts { 1.0 } else { 0.0 };
                }
            };
            let (groups, rest) = run.as_chunks::<LANES>();
            groups.iter().for_each(|group| add(group));
            add(rest);
            for lane in 0..LANES {
                sums[lane % self.width] += f64::from(lanes[lane]);
                counts[lane % self.width] += f64::from(counted[lane]);
            }
        }
        let has_enough = counts[..self.width].iter().all(|&n| n >= fewest as f64);
        has_enough.then(|| [0, 1].map(|axis| (sums[axis] / counts[axis].max(1.0)) as f32))
    }
}
