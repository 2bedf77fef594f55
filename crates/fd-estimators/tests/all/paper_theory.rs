//! The paper's estimators against its theorems, its Table 1 and exact derivatives.

use fd_core::{Moments, PilotDesign, Truth};
use fd_estimators::{
    BootCfd, CorCfd, EmCfd, Estimate, Estimator, Model, OptCfd, Scheme, Stream, TraCfd,
};
use fd_models::{Polynomial, Queue, Sine};

fn estimates<E: Estimator>(
    runs: u64,
    method: impl Fn(u64) -> E,
    model: &dyn Model,
    x: f64,
) -> Vec<Estimate> {
    (0..runs).map(|seed| method(seed).gradient(model, &[x]).unwrap().result.remove(0)).collect()
}

fn moments(estimates: &[Estimate], read: impl Fn(&Estimate) -> f64) -> Moments {
    estimates.iter().map(read).collect()
}

/// The theorem keeps the terms that lead once the pilot steps are far longer than ĥ, and a large B
/// brings that about at a small n. Four checks at 4.5 standard errors: false alarms in 3·10⁻⁵ of seeds.
#[test]
fn theorem_4_predicts_the_variance_and_the_bias() {
    let truth = Truth { bias_constant: 1e10, next_bias_constant: 1.0, noise_variance: 1.0 };
    let model = |x: &[f64], rng: &mut Stream| 1e10 * x[0].powi(3) + x[0].powi(5) + rng.normal();
    let coefficients = vec![0.3, 0.7, 1.0, 1.6, 2.2];
    let design = PilotDesign::new(&coefficients).unwrap();
    for (fraction, pilot_pairs) in [(1.0, 400), (0.5, 200)] {
        let method = CorCfd::new(2_000)
            .generator(coefficients.clone())
            .weighted(false)
            .pilot_fraction(fraction);
        let runs = estimates(4_000, |seed| method.clone().seed(seed), &model, 0.0);
        let errors = moments(&runs, |estimate| estimate.value);
        let predicted = design.estimate_accuracy(truth, 2_000, pilot_pairs);
        assert!(
            (errors.variance() / predicted.variance - 1.0).abs() < 4.5 * (2.0_f64 / 4_000.0).sqrt()
        );
        assert!((errors.mean() - predicted.bias).abs() < 4.5 * errors.std_error());
    }
}

/// The polynomial has no terms beyond the theorem's, so it is exact here. Two checks at 4.5
/// standard errors: false alarms in 1.4·10⁻⁵ of seeds.
#[test]
fn theorem_2_predicts_the_error_of_the_bias_constant() {
    let coefficients = vec![0.3, 0.7, 1.0, 1.6, 2.2];
    let predicted =
        PilotDesign::new(&coefficients).unwrap().bias_constant_accuracy(Polynomial.truth(0.0), 40);
    let method = CorCfd::new(200).generator(coefficients).weighted(false);
    let runs = estimates(4_000, |seed| method.clone().seed(seed), &Polynomial, 0.0);
    let errors = moments(&runs, |estimate| estimate.work.bias_constant.unwrap() + 2.5);
    assert!((errors.mean() - predicted.bias).abs() < 4.5 * errors.std_error());
    assert!(
        (errors.variance() / predicted.variance - 1.0).abs() < 4.5 * (2.0_f64 / 4_000.0).sqrt()
    );
}

/// Our MSE and the paper's each have about 4% of Monte Carlo error, so 25% is over four joint
/// standard errors: false alarms in under 10⁻³ of seeds. Coverage is 6 standard errors above 0.88.
#[test]
fn table_1_is_matched_at_a_thousand_pairs() {
    for (x, bias, mse) in [
        (0.0, -0.1256, 0.0269),
        (1.0, -0.1169, 0.0235),
        (2.0, 0.0345, 0.0111),
        (3.0, 0.0889, 0.0196),
    ] {
        let (runs, truth) = (
            estimates(2_000, |seed| CorCfd::new(1_000).seed(seed), &Polynomial, x),
            Polynomial.slope(x),
        );
        assert!(moments(&runs, |it| it.value - truth).mean() * bias > 0.0);
        assert!((moments(&runs, |it| (it.value - truth).powi(2)).mean() / mse - 1.0).abs() < 0.25);
        assert!(moments(&runs, |it| f64::from(it.low <= truth && truth <= it.high)).mean() > 0.88);
    }
}

