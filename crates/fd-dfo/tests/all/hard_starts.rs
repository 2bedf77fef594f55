//! The adaptive optimiser where the start, the scale or the outputs mislead.
//!
//! Each case must end well on 9 of 10 seeds. At a true rate of 99%, a false alarm has a chance of
//! 1 in 230 for each.

use fd_dfo::{Error, Minimizer, Optimizer, Optimum, RunError, Search, Stream};

fn settings(dimension: u64) -> Minimizer {
    Minimizer::new(500 * dimension).common_random_numbers(false)
}

#[track_caller]
fn assert_mostly(run: impl Fn(u64) -> Result<Optimum, Error>, is_good: impl Fn(&Optimum) -> bool) {
    let bad: Vec<Optimum> =
        (0..10).map(|seed| run(seed).unwrap()).filter(|it| !is_good(it)).collect();
    assert!(bad.len() <= 1, "{}. {}", bad[0], bad[0].message);
}

fn distance(x: &[f64], to: &[f64]) -> f64 {
    x.iter().zip(to).map(|(x, to)| (x - to).powi(2)).sum::<f64>().sqrt()
}

fn has_warning(optimum: &Optimum, code: &str) -> bool {
    optimum.typed_warnings.iter().any(|warning| warning.code() == code)
}

#[test]
fn a_start_just_off_zero_is_not_taken_for_the_scale() {
    let model =
        |x: &[f64], rng: &mut Stream| distance(x, &[3.0, 1.0]).powi(2) + 0.05 * rng.normal();
    let minimizer = settings(2).bounds([(1e-9, 8.0), (0.0, 8.0)]);
    assert_mostly(
        |seed| minimizer.clone().seed(seed).minimize(&model, &[1e-9, 4.0]),
        |best| distance(&best.x, &[3.0, 1.0]) < 0.1,
    );
}

#[test]
fn a_start_that_is_a_rounding_error_is_not_taken_for_the_scale() {
    let model =
        |x: &[f64], rng: &mut Stream| distance(x, &[-2.0, 4.0]).powi(2) + 0.05 * rng.normal();
    for minimizer in [settings(1), settings(1).bounds([(-5.0, 5.0); 2])] {
        assert_mostly(
            |seed| minimizer.clone().seed(seed).minimize(&model, &[0.1 + 0.2 - 0.3, 1.0]),
            |best| distance(&best.x, &[-2.0, 4.0]) < 0.2,
        );
    }
}

#[test]
fn ties_by_symmetry_do_not_pass_for_discrete_outputs() {
    let model = |x: &[f64], _: &mut Stream| distance(x, &[1.0; 4]).powi(2).cosh();
    assert_mostly(
        |seed| settings(4).seed(seed).minimize(&model, &[0.0; 4]),
        |best| distance(&best.x, &[1.0; 4]) < 0.01 && best.std_error == 0.0,
    );
}

#[test]
fn a_maximum_and_a_saddle_are_left() {
    let mean = |x: &[f64]| x[0].cos() + x[1].cos();
    let model = |x: &[f64], rng: &mut Stream| mean(x) + 0.02 * rng.normal();
    for start in [[0.0, 0.0], [0.0, std::f64::consts::PI]] {
        assert_mostly(
            |seed| Minimizer::new(600).seed(seed).minimize(&model, &start),
            |best| mean(&best.x) < -1.98,
        );
    }
}

#[test]
fn a_start_that_fails_is_only_a_place_to_look_from() {
    let model = |x: &[f64], rng: &mut Stream| {
        (distance(x, &[1.0, 2.0]).powi(2) + 0.01 * rng.normal()) * (x[0] - x[1]) / (x[0] - x[1])
    };
    assert_mostly(
        |seed| settings(2).seed(seed).minimize(&model, &[4.0, 4.0]),
        |best| distance(&best.x, &[1.0, 2.0]) < 0.1,
    );
}

#[test]
fn the_run_slides_along_a_curved_edge_of_failure() {
    // The nearest point to (0.3, 0.4) outside the unit circle is (0.6, 0.8).
    let mean = |x: &[f64]| distance(x, &[0.3, 0.4]).powi(2);
    let model = |x: &[f64], rng: &mut Stream| match x[0].hypot(x[1]) < 1.0 {
        true => f64::NAN,
        false => mean(x) + 0.01 * rng.normal(),
    };
    assert_mostly(
        |seed| settings(2).seed(seed).minimize(&model, &[3.0, 0.2]),
        |best| best.x[0].hypot(best.x[1]) >= 1.0 && mean(&best.x) < 0.3,
    );
}

#[test]
fn an_optimum_on_the_rim_of_the_region_that_works_is_reached() {
    // Within the unit circle, x + 2y is least at −√5.
    let model = |x: &[f64], rng: &mut Stream| match x[0].hypot(x[1]) > 1.0 {
        true => f64::NAN,
        false => x[0] + 2.0 * x[1] + 0.03 * rng.normal(),
    };
    assert_mostly(
        |seed| settings(2).seed(seed).minimize(&model, &[0.5, 0.2]),
        |best| best.x[0] + 2.0 * best.x[1] < 0.01 - 5.0_f64.sqrt(),
    );
}

#[test]
fn a_peak_far_narrower_than_the_first_steps_is_climbed() {
    let model = |x: &[f64], rng: &mut Stream| {
        (-distance(x, &[10.0, 20.0]).powi(2)).exp() + 0.05 * rng.normal()
    };
    assert_mostly(
        |seed| settings(2).seed(seed).maximize(&model, &[9.4, 20.5]),
        |best| distance(&best.x, &[10.0, 20.0]) < 0.2,
    );
}

