//! The engine's kernels one by one, for `benches/kernels.rs`. This is no stable interface.

use std::hint::black_box;

use super::eaed::fills::Fills;
use crate::bits::transpose;
use crate::component::bdd::POSITIONS;
use crate::engine::sparse::shared::erasures::Erasures;
use crate::engine::sparse::shared::front;
use crate::engine::sparse::shared::grid::Grid;
use crate::engine::sparse::shared::hard_lines::Lists;
use crate::engine::sparse::shared::scores::{Erased, Scores};
use crate::rules::random::Pattern;
use crate::rules::ranking::Levels;
use crate::rules::{Board, Frame, ROWS};
use crate::simd::{AnySimd, Prefetcher, Simd, dispatch};
use crate::{Code, Config, Error};

/// Hands each kernel to `measure` with its name, set up on the first half-iteration of `samples`.
pub fn for_each_kernel(
    code: &Code,
    config: &Config,
    samples: &[i8],
    measure: &mut Measure,
) -> Result<(), Error> {
    let config = &config.resolved(code)?;
    dispatch!(AnySimd::select(config.backend)?.unwrap_or_else(AnySimd::best), simd => {
        [run::<_, 1>, run::<_, 2>, run::<_, 3>, run::<_, 4>][code.t() - 1](simd, code, config, samples, measure);
    });
    Ok(())
}

type Measure<'a> = dyn FnMut(&str, &mut dyn FnMut()) + 'a;

fn run<S: Simd, const T: usize>(
    simd: S,
    code: &Code,
    config: &Config,
    samples: &[i8],
    measure: &mut Measure,
) {
    let n = code.n();
    let rank = || Levels::new(black_box(samples), n, config, None);
    let frame = Frame {
        samples,
        index: 0,
        levels: rank(),
        sent: &[],
        upcoming: &[],
    };
    let (mut grid, mut erasures) = (Grid::new(code, simd), Erasures::new(n));
    let floats: Vec<f32> = samples.iter().map(|&sample| sample.into()).collect();
    let (mut bytes, mut message) = (samples.to_vec(), vec![0; code.message_bytes()]);
    measure("quantise", &mut || {
        front::quantise(simd, &floats, 1.0, i8::MAX, &mut bytes, &[])
    });
    measure("rank", &mut || _ = black_box(rank()));
    let level = frame.levels.erasure_level;
    measure("slice", &mut || {
        front::slice(
            simd,
            samples,
            &mut grid.bits,
            Some((&mut erasures.plane, level)),
        )
    });
    measure("transpose", &mut || {
        transpose(simd, &grid.bits, &mut grid.received, &Prefetcher::default())
    });
    measure("syndromes", &mut || grid.compute_syndromes());
    measure("slice, syndromes and erasure list", &mut || {
        erasures.load(&mut grid, &frame)
    });
    measure("output", &mut || _ = black_box(grid.finish(&mut message)));

    // A filter may have skipped any of the above.
    erasures.load(&mut grid, &frame);
    erasures.add_up::<false>(&code.bdd().columns);
    let (mut fills, mut lists): (Box<Fills>, _) = (bytemuck::zeroed_box(), Lists::new(2 * n));
    let mut make_trials = || {
        fills.sum::<S, ROWS, false>(&grid, &erasures, Pattern::new(0, 0, 0));
        fills.trials(&grid, ROWS, &erasures, &mut lists.trials)
    };
    let count = make_trials();
    measure("fills", &mut || _ = black_box(make_trials()));
    let mut decode = || {
        code.bdd()
            .decode::<S, T>(simd, &lists.trials[..count], &mut lists.winners)
    };
    decode();
    measure("bdd", &mut decode);
    let (mut scores, mut rejected) = (Scores::new(n, T), [0; POSITIONS]);
    let erased = Erased {
        level,
        lines: &fills.marks[ROWS],
        positions: &fills.marks[1 - ROWS],
    };
    lists.winners.set_len(lists.winners.len().min(n));
    measure("scores", &mut || {
        scores.start(simd, &frame);
        scores.check::<S, ROWS, false>(&grid, &frame, (&lists.winners, &mut rejected), erased, 10);
    });
}
