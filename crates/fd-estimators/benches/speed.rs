//! The estimators' own time, beside bare loops that make the same evaluations.

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;
use fd_estimators::{Adaptive, CorCfd, Estimator, Stream};
use fd_models::Polynomial;
use fd_regress::{Lanes, PriorFit};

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
fn time<T>(criterion: &mut Criterion, group: &str, name: &str, mut work: impl FnMut(u64) -> T) {
    let mut seed = 0;
    criterion.benchmark_group(group).bench_function(name, |bencher| {
        bencher.iter(|| {
            seed += 1;
            work(seed)
        });
    });
}

fn cor_cfd(criterion: &mut Criterion) {
    let method = |seed| CorCfd::new(black_box(1_000)).seed(seed);
    time(criterion, "cor-cfd", "bare", |seed| bare_loop(black_box(2_000), seed));
    time(criterion, "cor-cfd", "ours", |seed| method(seed).derivative(polynomial, 0.0).unwrap());
    time(criterion, "cor-cfd", "resampled", |seed| {
        method(seed).resamples(1_000).derivative(polynomial, 0.0).unwrap()
    });
}

fn adaptive(criterion: &mut Criterion) {
    let method = |budget, seed| Adaptive::new(budget).common_random_numbers(false).seed(seed);
    time(criterion, "adaptive", "bare", |seed| bare_loop(black_box(1_000_000), seed));
    for budget in [2_000, 1_000_000, 10_000_000] {
        time(criterion, "adaptive", &budget.to_string(), |seed| {
            method(budget, seed).derivative(polynomial, 0.0).unwrap()
        });
    }
    // Its cost does not grow with the parameters, so any growth is the estimator's.
    let model = |x: &[f64], rng: &mut Stream| polynomial(x[0], rng);
    for parameters in [10, 100] {
        time(criterion, "gradient", &parameters.to_string(), |seed| {
            method(1_000 * parameters as u64, seed)
                .gradient(&model, &vec![0.0; parameters])
                .unwrap()
        });
    }
}

/// Eight regressions of the size that the adaptive estimator fits.
fn regressions(criterion: &mut Criterion) {
    let (rows, columns, mut rng) = (24, 10, Stream::new(1));
    let mut draw = |count| -> Vec<Lanes> {
        (0..count).map(|_| std::array::from_fn(|_| 0.5 + rng.uniform())).collect()
    };
    let (design, noise, prior) = (draw(rows * columns), draw(rows), draw(columns));
    let (observed, mut fit) = (vec![1.0; rows], PriorFit::default());
    time(criterion, "regressions", "scalar", |_| {
        fit.fit_scalar(black_box(&design), &observed, &noise, &prior)
    });
    time(criterion, "regressions", "vectorised", |_| {
        fit.fit(black_box(&design), &observed, &noise, &prior)
    });
}

fn threads(criterion: &mut Criterion) {
    let slow = |x: f64, rng: &mut Stream| {
        let started = Instant::now();
        while started.elapsed() < Duration::from_micros(100) {}
        polynomial(x, rng)
    };
    let run = |threads, seed| {
        let method = Adaptive::new(2_000).common_random_numbers(false).threads(threads);
        method.seed(seed).derivative(slow, 0.0).unwrap()
    };
    assert_eq!(run(1, 0), run(2, 0));
    for threads in [1, 2] {
        time(criterion, "threads", &threads.to_string(), |seed| run(threads, seed));
    }
}

fn main() {
    let criterion = Criterion::default().sample_size(20).warm_up_time(Duration::from_secs(1));
    let criterion = &mut criterion.measurement_time(Duration::from_secs(4)).configure_from_args();
    cor_cfd(criterion);
    adaptive(criterion);
    regressions(criterion);
    threads(criterion);
}
