//! What a fit says beyond its parameters: profiles, priors, derived quantities, bands, draws and doubts.

use fd_core::formula::Formula;
use fd_dfo::{Calibration, Fit, Search, Sigma, Stop, Stream};

const TIMES: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

fn codes(fit: &Fit) -> Vec<&'static str> {
    fit.typed_warnings.iter().map(|it| it.code()).collect()
}

fn each(sigma: f64, count: usize) -> Calibration {
    Calibration::new(600).sigma(Sigma::Each(vec![sigma; count])).seed(1)
}

fn formula(text: &str) -> Formula {
    Formula::new(text, &["a", "b"], &[]).unwrap()
}

#[track_caller]
fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N], tolerance: f64) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{found:?} for {expected:?}");
}

fn line(x: &[f64], _: &mut Stream) -> [f64; 8] {
    TIMES.map(|time| x[0] + x[1] * time)
}

fn successes(trials: usize, chance: f64, rng: &mut Stream) -> f64 {
    (0..trials).filter(|_| rng.uniform() < chance).count() as f64
}

/// One datum of 1 ± 0.3 for exp(a) has the interval ln(1 ± 0.588), and exp(a) has 1 ± 0.588.
#[test]
fn an_interval_follows_the_profile_and_so_does_not_depend_on_the_parameters_form() {
    let model = |x: &[f64], _: &mut Stream| [x[0].exp()];
    let method = each(0.3, 1).derived("mean", Formula::new("exp(a)", &["a"], &[]).unwrap());
    let fit = method.fit(&model, &[0.5], &[1.0]).unwrap();
    assert_near([fit.low[0], fit.high[0]], [0.412_f64.ln(), 1.588_f64.ln()], 0.02);
    assert_near([fit.derived[0].low, fit.derived[0].high], [0.412, 1.588], 0.01);
}

/// The ends are where SciPy's `brentq` finds the profile 3.84 above its least value.
#[test]
fn a_curved_valley_gives_a_lopsided_interval() {
    let levels = [0.1, 0.2, 0.4, 0.8, 1.2, 1.6];
    let model = |x: &[f64], _: &mut Stream| levels.map(|level| x[0] * level / (x[1] + level));
    let data = [1.0885, 0.1424, 1.7921, 2.6868, 3.6142, 4.3798];
    let fit = each(0.3, 6).fit(&model, &[5.0, 1.0], &data).unwrap();
    assert!(
        (fit.low[1] - 1.013).abs() < 0.03 && fit.high[1] > 0.7 * 23.1,
        "{:?}",
        (fit.low, fit.high)
    );
}

/// Wilson's interval for none of 20 ends at 0.161, and for all of 20 it begins at 0.839. The ends rest
/// on a few hundred runs, and one in ten is off by over 0.08, so 5 of 10 are a false alarm in 0.002.
#[test]
fn no_event_leaves_room_for_some() {
    let model = |x: &[f64], rng: &mut Stream| [successes(20, x[0], rng)];
    let is_off = |seed: &u64| {
        let method = Calibration::new(1_000).sigma(Sigma::Model).bounds([(0.0, 1.0)]).seed(*seed);
        let fit = method.fit(&model, &[0.3], &[(seed % 2 * 20) as f64]).unwrap();
        assert!(fit.band_low[0] >= 0.0 && fit.band_high[0] <= 20.0, "{fit:?}");
        (fit.high[0] - fit.low[0] - 0.161).abs() > 0.08
    };
    assert!((0..10).filter(is_off).count() < 5);
}

/// The posteriors are a normal with the mean 1.5 and the variance 1/8, and the prior itself.
#[test]
fn a_prior_gives_the_posteriors_mode_and_quantiles() {
    let model = |x: &[f64], _: &mut Stream| [x[0]; 4];
    let method = each(1.0, 4).prior(0, "normal(1, 0.5)").prior(1, "lognormal(0, 0.5)");
    let fit = method.fit(&model, &[0.5, 2.0], &[2.0; 4]).unwrap();
    assert_near([fit.x[0], fit.low[0], fit.high[0]], [1.5, 0.807, 2.193], 0.01);
    assert_near([fit.x[1], fit.low[1], fit.high[1]], [(-0.25_f64).exp(), 0.375, 2.664], 0.05);
    assert_eq!(codes(&fit), [""; 0]);
}

