//! Finds where frames start, and how a capture is turned, from the code alone.
//!
//! ```text
//! for each turn of the signal:  demap the head, and rank its samples        (beliefs)
//! for each turn and offset:     add up the evidence of the code's lines     (lines, search)
//!                               until the hypothesis drops out or wins      (race)
//! for each winner:              decode, and take the first that succeeds    (probe)
//! ```

mod beliefs;
mod lines;
mod race;
mod repeats;
mod search;

use self::search::search;
use super::probe::Prober;
use super::{Alignment, Signal, demap};
use crate::{AnyCode, Config, Error};

pub use repeats::align_rows;

/// Bounds a search that finds nothing to some seconds. Only the longest steps need so much.
const WORK: usize = 6 << 30;

/// Finds the first whole frame or step among the first [`Signal::head_len`] of `values`, or
/// nothing.
///
/// It works wherever the decoder of `config` does. If no frame decodes, it answers only where the
/// code's lines leave no doubt.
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
    let found = find(&mut Prober::new(code, config)?, signal, values, WORK)?;
    Ok(found.map(|found| found.alignment))
}

pub(super) struct Found {
    pub alignment: Alignment,
    pub decodes: bool,
}

pub(super) fn find(
    prober: &mut Prober,
    signal: &Signal,
    values: &[f32],
    work: usize,
) -> Result<Option<Found>, Error> {
    let code = prober.code().clone();
    let head = signal.head(&code, values);
    let mut undecoded = None;
    for turns in turns(signal) {
        let version = |turn| Ok(demap(signal, turn, head)?.samples);
        let versions: Result<Vec<_>, Error> = turns.iter().map(version).collect();
        for start in search(&code, &versions?, work) {
            let alignment = turns[start.version].starting_at(signal, start.offset);
            let found = settle_sign(prober, signal, head, alignment)?;
            match found {
                Some(mut found) if found.decodes => {
                    let alignment = &mut found.alignment;
                    alignment.any_row = repeats::fits_any_row(prober, signal, head, *alignment)?;
                    return Ok(Some(found));
                }
                _ if start.certain => undecoded = undecoded.or(found),
                _ => {}
            }
        }
    }
    Ok(undecoded)
}

/// The turns to try, in sets, the likelier first.
fn turns(signal: &Signal) -> Vec<Vec<Alignment>> {
    let unturned = Alignment::default();
    if signal.values_per_symbol() == 1 {
        return vec![vec![unturned, opposite(signal, unturned)]];
    }
    let set = |mirrored| {
        let turn = |quarter_turns| Alignment {
            quarter_turns,
            mirrored,
            ..unturned
        };
        (0..4).map(turn).collect()
    };
    match signal.constellation.as_ref() {
        Some(constellation) if constellation.is_complex() => vec![set(false), set(true)],
        _ => vec![set(false)],
    }
}

fn opposite(signal: &Signal, mut alignment: Alignment) -> Alignment {
    match signal.values_per_symbol() {
        1 => alignment.inverted ^= true,
        _ => alignment.quarter_turns ^= 2,
    }
    alignment
}

/// Decodes with both signs, since the complement of a codeword may be one. Nothing, if the frames
/// decode only by a cyclic shift.
fn settle_sign(
    prober: &mut Prober,
    signal: &Signal,
    head: &[f32],
    alignment: Alignment,
) -> Result<Option<Found>, Error> {
    let mut probe = |alignment| prober.probe(&demap(signal, &alignment, head)?.samples);
    let other = opposite(signal, alignment);
    let (this, that) = (probe(alignment)?, probe(other)?);
    if this.slipped || that.slipped && this.decoded == 0 {
        return Ok(None);
    }
    // A stream starts from zeros, and so its start tells the sign.
    let starts_turned = that.decoded > 0 && this.mid_stream && !that.mid_stream;
    let (alignment, this, that) = match starts_turned || that.decoded > 2 * this.decoded {
        true => (other, that, this),
        false => (alignment, this, that),
    };
    let decodes = this.decoded > 0;
    let differ = 2 * that.decoded < this.decoded || this.mid_stream != that.mid_stream;
    let alignment = Alignment {
        sign_known: decodes && differ,
        mid_stream: this.mid_stream,
        ..alignment
    };
    Ok(Some(Found { alignment, decodes }))
}
