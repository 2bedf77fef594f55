//! The paper's estimators on bad calls, odd models, bounds and threads.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_estimators::{
    BootCfd, CorCfd, EmCfd, Error, Estimator, Model, ModelError, OptCfd, RunError, RunOptions,
    Stream, TraCfd,
};
use fd_models::{Polynomial, Queue};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn every_method(budget: u64, parameters: usize, options: &RunOptions) -> [Box<dyn Estimator>; 7] {
    let options = || options.clone();
    [
        Box::new(CorCfd::new(0).within(budget).options(options())),
        Box::new(
            CorCfd::new(0).perturbations(2).pilot_fraction(0.29).within(budget).options(options()),
        ),
        Box::new(CorCfd::new(0).resamples(5).weighted(false).within(budget).options(options())),
        Box::new(BootCfd::new(0).within(budget).options(options())),
        Box::new(EmCfd::new(0).within(budget).options(options())),
        Box::new(TraCfd::new(0).within(budget).options(options())),
        Box::new(OptCfd::new(0, vec![1.0; parameters], 1.0).within(budget).options(options())),
    ]
}

fn seeded(seed: u64) -> RunOptions {
    let mut options = RunOptions::default();
    options.seed = Some(seed);
    options
}

#[test]
fn too_small_a_budget_names_the_least_that_works() {
    let run = |budget, method: usize| {
        every_method(budget, 1, &seeded(1))[method].gradient(&Polynomial, &[0.0])
    };
    for method in 0..7 {
        let Err(Error::Run(RunError::BudgetTooSmall { least, .. })) = run(1, method) else {
            panic!("method {method} took a budget of 1");
        };
        assert!(run(least, method).is_ok() && run(least - 1, method).is_err(), "{method}: {least}");
    }
}

#[test]
fn bad_settings_and_points_are_explained() {
    let message = |method: CorCfd, x| method.gradient(&Polynomial, &[x]).unwrap_err().to_string();
    let method = || CorCfd::new(100).seed(1);
    let messages = [
        message(CorCfd::new(19), 0.0),
        message(method().perturbations(1), 0.0),
        message(method().pilot_fraction(0.0), 0.0),
        message(method().resamples(1), 0.0),
        message(method().generator(vec![1.0, 1.0]), 0.0),
        message(method().generator(vec![1.0, -1.0]), 0.0),
        message(method().scale(f64::NAN), 0.0),
        message(method().scales([1.0, 2.0]), 0.0),
        message(method().level(95.0), 0.0),
        message(method(), f64::NAN),
        message(method().pilot_fraction(1.5), 0.0),
        message(method().bounds([(0.0, 1.0)]), 2.0),
        BootCfd::new(100)
            .pilot_fraction(1.0)
            .gradient(&Polynomial, &[0.0])
            .unwrap_err()
            .to_string(),
        TraCfd::new(100).step(0.5).gradient(&Polynomial, &[1e20]).unwrap_err().to_string(),
        method().derivative(|x, _| [x, x], 0.0).unwrap_err().to_string(),
        method()
            .derivative(|_, _| Err::<f64, _>(ModelError::failed("no licence")), 0.0)
            .unwrap_err()
            .to_string(),
    ];
    insta::assert_snapshot!(messages.join("\n"));
}

#[test]
fn degenerate_models_get_finite_answers() {
    let models: [(&dyn Model, f64); 6] = [
        (&|_: &[f64], _: &mut Stream| 7.0, 0.0),
        (&|x: &[f64], _: &mut Stream| 3.0 * x[0] - 1.0, 3.0),
        (&|x: &[f64], rng: &mut Stream| 3.0 * x[0] + rng.normal(), 3.0),
        (&|x: &[f64], _: &mut Stream| x[0].sin(), 1.0),
        (
            &|x: &[f64], rng: &mut Stream| f64::from(rng.uniform() * (1.0 + (-x[0]).exp()) < 1.0),
            0.25,
        ),
        (&|x: &[f64], rng: &mut Stream| f64::from(rng.uniform() < 1e-3 * x[0].exp()), 1e-3),
    ];
    for (place, (model, truth)) in models.into_iter().enumerate() {
        for seed in 0..30 {
            for (number, method) in every_method(2_000, 1, &seeded(seed)).iter().enumerate() {
                let estimate = &method.gradient(model, &[0.0]).unwrap()[0];
                assert!(estimate.std_error.is_finite() && estimate.half_width().is_finite());
                // Noise-free lines are exact. For the others this only rules out nonsense.
                let limit = if place < 2 { 1e-9 } else { 3.0 + 3.0 * estimate.half_width() };
                assert!(
                    (estimate.value - truth).abs() < limit,
                    "model {place}, method {number}: {estimate}"
                );
            }
        }
    }
}

