//! One table of kernels, for the tests and for `benches/kernels.rs`. This is no stable interface.
//!
//! Each entry is run once and checked against plain code, before it is handed on to be timed.

pub(crate) mod window;

use super::reference::component::{bdd, is_codeword};
use super::{Engine, lanes, quantise, reference, sparse};
use crate::bits::{pack_bytes, unpack_bytes};
use crate::channel::{Channel, Model, random_message};
use crate::rules::ranking::{Levels, magnitude};
use crate::rules::{Frame, FrameDecoder, HardBits, Rules, quantiser};
use crate::simd::lanes::{AnyLanes, dispatch_lanes};
use crate::simd::{AnySimd, dispatch};
use crate::{Backend, Code, Config, Encoder, Error};

type Measure<'a> = dyn FnMut(&str, &mut dyn FnMut()) + 'a;

/// Takes the kernels of one code on one back end.
pub(super) struct Entries<'a> {
    subject: String,
    measure: &'a mut Measure<'a>,
}

impl Entries<'_> {
    /// Adds a kernel that `run`s on `state`, and panics unless it then `read`s as `plain`.
    pub fn add<State, Output: PartialEq>(
        &mut self,
        name: &str,
        state: &mut State,
        mut run: impl FnMut(&mut State),
        read: impl FnOnce(&mut State) -> Output,
        plain: Output,
    ) {
        run(state);
        assert!(
            read(state) == plain,
            "'{name}' is wrong for {}",
            self.subject
        );
        (self.measure)(name, &mut || run(std::hint::black_box(state)));
    }

    /// Adds the packing of the message, from a `grid` that holds the hard decisions.
    pub fn add_output(&mut self, table: &Table, grid: &mut impl HardBits) {
        self.add(
            "output",
            &mut vec![0; table.rules.code.message_bytes()],
            |message| _ = grid.finish(message),
            |message| message.clone(),
            table.message(&table.hard()),
        );
    }
}

/// One noisy frame, with plain code for what the kernels make of it.
pub(super) struct Table<'a> {
    pub rules: &'a Rules,
    pub frame: &'a Frame<'a>,
}

impl Table<'_> {
    /// The hard decisions, row-major and a byte each.
    pub fn hard(&self) -> Vec<u8> {
        self.frame
            .samples
            .iter()
            .map(|&sample| u8::from(sample < 0))
            .collect()
    }

    pub fn weak(&self) -> Vec<u8> {
        let is_weak = |&sample| u8::from(magnitude(sample) <= self.frame.levels.erasure_level);
        self.frame.samples.iter().map(is_weak).collect()
    }

    pub fn transposed<T: Copy>(&self, cells: &[T]) -> Vec<T> {
        let n = self.rules.code.n();
        (0..n * n)
            .map(|cell| cells[cell % n * n + cell / n])
            .collect()
    }

    /// For each row of `bits`, the XOR of the `columns` at its ones.
    pub fn sums(&self, bits: &[u8], columns: &[u64]) -> Vec<u64> {
        let sum = |row: &[u8]| {
            row.iter()
                .zip(columns)
                .fold(0, |sum, (&bit, column)| sum ^ (u64::from(bit) * column))
        };
        bits.chunks(self.rules.code.n()).map(sum).collect()
    }

    /// For each row of hard decisions, the positions that BDD corrects.
    pub fn corrections(&self) -> Vec<Option<Vec<usize>>> {
        let correct = |row: &[u8]| {
            let word = bdd(self.rules.code.component(), row)?;
            Some((0..row.len()).filter(|&at| word[at] != row[at]).collect())
        };
        self.hard()
            .chunks(self.rules.code.n())
            .map(correct)
            .collect()
    }

    /// The scores once those corrections have been checked with nothing erased and no anchors.
    pub fn lowered_scores(&self) -> Vec<u8> {
        let initial = |&sample| self.frame.levels.initial_score(sample);
        let mut scores: Vec<u8> = self.frame.samples.iter().map(initial).collect();
        for (row, corrections) in scores
            .chunks_mut(self.rules.code.n())
            .zip(self.corrections())
        {
            corrections
                .into_iter()
                .flatten()
                .for_each(|at| row[at] -= 1);
        }
        scores
    }

    /// The packed message block of `bits`.
    pub fn message(&self, bits: &[u8]) -> Vec<u8> {
        let code = &self.rules.code;
        let (block, mut message) = (
            code.message_offset()..code.message_offset() + code.k(),
            vec![0; code.message_bytes()],
        );
        let rows = bits.chunks(code.n()).skip(block.start).take(code.k());
        pack_bytes(
            rows.flat_map(|row| &row[block.clone()]).copied(),
            &mut message,
        );
        message
    }
}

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
