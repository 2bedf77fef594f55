//! Models on which other tools give wrong derivatives.
//!
//! Unless a test says otherwise, an estimate may miss by twice its 95% half-width, and it runs on
//! ten seeds. Were the errors normal, that would be a false alarm in one test of 1,000.

use fd_estimators::{Adaptive, Estimate, Estimator, Stream};

/// Ten seeds, each with and without common random numbers.
fn estimators(budget: u64) -> impl Iterator<Item = Adaptive> {
    (0..10).flat_map(move |seed| {
        [true, false].map(|share| Adaptive::new(budget).seed(seed).common_random_numbers(share))
    })
}

#[track_caller]
fn check(estimate: &Estimate, truth: f64, widest: f64) {
    let half_width = estimate.half_width();
    assert!((estimate.value - truth).abs() <= 2.0 * half_width, "{estimate} against {truth}");
    assert!(half_width <= widest, "{estimate} is wider than {widest}");
}

fn mentions(warnings: &[String], words: &str) -> bool {
    warnings.iter().any(|warning| warning.contains(words))
}

#[test]
fn outputs_of_plus_or_minus_one() {
    let model =
        |x: f64, rng: &mut Stream| if rng.uniform() < (1.0 + x.cos()) / 2.0 { 1.0 } else { -1.0 };
    for adaptive in estimators(20_000) {
        check(&adaptive.derivative(model, 0.5).unwrap(), -0.479_426, 0.25);
    }
}

#[test]
fn rounded_outputs_without_noise() {
    for adaptive in estimators(2_000) {
        let slope = adaptive.derivative(|x, _| (x * x * 1e6).round() / 1e6, 1.0).unwrap();
        assert!(slope.low <= 2.0 && 2.0 <= slope.high && slope.half_width() < 1e-4, "{slope}");
    }
}

#[test]
fn an_exact_function_is_precise_and_stops_early() {
    for adaptive in estimators(2_000) {
        let slope = adaptive.derivative(|x, _| x.sin(), 1.0).unwrap();
        check(&slope, 1.0_f64.cos(), 1e-11);
        assert!(slope.evaluations < 200 && slope.warnings.is_empty(), "{slope:?}");
    }
}

#[test]
fn outputs_with_very_different_scales() {
    let model = |x: &[f64], rng: &mut Stream| {
        [x[0].sin(), (1e3 * x[0]).sin()].map(|y| y + 1e-6 * rng.normal())
    };
    for adaptive in estimators(2_000) {
        let jacobian = adaptive.jacobian(&model, &[0.0]).unwrap();
        check(&jacobian[0][0], 1.0, 1e-5);
        check(&jacobian[1][0], 1e3, 1e-2);
    }
}

#[test]
fn parameters_with_very_different_scales() {
    let model =
        |x: &[f64], rng: &mut Stream| x[0].sin() + (x[1] / 1e9).powi(2) + 1e-3 * rng.normal();
    for adaptive in estimators(2_000) {
        let gradient = adaptive.gradient(&model, &[1.0, 1e9]).unwrap();
        check(&gradient[0], 1.0_f64.cos(), 1e-3);
        check(&gradient[1], 2e-9, 1e-12);
    }
}

#[test]
fn a_point_on_a_bound() {
    let model = |x: f64, rng: &mut Stream| {
        assert!((0.0..=1.0).contains(&x), "called at {x}");
        x * x + 0.01 * rng.normal()
    };
    for adaptive in estimators(2_000) {
        check(&adaptive.bounds([(0.0, 1.0)]).derivative(model, 1.0).unwrap(), 2.0, 0.05);
    }
}

#[test]
fn no_bias_at_all_near_a_bound() {
    let model = |x: f64, rng: &mut Stream| {
        assert!((-0.1..=5.0).contains(&x), "called at {x}");
        (x - 1.0).powi(2) + 0.01 * rng.normal()
    };
    for adaptive in estimators(2_000) {
        check(&adaptive.bounds([(-0.1, 5.0)]).derivative(model, 0.0).unwrap(), -2.0, 0.02);
    }
}

