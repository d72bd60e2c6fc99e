//! Each kernel, on one frame in the cache: `cargo bench --features kernels --bench kernels`.

use criterion::{Criterion, criterion_group, criterion_main};
use drsd::{Backend, Code, Config, Decoder};

fn kernels(criterion: &mut Criterion) {
    for (n, k, ebn0_db) in [
        (255, 238, 4.37),
        (127, 112, 3.75),
        (255, 230, 3.9),
        (255, 222, 3.7),
        (511, 492, 5.1),
    ] {
        for backend in [Backend::Avx512, Backend::Avx2, Backend::Portable] {
            let (code, mut config) = (Code::new(n, k).unwrap(), Config::default());
            config.backend = backend;
            if !Decoder::new(&code, &config).is_ok_and(|decoder| decoder.backend() == backend) {
                continue;
            }
            let mut group = criterion.benchmark_group(format!("{code}/{backend}"));
            let mut measure = |name: &str, kernel: &mut dyn FnMut()| {
                group.bench_function(name, |bencher| bencher.iter(&mut *kernel));
            };
            drsd::for_each_kernel(&code, &config, ebn0_db, &mut measure).unwrap();
        }
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