/// For a line through the times 0 to 5, a new datum at t has the variance σ²(7/6 + (t − 2.5)²/17.5),
/// and the slope σ²/17.5.
#[test]
fn a_lines_bands_and_draws_are_those_of_least_squares() {
    let data = TIMES.map(|time| if time < 6.0 { time - 0.5 } else { f64::NAN });
    let fit =
        each(2.0, 8).derived("end", formula("a + 7 * b")).fit(&line, &[1.0, 2.0], &data).unwrap();
    let half =
        |time: f64, own: f64| 1.96 * 2.0 * (own + 1.0 / 6.0 + (time - 2.5).powi(2) / 17.5).sqrt();
    assert_near(
        fit.band_high.clone().try_into().unwrap(),
        TIMES.map(|t| t - 0.5 + half(t, 1.0)),
        0.15,
    );
    assert_near(
        fit.band_low.clone().try_into().unwrap(),
        TIMES.map(|t| t - 0.5 - half(t, 1.0)),
        0.15,
    );
    assert_near(
        [fit.derived[0].low, fit.derived[0].high],
        [6.5 - half(7.0, 0.0), 6.5 + half(7.0, 0.0)],
        0.01,
    );
    let slopes: fd_core::Moments = fit.draws(1_000).iter().map(|x| x[1]).collect();
    assert_near([slopes.mean(), slopes.variance()], [1.0, 4.0 / 17.5], 0.01);
}

#[test]
fn a_sum_is_known_where_its_parts_are_not() {
    let model = |x: &[f64], _: &mut Stream| [x[0] + x[1]; 4];
    let method = each(1.0, 4).derived("sum", formula("a + b")).derived("gap", formula("a - b"));
    let fit = method.fit(&model, &[1.0, 1.0], &[3.0; 4]).unwrap();
    assert_near([fit.derived[0].low, fit.derived[0].high], [2.02, 3.98], 0.01);
    assert_eq!((fit.derived[1].high, codes(&fit)), (f64::INFINITY, vec!["unidentified"]));
}

/// 80% of exponential waits are below 1 at a mean of 1/ln 5. Four errors are a false alarm in 10⁴.
#[test]
fn an_exact_target_leaves_only_the_simulations_error() {
    let model = |x: &[f64], rng: &mut Stream| {
        [(0..50).filter(|_| x[0] * rng.exponential() < 1.0).count() as f64 / 50.0]
    };
    let method = Calibration::new(600).sigma(Sigma::Exact).seed(1);
    let fit = method.fit(&model, &[1.0], &[0.8]).unwrap();
    assert!(
        (fit.x[0] - 5.0_f64.ln().recip()).abs() < 4.0 * fit.std_error[0] && fit.std_error[0] < 0.01
    );
    assert_eq!((fit.simulation_share[0], codes(&fit)), (1.0, vec![]));
    let held = method.bounds([(0.9, 3.0)]).fit(&model, &[1.0], &[0.8]).unwrap();
    assert_eq!(codes(&held), ["poor-fit"]);
}

#[test]
fn a_whole_number_stays_whole() {
    let data = TIMES.map(|time| 0.5 + 6.98 * time);
    let fit = each(0.1, 8).integer([1]).fit(&line, &[1.0, 2.0], &data).unwrap();
    assert_near([fit.x[0], fit.x[1], fit.low[1], fit.high[1]], [0.43, 7.0, 7.0, 7.0], 1e-3);
    assert!(fit.stop.is_success() && fit.draws(100).iter().all(|x| x[1].fract() == 0.0));
}

#[test]
fn a_global_search_finds_a_far_frequency() {
    let wave = |x: &[f64], _: &mut Stream| {
        std::array::from_fn::<_, 30, _>(|k| (x[0] * k as f64 / 3.0).sin())
    };
    let data = wave(&[4.3], &mut Stream::new(1));
    let fit = each(0.1, 30)
        .bounds([(0.1, 6.0)])
        .search(Search::Global)
        .fit(&wave, &[0.5], &data)
        .unwrap();
    assert_near([fit.x[0]], [4.3], 1e-3);
}

