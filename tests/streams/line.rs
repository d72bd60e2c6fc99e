//! The framed line: what a capture may suffer, and what the receiver says of it.

use drsd::channel::{Channel, Impairments, LineChannel, Model};
use drsd::framing::{Frame, FrameFormat, Received, Receiver, Sender, Summary};
use drsd::receiver::Modulation;
use drsd::stream::{Line, StreamCode};
use drsd::{Algorithm, AnyCode, Backend, Config, Error};

const FRAME: usize = 175_104;
type Symbols = Vec<[f32; 4]>;

fn format(line: Line) -> FrameFormat {
    FrameFormat::new(Frame::OpenRoadm, line)
}

fn send(format: FrameFormat, frames: u64) -> Symbols {
    let (mut sender, mut values) = (Sender::new(format), Vec::new());
    for frame in 0..frames {
        values.extend(sender.send(&format.random_payload(1, frame)).unwrap());
    }
    values.as_chunks().0.to_vec()
}

fn impair(format: FrameFormat, symbols: &mut Symbols, esn0_db: f64, offset: f64) {
    let mut impairments = Impairments::default();
    (impairments.linewidth, impairments.frequency_offset) = (5e-6, offset);
    let mut channel = LineChannel::new(format, esn0_db, &impairments, 2).unwrap();
    channel.transmit(symbols.as_flattened_mut()).unwrap();
}

fn receive_in(
    format: FrameFormat,
    symbols: &[[f32; 4]],
    push: usize,
    backend: Backend,
) -> Result<(Received, Summary), Error> {
    let mut config = Config::new(Algorithm::DrsdList);
    config.backend = backend;
    let (mut receiver, mut received) = (Receiver::new(format, &config)?, Received::default());
    for part in symbols.chunks(push) {
        receiver.push(part.as_flattened(), &mut received)?;
    }
    let summary = receiver.finish(&mut received)?;
    Ok((received, summary))
}

fn receive(format: FrameFormat, symbols: &[[f32; 4]]) -> (Received, Summary) {
    receive_in(format, symbols, symbols.len(), Backend::Auto).unwrap()
}

/// For each frame put out, the one that was sent with the same payload.
fn origins(format: FrameFormat, received: &Received) -> Vec<Option<u64>> {
    let payloads = received.payload.chunks(format.payload_bytes());
    payloads
        .map(|got| (0..8).find(|&frame| format.random_payload(1, frame) == got))
        .collect()
}

#[test]
fn the_known_symbols_undo_what_an_equaliser_leaves_open() {
    for (line, esn0_db, offset, scale) in [
        (Line::DpQpsk, 6.8, 0.05, 1e-20),
        (Line::Dp16Qam, 13.1, -0.05, 1e20),
    ] {
        let format = format(line);
        let mut sent = send(format, 4);
        impair(format, &mut sent, esn0_db, offset);
        let mut capture: Symbols = (20_000..sent.len() - 9_000)
            .map(|at| {
                let ([xi, xq, ..], [.., yi, yq]) = (sent[at], sent[at - 32]);
                [0.3 * yi, -0.3 * yq, -xq, xi].map(|value| value * scale)
            })
            .collect();
        capture[2 * FRAME - 20_000 + 640] = [f32::NAN, f32::INFINITY, f32::MAX, 0.0];
        let (received, summary) = receive(format, &capture);
        assert_eq!(
            origins(format, &received),
            [Some(1), Some(2)],
            "{summary:?}"
        );
        let [lock] = summary.locks[..] else {
            panic!("{summary:?}")
        };
        assert_eq!(
            (lock.exchanged, lock.conjugated, lock.skew),
            (true, [false, true], 32)
        );
        assert!(summary.is_clean() && (summary.frequency_offset - offset).abs() < 1e-4);
        assert!(
            summary.esn0_db.iter().all(|db| (db - esn0_db).abs() < 0.4),
            "{summary:?}"
        );
    }
}

#[test]
fn every_back_end_receives_the_same_at_any_frequency_offset() {
    for (line, esn0_db, offset) in [(Line::DpQpsk, 7.0, -0.31), (Line::Dp16Qam, 13.3, 0.08)] {
        let format = format(line);
        let mut symbols = send(format, 1);
        impair(format, &mut symbols, esn0_db, 0.0);
        for (at, symbol) in symbols.iter_mut().enumerate() {
            let (sin, cos) = (std::f64::consts::TAU * offset * at as f64).sin_cos();
            let turn = |i: f32, q: f32| {
                let (sin, cos) = (sin as f32, cos as f32);
                [i * cos - q * sin, i * sin + q * cos]
            };
            let ([xi, xq], [yi, yq]) = (turn(symbol[0], symbol[1]), turn(symbol[2], symbol[3]));
            *symbol = [yi, -yq, xi, xq];
        }
        symbols[70_001] = [f32::NAN, f32::INFINITY, f32::MAX, 0.0];
        let first = receive(format, &symbols);
        let summary = &first.1;
        assert!(
            (summary.frequency_offset - offset).abs() < 1e-4,
            "{summary:?}"
        );
        assert!(summary.corrected_bits > 5_000, "{summary:?}");
        for backend in [Backend::Portable, Backend::LaneModel] {
            assert!(receive_in(format, &symbols, FRAME, backend).unwrap() == first);
        }
    }
}

