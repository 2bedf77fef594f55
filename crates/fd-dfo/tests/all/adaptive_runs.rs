//! How a run of the adaptive optimiser begins and ends: budgets, errors, stopping and repeating.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use fd_dfo::{Error, Goal, Minimizer, ModelError, Optimizer, RunError, Stop, Stream};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn bowl(x: &[f64], rng: &mut Stream) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>() * (1.0 + 0.1 * rng.normal())
        + 0.1 * rng.normal()
}

#[test]
fn a_budget_is_never_exceeded_and_the_least_one_is_named() {
    for (dimension, shared) in
        [(1, true), (1, false), (3, true), (3, false), (20, true), (20, false)]
    {
        let mut named = Vec::new();
        for budget in (1..=60).chain([97, 200]) {
            let calls = AtomicU64::new(0);
            let model = |x: &[f64], rng: &mut Stream| {
                calls.fetch_add(1, Ordering::Relaxed);
                bowl(x, rng)
            };
            let minimizer = Minimizer::new(budget).seed(budget).common_random_numbers(shared);
            match minimizer.minimize(&model, &vec![3.0; dimension]) {
                Ok(optimum) => {
                    assert_eq!(optimum.evaluations, calls.into_inner());
                    assert!(optimum.evaluations <= budget && optimum.iterations > 0);
                    assert!(optimum.std_error.is_finite(), "budget {budget}");
                }
                Err(Error::Run(RunError::BudgetTooSmall { least, .. })) => {
                    assert_eq!(calls.into_inner(), 0);
                    named.push(least);
                }
                Err(other) => panic!("budget {budget}: {other}"),
            }
        }
        assert_eq!(named, vec![named.len() as u64 + 1; named.len()]);
    }
}

#[test]
fn a_model_that_always_fails_is_given_up_quickly_in_its_own_words() {
    let calls = AtomicU64::new(0);
    let model = |_: &[f64], _: &mut Stream| -> Result<f64, ModelError> {
        calls.fetch_add(1, Ordering::Relaxed);
        Err(ModelError::failed("no licence"))
    };
    let error = Minimizer::new(1_000_000).minimize(&model, &[1.0; 50]).unwrap_err();
    assert!(error.to_string().contains("no licence"), "{error}");
    assert!(calls.into_inner() < 25);
}

#[test]
fn a_fatal_error_reaches_the_caller() {
    let model = |x: &[f64], rng: &mut Stream| match x[0] < 2.0 {
        true => Err(ModelError::fatal("disk full")),
        false => Ok(bowl(x, rng)),
    };
    let error = Minimizer::new(1_000).seed(1).minimize(&model, &[3.0]).unwrap_err();
    assert_eq!(error.to_string(), "disk full");
}

#[test]
fn an_interruption_returns_the_point_reached() {
    let calls = AtomicU64::new(0);
    let model = |x: &[f64], rng: &mut Stream| match calls.fetch_add(1, Ordering::Relaxed) {
        ..500 => Ok(bowl(x, rng)),
        _ => Err(ModelError::Interrupted),
    };
    let optimum = Minimizer::new(5_000).seed(1).minimize(&model, &[5.0, 5.0]).unwrap();
    assert_eq!(optimum.stop, Stop::Interrupted);
    assert!(optimum.x.iter().all(|x| (x - 1.0).abs() < 0.1), "{optimum}");
}

