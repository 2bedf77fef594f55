//! What the adaptive estimator offers beyond a first derivative, and how it meets bad input.
//!
//! An estimate may miss by twice its 95% half-width. Were the errors normal, that would be a false
//! alarm in one check of 10,000.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering};

use fd_estimators::{
    Adaptive, Error, Estimate, Estimator, Model, ModelError, RunError, Stream, Trials,
};
use fd_models::DerivativeCase;

fn independent(budget: u64, seed: u64) -> Adaptive {
    Adaptive::new(budget).seed(seed).common_random_numbers(false)
}

#[track_caller]
fn check(estimate: &Estimate, truth: f64, widest: f64) {
    assert!((estimate.value - truth).abs() <= 2.0 * estimate.half_width(), "{estimate}: {truth}");
    assert!(estimate.half_width() <= widest, "{estimate} is wider than {widest}");
}

fn noisy_sine(x: f64, rng: &mut Stream) -> f64 {
    x.sin() + 0.1 * rng.normal()
}

fn surface(x: &[f64], rng: &mut Stream) -> f64 {
    x[0].sin() * (x[1] / 100.0).exp() + x[0] * x[2] * x[2] + 1e-3 * rng.normal()
}

const POINT: [f64; 3] = [1.0, 50.0, -2.0];

fn surface_hessian() -> [[f64; 3]; 3] {
    let (sin, cos) = (1.0_f64.sin() * 0.5_f64.exp(), 1.0_f64.cos() * 0.5_f64.exp());
    [[-sin, cos / 100.0, -4.0], [cos / 100.0, sin / 1e4, 0.0], [-4.0, 0.0, 2.0]]
}

#[test]
fn a_hessian_inside_the_bounds_and_in_their_corner() {
    let corner = [(1.0, 9.0), (0.0, 50.0), (-2.0, f64::INFINITY)];
    for (bounds, widest) in [([(f64::NEG_INFINITY, f64::INFINITY); 3], 0.01), (corner, 0.3)] {
        for share in [true, false] {
            let adaptive =
                Adaptive::new(12_000).seed(1).bounds(bounds).common_random_numbers(share);
            let hessian = adaptive.hessian(&surface, &POINT).unwrap();
            for (row, truths) in hessian.iter().zip(surface_hessian()) {
                row.iter().zip(truths).for_each(|(entry, truth)| check(entry, truth, widest));
            }
        }
    }
}

#[test]
fn a_directional_derivative_is_the_gradient_times_the_direction() {
    let growth = 0.5_f64.exp();
    let truth = 2.0 * (1.0_f64.cos() * growth + 4.0) - 0.3 * 1.0_f64.sin() * growth;
    let slope = independent(1_000, 1).directional_derivative(&surface, &POINT, &[2.0, -30.0, 0.0]);
    check(&slope.unwrap(), truth, 0.01);
}

#[test]
fn a_fixed_parameter_never_moves() {
    let model = |x: &[f64], rng: &mut Stream| {
        assert_eq!(x[1], 50.0);
        surface(x, rng)
    };
    let adaptive = independent(6_000, 1).bounds([(0.0, 2.0), (50.0, 50.0), (-9.0, 9.0)]);
    let gradient = adaptive.gradient(&model, &POINT).unwrap();
    assert_eq!(gradient[1].value, 0.0);
    assert!(gradient.warnings[0].contains("fixed"));
    check(&adaptive.hessian(&model, &POINT).unwrap()[2][0], -4.0, 0.01);
}

#[test]
fn a_gradient_moves_its_budget_to_the_hard_parameter() {
    let model =
        |x: &[f64], rng: &mut Stream| x[0].sin() + (30.0 * x[1]).sin() + 0.01 * rng.normal();
    let gradient = independent(4_000, 1).gradient(&model, &[1.0, 1.0]).unwrap();
    let pairs =
        |index: usize| gradient[index].work.samples.iter().map(|step| step.pairs).sum::<u64>();
    assert!(pairs(1) > 3 * pairs(0), "{} and {}", pairs(0), pairs(1));
}

