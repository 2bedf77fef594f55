//! What each task gains from uncertain inputs, on a newsvendor with an exponential demand.

use fd_core::formula::{Constraint, Formula};
use fd_dfo::{Calibration, Minimizer, Optimizer, Sigma};
use fd_estimators::{Adaptive, Estimator, Stream};

const DEMAND: &str = "exponential(100)";

fn profit(stock: f64, demand: f64) -> f64 {
    9.0 * stock.min(demand) - 5.0 * stock
}

fn seeded(x: &[f64], rng: &mut Stream) -> f64 {
    profit(x[0], 100.0 * rng.exponential())
}

fn declared(x: &[f64], rng: &mut Stream) -> f64 {
    profit(x[0], rng.input("demand"))
}

/// Asserts that declared draws leave under half of a seed's loss. The ratios are about a tenth, and a
/// sum of 20 squares is off by five times once in 3,000 choices of the seeds.
fn assert_gains(loss: impl Fn(u64, bool) -> f64) {
    let [own, other] =
        [true, false].map(|is_declared| (1..=20).map(|seed| loss(seed, is_declared)).sum::<f64>());
    assert!(own < 0.5 * other, "{own} against {other}");
}

#[test]
fn a_derivative_gains_and_on_a_large_budget_its_interval_shows_it() {
    let slope = |budget, seed, is_declared| {
        let method = Adaptive::new(budget).seed(seed).bounds([(0.0, f64::INFINITY)]);
        let found = match is_declared {
            true => method.uncertain("demand", DEMAND).gradient(&declared, &[20.0]),
            false => method.gradient(&seeded, &[20.0]),
        };
        let found = found.unwrap();
        assert!((budget * 9 / 10..=budget).contains(&found.evaluations));
        ((found[0].value + 5.0 - 9.0 * (-0.2_f64).exp()).abs(), found[0].half_width())
    };
    assert_gains(|seed, is_declared| slope(200, seed, is_declared).0.powi(2));
    let ((error, width), (_, other)) = (slope(32_000, 1, true), slope(32_000, 1, false));
    assert!(error < width && width < 0.4 * other, "{error}, {width}, {other}");
}

#[test]
fn an_optimum_gains() {
    assert_gains(|seed, is_declared| {
        let method = Minimizer::new(300).seed(seed).bounds([(0.0, 500.0)]);
        let found = match is_declared {
            true => method.uncertain("demand", DEMAND).maximize(&declared, &[20.0]),
            false => method.maximize(&seeded, &[20.0]),
        };
        (found.unwrap().x[0] - 100.0 * 1.8_f64.ln()).powi(2)
    });
}

#[test]
fn a_fit_gains() {
    let datum = 900.0 * (1.0 - (-0.2_f64).exp()) - 100.0;
    assert_gains(|seed, is_declared| {
        let method = Calibration::new(300).seed(seed).sigma(Sigma::Each(vec![0.01]));
        let found = match is_declared {
            true => method.uncertain("demand", DEMAND).fit(&declared, &[10.0], &[datum]),
            false => method.fit(&seeded, &[10.0], &[datum]),
        };
        (found.unwrap().x[0] - 20.0).powi(2)
    });
}

#[test]
fn a_constraint_may_name_an_input() {
    let (parameters, names) = (["stock"], ["profit", "demand"]);
    let best = Minimizer::new(2_000)
        .seed(1)
        .bounds([(0.0, 1_000.0)])
        .uncertain("demand", DEMAND)
        .output(Formula::new("stock", &parameters, &names).unwrap())
        .subject_to(Constraint::new("prob(demand > stock) <= 0.1", &parameters, &names).unwrap())
        .minimize(&declared, &[500.0])
        .unwrap();
    let least = 100.0 * 10.0_f64.ln();
    assert!(best.feasible && (least..1.3 * least).contains(&best.x[0]), "{best}");
}

#[test]
fn a_larger_budget_pays_only_for_the_rest() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run");
    for budget in [4_000, 16_000] {
        let method = Adaptive::new(budget).seed(1).uncertain("demand", DEMAND).journal(&path);
        let found = method.gradient(&declared, &[20.0]).unwrap();
        let rows = fd_core::journal::Contents::read(&path).unwrap().rows.len() as u64;
        assert!(
            rows == found.evaluations && rows <= budget && found.warnings.is_empty(),
            "{found:?}"
        );
    }
}
