//! Each kernel, on one frame in the cache: `cargo bench --features kernels --bench kernels`.

use criterion::{Criterion, criterion_group, criterion_main};
use drsd::channel::Channel;
use drsd::{Backend, Code, Config, Encoder};

fn kernels(criterion: &mut Criterion) {
    for (n, k, ebn0_db) in [
        (255, 238, 4.37),
        (255, 230, 3.9),
        (255, 222, 3.7),
        (511, 492, 5.1),
    ] {
        for backend in [Backend::Auto, Backend::Portable] {
            let (code, mut config) = (Code::new(n, k).unwrap(), Config::default());
            config.backend = backend;
            let channel = Channel::new(&code, Default::default(), ebn0_db, &config).unwrap();
            let (message, mut codeword) = (
                vec![0; code.message_bytes()],
                vec![0; code.codeword_bytes()],
            );
            let mut samples = vec![0; code.codeword_bits()];
            channel.transmit_i8(&codeword, 0, &mut samples).unwrap();

            let mut group = criterion.benchmark_group(format!("{code}/{backend}"));
            let mut measure = |name: &str, kernel: &mut dyn FnMut()| {
                group.bench_function(name, |bencher| bencher.iter(&mut *kernel));
            };
            drsd::for_each_kernel(&code, &config, &samples, &mut measure).unwrap();
            measure("noise", &mut || {
                channel.transmit_i8(&codeword, 0, &mut samples).unwrap()
            });
            if backend == Backend::Auto {
                let mut encoder = Encoder::new(&code);
                measure("encode", &mut || {
                    encoder.encode(&message, &mut codeword).unwrap()
                });
            }
        }
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
