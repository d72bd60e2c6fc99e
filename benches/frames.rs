//! Whole frames through one decoder: `cargo bench --bench frames`. An element is a message bit.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use drsd::channel::{Channel, random_message};
use drsd::{Algorithm, Backend, Code, Config, Decoder, Encoder};

/// Enough distinct frames that no branch predictor learns them.
const FRAMES: u64 = 200;

/// Each frame's message and samples.
fn frames(code: &Code, ebn0_db: f64) -> Vec<(Vec<u8>, Vec<i8>)> {
    let (mut encoder, channel) = (Encoder::new(code), Channel::awgn(code, ebn0_db, 1).unwrap());
    let frame = |index| {
        let (mut message, mut codeword) = (
            vec![0; code.message_bytes()],
            vec![0; code.codeword_bytes()],
        );
        let mut samples = vec![0; code.codeword_bits()];
        random_message(code, 1, index, &mut message).unwrap();
        encoder.encode(&message, &mut codeword).unwrap();
        channel.transmit_i8(&codeword, index, &mut samples).unwrap();
        (message, samples)
    };
    (0..FRAMES).map(frame).collect()
}

fn whole_frames(criterion: &mut Criterion) {
    for (n, k, algorithm, ebn0_db) in [
        (255, 238, Algorithm::Drsd, 4.37),
        (255, 238, Algorithm::Ibdd, 5.1),
        (255, 238, Algorithm::DrsdList, 4.12),
        (127, 112, Algorithm::Drsd, 3.8),
        (255, 230, Algorithm::Drsd, 4.0),
        (255, 222, Algorithm::Drsd, 3.8),
        (511, 492, Algorithm::Drsd, 5.1),
        (256, 239, Algorithm::IbddSr, 4.9),
        (256, 239, Algorithm::Sabm, 4.7),
        (256, 239, Algorithm::SabmSr, 4.4),
        (256, 239, Algorithm::Tpd, 4.0),
    ] {
        let code = Code::new(n, k).unwrap();
        let (frames, mut decoded) = (frames(&code, ebn0_db), vec![0; code.message_bytes()]);
        let mut group = criterion.benchmark_group(format!("{code}/{algorithm}"));
        group.throughput(Throughput::Elements(code.message_bits() as u64));
        for backend in [Backend::Avx512, Backend::Avx2, Backend::Portable] {
            let mut config = Config::new(algorithm);
            config.backend = backend;
            let built = Decoder::new(&code, &config).ok();
            let Some(mut decoder) = built.filter(|decoder| decoder.backend() == backend) else {
                continue;
            };
            let mut next = (0..FRAMES).zip(&frames).cycle();
            group.bench_function(backend.name(), |bencher| {
                bencher.iter(|| {
                    let (index, (message, samples)) = next.next().unwrap();
                    decoder.decode(&samples[..], index, &mut decoded).unwrap();
                    assert!(decoded == *message, "frame {index} did not decode");
                });
            });
        }
    }
}

criterion_group!(benches, whole_frames);
criterion_main!(benches);
