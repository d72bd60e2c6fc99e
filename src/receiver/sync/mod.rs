//! Finds where frames start, and how a capture is turned, from the code alone.
//!
//! ```text
//! for each phase and turn:      demap the head, and rank its samples        (phase, beliefs)
//! for each turn and offset:     add up the evidence of the code's lines     (lines, search)
//!                               until the hypothesis drops out or wins      (race)
//! for each winner:              decode, and take the first that succeeds    (attempt)
//! if the head's start fails:    search that alone, and measure any gap      (attempt)
//! ```

mod aligned;
mod attempt;
mod beliefs;
mod bridge;
mod lines;
mod phase;
mod race;
mod repeats;
mod search;

use self::attempt::Attempt;
use self::phase::Phases;
use super::probe::Prober;
use super::{Alignment, Signal};
use crate::{AnyCode, Config, Error};

pub(super) use aligned::{fits, readings_that_fit};
pub(super) use attempt::{FIT_WORK, Found};
pub(super) use bridge::{Bridge, bridge};
pub use repeats::align_rows;
pub(super) use search::is_blind_to_sign;

/// Finds the first whole frame or step among the first [`Signal::head_len`] of `values`, or
/// nothing.
///
/// It works wherever the decoder of `config` does. If no frame decodes, it answers only where the
/// code's lines leave no doubt. Unless [`Signal::gap`] is given, it also finds a fixed gap between
/// the frames of a product code.
///
/// ```
/// use drsd::channel::{Channel, random_message};
/// use drsd::receiver::{Signal, sync};
/// use drsd::{AnyCode, Code, Config, Encoder};
///
/// let code = Code::new(127, 112)?;
/// let mut message = vec![0; code.message_bytes()];
/// let mut codeword = vec![0; code.codeword_bytes()];
/// let mut frame = vec![0.0; code.codeword_bits()];
/// random_message(&code, 1, 0, &mut message)?;
/// Encoder::new(&code).encode(&message, &mut codeword)?;
/// Channel::awgn(&code, 4.5, 1)?.transmit_f32(&codeword, 0, &mut frame)?;
///
/// let capture = [&frame[15000..], &frame[..]].concat();
/// let found = sync(&AnyCode::Product(code), &Config::default(), &Signal::default(), &capture)?;
/// assert_eq!(found.map(|alignment| alignment.offset), Some(127 * 127 - 15000));
/// # Ok::<(), drsd::Error>(())
/// ```
pub fn sync(
    code: &AnyCode,
    config: &Config,
    signal: &Signal,
    values: &[f32],
) -> Result<Option<Alignment>, Error> {
    let gap = signal.gap.map(|_| signal.gap_bits(code));
    let found = find(&mut Prober::new(code, config)?, signal, values, gap)?;
    Ok(found.map(|found| found.alignment))
}

/// Looks for the gap too, unless its bits are given.
pub(super) fn find(
    prober: &mut Prober,
    signal: &Signal,
    values: &[f32],
    gap_bits: Option<u64>,
) -> Result<Option<Found>, Error> {
    let head = signal.head(prober.code(), values);
    let phases = Phases::new(signal, head);
    let nearest = phases.as_ref().map_or(0, Phases::nearest);
    // Only worked out if the nearest fails.
    let others = phases
        .iter()
        .flat_map(|phases| phases.peaks().into_iter().chain([0]));
    let (mut tried, mut undecoded) = (Vec::<i32>::new(), None);
    for millidegrees in std::iter::once(nearest).chain(others) {
        if tried
            .iter()
            .any(|other| other.abs_diff(millidegrees) < 1500)
        {
            continue;
        }
        tried.push(millidegrees);
        let straight = Alignment {
            millidegrees,
            gap_bits: gap_bits.unwrap_or(0),
            ..Alignment::default()
        };
        for turns in turns(signal, straight) {
            if prober.search_work == 0 {
                return Ok(undecoded);
            }
            match Attempt::new(prober, signal, head, &turns)?.run(gap_bits.is_some())? {
                Some(mut found) if found.decodes() => {
                    let alignment = &mut found.alignment;
                    alignment.any_row = repeats::fits_any_row(prober, signal, head, *alignment)?;
                    return Ok(Some(found));
                }
                found => undecoded = undecoded.or(found),
            }
        }
    }
    Ok(undecoded)
}

/// The turns of `straight` to try, in sets, the likelier first.
fn turns(signal: &Signal, straight: Alignment) -> Vec<Vec<Alignment>> {
    if signal.values_per_symbol() == 1 {
        return vec![vec![straight, straight.opposite(signal)]];
    }
    let set = |mirrored| {
        let turn = |quarter_turns| Alignment {
            quarter_turns,
            mirrored,
            ..straight
        };
        (0..4).map(turn).collect()
    };
    match signal.constellation.as_ref() {
        Some(constellation) if constellation.is_complex() => vec![set(false), set(true)],
        _ => vec![set(false)],
    }
}
