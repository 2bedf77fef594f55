//! The estimators' own time, as ratios to other work such as a bare loop of the same evaluations.

mod ratio;

use std::hint::black_box;
use std::time::{Duration, Instant};

use criterion::Criterion;
use fd_estimators::{Adaptive, CorCfd, Estimator, Stream};
use fd_models::Polynomial;
use fd_regress::{Lanes, PriorFit};

use self::ratio::{Ratio, compare};

fn polynomial(x: f64, rng: &mut Stream) -> f64 {
    Polynomial.mean(x) + rng.normal()
}

/// The sum of `evaluations` outputs, at 20 points in turn and from one stream.
fn bare_loop(evaluations: u64, seed: u64) -> f64 {
    let (mut rng, mut total) = (Stream::new(seed), 0.0);
    for point in 0..20 {
        let x = black_box(0.1 * f64::from(point));
        for _ in 0..black_box(evaluations) / 20 {
            total += polynomial(x, &mut rng);
        }
    }
    total
}

fn cor_cfd(seed: u64) -> f64 {
    CorCfd::new(black_box(1_000)).seed(seed).derivative(polynomial, 0.0).unwrap().value
}

fn independent(budget: u64, seed: u64) -> Adaptive {
    Adaptive::new(budget).common_random_numbers(false).seed(seed)
}

fn adaptive(budget: u64) -> impl Fn(u64) -> f64 {
    move |seed| independent(budget, seed).derivative(polynomial, 0.0).unwrap().value
}

fn gradient(parameters: usize) -> impl Fn(u64) -> f64 {
    // Its cost does not grow with the parameters, so any growth is the estimator's.
    let model = |x: &[f64], rng: &mut Stream| polynomial(x[0], rng);
    move |seed| {
        let adaptive = independent(1_000 * parameters as u64, seed);
        adaptive.gradient(&model, &vec![0.0; parameters]).unwrap()[0].value
    }
}

/// Eight regressions of the size that the adaptive estimator fits.
fn regressions(criterion: &mut Criterion<Ratio>) {
    let (rows, columns, mut rng) = (24, 10, Stream::new(1));
    let mut draw = |count| -> Vec<Lanes> {
        (0..count).map(|_| std::array::from_fn(|_| 0.5 + rng.uniform())).collect()
    };
    let (design, noise, prior) = (draw(rows * columns), draw(rows), draw(columns));
    let (observed, [mut one, mut other]) = (vec![1.0; rows], <[PriorFit; 2]>::default());
    let scalar = |_| one.fit_scalar(black_box(&design), &observed, &noise, &prior);
    let vectorised = |_| other.fit(black_box(&design), &observed, &noise, &prior);
    compare(criterion, "regressions", 200, scalar, vectorised);
}

fn threads(criterion: &mut Criterion<Ratio>) {
    let slow = |x: f64, rng: &mut Stream| {
        let started = Instant::now();
        while started.elapsed() < Duration::from_micros(100) {}
        polynomial(x, rng)
    };
    let run = |threads, seed| independent(2_000, seed).threads(threads).derivative(slow, 0.0);
    assert_eq!(run(1, 0).unwrap(), run(2, 0).unwrap());
    compare(criterion, "threads", 1, |seed| run(1, seed), |seed| run(2, seed));
}

fn main() {
    let criterion = Criterion::default().with_measurement(Ratio).sample_size(30);
    let criterion = criterion.warm_up_time(Duration::from_secs(1));
    let criterion = &mut criterion.measurement_time(Duration::from_secs(10)).configure_from_args();
    compare(criterion, "cor-cfd", 200, cor_cfd, |seed| bare_loop(2_000, seed));
    compare(criterion, "adaptive", 1, adaptive(1_000_000), |seed| bare_loop(1_000_000, seed));
    compare(criterion, "budget", 1, adaptive(10_000_000), adaptive(1_000_000));
    compare(criterion, "parameters", 1, gradient(100), gradient(10));
    regressions(criterion);
    threads(criterion);
}
