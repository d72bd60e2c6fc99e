//! The table's entries for the window of a stream code.

use super::entries::{Entries, Measure};
use super::stream::Stream;
use crate::channel::{Channel, Model};
use crate::code::stream::StreamCode;
use crate::engine::lanes;
use crate::engine::reference::window::ReferenceWindow;
use crate::engine::sparse::window::SparseWindow;
use crate::rules::ranking::Levels;
use crate::rules::window::{Outlet, Verdict, Window, WindowRules};
use crate::simd::AnySimd;
use crate::{Config, Error};

fn depart(window: &mut dyn Window, message: &mut [u8]) -> Verdict {
    window.depart(Outlet {
        message,
        step: &mut [],
    })
}

/// As [`for_each_kernel`](super::for_each_kernel), for one encoder's stream.
pub fn for_each_window_kernel(
    code: &StreamCode,
    config: &Config,
    ebn0_db: f64,
    measure: &mut Measure,
) -> Result<(), Error> {
    let rules = &WindowRules::new(code, config)?;
    let (coupling, ticks) = (rules.coupling(), rules.delay() + 1);
    let channel = Channel::for_code(&code.into(), Model::Awgn, ebn0_db, config)?;
    let (zeros, mut samples) = (
        vec![0; code.step_bytes()],
        vec![0; (ticks as usize + 1) * code.step_bits()],
    );
    for (step, samples) in (0..).zip(samples.chunks_mut(code.step_bits())) {
        channel.transmit_i8(&zeros, step, samples)?;
    }
    let levels = Levels::of_floats(&samples, None, samples.len().isqrt(), &rules.config, None);
    let stream = &Stream {
        rules,
        levels,
        samples,
    };
    let entries = &mut Entries {
        subject: format!("{code} on {}", config.backend),
        measure,
    };

    let mut window = match lanes::window::select(rules, config.backend)? {
        Some(any) => {
            lanes::window::kernels::add_all(any, stream, entries);
            lanes::window::build(rules, any)
        }
        None => {
            let simd = AnySimd::select(config.backend)?.unwrap_or_else(AnySimd::best);
            Box::new(SparseWindow::new(rules, simd))
        }
    };
    let mut plain = ReferenceWindow::new(rules);
    for (name, has_passes) in [("fill the window", false), ("fill and decode it", true)] {
        stream.run(&mut plain, ticks, has_passes);
        entries.add(
            name,
            &mut window,
            |window| stream.run(&mut **window, ticks, has_passes),
            |window| window.state(ticks - 1),
            plain.state(ticks - 1),
        );
    }
    let mut message = vec![0; coupling.message_bits().div_ceil(8)];
    let verdict = depart(&mut plain, &mut message);
    entries.add(
        "departure",
        &mut (Verdict::default(), vec![0; message.len()]),
        |(verdict, message)| *verdict = depart(&mut *window, message),
        |departed| departed.clone(),
        (verdict, message),
    );
    Ok(())
}

#[test]
fn every_kernel_of_every_window_matches_plain_code() {
    use crate::{Algorithm, Backend, CodeSpec};

    let tiny = StreamCode::staircase(CodeSpec::new(32, 21)).unwrap();
    for backend in super::runnable_backends() {
        for (code, algorithm) in [
            (&StreamCode::ofec(), Algorithm::DrsdList),
            (&tiny, Algorithm::Ibdd),
            (&tiny, Algorithm::Drsd),
            (&tiny, Algorithm::Tpd),
        ] {
            let config = Config {
                backend,
                window: Some(code.memory() as u32 + 1),
                spacing: Some(code.memory() as u32),
                ..Config::new(algorithm)
            };
            let mut checked = 0;
            for_each_window_kernel(code, &config, 4.0, &mut |_, _| checked += 1).unwrap();
            let has_lanes = matches!(backend, Backend::LaneModel | Backend::Avx512);
            assert_eq!(checked, if has_lanes { 6 } else { 3 }, "{backend}, {code}");
        }
    }
}
