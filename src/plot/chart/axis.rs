//! Axes: their range, their ticks, and where a value falls on them.

#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    pub logarithmic: bool,
    /// The lower end, where it should not follow from the data.
    pub min: Option<f64>,
    /// The upper end, likewise.
    pub max: Option<f64>,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            logarithmic: false,
            min: None,
            max: None,
        }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self {
            logarithmic: true,
            ..Self::linear(label)
        }
    }

    #[must_use]
    pub fn between(self, min: f64, max: f64) -> Self {
        let (min, max) = (Some(min), Some(max));
        Self { min, max, ..self }
    }

    /// Fixes the ends at round numbers around `values`.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>) -> Scale {
        let unit = |value| in_units(value, self.logarithmic);
        let (least, most) = values
            .map(unit)
            .filter(|value| value.is_finite())
            .fold(None, |ends, v| {
                Some(ends.map_or((v, v), |(a, b)| (v.min(a), v.max(b))))
            })
            .unwrap_or((0.0, 1.0));
        let (min, max) = (self.min.map(unit), self.max.map(unit));
        let (least, most) = (min.unwrap_or(least), max.unwrap_or(most));
        let span = if most - least > 1e-9 {
            most - least
        } else {
            1.0
        };
        let step = if self.logarithmic {
            (span / 14.0).ceil()
        } else {
            round_step(span / 11.0)
        };
        // The margin keeps markers off the frame.
        let margin = if self.logarithmic { 0.0 } else { span * 0.01 };
        let low = min.unwrap_or(((least - margin) / step).floor() * step);
        let high = max.unwrap_or(((most + margin) / step).ceil() * step);
        let high = if high > low { high } else { low + step };
        Scale {
            logarithmic: self.logarithmic,
            low,
            high,
            step,
        }
    }
}

fn in_units(value: f64, logarithmic: bool) -> f64 {
    if logarithmic { value.log10() } else { value }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .find(|m| m * power >= rough)
        .unwrap_or(10.0)
        * power
}

/// An axis with its ends fixed. On a logarithmic one the fields are exponents of ten.
pub(super) struct Scale {
    logarithmic: bool,
    low: f64,
    high: f64,
    step: f64,
}

pub(super) struct Tick {
    pub fraction: f64,
    /// SVG markup. Minor ticks have none.
    pub label: Option<String>,
}

impl Scale {
    /// 0 at the lower end and 1 at the upper; not finite for a value that has no place.
    pub fn fraction(&self, value: f64) -> f64 {
        (in_units(value, self.logarithmic) - self.low) / (self.high - self.low)
    }

    pub fn ticks(&self) -> Vec<Tick> {
        let mut ticks = Vec::new();
        for index in (self.low / self.step).floor() as i64..=(self.high / self.step).ceil() as i64 {
            let at = index as f64 * self.step;
            let fraction = (at - self.low) / (self.high - self.low);
            ticks.push(Tick {
                fraction,
                label: Some(self.label(at)),
            });
            if self.logarithmic && self.step == 1.0 {
                ticks.extend((2..10).map(|multiple| Tick {
                    fraction: self.fraction(f64::from(multiple) * 10f64.powf(at)),
                    label: None,
                }));
            }
        }
        ticks.retain(|tick| on_axis(tick.fraction));
        ticks
    }

    fn label(&self, at: f64) -> String {
        let decimals = |step: f64| (-step.log10() - 1e-9).ceil().max(0.0) as usize;
        let signed = |text: String| text.replace('-', "\u{2212}");
        if !self.logarithmic {
            signed(format!("{at:.*}", decimals(self.step)))
        } else if self.low >= -3.0 && self.high >= 1.0 && self.high <= 4.0 {
            let value = 10f64.powf(at);
            format!("{value:.*}", decimals(value))
        } else {
            format!(
                r#"10<tspan dy="-5" font-size="9">{}</tspan>"#,
                signed(format!("{at:.0}"))
            )
        }
    }
}

pub(super) fn on_axis(fraction: f64) -> bool {
    (-1e-9..=1.0 + 1e-9).contains(&fraction)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64]) -> Vec<String> {
        let ticks = axis.fit(values.iter().copied()).ticks();
        ticks.into_iter().filter_map(|tick| tick.label).collect()
    }

    #[test]
    fn ticks_are_round_and_enclose_the_data() {
        assert_eq!(
            labels(Axis::linear(""), &[4.02, 4.67]),
            ["4.0", "4.1", "4.2", "4.3", "4.4", "4.5", "4.6", "4.7"]
        );
        assert_eq!(
            labels(Axis::log(""), &[0.02, 0.0, f64::NAN, 3.0]),
            ["0.01", "0.1", "1", "10"]
        );
    }

    #[test]
    fn one_value_or_none_still_gives_an_axis() {
        for axis in [Axis::linear(""), Axis::log("")] {
            assert!(labels(axis.clone(), &[]).len() >= 2);
            assert!(on_axis(axis.fit([1e-3].into_iter()).fraction(1e-3)));
        }
    }
}
