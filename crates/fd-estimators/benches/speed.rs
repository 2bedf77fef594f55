//! The estimators' own time, beside bare loops that make the same evaluations.

use std::hint::black_box;

use criterion::Criterion;
use fd_estimators::{CorCfd, Estimator, Stream};
use fd_models::Polynomial;

fn polynomial(x: f64, rng: &mut Stream) -> f64 {
    Polynomial.mean(x) + rng.normal()
}

/// The sum of `evaluations` outputs, at 20 points in turn and from one stream.
fn bare_loop(evaluations: u64, seed: u64) -> f64 {
    let (mut rng, mut total) = (Stream::new(seed), 0.0);
    for point in 0..20 {
        let x = black_box(0.1 * f64::from(point));
        for _ in 0..evaluations / 20 {
            total += polynomial(x, &mut rng);
        }
    }
    total
}

/// Times `work` on a new seed each time, so that the processor cannot learn its branches.
fn time<T>(criterion: &mut Criterion, group: &str, name: &str, work: impl Fn(u64) -> T) {
    let mut seed = 0;
    criterion.benchmark_group(group).bench_function(name, |bencher| {
        bencher.iter(|| {
            seed += 1;
            work(seed)
        });
    });
}

fn main() {
    let criterion = &mut Criterion::default().configure_from_args();
    let cor_cfd = |seed| CorCfd::new(black_box(1_000)).seed(seed);
    time(criterion, "cor-cfd", "bare", |seed| bare_loop(black_box(2_000), seed));
    time(criterion, "cor-cfd", "ours", |seed| cor_cfd(seed).derivative(polynomial, 0.0).unwrap());
    time(criterion, "cor-cfd", "shared", |seed| {
        cor_cfd(seed).common_random_numbers(true).derivative(polynomial, 0.0).unwrap()
    });
    time(criterion, "cor-cfd", "resampled", |seed| {
        cor_cfd(seed).resamples(1_000).derivative(polynomial, 0.0).unwrap()
    });
}