/// With fixed steps the ratio is near 1, and a standard deviation from 2,000 runs is good to 1.6%.
/// The limit is 6 of those: false alarms in under 10⁻⁶ of seeds.
#[test]
fn the_standard_error_is_the_spread_of_the_estimates() {
    for fraction in [0.3, 1.0] {
        let method =
            CorCfd::new(1_000).generator(vec![0.2, 0.5, 0.9, 1.4]).pilot_fraction(fraction);
        let runs = estimates(2_000, |seed| method.clone().seed(seed), &Sine::even_noise(10.0), 0.0);
        let ratio = moments(&runs, |it| it.std_error).mean()
            / moments(&runs, |it| it.value).variance().sqrt();
        assert!((ratio - 1.0).abs() < 0.1, "{ratio} at r = {fraction}");
    }
}

/// Ten intervals at the level 1 − 10⁻⁵: false alarms in about 10⁻⁴ of seeds.
#[test]
fn every_estimator_finds_the_queues_exact_gradient() {
    let (limits, level, pairs) = ([(0.0, f64::INFINITY); 2], 1.0 - 1e-5, 100_000);
    let methods: [&dyn Estimator; 5] = [
        &CorCfd::new(pairs).bounds(limits).level(level).seed(1),
        &BootCfd::new(pairs).bounds(limits).level(level).seed(2),
        &EmCfd::new(pairs).bounds(limits).level(level).seed(3),
        &TraCfd::new(pairs).guess(0.03, 0.15).bounds(limits).level(level).seed(4),
        &OptCfd::new(pairs, [-0.022, -0.002], 0.15).bounds(limits).level(level).seed(5),
    ];
    for method in methods {
        let gradient = method.gradient(&Queue::new(10), &[4.0, 4.0]).unwrap();
        assert_eq!(gradient.evaluations, 4 * pairs);
        for (estimate, exact) in gradient.iter().zip([-0.248_961_210_3, 0.094_788_789_7]) {
            assert!(estimate.low < exact && exact < estimate.high, "{estimate} and {exact}");
            assert!(estimate.half_width() < 0.04, "{estimate}");
        }
    }
}

/// The one-sided optimum has MSE 2B·√(2σ²/n). Ours is about 1.0 of it, with 5% of Monte Carlo
/// error, so the limit is 10 standard errors away: false alarms in under 10⁻⁶ of seeds.
#[test]
fn on_a_bound_the_one_sided_form_nears_its_optimal_error() {
    let model = |x: &[f64], rng: &mut Stream| {
        assert!((0.0..=5.0).contains(&x[0]));
        3.0 * x[0] * x[0] + 0.3 * rng.normal()
    };
    for (x, scheme) in [(0.0, Scheme::Forward), (5.0, Scheme::Backward)] {
        let runs =
            estimates(500, |seed| CorCfd::new(1_000).bounds([(0.0, 5.0)]).seed(seed), &model, x);
        assert_eq!(runs[0].work.scheme, Some(scheme));
        let mse = moments(&runs, |it| (it.value - 6.0 * x).powi(2)).mean();
        assert!(mse < 1.5 * 6.0 * (2.0 * 0.09 / 1_000.0_f64).sqrt(), "{mse}");
    }
}

/// With 20,000 resamples a pilot's weight is off by 1%, which moves the estimate by about 1% of its
/// standard error. The limit is ten times that: false alarms in under 10⁻⁶ of seeds.
#[test]
fn resampling_gives_nearly_the_closed_forms_estimate() {
    let exact = CorCfd::new(500).seed(1).gradient(&Polynomial, &[1.0]).unwrap();
    let drawn = CorCfd::new(500).seed(1).resamples(20_000).gradient(&Polynomial, &[1.0]).unwrap();
    assert_ne!(exact[0].value, drawn[0].value);
    assert!((exact[0].value - drawn[0].value).abs() < 0.1 * exact[0].std_error);
}