#[test]
fn steps_that_are_too_long_draw_a_warning_and_a_scale_mends_it() {
    let model = |x: f64, rng: &mut Stream| (100.0 * x).sin() + 0.01 * rng.normal();
    assert!(
        CorCfd::new(1_000).seed(1).derivative(model, 0.0).unwrap().warnings[0].contains("too long")
    );
    let scaled = CorCfd::new(1_000).scale(0.005).seed(1).derivative(model, 0.0).unwrap();
    assert!(scaled.warnings.is_empty() && (scaled.value - 100.0).abs() < 1.0);
}

/// The interval's level is 1 − 10⁻⁵, which is the false-alarm rate.
#[test]
fn scattered_failures_are_counted_and_a_fixed_parameter_is_left_alone() {
    let failed = AtomicU64::new(0);
    let model = |x: &[f64], rng: &mut Stream| {
        assert_eq!(x[0], 2.0);
        if rng.uniform() < 0.2 {
            failed.fetch_add(1, Relaxed);
            return f64::NAN;
        }
        x[1].powi(3) + rng.normal()
    };
    let method = CorCfd::new(5_000).bounds([(2.0, 2.0), (-9.0, 9.0)]).level(1.0 - 1e-5).seed(1);
    let gradient = method.gradient(&model, &[2.0, 1.0]).unwrap();
    assert_eq!((gradient.evaluations, gradient.failures), (10_000, failed.load(Relaxed)));
    assert!(gradient[1].low < 3.0 && 3.0 < gradient[1].high && gradient[1].half_width() < 0.5);
    assert!(gradient[0].value == 0.0 && gradient.warnings[0].contains("Parameter 0 is fixed"));
}

#[test]
fn two_threads_and_the_reported_seed_give_the_same_bits() {
    for shared in [false, true] {
        let mut options = RunOptions::default();
        (options.bounds, options.common_random_numbers) =
            (Some(vec![(0.0, 99.0); 2]), Some(shared));
        for (number, method) in every_method(50_001, 2, &options).iter().enumerate() {
            let alone = method.gradient(&Queue::new(10), &[4.0, 4.0]).unwrap();
            let mut again = options.clone();
            (again.seed, again.threads) = (Some(alone.seed), 2);
            let together =
                every_method(50_001, 2, &again)[number].gradient(&Queue::new(10), &[4.0, 4.0]);
            assert_eq!(alone, together.unwrap());
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn no_call_passes_the_budget_or_the_bounds(
        budget in 0..1_500u64,
        below in prop_oneof![Just(0.0), 1e-6..1e-2, 0.01..5.0],
        above in prop_oneof![Just(0.0), 1e-6..1e-2, 0.01..5.0],
        seed: u64,
    ) {
        let (mut options, limits) = (seeded(seed), 0.3 - below..=0.3 + above);
        options.bounds = Some(vec![(*limits.start(), *limits.end())]);
        for method in every_method(budget, 1, &options) {
            let calls = AtomicU64::new(0);
            let model = |x: &[f64], rng: &mut Stream| {
                assert!(limits.contains(&x[0]));
                calls.fetch_add(1, Relaxed);
                x[0].exp() + rng.normal()
            };
            match method.gradient(&model, &[0.3]) {
                Ok(answer) => prop_assert_eq!(answer.evaluations, calls.load(Relaxed)),
                Err(Error::Run(RunError::BudgetTooSmall { .. })) => {}
                Err(other) => prop_assert!(false, "{other}"),
            }
            prop_assert!(calls.load(Relaxed) <= budget);
        }
    }
}