#[test]
fn a_domain_that_ends_just_below_the_point() {
    let model = |x: f64, rng: &mut Stream| (x - 0.0999).ln() + 1e-3 * rng.normal();
    for adaptive in estimators(2_000) {
        let slope = adaptive.derivative(model, 0.1).unwrap();
        check(&slope, 1e4, 30.0);
        assert!((1..100).contains(&slope.failures) && mentions(&slope.warnings, "failed"));
    }
}

#[test]
fn an_output_that_always_fails() {
    let model = |x: &[f64], rng: &mut Stream| [x[0].exp() + 0.01 * rng.normal(), f64::NAN];
    for adaptive in estimators(2_000) {
        let jacobian = adaptive.jacobian(&model, &[0.0]).unwrap();
        check(&jacobian[0][0], 1.0, 0.01);
        assert!(jacobian[1][0].value.is_nan());
        assert!(mentions(&jacobian.warnings, "failed at every step (output 1)"));
    }
}

#[test]
fn a_kink_is_reported_and_the_interval_holds_both_slopes() {
    for adaptive in estimators(2_000).chain(estimators(200)) {
        let slope = adaptive.derivative(|x, rng| x.abs() + 1e-3 * rng.normal(), 0.0).unwrap();
        assert!(mentions(&slope.warnings, "kink"), "{slope:?}");
        assert!(slope.low < -0.9 && slope.high > 0.9, "{slope}");
    }
}

#[test]
fn a_jump_is_reported() {
    for adaptive in estimators(2_000) {
        let model = |x: f64, rng: &mut Stream| f64::from(x > 3.0) + 0.01 * rng.normal();
        let slope = adaptive.derivative(model, 3.0).unwrap();
        assert!(mentions(&slope.warnings, "jump"), "{slope:?}");
    }
}

fn call_payoff(spot: f64, rng: &mut Stream) -> f64 {
    (-0.05_f64).exp() * (spot * (0.03 + 0.2 * rng.normal()).exp() - 100.0).max(0.0)
}

/// The mean squared error is near 4·10⁻⁴, and 300 runs measure it to 8%: a false alarm in about one
/// seed of 200.
#[test]
fn the_delta_of_a_call() {
    let error = |seed| {
        Adaptive::new(2_000).seed(seed).derivative(call_payoff, 100.0).unwrap().value - 0.636_831
    };
    let mse = (0..300).map(|seed| error(seed).powi(2)).sum::<f64>() / 300.0;
    assert!(mse <= 5e-4, "{mse}");
}

#[test]
fn the_gamma_of_a_call() {
    for seed in 0..10 {
        let gamma = Adaptive::new(20_000).seed(seed).second_derivative(call_payoff, 100.0).unwrap();
        check(&gamma, 0.018_762, 0.01);
        // The root of the mean squared error is near 0.0004.
        assert!((gamma.value - 0.018_762).abs() < 0.002, "{gamma}");
    }
}

/// The first step is 2,300 times the response's scale, and the least budget cannot pay for the way in.
#[test]
fn steps_that_the_budget_left_too_long_get_a_warning() {
    let model = |x: &[f64], rng: &mut Stream| (x[0] - 1e4).tanh() + 0.02 * rng.normal();
    for (least, ample) in estimators(18).zip(estimators(400)) {
        let [least, ample] = [least, ample].map(|it| it.gradient(&model, &[10_000.3]).unwrap());
        assert!(least.typed_warnings.iter().any(|it| it.code() == "steps-too-long"), "{least:?}");
        assert!(ample.warnings.is_empty(), "{ample:?}");
        check(&ample.result[0], (10_000.3_f64 - 1e4).cosh().powi(-2), 0.2);
    }
}
