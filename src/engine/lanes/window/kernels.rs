//! The entries of the windows on lanes in the table of kernels.

use super::geometry::{BATCH, Geometry, Ofec, Staircase};
use super::store::Store;
use super::sums::BatchBits;
use crate::engine::kernels::entries::Entries;
use crate::engine::kernels::stream::Stream;
use crate::engine::lanes::shared::ranking::Candidates;
use crate::engine::lanes::shared::syndromes::Syndromes;
use crate::rules::list::WEAK_PER_LINE;
use crate::rules::ranking::magnitude;
use crate::simd::inlined;
use crate::simd::lanes::{AnyLanes, Bytes, LaneVector, Lanes, Table, dispatch_lanes, lane_kernel};

pub(in crate::engine) fn add_all(lanes: AnyLanes, stream: &Stream, entries: &mut Entries) {
    let (rules, coupling) = (stream.rules, stream.rules.coupling());
    dispatch_lanes!(lanes, lanes => match coupling.is_ofec() {
        true => add_on(&Store::new(rules, lanes, Ofec), stream, entries),
        false => add_on(&Store::new(rules, lanes, Staircase::new(coupling)), stream, entries),
    })
}

fn add_on<L: Lanes, G: Geometry>(store: &Store<L, G>, stream: &Stream, entries: &mut Entries) {
    let (lanes, geometry, lines) = (store.lanes, store.geometry, stream.lines(G::MEMORY));
    let (rows, mut backlog) = (
        &mut bytemuck::zeroed_vec::<Table>(BATCH * geometry.batches()),
        geometry.backlog(),
    );
    let mut gather = |rows: &mut Vec<Table>, step| {
        let samples = bytemuck::cast_slice(stream.arrival(step).samples);
        let take = inlined(
            #[inline(always)]
            |line: usize, word: usize, samples: L::Vector| rows[line][word] = samples.bytes(),
        );
        lane_kernel!(
            lanes,
            geometry.gather(lanes, &mut backlog, step, samples, take)
        );
    };
    (0..G::MEMORY).for_each(|step| gather(rows, step));
    let read = |rows: &mut Vec<Table>| {
        let line = |row| bytemuck::cast_slice::<_, i8>(row)[..2 * geometry.front()].to_vec();
        rows[..geometry.lines()]
            .iter()
            .map(|row| line(&row[..]))
            .collect()
    };
    entries.add(
        "gather",
        rows,
        |rows| gather(rows, G::MEMORY),
        read,
        lines.clone(),
    );

    let (lines, level) = (
        &lines[..lines.len().min(BATCH)],
        stream.levels.erasure_level,
    );
    let (mut hard, mut magnitudes) = (BatchBits([[0; BATCH]; 4]), [[Bytes([127; 64]); 4]; BATCH]);
    let (mut sums, mut weakest) = (Vec::new(), Vec::new());
    for (line, samples) in lines.iter().enumerate() {
        let (mut sum, mut keys) = ([0; 4], Vec::new());
        for (position, &sample) in samples.iter().enumerate() {
            hard.0[position / 64][line] |= u64::from(sample < 0) << (position % 64);
            magnitudes[line][position / 64].0[position % 64] = magnitude(sample);
            for (sum, columns) in sum.iter_mut().zip(&store.code.columns) {
                *sum ^= bytemuck::bytes_of(columns)[position] * u8::from(sample < 0);
            }
            keys.extend(
                (magnitude(sample) <= level).then_some([magnitude(sample), position as u8]),
            );
        }
        keys.sort_unstable();
        keys.truncate(WEAK_PER_LINE);
        sums.push(sum);
        weakest.push(keys);
    }
    entries.add(
        "syndromes",
        &mut Syndromes([Bytes::ZERO; 5]),
        |sums| {
            *sums = lane_kernel!(
                lanes,
                store.sums.sum(lanes, geometry.t(), &hard, [u64::MAX; 4])
            )
        },
        |sums| {
            (0..lines.len())
                .map(|line| [1, 2, 3, 4].map(|part| sums.0[part].0[line]))
                .collect()
        },
        sums,
    );
    let candidates: &mut Candidates = &mut bytemuck::zeroed_box();
    entries.add(
        "weakest bits",
        &mut [Bytes::ZERO; WEAK_PER_LINE],
        |ranks| {
            lane_kernel!(lanes, {
                candidates.mark_all(lanes, &magnitudes, level);
                for (rank, keys) in ranks
                    .iter_mut()
                    .zip(candidates.rank(lanes, &magnitudes, level))
                {
                    *rank = keys.bytes();
                }
            })
        },
        |ranks| {
            let keys = |line: usize| ranks.map(|rank| [rank.0[2 * line + 1], rank.0[2 * line]]);
            let weak = |line| {
                keys(line)
                    .into_iter()
                    .filter(|key| key[0] != u8::MAX)
                    .collect()
            };
            (0..lines.len()).map(weak).collect()
        },
        weakest,
    );
}