#[test]
fn a_rare_loss_counts_though_shared_seeds_cancel_all_other_noise() {
    // The mean is x + 20·exp(−x), least at ln 20. Nearly every path is least at 0.
    let model = |x: &[f64], rng: &mut Stream| {
        x[0] + 100.0 * f64::from(rng.uniform() < 0.2 * (-x[0]).exp()) + 0.3 * rng.normal()
    };
    assert_mostly(
        |seed| Minimizer::new(10_000).bounds([(0.0, 10.0)]).seed(seed).minimize(&model, &[1.0]),
        |best| distance(&best.x, &[20.0_f64.ln()]) < 1.0,
    );
}

#[test]
fn a_huge_stand_in_for_crashes_is_passed_over_with_a_warning() {
    let model = |x: &[f64], rng: &mut Stream| match rng.uniform() < 0.03 {
        true => 1e12,
        false => distance(x, &[1.0, 2.0]).powi(2) + 0.05 * rng.normal(),
    };
    assert_mostly(
        |seed| settings(2).seed(seed).minimize(&model, &[2.0, 0.5]),
        |best| distance(&best.x, &[1.0, 2.0]) < 0.1 && has_warning(best, "outliers"),
    );
}

#[test]
fn a_logarithmic_scale_is_taken_when_asked_for_or_when_the_bounds_suggest_it() {
    let mean = |x: &[f64]| 0.05 * distance(&[x[0].log10(), x[1].log10()], &[-5.0, 1.0]).powi(2);
    let model = |x: &[f64], rng: &mut Stream| mean(x) + 0.01 * rng.normal();
    for minimizer in [settings(2).log_scale([0, 1]), settings(2).bounds([(1e-9, 1.0), (1e-3, 1e4)])]
    {
        assert_mostly(
            |seed| minimizer.clone().seed(seed).minimize(&model, &[1e-2, 1e-1]),
            |best| mean(&best.x) < 2e-3,
        );
    }
    let error = settings(2).log_scale([1]).minimize(&model, &[1.0, 0.0]).unwrap_err();
    assert!(matches!(error, Error::Run(RunError::NotPositive { index: 1, .. })), "{error}");
}

#[test]
fn an_output_may_grow_by_a_hundred_powers_of_ten() {
    let density = |x: &[f64], _: &mut Stream| (-x[0] * x[0]).exp();
    assert_mostly(
        |seed| settings(1).bounds([(-25.0, 25.0)]).seed(seed).maximize(&density, &[-16.0]),
        |best| best.stop.is_success() && best.x[0].abs() < 0.01,
    );
}

#[test]
fn a_rugged_mean_is_followed_into_a_dip() {
    // Rastrigin's function: its trend passes 20 above the dips.
    let mean = |x: &[f64]| -> f64 {
        x.iter().map(|x| x * x + 10.0 - 10.0 * (std::f64::consts::TAU * x).cos()).sum()
    };
    let model = |x: &[f64], rng: &mut Stream| mean(x) + 0.3 * rng.normal();
    assert_mostly(
        |seed| settings(2).bounds([(-5.0, 5.0); 2]).seed(seed).minimize(&model, &[3.3, -2.4]),
        |best| mean(&best.x) < 6.0,
    );
}

#[test]
fn a_global_search_finds_the_deeper_well_and_lists_the_other() {
    let well = |x: &[f64], at: &[f64]| (-distance(x, at).powi(2) / 4.0).exp();
    let model = |x: &[f64], rng: &mut Stream| {
        0.01 * rng.normal() - well(x, &[2.0, 2.0]) - 2.0 * well(x, &[8.0, 7.0])
    };
    let minimizer = settings(4).search(Search::Global);
    assert_mostly(
        |seed| minimizer.clone().bounds([(0.0, 10.0); 2]).seed(seed).minimize(&model, &[1.0, 1.5]),
        |best| {
            let lists = best.other_optima.iter().any(|other| distance(&other.x, &[2.0, 2.0]) < 0.3);
            lists && distance(&best.x, &[8.0, 7.0]) < 0.2
        },
    );
    let error = minimizer.minimize(&model, &[1.0, 1.5]).unwrap_err();
    assert!(matches!(error, Error::Run(RunError::Unbounded { index: 0 })), "{error}");
}

#[test]
fn a_run_that_returns_its_start_warns_and_claims_no_optimum() {
    let noise = |_: &[f64], rng: &mut Stream| rng.normal();
    assert_mostly(
        |seed| settings(2).seed(seed).minimize(&noise, &[1.0, 2.0]),
        |best| has_warning(best, "returns-start") && best.gap_bound.is_infinite(),
    );
}

/// Wrong gains make the controller's cost grow by many powers of ten, and unevenly between runs.
/// In 100 runs of each kind none kept over 0.62 of its gap, so false alarms are rare.
#[test]
fn a_model_that_explodes_near_its_optimum_is_still_descended() {
    let cases = fd_models::OptimizerCase::many(8);
    let case = cases.iter().find(|case| case.name() == "controller").unwrap();
    for (seed, shares_seeds) in (1..=16).zip([true, false].into_iter().cycle()) {
        let minimizer = Minimizer::new(200).seed(seed).common_random_numbers(shares_seeds);
        let best = minimizer.minimize(case, case.start()).unwrap();
        assert!(case.gap(&best.x) < 0.7 * case.gap(case.start()), "{seed}: {best}");
    }
}
