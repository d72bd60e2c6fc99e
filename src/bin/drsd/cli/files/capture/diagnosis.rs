//! Adds to the library's diagnosis the other ways to read a raw file.

use anyhow::Result;
use drsd::receiver::{Diagnosis, Remedy, Signal};

use super::Capture;
use super::opening::open_source;
use crate::cli::files::stop_if_interrupted;
use crate::io::{Element, Format};

/// Noise alone has 3, and signals have less. Floats of the wrong type or order have far more.
const MAX_KURTOSIS: f64 = 6.0;

type Attempt = fn(&mut Diagnosis, &[f32]) -> Result<Option<Remedy>, drsd::Error>;

/// The head of the file, read another way.
struct Reading {
    format: Format,
    big_endian: bool,
    signal: Signal,
    head: Vec<f32>,
}

impl Capture {
    /// The options with which the head decodes, if any are found.
    pub fn diagnose(&self) -> Result<Option<Remedy>> {
        let diagnosis =
            |signal: &Signal| Diagnosis::new(&self.code, &self.config, signal, self.args.offset);
        let mut best = None;
        if self.source.hard.is_some() || !self.source.reader.is_packed() {
            let (mut given, head) = (diagnosis(&self.signal)?, &self.source.head);
            best = match given.in_place(head)? {
                None => given.realigned(head)?,
                found => found,
            };
        }
        // A roundabout way may work too, such as the high bytes of i16 as one axis of i8 pairs.
        let changes = |remedy: &Option<Remedy>| remedy.as_ref().map_or(usize::MAX, Remedy::changes);
        for (attempt, fewest) in [
            (Diagnosis::in_place as Attempt, 1),
            (Diagnosis::realigned, 2),
        ] {
            let mut readings = self.other_readings();
            while changes(&best) > fewest
                && let Some(reading) = readings.next()
            {
                stop_if_interrupted()?;
                let remedy = attempt(&mut diagnosis(&reading.signal)?, &reading.head)?;
                let remedy = remedy.map(|remedy| self.with_format(remedy, &reading));
                if changes(&remedy) < changes(&best) {
                    best = remedy;
                }
            }
        }
        Ok(best)
    }

    /// The diagnosis as the end of an error message, or nothing.
    pub fn hint(&self) -> Result<String> {
        let warning = self.diagnose()?.and_then(|remedy| remedy.warning());
        Ok(warning.map_or_else(String::new, |warning| format!("\nhint: {warning}")))
    }

    fn other_readings(&self) -> impl Iterator<Item = Reading> {
        use Format::{Cf32, Cf64, Cs8, Cs16, Cu8, F32, F64, I8, I16, U8};
        let reader = &self.source.reader;
        let given = (reader.format(), self.args.big_endian);
        // A pipe cannot be opened again.
        let is_file = self.path.is_file() && self.path.as_os_str() != "-";
        let formats: &[Format] = match given.0.raw_element() {
            Some(_) if self.source.hard.is_some() || !is_file => &[],
            // Integers never pass for floats of one scale, but floats of the other width may.
            Some(Element::F32 | Element::F64) if kurtosis(&self.source.head) < MAX_KURTOSIS => {
                match given.0.is_complex() {
                    true => &[Cf32, Cf64],
                    false => &[F32, F64],
                }
            }
            Some(_) if given.0.is_complex() => &[Cf32, Cf64, Cs16, Cs8, Cu8, F32],
            Some(_) => &[F32, F64, I16, I8, U8],
            None => &[],
        };
        let ways = [false, true].into_iter().flat_map(move |big_endian| {
            let has_order = |format: &Format| format.raw_element().map(Element::size) > Some(1);
            let formats = formats.iter().filter(move |f| !big_endian || has_order(f));
            formats.map(move |&format| (format, big_endian))
        });
        ways.filter(move |&way| way != given)
            .filter_map(|(format, big_endian)| {
                let (mut args, mut signal) = (self.args.clone(), self.signal.clone());
                (args.format, args.big_endian, signal.pairs) = (Some(format), big_endian, args.iq);
                let source = open_source(&args, &self.path, &self.code, &mut signal, None).ok()?;
                (kurtosis(&source.head) < MAX_KURTOSIS).then_some(Reading {
                    format,
                    big_endian,
                    signal,
                    head: source.head,
                })
            })
    }

    fn with_format(&self, mut remedy: Remedy, reading: &Reading) -> Remedy {
        if reading.big_endian != self.args.big_endian {
            let (order, option) = match reading.big_endian {
                true => ("big", "--big-endian"),
                false => ("little", "no --big-endian"),
            };
            remedy = remedy.after(format!("the byte order is {order}-endian"), option.into());
        }
        if reading.format != self.source.reader.format() {
            let name = reading.format.name();
            remedy = remedy.after(format!("the file holds {name}"), format!("--format {name}"));
        }
        remedy
    }
}

/// Of the first finite values.
fn kurtosis(values: &[f32]) -> f64 {
    let (mut count, mut second, mut fourth) = (0.0, 0.0, 0.0);
    for &value in values.iter().filter(|v| v.is_finite()).take(1 << 14) {
        let square = f64::from(value).powi(2);
        count += 1.0;
        second += square;
        fourth += square * square;
    }
    count * fourth / (second * second)
}