#[test]
fn shared_seeds_cancel_added_noise_and_help_a_jumping_payoff() {
    check(&Adaptive::new(2_000).seed(1).derivative(noisy_sine, 1.0).unwrap(), 1.0_f64.cos(), 1e-11);

    let digital = |x: f64, rng: &mut Stream| f64::from(x + rng.normal() > 0.0);
    let mean_half_width = |share| {
        let half_width = |seed| {
            let adaptive = Adaptive::new(2_000).seed(seed).common_random_numbers(share);
            let slope = adaptive.derivative(digital, 0.0).unwrap();
            check(&slope, 0.398_942, 0.4);
            slope.half_width()
        };
        (0..50).map(half_width).sum::<f64>() / 50.0
    };
    assert!(mean_half_width(true) < 0.9 * mean_half_width(false));
}

#[test]
fn a_model_may_ignore_its_seed() {
    let calls = AtomicU64::new(0);
    let model =
        |x, _: &mut Stream| noisy_sine(x, &mut Stream::new(calls.fetch_add(1, Ordering::Relaxed)));
    check(&Adaptive::new(2_000).seed(1).derivative(model, 1.0).unwrap(), 1.0_f64.cos(), 0.04);
}

#[test]
fn rare_jumps_under_shared_seeds_are_not_mistaken_for_none() {
    let model =
        |x: f64, rng: &mut Stream| x + rng.normal() + 10.0 * f64::from(rng.uniform() < 0.05 * x);
    for seed in 0..10 {
        check(&Adaptive::new(10_000).seed(seed).derivative(model, 1.0).unwrap(), 1.5, 1.0);
    }
}

#[test]
fn a_tolerance_stops_the_run_early() {
    let slope = independent(1_000_000, 1).tolerance(0.02).derivative(noisy_sine, 1.0).unwrap();
    check(&slope, 1.0_f64.cos(), 0.02);
    assert!(slope.evaluations < 10_000 && slope.warnings.is_empty(), "{slope:?}");
}

#[test]
fn a_missed_tolerance_names_a_budget_that_reaches_it() {
    let named_over_needed = |seed| {
        let run = |budget| {
            independent(budget, seed).tolerance(0.005).derivative(noisy_sine, 1.0).unwrap()
        };
        let (short, long) = (run(500), run(10_000_000));
        assert!(short.evaluations > 490 && long.half_width() <= 0.005);
        let named = short.warnings[0].split("about ").nth(1).unwrap().split(' ').next().unwrap();
        named.parse::<f64>().unwrap() / long.evaluations as f64
    };
    let mut ratios: Vec<f64> = (0..15).map(named_over_needed).collect();
    ratios.sort_by(f64::total_cmp);
    assert!((0.7..4.0).contains(&ratios[7]), "{ratios:?}");

    let rounded =
        independent(500, 1).tolerance(1e-9).derivative(|x, _| (x.sin() * 1e4).round() / 1e4, 1.0);
    assert!(rounded.unwrap().warnings.concat().contains("no budget would"));
}

#[test]
fn doubtful_answers_say_why() {
    let warning = |model: fn(f64, &mut Stream) -> f64| {
        independent(2_000, 1).derivative(model, 1.0).unwrap().warnings.concat()
    };
    assert!(warning(|_, rng| rng.normal()).contains("no signal"));
    assert!(warning(|_, _| 7.0).contains("No step changed"));
    assert!(
        warning(|x, rng| noisy_sine(x, rng) + 50.0 * f64::from(rng.uniform() < 0.003))
            .contains("outliers")
    );
    assert!(
        warning(|x, rng| if rng.uniform() < 0.4 { f64::NAN } else { noisy_sine(x, rng) })
            .contains("failed")
    );
    assert_eq!(warning(noisy_sine), "");
}

