//! One table of kernels, for the tests and for `benches/kernels.rs`. This is no stable interface.
//!
//! Each entry is run once and checked against plain code, before it is handed on to be timed.

pub(super) mod entries;
pub(super) mod stream;
pub(crate) mod window;

use super::reference::component::is_codeword;
use super::{Engine, lanes, quantise, reference, sparse};
use crate::bits::unpack_bytes;
use crate::channel::{Channel, Model, random_message};
use crate::rules::ranking::Levels;
use crate::rules::{Frame, FrameDecoder, Rules, quantiser};
use crate::simd::lanes::{AnyLanes, dispatch_lanes};
use crate::simd::{AnySimd, dispatch};
use crate::{Backend, Code, Config, Encoder, Error};
use entries::{Entries, Measure, Table};

/// Checks each kernel of the back end of `config` on a frame at `ebn0_db`, and hands it to
/// `measure` with its name. It panics if one differs from plain code.
pub fn for_each_kernel(
    code: &Code,
    config: &Config,
    ebn0_db: f64,
    measure: &mut Measure,
) -> Result<(), Error> {
    let (rules, n, backend) = (&Rules::new(code, config)?, code.n(), config.backend);
    let simd = AnySimd::select(backend)?.unwrap_or_else(AnySimd::best);
    let (mut message, mut codeword) = (
        vec![0; code.message_bytes()],
        vec![0; code.codeword_bytes()],
    );
    random_message(code, 1, 0, &mut message)?;
    Encoder::new(code).encode(&message, &mut codeword)?;
    let channel = |backend| {
        Channel::new(
            code,
            Model::Awgn,
            ebn0_db,
            &Config {
                backend,
                ..config.clone()
            },
        )
    };
    let (mut samples, mut floats) = (vec![0; n * n], vec![0.0; n * n]);
    let portable = channel(Backend::Portable)?;
    portable.transmit_i8(&codeword, 0, &mut samples)?;
    portable.transmit_f32(&codeword, 0, &mut floats)?;
    let frame = &Frame {
        samples: &samples,
        index: 0,
        levels: Levels::of_floats(&samples, None, n, &rules.config, None),
        sent: &[],
        upcoming: &[],
    };
    let table = &Table { rules, frame };
    let entries = &mut Entries {
        subject: format!("{code} on {backend}"),
        measure,
    };

    let mut encoder = Encoder::with_backend(code, backend)?;
    let describe = |codeword: &[u8], table: &Table| {
        let bits: Vec<u8> = unpack_bytes(codeword).take(n * n).collect();
        let lines = [table.transposed(&bits), bits.clone()].concat();
        (
            table.message(&bits),
            lines
                .chunks(n)
                .all(|line| is_codeword(code.component(), line)),
        )
    };
    assert!(
        describe(&codeword, table) == (message.clone(), true),
        "the plain codeword is none"
    );
    let encode = |out: &mut Vec<u8>| encoder.encode(&message, out).expect("the sizes fit");
    entries.add(
        "encode",
        &mut vec![0; codeword.len()],
        encode,
        |out| out.clone(),
        codeword.clone(),
    );

    let (channel, mut bytes) = (channel(backend)?, vec![0; n * n]);
    let send = |out: &mut Vec<i8>| {
        channel
            .transmit_i8(&codeword, 0, out)
            .expect("the sizes fit")
    };
    entries.add(
        "noise",
        &mut bytes,
        send,
        |out| out.clone(),
        samples.clone(),
    );
    entries.add(
        "quantise",
        &mut bytes,
        |out| quantise(simd, backend, &floats, 45.0, 100, out, &[]),
        |out| out.clone(),
        floats
            .iter()
            .map(|&sample| quantiser::quantise(sample, 45.0, 100))
            .collect(),
    );

    let mut engine = Engine::new(rules)?;
    match AnyLanes::select(engine.backend)? {
        Some(any) => dispatch_lanes!(any, any => lanes::kernels::add_all(any, table, entries)),
        None => dispatch!(simd, simd => sparse::kernels::add_all(simd, table, entries)),
    }
    let mut plain = reference::build(rules).expect("the decoder has a reference");
    for (name, halves) in [("start", 0), ("start and one iteration", 2)] {
        let run = |decoder: &mut Box<dyn FrameDecoder>| {
            decoder.start(frame);
            (0..halves).for_each(|half| decoder.step(frame, half));
        };
        run(&mut plain);
        entries.add(
            name,
            &mut engine.decoder,
            run,
            |decoder| decoder.state(frame),
            plain.state(frame),
        );
    }
    Ok(())
}

/// The back ends with kernels that this CPU runs. It names the others.
#[cfg(test)]
fn runnable_backends() -> impl Iterator<Item = Backend> {
    use Backend::{Avx2, Avx512, LaneModel, Portable};
    let runs = |&backend: &Backend| {
        let simd = AnySimd::select(backend);
        simd.inspect_err(|error| println!("{backend} did not run: {error}"))
            .is_ok()
    };
    [Portable, Avx2, LaneModel, Avx512].into_iter().filter(runs)
}

#[test]
fn every_kernel_of_every_back_end_matches_plain_code() {
    let codes = [
        (255, 238, 5.0),
        (256, 223, 4.5),
        (127, 106, 4.5),
        (32, 26, 5.0),
        (511, 492, 6.0),
    ];
    for backend in runnable_backends() {
        for (n, k, ebn0_db) in codes {
            let (config, mut checked) = (
                Config {
                    backend,
                    ..Config::default()
                },
                0,
            );
            let code = Code::new(n, k).unwrap();
            for_each_kernel(&code, &config, ebn0_db, &mut |_, _| checked += 1).unwrap();
            assert!(checked >= 11, "{backend}, {code}: {checked}");
        }
    }
}
