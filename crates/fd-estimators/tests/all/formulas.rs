//! Derivatives of formulas, and in whole numbers.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_core::formula::Formula;
use fd_estimators::{Adaptive, CorCfd, Estimator, Stream};

fn formula(text: &str) -> Formula {
    Formula::new(text, &["rate"], &["wait", "cost"]).unwrap()
}

fn queue(x: &[f64], rng: &mut Stream) -> [f64; 2] {
    [rng.exponential() / x[0], x[0] + rng.uniform()]
}

/// With true coverage of 95%, fewer than 84 of 100 for any of the four has a chance of 1 in 10,000.
#[test]
fn intervals_on_the_slope_of_a_statistic_cover() {
    for (text, exact) in [
        ("quantile(wait, 0.95)", -(20.0_f64.ln()) / 4.0),
        ("sd(wait)", -0.25),
        ("cost / wait", 4.5),
        ("prob(wait > 1) + rate", 1.0 - (-2.0_f64).exp()),
    ] {
        let covers = |&seed: &u64| {
            let method = Adaptive::default().output(formula(text)).bounds([(0.1, 20.0)]).seed(seed);
            let slope = &method.gradient(&queue, &[2.0]).unwrap()[0];
            (slope.low..=slope.high).contains(&exact) && slope.half_width() < 0.5 * exact.abs()
        };
        let covered = (0..100).filter(covers).count();
        assert!(covered >= 84, "{text}: {covered}");
    }
}

#[test]
fn budgets_and_counts_are_calls_of_the_model() {
    let calls = AtomicU64::new(0);
    let model = |x: &[f64], rng: &mut Stream| {
        calls.fetch_add(1, Relaxed);
        queue(x, rng)
    };
    let slow = || formula("quantile(wait, 0.9)");
    let methods: [&dyn Estimator; 2] =
        [&Adaptive::new(3_000).output(slow()), &CorCfd::new(1).within(3_000).output(slow())];
    for method in methods {
        let answer = method.gradient(&model, &[20.0]).unwrap();
        assert_eq!(answer.evaluations, calls.swap(0, Relaxed));
        assert!((2_700..=3_000).contains(&answer.evaluations), "{}", answer.evaluations);
    }
    let refusal =
        Adaptive::new(100).output(slow()).gradient(&model, &[2.0]).unwrap_err().to_string();
    assert!(refusal.contains("a budget of 100 evaluations is too small"), "{refusal}");
    let least = refusal.rsplit(' ').next().unwrap().parse().unwrap();
    assert!(Adaptive::new(least).output(slow()).gradient(&model, &[2.0]).is_ok());
}

#[test]
fn a_journal_keeps_every_output_and_replays_a_formula() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.jsonl");
    let method =
        Adaptive::new(600).output(formula("sd(wait)")).output(formula("cost")).journal(&path);
    let first = method.jacobian(&queue, &[20.0]).unwrap();
    let absent = |_: &[f64], _: &mut Stream| -> [f64; 2] { panic!("the journal has every answer") };
    assert_eq!(method.jacobian(&absent, &[20.0]).unwrap().result, first.result);
    let rows = fd_core::journal::Contents::read(&path).unwrap().rows;
    assert_eq!((rows.len() as u64, rows[0].y.len()), (first.evaluations, 2));
}

#[test]
fn a_whole_number_gets_the_slope_between_its_neighbours() {
    let model = |x: &[f64], rng: &mut Stream| {
        assert!(x[0].fract() == 0.0 && x[2].fract() == 0.0, "{x:?}");
        x[0].powi(3) + 5.0 * x[1] + x[2].powi(2) + rng.normal()
    };
    let free = (f64::NEG_INFINITY, f64::INFINITY);
    let method = Adaptive::new(600).integer([0, 2]).bounds([free, free, (2.5, 9.0)]).seed(1);
    let slopes = method.gradient(&model, &[2.0, 0.3, 3.0]).unwrap();
    for (slope, exact) in slopes.iter().zip([(27.0 - 1.0) / 2.0, 5.0, 16.0 - 9.0]) {
        assert!((slope.value - exact).abs() < 1e-6, "{slopes:?}");
    }
    assert!(slopes.evaluations <= 600 && slopes.warnings.is_empty(), "{slopes:?}");

    let refusal = |error: fd_estimators::Error| error.to_string();
    assert!(refusal(method.gradient(&model, &[2.5, 0.3, 3.0]).unwrap_err()).contains("round it"));
    assert!(
        refusal(method.hessian(&model, &[2.0, 0.3, 3.0]).unwrap_err()).contains("whole number")
    );
}

/// No wait is that long. A thousand runs without an event cannot put its chance below 0.001.
#[test]
fn a_chance_that_never_showed_has_an_error_and_so_has_its_slope() {
    let (never, bounds) = (formula("prob(wait > 1000)"), [(1.0, 3.0)]);
    let method = Adaptive::new(1_000).output(never).bounds(bounds).seed(1);
    let answer = method.gradient(&queue, &[2.0]).unwrap();
    let mean = &answer.means[0];
    assert!(mean.value == 0.0 && mean.low == 0.0 && (0.001..0.1).contains(&mean.high), "{mean:?}");
    let whole = method.integer([0]).gradient(&queue, &[2.0]).unwrap();
    for slope in [&answer[0], &whole[0]] {
        assert!(slope.value == 0.0 && slope.std_error > 0.0 && slope.high > 0.001, "{slope:?}");
    }
}
