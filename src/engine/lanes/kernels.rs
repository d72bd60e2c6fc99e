//! The lane engine's entries in the table of kernels.

use super::shared::bdd::LaneCode;
use super::shared::front;
use super::shared::grid::{Grid, Results};
use super::shared::judge::{Case, Erased, Judge};
use super::shared::syndromes::Syndromes;
use crate::bits::lanes::{LINES, LanePlane, VECTORS, transpose_bytes, transpose_plane};
use crate::engine::kernels::entries::{Entries, Table};
use crate::rules::{MAX_SCORE, ROWS};
use crate::simd::Prefetcher;
use crate::simd::lanes::{self, Lanes, Model};

/// One lane's syndromes in a word.
fn word(syndromes: &Syndromes, lane: usize) -> u64 {
    syndromes
        .0
        .iter()
        .fold(0, |word, part| word << 8 | u64::from(part.0[lane]))
}

fn columns(code: &LaneCode) -> Vec<u64> {
    (0..=u8::MAX)
        .map(|position| word(&code.column(Model, Model.splat(position)), 0))
        .collect()
}

pub(in crate::engine) fn add_all<L: Lanes>(lanes: L, table: &Table, entries: &mut Entries) {
    let (code, frame, hard) = (&table.rules.code, table.frame, table.hard());
    let grid = &mut Grid::new(code, lanes);
    let (n, extent, level) = (code.n(), grid.extent, frame.levels.erasure_level);
    let samples: &[u8] = bytemuck::cast_slice(frame.samples);
    let planes: &mut [LanePlane; 2] = &mut bytemuck::zeroed_box();
    entries.add(
        "slice",
        planes,
        |[hard, weak]| {
            front::slice(
                lanes,
                extent,
                (samples, n),
                hard,
                Some((weak, level)),
                &Prefetcher::default(),
            )
        },
        |planes| planes.each_ref().map(|plane| extent.to_bytes(plane)),
        [hard.clone(), table.weak()],
    );
    entries.add(
        "transpose",
        planes,
        |[from, to]| transpose_plane(lanes, extent, from, to),
        |[_, to]| extent.to_bytes(to),
        table.transposed(&hard),
    );
    let arrays: &mut [[lanes::Table; LINES]; 2] = &mut bytemuck::zeroed_box();
    for (padded, row) in arrays[0].iter_mut().zip(samples.chunks(n)) {
        bytemuck::bytes_of_mut(padded)[..n].copy_from_slice(row);
    }
    entries.add(
        "transpose bytes",
        arrays,
        |[from, to]| transpose_bytes(lanes, extent, from, to),
        |[_, to]| {
            to[..n]
                .iter()
                .flat_map(|row| &bytemuck::bytes_of(row)[..n])
                .copied()
                .collect()
        },
        table.transposed(samples),
    );
    grid.load(frame, None);
    let sums = table.sums(&hard, &columns(&grid.code));
    entries.add(
        "syndromes",
        grid,
        |grid| grid.survey(ROWS),
        |grid| {
            (0..n)
                .map(|row| word(&grid.cells.sides[ROWS].syndromes[row / 64], row % 64))
                .collect()
        },
        sums,
    );
    entries.add_output(table, grid);

    let results: &mut Results = &mut bytemuck::zeroed_box();
    let corrections = |results: &Results, row: usize| {
        let (found, has_row) = (&results[row / 64], |mask: u64| mask >> (row % 64) & 1 == 1);
        let used = (0..4).filter(|&slot| has_row(found.used[slot]));
        let mut positions: Vec<usize> = used
            .map(|slot| found.positions[slot].0[row % 64].into())
            .collect();
        positions.sort_unstable();
        has_row(found.decoded).then_some(positions)
    };
    entries.add(
        "bdd",
        results,
        |results| {
            grid.code.decode(
                lanes,
                &grid.cells.sides[ROWS].syndromes[..extent.vectors()],
                results,
            )
        },
        |results| (0..n).map(|row| corrections(results, row)).collect(),
        table.corrections(),
    );
    let case = Case {
        frame,
        results,
        rivals: None,
        erased: Erased {
            level,
            lines: &[0; VECTORS],
            positions: &[0; VECTORS],
        },
        threshold: Some(MAX_SCORE),
    };
    entries.add(
        "scores",
        &mut *bytemuck::zeroed_box::<Judge>(),
        |judge| {
            // With every line dirty, no score rises.
            grid.cells.sides[ROWS].dirty = [u64::MAX; VECTORS];
            judge.scores.start(lanes, frame);
            judge.decide(grid, ROWS, &case);
        },
        |judge| judge.scores.bytes(frame),
        table.lowered_scores(),
    );
}
