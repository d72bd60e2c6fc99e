//! Lists of operating points: signal-to-noise ratios, or error rates.

use std::str::FromStr;

const MAX_POINTS: usize = 10_000;

/// Values in dB: a comma list of numbers and of `start:step:end` ranges, with the end included.
/// An option of this type needs `allow_hyphen_values`.
#[derive(Clone, Debug, PartialEq)]
pub struct Decibels(pub Vec<f64>);

/// Error probabilities, written in the same way.
#[derive(Clone, Debug, PartialEq)]
pub struct Probabilities(pub Vec<f64>);

/// A number that `fits`, or else a complaint that it is not `what`.
pub fn number(text: &str, fits: fn(&f64) -> bool, what: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(fits);
    value.ok_or_else(|| format!("'{text}' is not {what}"))
}

fn probability(text: &str) -> Result<f64, String> {
    let fits = |value: &f64| (1e-30..=0.499).contains(&value.abs());
    number(text, fits, "a probability from 1e-30 to 0.499")
}

fn decibels(text: &str) -> Result<f64, String> {
    let fits = |value: &f64| value.abs() <= 100.0;
    number(text, fits, "a number of dB from -100 to 100")
}

fn range(start: f64, step: f64, end: f64) -> Result<impl Iterator<Item = f64>, String> {
    let steps = ((end - start) / step + 1e-9).floor();
    if step == 0.0 || steps < 0.0 {
        return Err(format!("steps of {step} never lead from {start} to {end}"));
    }
    if steps >= MAX_POINTS as f64 {
        return Err(format!(
            "steps of {step} make more than {MAX_POINTS} points"
        ));
    }
    // Rounding makes 4.0 + 3 × 0.1 the same number as a typed 4.3.
    let scale = 10f64.powi(9 - (step.abs().log10().ceil() as i32).clamp(-40, 0));
    Ok((0..=steps as u32)
        .map(move |index| ((start + f64::from(index) * step) * scale).round() / scale))
}

fn list(text: &str, number: fn(&str) -> Result<f64, String>) -> Result<Vec<f64>, String> {
    let mut values = Vec::new();
    for item in text.split(',') {
        match item.split(':').map(number).collect::<Result<Vec<_>, _>>()?[..] {
            [value] => values.push(value),
            [start, step, end] => values.extend(range(start, step, end)?),
            _ => return Err(format!("'{item}' is neither a number nor START:STEP:END")),
        }
    }
    Ok(values)
}

impl FromStr for Decibels {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        list(text, decibels).map(Self)
    }
}

impl FromStr for Probabilities {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // Only a step may be negative.
        let values = list(text, probability)?;
        match values.iter().find(|value| **value <= 0.0) {
            Some(value) => Err(format!("'{value}' is not a probability")),
            None => Ok(Self(values)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_include_their_end() {
        assert_eq!(
            "4.0:0.1:4.3".parse(),
            Ok(Decibels(vec![4.0, 4.1, 4.2, 4.3]))
        );
        assert_eq!(
            "-1:0.5:0,3".parse(),
            Ok(Decibels(vec![-1.0, -0.5, 0.0, 3.0]))
        );
        assert_eq!("5:-1:3.5".parse(), Ok(Decibels(vec![5.0, 4.0])));
    }

    #[test]
    fn bad_lists_name_their_cause() {
        for (text, cause) in [
            ("4:0:5", "never lead"),
            ("5:1:4", "never lead"),
            ("4:1e-9:5", "more than"),
            ("4:5", "START:STEP:END"),
            ("nan", "not a number"),
            ("4,,5", "not a number"),
        ] {
            assert!(
                text.parse::<Decibels>().unwrap_err().contains(cause),
                "{text}"
            );
        }
    }
}