/// Fewer than 1 in 500 runs on the suite's smooth cases warn: a false alarm in under one test of 10.
#[test]
fn a_response_that_levels_off_is_not_taken_for_a_jump() {
    let pole = |x: f64, rng: &mut Stream| 1.0 / (1.0 - x) + 0.3 * rng.normal();
    for (seed, high) in (0..20).flat_map(|seed| [(seed, 0.8), (seed, 1.0)]) {
        let slope = independent(2_000, seed).bounds([(0.0, high)]).derivative(pole, 0.8).unwrap();
        assert!(!slope.warnings.concat().contains("jump"), "{seed}");
    }
}

#[test]
fn a_root_at_the_edge_of_its_domain_gets_an_answer_and_a_warning() {
    for seed in 0..10 {
        let slope = Adaptive::new(200).seed(seed).derivative(|x, rng| x.sqrt() + rng.normal(), 0.0);
        assert!(slope.unwrap().warnings.concat().contains("rise vertically"));
    }
}

#[test]
fn scattered_failures_and_a_failing_centre_are_worked_around() {
    let flaky =
        |x: f64, rng: &mut Stream| if rng.uniform() < 0.4 { f64::NAN } else { noisy_sine(x, rng) };
    let hole = |x: f64, rng: &mut Stream| x.exp_m1() / x + 0.01 * rng.normal();
    let edge = |x: f64, rng: &mut Stream| if x < 1.0 { f64::NAN } else { noisy_sine(x, rng) };
    for (seed, share) in (0..10).map(|seed| (seed, seed % 2 == 0)) {
        let adaptive = Adaptive::new(2_000).seed(seed).common_random_numbers(share);
        check(&adaptive.derivative(flaky, 1.0).unwrap(), 1.0_f64.cos(), 0.06);
        check(&adaptive.derivative(hole, 0.0).unwrap(), 0.5, 0.01);
        check(&adaptive.derivative(edge, 1.0).unwrap(), 1.0_f64.cos(), 0.3);
    }
}

#[test]
fn outputs_and_parameters_at_the_ends_of_the_range() {
    for (size, scale) in [(1e-200, 1.0), (1e200, 1.0), (1.0, 1e-150), (1.0, 1e150)] {
        let slope =
            independent(2_000, 1).derivative(|x, rng| size * noisy_sine(x / scale, rng), scale);
        check(&slope.unwrap(), 1.0_f64.cos() * size / scale, 0.05 * size / scale);
    }
}

#[test]
fn the_work_shows_the_slopes_and_their_fit() {
    let slope = independent(2_000, 1).derivative(noisy_sine, 1.0).unwrap();
    let quotient = |h: f64| 1.0_f64.cos() * if h > 0.0 { h.sin() / h } else { 1.0 };
    let work = &slope.work;
    assert!(work.samples.len() >= 3 && work.fit[0].step == 0.0);
    assert!(
        work.samples.iter().all(|at| (at.slope - quotient(at.step)).abs() < 4.0 * at.std_error)
    );
    assert!(work.fit.iter().all(|at| (at.slope - quotient(at.step)).abs() < 4.0 * at.std_error));
    assert!((work.output.unwrap() - 1.0_f64.sin()).abs() < 0.04);
}

