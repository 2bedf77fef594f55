//! The adaptive optimiser with more than 32 parameters, where it takes differences along a basis.
//!
//! Unless a test names its false-alarm rate, it passed on each of 100 seeds.

use std::sync::atomic::{AtomicU64, Ordering};

use fd_dfo::{Error, Minimizer, Optimizer, RunError, Stop, Stream};
use fd_models::OptimizerCase;

/// The basis turns in the first, and stays on the axes in the second.
const DIMENSIONS: [usize; 2] = [40, 130];

/// Each dimension, with shared seeds and without.
fn settings(effort: u64) -> impl Iterator<Item = (usize, Minimizer)> {
    DIMENSIONS.into_iter().flat_map(move |dimension| {
        let minimizer = Minimizer::new(effort * dimension as u64).seed(1);
        [true, false].map(|shared| (dimension, minimizer.clone().common_random_numbers(shared)))
    })
}

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum()
}

#[test]
fn coupled_valleys_are_descended_in_noise() {
    for (dimension, minimizer) in settings(200) {
        let case = OptimizerCase::chain(dimension, 1.0);
        let best = minimizer.minimize(&case, case.start()).unwrap();
        assert!(case.gap(&best.x) < 0.01 * case.gap(case.start()), "{best}");
    }
}

#[test]
fn the_budget_is_kept_and_the_least_one_is_named() {
    for shared in [true, false] {
        let mut named = Vec::new();
        for budget in 1..=300 {
            let calls = AtomicU64::new(0);
            let model = |x: &[f64], rng: &mut Stream| {
                calls.fetch_add(1, Ordering::Relaxed);
                bowl(x) + rng.normal()
            };
            let minimizer = Minimizer::new(budget).seed(budget).common_random_numbers(shared);
            match minimizer.minimize(&model, &[3.0; 33]) {
                Ok(best) => {
                    assert!(best.evaluations == calls.into_inner() && best.evaluations <= budget)
                }
                Err(Error::Run(RunError::BudgetTooSmall { least, .. })) => named.push(least),
                Err(other) => panic!("budget {budget}: {other}"),
            }
        }
        assert_eq!(named, vec![named.len() as u64 + 1; named.len()]);
    }
}

#[test]
fn optima_on_a_bound_and_just_inside_one_are_told_apart() {
    for (dimension, minimizer) in settings(500) {
        let target = |index: usize| [-0.5, 0.001, 0.7][index % 3];
        let model = |x: &[f64], _: &mut Stream| {
            assert!(x.iter().all(|x| (0.0..=2.0).contains(x)));
            x.iter().enumerate().map(|(k, x)| (x - target(k)).exp() - x).sum::<f64>()
        };
        let minimizer = minimizer.bounds(vec![(0.0, 2.0); dimension]);
        let best = minimizer.minimize(&model, &vec![1.0; dimension]).unwrap();
        for (index, x) in best.x.iter().enumerate() {
            assert!((x - target(index).max(0.0)).abs() < 1e-5, "{index} of {dimension}: {x}");
        }
    }
}

#[test]
fn the_answer_lies_beside_a_region_that_fails() {
    let model = |x: &[f64], rng: &mut Stream| match x[0] < 2.0 {
        true => f64::NAN,
        false => bowl(x) + 0.01 * rng.normal(),
    };
    for (dimension, minimizer) in settings(200) {
        let best = minimizer.minimize(&model, &vec![4.0; dimension]).unwrap();
        assert!(best.x[0] >= 2.0 && bowl(&best.x) < 1.5, "{}, {}", best.x[0], bowl(&best.x));
        assert!(best.typed_warnings.iter().any(|warning| warning.code() == "failures"), "{best}");
    }
}

/// About 3% of runs seem to gain by chance, so 7 of 40 do in under one seed of 1,000.
#[test]
fn a_model_of_pure_noise_gives_its_start_back() {
    let model = |_: &[f64], rng: &mut Stream| rng.normal();
    let moves = |&(seed, dimension): &(u64, usize)| {
        let minimizer =
            Minimizer::new(25 * dimension as u64).seed(seed).common_random_numbers(false);
        let best = minimizer.minimize(&model, &vec![3.0; dimension]).unwrap();
        best.stop != Stop::NoSlope || best.x.iter().any(|x| *x != 3.0)
    };
    assert!((1..=40).zip(DIMENSIONS.into_iter().cycle()).filter(moves).count() < 7);
}

#[test]
fn the_message_names_no_gain_that_the_run_cannot_bound() {
    let model = |x: &[f64], rng: &mut Stream| {
        x.iter().map(|x| (x - 1.0).abs() + 0.5 * x).sum::<f64>() + rng.normal()
    };
    for (dimension, minimizer) in settings(200) {
        let best = minimizer.minimize(&model, &vec![3.0; dimension]).unwrap();
        assert_eq!(best.gap_bound, f64::INFINITY);
        assert!(best.message.contains("cannot tell"), "{}", best.message);
    }
}

#[test]
fn a_tolerance_saves_evaluations() {
    let model = |x: &[f64], rng: &mut Stream| bowl(x) + 0.1 * rng.normal();
    for (dimension, minimizer) in settings(10_000) {
        let best = minimizer.tolerance(0.1).minimize(&model, &vec![3.0; dimension]).unwrap();
        assert_eq!(best.stop, Stop::Converged);
        assert!(bowl(&best.x) < 0.1 && best.evaluations < 100 * dimension as u64, "{best}");
    }
}

#[test]
fn an_output_that_improves_without_end_is_no_success() {
    let model = |x: &[f64], rng: &mut Stream| x.iter().sum::<f64>() + rng.normal();
    for (dimension, minimizer) in settings(2_000) {
        let best = minimizer.minimize(&model, &vec![3.0; dimension]).unwrap();
        assert_eq!(best.stop, Stop::Failed, "{best}");
    }
}