#[test]
fn a_fit_that_is_still_moving_claims_no_success() {
    let model = |x: &[f64], _: &mut Stream| TIMES.map(|time| x[0] * (-x[1] * time).exp());
    let data = model(&[500.0, 0.3], &mut Stream::new(1));
    let fit = Calibration::new(16).seed(1).fit(&model, &[1.0, 1.0], &data).unwrap();
    assert!(fit.stop == Stop::NotConverged && codes(&fit).contains(&"not-converged"), "{fit:?}");
}

/// SciPy's `curve_fit` gives these errors for the same data.
#[test]
fn outputs_with_six_digits_give_finite_errors_at_any_budget() {
    let model = |x: &[f64], _: &mut Stream| {
        line(x, &mut Stream::new(1)).map(|y| format!("{y:.5e}").parse::<f64>().unwrap())
    };
    for budget in [100, 400, 3_000] {
        let method = Calibration::new(budget).common_random_numbers(false).seed(1);
        let fit =
            method.fit(&model, &[3.0, 1.0], &[1.1, 1.9, 3.2, 3.8, 5.1, 5.9, 7.2, 7.8]).unwrap();
        assert_near([fit.std_error[0], fit.std_error[1]], [0.1153, 0.02756], 0.002);
    }
}

/// Each warning is missed, or given wrongly, in a few percent of seeds.
#[test]
fn errors_of_another_kind_than_was_said_get_a_warning() {
    let (own, unknown) =
        (Calibration::new(600).sigma(Sigma::Model).seed(1), Calibration::new(600).seed(1));
    let data = [0.1, 1.2, 1.9, 3.1, 4.0, 4.8, 6.1, 7.0];
    assert_eq!(codes(&own.fit(&line, &[1.0, 2.0], &data).unwrap()), ["no-noise"]);

    let walk = |x: &[f64], rng: &mut Stream| {
        let mut place = 0.0;
        [0; 20].map(|_| {
            place += x[0] + rng.normal();
            place
        })
    };
    let path = walk(&[1.0], &mut Stream::new(2));
    assert_eq!(codes(&unknown.fit(&walk, &[2.0], &path).unwrap()), ["uneven-errors"]);
    assert_eq!(codes(&own.fit(&walk, &[2.0], &path).unwrap()), [""; 0]);

    let fizzling = |x: &[f64], rng: &mut Stream| {
        let size = if rng.uniform() < 0.3 { 0.0 } else { x[0] };
        TIMES.map(|time| size * time + 0.3 * rng.normal())
    };
    assert!(codes(&own.fit(&fizzling, &[2.0], &data).unwrap()).contains(&"two-clusters"));
}

/// The mean of 0.7, 1 and 1.3 has a standard error of 0.3/√3, and Student's t is 4.303.
#[test]
fn outputs_that_never_come_are_left_out_and_named() {
    let model = |x: &[f64], _: &mut Stream| [x[0], x[0], x[0], f64::NAN, f64::NAN];
    let fit =
        Calibration::new(200).seed(1).fit(&model, &[2.0], &[0.7, 1.0, 1.3, 5.0, 5.0]).unwrap();
    assert_near([fit.low[0], fit.high[0]], [0.255, 1.745], 0.005);
    assert_eq!(
        (fit.typed_warnings[0].code(), fit.typed_warnings[0].outputs()),
        ("always-failed", vec![3, 4])
    );
}

/// The exact answer is 1.5, and the error of the weights moves it most. The mean square of 20
/// standard normal scores lies outside 0.25 to 2.6 in 10⁻³ of seeds, and these have heavier tails.
#[test]
fn the_simulations_share_is_the_spread_over_seeds() {
    let model = |x: &[f64], rng: &mut Stream| [0; 2].map(|_| x[0] + rng.normal());
    let square = |seed| {
        let fit = Calibration::new(400)
            .sigma(Sigma::Model)
            .seed(seed)
            .fit(&model, &[1.0], &[3.0, 0.0])
            .unwrap();
        ((fit.x[0] - 1.5) / fit.std_error[0]).powi(2) / fit.simulation_share[0]
    };
    let mean = (0..20).map(square).sum::<f64>() / 20.0;
    assert!((0.25..2.6).contains(&mean), "{mean}");
}

