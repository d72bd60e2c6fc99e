//! Parsers for counts and durations.

use std::time::Duration;

use crate::cli::ebn0::number;

/// A whole number, which may be written as `1e6`.
pub fn count(text: &str) -> Result<u64, String> {
    let fits = |n: &f64| n.fract() == 0.0 && (0.0..1.8e19).contains(n);
    let as_float = || number(text, fits, "a whole number from 0 to 1e19").map(|n| n as u64);
    text.parse().or_else(|_| as_float())
}

pub fn positive_count(text: &str) -> Result<u64, String> {
    match count(text)? {
        0 => Err("it must be at least 1".into()),
        count => Ok(count),
    }
}

/// As in `90s`, `10m` or `2days`. A bare number is seconds.
pub fn duration(text: &str) -> Result<Duration, String> {
    let duration = match number(text, |it| it.is_finite(), "finite") {
        Ok(seconds) => Duration::try_from_secs_f64(seconds).map_err(|error| error.to_string())?,
        Err(_) => humantime::parse_duration(text).map_err(|error| error.to_string())?,
    };
    if duration.is_zero() {
        Err("it must be longer than zero".into())
    } else {
        Ok(duration)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_read_as_people_write_them() {
        assert_eq!(count("1e6"), Ok(1_000_000));
        assert!(count("1.5").is_err() && count("-1").is_err() && positive_count("0").is_err());
        assert_eq!(duration("10m"), duration("600"));
        assert!(duration("-1").is_err() && duration("0s").is_err());
    }
}