#[test]
fn corrections_are_counted_by_polarisation_and_direction() {
    for &line in Line::ALL {
        let mut symbols = send(format(line), 2);
        // XI, XQ, YI and YQ in turn: a sign that is wrong, and weak.
        for (axis, sent, count) in [(0, 1.0, 10), (1, -1.0, 20), (2, 1.0, 30), (3, -1.0, 40)] {
            let payload = symbols[100_001 + axis..].iter_mut().step_by(64);
            let payload = payload
                .enumerate()
                .filter(|(at, _)| (100_001 + axis + 64 * at) % 7296 > 11);
            for (_, symbol) in payload
                .filter(|(_, symbol)| symbol[axis] == sent)
                .take(count)
            {
                symbol[axis] *= -0.2;
            }
        }
        let (_, summary) = receive(format(line), &symbols);
        let counts = summary
            .corrected
            .map(|counts| [counts.zero_to_one, counts.one_to_zero]);
        assert!(
            counts == [[10, 20], [30, 40]] && summary.is_clean(),
            "{summary:?}"
        );
    }
}

#[test]
fn it_locks_again_after_lost_symbols_however_the_capture_is_cut() {
    let format = format(Line::DpQpsk);
    let mut symbols = send(format, 5);
    impair(format, &mut symbols, 12.0, 0.01);
    let gap = 2 * FRAME - 40_000;
    symbols.drain(gap..gap + 777);
    // A cycle slip costs no lock.
    for symbol in &mut symbols[3 * FRAME + 5_000..] {
        *symbol = [-symbol[1], symbol[0], symbol[2], symbol[3]];
    }
    let whole = receive(format, &symbols);
    let (received, summary) = &whole;
    assert_eq!(origins(format, received)[3..], [Some(3), Some(4)]);
    assert!(received.reports[1].lost_lock && received.reports[1].crc_failures() == 8);
    assert_eq!(
        (
            summary.crc_failures,
            summary.lock_losses,
            summary.locks.len()
        ),
        (8, 1, 2)
    );
    assert!(summary.locks[0].lost_at.unwrap().abs_diff(gap as u64) < 7_296);
    for (push, backend) in [(1_001, Backend::Auto), (400_000, Backend::Portable)] {
        assert!(receive_in(format, &symbols, push, backend).unwrap() == whole);
    }
}

#[test]
fn after_its_end_a_capture_leaves_nothing_behind() {
    let format = format(Line::DpQpsk);
    let mut symbols = send(format, 3);
    impair(format, &mut symbols, 7.0, 0.01);
    let mut receiver = Receiver::new(format, &Config::new(Algorithm::DrsdList)).unwrap();
    for capture in [
        &symbols[50_000..450_000],
        &symbols[9..FRAME],
        &symbols[..FRAME],
    ] {
        let mut received = Received::default();
        receiver
            .push(capture.as_flattened(), &mut received)
            .unwrap();
        let again = receiver
            .finish(&mut received)
            .map(|totals| (received, totals));
        assert!(again.ok() == receive_in(format, capture, FRAME, Backend::Auto).ok());
    }
}

#[test]
fn a_long_burst_fails_crcs_and_keeps_the_lock() {
    let format = format(Line::DpQpsk);
    let mut symbols = send(format, 4);
    symbols[2 * FRAME - 30_000..2 * FRAME + 10_000].fill([0.0; 4]);
    let (received, summary) = receive(format, &symbols);
    assert!(summary.crc_failures > 0 && summary.lock_losses == 0 && summary.frames == 4);
    for (frame, report) in (0..).zip(&received.reports) {
        let got = &received.payload[frame as usize * format.payload_bytes()..];
        let sent = format.random_payload(1, frame);
        for (span, (sent, got)) in sent.chunks(5_140).zip(got.chunks(5_140)).enumerate() {
            assert!(got.starts_with(sent) || report.failed_spans >> span & 1 == 1);
        }
    }
}

#[test]
fn a_capture_without_a_whole_frame_is_refused() {
    let format = format(Line::DpQpsk);
    let sent = send(format, 2);
    let doubled: Symbols = sent.iter().map(|&[i, q, ..]| [i, q, i, q]).collect();
    for (symbols, cause) in [
        (&sent[1..2 * FRAME - 1], "a frame takes"),
        (&sent[1_000..FRAME + 5_000], "a frame takes"),
        (&[], "a frame takes"),
        (&doubled[..FRAME], "only the first polarisation"),
    ] {
        let error = receive_in(format, symbols, FRAME, Backend::Auto).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn bursts_run_across_steps_and_leave_the_other_noise() {
    let (code, config) = (AnyCode::from(StreamCode::ofec()), Config::default());
    let binary = || Channel::for_code(&code, Model::Awgn, 6.0, &config).unwrap();
    let qam = || Channel::modulated(&code, &Modulation::Qam16.into(), 9.0, &config).unwrap();
    for (plain, bursty, width) in [(binary(), binary(), 1), (qam(), qam(), 4)] {
        let bursty = bursty.with_burst(Some("100,700".parse().unwrap()));
        let [plain, bursty] = [plain, bursty].map(|channel| {
            let mut samples = vec![0.0; 3 * 4096];
            for (step, samples) in (0..).zip(samples.chunks_mut(4096)) {
                channel.transmit_f32(&[0; 512], step, samples).unwrap();
            }
            samples
        });
        for (at, (plain, bursty)) in plain.iter().zip(&bursty).enumerate() {
            assert_eq!(
                plain != bursty,
                (300..400).contains(&(at / width % 700)),
                "{at}"
            );
        }
    }
}