#[test]
fn a_wrong_prior_or_formula_is_refused() {
    for (method, expected) in [
        (each(1.0, 8).prior(0, "norml(0, 1)"), "Did you mean normal"),
        (each(1.0, 8).prior(2, "normal(0, 1)"), "no parameter 2"),
        (each(1.0, 8).prior(0, "beta(2, 2)"), "start between 0 and 1"),
        (each(0.0, 8).prior(0, "normal(0, 1)"), "exact targets"),
        (each(1.0, 8).derived("r", formula("a + y0")), "in the parameters alone"),
    ] {
        let message = method.fit(&line, &[3.0, 1.0], &TIMES).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

/// A line at these times has the errors σ√(5/12) in its start and σ/√42 in its slope.
const LINE_ERRORS: [f64; 2] = [0.6455, 0.1543];

fn noisy_line(x: &[f64], rng: &mut Stream) -> [f64; 8] {
    line(x, rng).map(|mean| mean + rng.normal())
}

/// Each of a line's four ends, as a multiple of that of least squares with σ = 1.
fn sides(fit: &Fit) -> [f64; 4] {
    let side = |end: f64, k: usize| (end - fit.x[k]).abs() / (1.96 * LINE_ERRORS[k]);
    [side(fit.low[0], 0), side(fit.high[0], 0), side(fit.low[1], 1), side(fit.high[1], 1)]
}

/// The tolerance is over six times the sides' spread between seeds: under one false alarm in 10⁴.
#[test]
fn the_bounds_of_an_inert_parameter_do_not_narrow_the_other_intervals() {
    for seed in 0..20 {
        let method = each(1.0, 8).bounds([(-9.0, 9.0), (-9.0, 9.0), (0.0, 1.0)]).seed(seed);
        let fit = method.fit(&noisy_line, &[1.0, 2.0, 0.4], &TIMES).unwrap();
        assert_near(sides(&fit), [1.0; 4], 0.25);
    }
}

/// The variances rest on some 50 seeds, so the sides have a spread of 0.12: one false alarm in 10³.
#[test]
fn a_journal_that_has_spent_the_budget_serves_another_sigma() {
    for seed in 0..8 {
        let folder = tempfile::tempdir().unwrap();
        let method = each(1.0, 8).seed(seed).journal(folder.path().join("run.jsonl"));
        method.fit(&noisy_line, &[1.0, 2.0], &TIMES).unwrap();
        let fit = method.sigma(Sigma::Model).fit(&noisy_line, &[1.0, 2.0], &TIMES).unwrap();
        assert_near(sides(&fit), [1.1; 4], 0.55);
    }
}

/// The data are a line ± 1, and the prior's mode is a noise of 0.18.
#[test]
fn noise_that_a_prior_holds_too_low_is_a_poor_fit() {
    let model = |x: &[f64], rng: &mut Stream| line(x, rng).map(|mean| mean + x[2] * rng.normal());
    let data = [1.0, 0.0, 1.0, 4.0, 5.0, 4.0, 5.0, 8.0];
    let method = Calibration::new(3_000).sigma(Sigma::Model).prior(2, "lognormal(-0.7, 1)").seed(1);
    let fit = method.fit(&model, &[1.0, 2.0, 1.0], &data).unwrap();
    assert_eq!(codes(&fit), ["poor-fit"]);
}

#[test]
fn a_prior_that_the_data_contradict_and_a_formula_without_a_value_get_warnings() {
    let fit = each(0.01, 8).prior(1, "normal(10, 1)").fit(&line, &[1.0, 2.0], &TIMES).unwrap();
    assert!(codes(&fit) == ["poor-fit"] && fit.warnings[0].contains("contradict the prior"));
    let fit =
        each(1.0, 8).derived("r", formula("log(-b)")).fit(&line, &[1.0, 2.0], &TIMES).unwrap();
    assert_eq!(codes(&fit), ["not-measured"]);
}

#[test]
fn a_derived_interval_ends_at_the_constraint_that_holds_it() {
    let limit = fd_core::formula::Constraint::new("b * b <= 0.81", &["a", "b"], &[]).unwrap();
    let method = each(1.0, 8).subject_to(limit).derived("square", formula("b * b"));
    let fit = method.fit(&noisy_line, &[1.0, 0.5], &TIMES).unwrap();
    assert_near([fit.derived[0].high], [0.81], 0.01);
}
