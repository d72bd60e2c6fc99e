//! The sparse engine's entries in the table of kernels.

use super::eaed::fills::Fills;
use super::shared::erasures::Erasures;
use super::shared::front;
use super::shared::grid::Grid;
use super::shared::hard_lines::Lists;
use super::shared::scores::{Erased, Scores};
use crate::bits::transpose;
use crate::component::bdd::POSITIONS;
use crate::component::trial::TAG_SHIFT;
use crate::engine::kernels::entries::{Entries, Table};
use crate::rules::random::Pattern;
use crate::rules::{MAX_SCORE, ROWS};
use crate::simd::{Prefetcher, Simd};

pub(in crate::engine) fn add_all<S: Simd>(simd: S, table: &Table, entries: &mut Entries) {
    let (code, frame, hard, weak) = (&table.rules.code, table.frame, table.hard(), table.weak());
    let (n, columns) = (code.n(), &code.bdd().columns);
    let state = &mut (Grid::new(code, simd), Erasures::new(n));
    let level = frame.levels.erasure_level;
    entries.add(
        "slice",
        state,
        |(grid, erasures)| {
            front::slice(
                simd,
                frame.samples,
                &mut grid.bits,
                Some((&mut erasures.plane, level)),
            )
        },
        |(grid, erasures)| [grid.bits.to_bytes(), erasures.plane.to_bytes()],
        [hard.clone(), weak.clone()],
    );
    entries.add(
        "transpose",
        &mut state.0,
        |grid| transpose(simd, &grid.bits, &mut grid.received, &Prefetcher::default()),
        |grid| grid.received.to_bytes(),
        table.transposed(&hard),
    );
    entries.add(
        "syndromes",
        &mut state.0,
        Grid::compute_syndromes,
        |grid| grid.syndromes.map(|syndromes| syndromes[..n].to_vec()),
        [
            table.sums(&hard, columns),
            table.sums(&table.transposed(&hard), columns),
        ],
    );
    let (grid, erasures) = state;
    erasures.load(grid, frame);
    erasures.add_up::<false>(columns);
    entries.add_output(table, grid);

    let pattern = Pattern::new(0, 0, 0);
    let filled: Vec<u8> = (0..n * n)
        .map(|cell| hard[cell] ^ weak[cell] & pattern.bit(cell % n))
        .collect();
    let is_tried = |row: usize| {
        let erased = weak[row * n..][..n]
            .iter()
            .filter(|&&weak| weak == 1)
            .count();
        erased < code.distance() && (erased > 0 || grid.syndromes[ROWS][row] != 0)
    };
    let firsts = table
        .sums(&filled, columns)
        .into_iter()
        .enumerate()
        .filter(|&(row, _)| is_tried(row));
    let mut fills: Box<Fills> = bytemuck::zeroed_box();
    entries.add(
        "fills",
        &mut (vec![0; 2 * n], 0),
        |(trials, count)| {
            fills.sum::<S, ROWS, false>(grid, erasures, pattern);
            *count = fills.trials(grid, ROWS, erasures, trials);
        },
        |(trials, count)| {
            trials[..*count]
                .iter()
                .copied()
                .filter(|trial| trial >> TAG_SHIFT < n as u64)
                .collect::<Vec<_>>()
        },
        firsts
            .map(|(row, syndrome)| syndrome | (row as u64) << TAG_SHIFT)
            .collect(),
    );
    [
        add_decoding::<S, 1>,
        add_decoding::<S, 2>,
        add_decoding::<S, 3>,
        add_decoding::<S, 4>,
    ][code.t() - 1](grid, table, entries);
}

fn add_decoding<S: Simd, const T: usize>(grid: &Grid<S>, table: &Table, entries: &mut Entries) {
    let (n, frame, mut lists) = (grid.n(), table.frame, Lists::new(grid.n()));
    let read = |lists: &mut Lists| {
        let mut rows: Vec<_> = grid.syndromes[ROWS][..n]
            .iter()
            .map(|&syndrome| (syndrome == 0).then(Vec::new))
            .collect();
        let winners = lists.winners.view::<T>();
        for (winner, &row) in winners.tags.iter().enumerate() {
            let mut positions = winners.positions(winner);
            positions.sort_unstable();
            rows[usize::from(row)] = Some(positions.into_iter().filter(|&at| at < n).collect());
        }
        rows
    };
    entries.add(
        "bdd",
        &mut lists,
        |lists| lists.decode_plain::<S, T>(grid, ROWS),
        read,
        table.corrections(),
    );
    let erased = Erased {
        level: 0,
        lines: &[0; POSITIONS],
        positions: &[0; POSITIONS],
    };
    entries.add(
        "scores",
        &mut (Scores::new(n, T), [0; POSITIONS]),
        |(scores, rejected)| {
            scores.start(grid.simd, frame);
            scores.check::<S, ROWS, false>(
                grid,
                frame,
                (&lists.winners, rejected),
                erased,
                MAX_SCORE,
            );
        },
        |(scores, _)| scores.bytes(frame),
        table.lowered_scores(),
    );
}