#[test]
fn the_callback_hears_each_iteration_and_can_stop_the_run() {
    let mut heard = Vec::new();
    let mut callback = |iteration: &fd_dfo::Iteration| {
        heard.push(iteration.clone());
        if iteration.number == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    let optimum = Minimizer::new(5_000)
        .seed(1)
        .optimize(&bowl, &[5.0, 5.0], Goal::Minimize, &mut callback)
        .unwrap();
    assert_eq!((optimum.stop, optimum.iterations), (Stop::Callback, 3));
    assert_eq!((&optimum.history[0].x[..], &optimum.history[1..]), (&[5.0, 5.0][..], &heard[..]));
    assert_eq!(optimum.x, heard[2].x);
}

#[test]
fn maximising_mirrors_minimising() {
    let minimizer = Minimizer::new(1_000).seed(1);
    let least = minimizer.minimize(&bowl, &[5.0, 5.0]).unwrap();
    let most =
        minimizer.maximize(&|x: &[f64], rng: &mut Stream| -bowl(x, rng), &[5.0, 5.0]).unwrap();
    assert_eq!((most.x, most.value, most.high), (least.x, -least.value, -least.low));
    assert_eq!(most.history[0].value, -least.history[0].value);
}

#[test]
fn the_threads_do_not_change_the_answer() {
    for shared in [true, false] {
        let minimizer = Minimizer::new(20_000).seed(1).common_random_numbers(shared);
        let run = |threads| minimizer.clone().threads(threads).minimize(&bowl, &[5.0; 3]).unwrap();
        assert_eq!(run(1), run(2));
    }
}

#[test]
fn a_tolerance_ends_the_run_once_it_is_met() {
    for seed in 1..=20 {
        let minimizer = Minimizer::new(10_000_000).seed(seed).common_random_numbers(false);
        let optimum = minimizer.tolerance(1e-3).minimize(&bowl, &[5.0; 3]).unwrap();
        assert!(optimum.x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>() < 1e-3);
        assert!(optimum.evaluations < 20_000, "{}", optimum.evaluations);
        assert!(optimum.message.contains("within the tolerance"), "{}", optimum.message);
    }
    let error = Minimizer::new(1_000).tolerance(-1.0).minimize(&bowl, &[5.0]).unwrap_err();
    assert_eq!(error.to_string(), "the tolerance is -1: it must be positive and finite");
}

#[test]
fn the_message_says_whether_more_budget_would_help() {
    let valley = |x: &[f64], rng: &mut Stream| fd_models::rosenbrock(x) + 1e-3 * rng.normal();
    let minimizer = |budget| Minimizer::new(budget).seed(1).common_random_numbers(false);
    let early = minimizer(80).minimize(&valley, &[-1.2, 1.0, 1.0, 1.0]).unwrap().message;
    assert!(early.contains("still improving"), "{early}");
    let late = |seed| minimizer(20_000).seed(seed).minimize(&bowl, &[5.0; 4]).unwrap().message;
    let late: Vec<String> = (1..=5).map(late).collect();
    assert!(late.iter().filter(|it| it.contains("lost in the noise")).count() >= 3, "{late:?}");
}

#[test]
fn bounds_that_fix_every_parameter_leave_only_the_value_to_measure() {
    let optimum =
        Minimizer::new(1_000).seed(1).bounds([(2.0, 2.0)]).minimize(&bowl, &[2.0]).unwrap();
    assert_eq!(
        (&optimum.x[..], &optimum.message[..]),
        (&[2.0][..], "The bounds fix every parameter.")
    );
    assert!((optimum.value - 1.0).abs() < 5.0 * optimum.std_error);
}

#[test]
fn a_mean_with_no_minimum_ends_at_a_finite_point() {
    let slope = |x: &[f64], rng: &mut Stream| x[0] + rng.normal();
    let cap = |x: &[f64], rng: &mut Stream| rng.normal() - x[0] * x[0];
    for shared in [true, false] {
        let minimizer = Minimizer::new(5_000).seed(1).common_random_numbers(shared);
        for optimum in
            [minimizer.minimize(&slope, &[1.0]).unwrap(), minimizer.minimize(&cap, &[1.0]).unwrap()]
        {
            assert!(optimum.x[0].is_finite() && optimum.value < -1e6, "{optimum}");
            assert!(optimum.message.contains("no optimum"), "{optimum}: {}", optimum.message);
        }
    }
}

/// Any number from the tiny to the huge, and often exactly 0.
fn any_size() -> impl Strategy<Value = f64> {
    prop_oneof![
        Just(0.0),
        -3.0..3.0,
        (-1.0..1.0, -30..30).prop_map(|(m, e): (f64, i32)| m * 10_f64.powi(e))
    ]
}

/// A start, and limits at any distance from it, on it, or absent.
fn any_parameter() -> impl Strategy<Value = (f64, (f64, f64))> {
    let room = || prop_oneof![2 => any_size().prop_map(f64::abs), 1 => Just(f64::INFINITY)];
    (any_size(), room(), room()).prop_map(|(x, below, above)| (x, (x - below, x + above)))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn no_model_breaks_the_bounds_the_budget_or_the_run(
        parameters in prop::collection::vec(any_parameter(), 1..6),
        (shape, noise, failing) in (0..7, any_size(), prop_oneof![Just(0.0), 0.0..0.5]),
        (budget, shared) in (60..1_000_u64, any::<bool>()),
    ) {
        let (start, bounds): (Vec<f64>, Vec<(f64, f64)>) = parameters.into_iter().unzip();
        let model = |x: &[f64], rng: &mut Stream| {
            assert!(x.iter().zip(&bounds).all(|(x, (low, high))| x.is_finite() && low <= x && x <= high));
            let sum: f64 = x.iter().sum();
            let means = [sum * sum, sum, sum.exp(), sum.abs(), sum.floor(), sum.sin(), sum.ln()];
            if rng.uniform() < failing { f64::NAN } else { means[shape as usize] + noise * rng.normal() }
        };
        let minimizer = Minimizer::new(budget).seed(budget).bounds(bounds.clone()).common_random_numbers(shared);
        match minimizer.minimize(&model, &start) {
            Ok(optimum) => {
                prop_assert!(optimum.evaluations <= budget && optimum.value.is_finite(), "{optimum}");
                prop_assert!(!optimum.std_error.is_nan() && !optimum.message.contains("NaN"));
                prop_assert!(optimum.history.iter().all(|it| it.value.is_finite()));
            }
            Err(error) => prop_assert!(matches!(error, Error::Run(RunError::AlwaysFails { .. })), "{error}"),
        }
    }
}