#[test]
fn an_interrupted_run_returns_what_it_has() {
    let stop_at = |most| {
        let stop = move |progress: fd_estimators::Progress| match progress.evaluations >= most {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        independent(10_000_000, 1).progress(stop).derivative(noisy_sine, 1.0)
    };
    let slope = stop_at(5_000).unwrap();
    assert!(slope.interrupted && slope.evaluations < 1_000_000);
    check(&slope, 1.0_f64.cos(), 0.1);
    let at_once =
        independent(100, 1).derivative(|_, _| Err::<f64, _>(ModelError::Interrupted), 1.0);
    assert!(matches!(at_once, Err(Error::Run(RunError::Interrupted))));
}

/// A model like a program's: it tells the number of its outputs only by answering.
struct Untold {
    batches: AtomicU64,
}

impl Model for Untold {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        let sum = x.iter().map(|x| x.sin()).sum::<f64>();
        outputs.copy_from_slice(&[sum + 0.01 * rng.normal(), 2.0 * sum + 0.01 * rng.normal()]);
        Ok(())
    }

    fn outputs(&self) -> Option<usize> {
        None
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        self.batches.fetch_add(1, Ordering::Relaxed);
        let (mut x, mut outputs) = (vec![0.0; trials.parameters()], [0.0; 2]);
        for trial in 0..trials.count() {
            trials.point(trial, &mut x);
            self.evaluate(&x, &mut Stream::new(trials.seed(trial).into()), &mut outputs)?;
            trials.record(trial, &outputs)?;
        }
        Ok(())
    }
}

#[test]
fn many_parameters_share_a_few_batches() {
    let model = Untold { batches: AtomicU64::new(0) };
    let jacobian = independent(4_000, 1).jacobian(&model, &[1.0; 20]).unwrap();
    jacobian[1].iter().for_each(|estimate| check(estimate, 2.0 * 1.0_f64.cos(), 0.3));
    // About one line in 200 is taken for rough, and keeps to short steps.
    assert!(jacobian[1].iter().filter(|estimate| estimate.half_width() > 0.03).count() <= 1);
    assert!(model.batches.into_inner() <= 20);
}

#[test]
fn threads_do_not_change_the_answer() {
    let gradient =
        |threads| independent(3_000, 1).threads(threads).gradient(&surface, &POINT).unwrap();
    assert_eq!(gradient(1), gradient(2));
}

#[test]
fn bad_calls_name_their_cause() {
    let adaptive = independent(1_000, 1);
    let direction = |direction: &[f64]| {
        adaptive.directional_derivative(&surface, &POINT, direction).unwrap_err()
    };
    let messages = [
        (independent(10, 1).gradient(&surface, &POINT).unwrap_err(), "the least that works is 54"),
        (
            adaptive.clone().tolerance(0.0).derivative(noisy_sine, 1.0).unwrap_err(),
            "tolerance is 0",
        ),
        (
            adaptive.derivative(|_, _| f64::NAN, 1.0).unwrap_err(),
            "evaluations failed: the model returned",
        ),
        (
            adaptive.derivative(|x, _| if x == 1.0 { x } else { f64::NAN }, 1.0).unwrap_err(),
            "at any step",
        ),
        (direction(&[1.0]), "1 entries in the direction for 3"),
        (direction(&[0.0; 3]), "the direction is zero"),
        (direction(&[1.0, f64::NAN, 0.0]), "must be finite"),
    ];
    for (error, expected) in messages {
        assert!(error.to_string().contains(expected), "{error}");
    }
}

/// A guard against gross decay; `cargo xtask bench derivatives` has the real figures. The limits
/// lie more than four standard errors from the measured values.
#[test]
fn the_suite_is_near_the_oracle_and_covered() {
    let cases = DerivativeCase::standard();
    let cheap = cases.iter().filter(|case| !case.name().starts_with("queue"));
    let (mut log_ratios, mut covered) = (Vec::new(), 0);
    for case in cheap {
        let mut squares = 0.0;
        for seed in 0..16 {
            let slope = &independent(200, seed)
                .bounds([case.bounds()])
                .gradient(case, &[case.point()])
                .unwrap()[0];
            squares += (slope.value - case.derivative()).powi(2);
            covered += usize::from((slope.low..slope.high).contains(&case.derivative()));
        }
        log_ratios.push((squares / 16.0 / case.oracle_mse(200)).ln());
    }
    assert!(log_ratios.iter().sum::<f64>() < 0.0, "{log_ratios:?}");
    assert!(covered * 10 >= 9 * 16 * log_ratios.len(), "{covered}");
}
