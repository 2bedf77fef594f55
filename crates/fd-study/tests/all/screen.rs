//! Screenings of functions whose Sobol' indices are known.

use std::f64::consts::PI;

use fd_study::{Answer, Screener, Screening, Stream};

fn totals(found: &Screening) -> Vec<f64> {
    found.effects.iter().map(|it| it.total.value).collect()
}

fn codes(found: &Answer<Screening>) -> Vec<&'static str> {
    found.typed_warnings.iter().map(|it| it.code()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], within: f64) {
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= within;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_near), "{found:?}");
}

/// The indices are Ishigami and Homma's, and the mean's variance is 13.84. If an interval holds in
/// 95% of runs, it holds in fewer than 87 of 100 once in 2,000.
#[test]
fn noise_is_kept_out_of_ishigamis_shares_and_their_intervals_hold() {
    let model = |x: &[f64], rng: &mut Stream| {
        x[0].sin() * (1.0 + 0.1 * x[2].powi(4)) + 7.0 * x[1].sin().powi(2) + 2.0 * rng.normal()
    };
    let exact = [[0.5576, 0.3139], [0.4424, 0.4424], [0.2437, 0.0], [0.0, 0.0]];
    let (mut held, mut sums) = ([0; 8], [0.0; 5]);
    for seed in 0..100 {
        let found = Screener::new(600).bounds([(-PI, PI); 4]).seed(seed).screen(&model).unwrap();
        let intervals = found.effects.iter().flat_map(|it| [it.total, it.first]);
        for ((count, it), truth) in held.iter_mut().zip(intervals).zip(exact.as_flattened()) {
            *count += u32::from((it.low..=it.high).contains(truth));
        }
        let figures = totals(&found).into_iter().chain([found.noise_share]);
        sums.iter_mut().zip(figures).for_each(|(sum, it)| *sum += it / 100.0);
    }
    assert!(held.iter().all(|&count| count >= 87), "{held:?}");
    assert_near(&sums, &[0.5576, 0.4424, 0.2437, 0.0, 4.0 / 17.84], 0.015);
}

/// The variances are 1/12, (ln 100)²/12, 2/3, none and 1/4.
#[test]
fn log_scales_whole_numbers_fixed_values_and_inputs_have_their_shares() {
    let model = |x: &[f64], rng: &mut Stream| {
        assert!([1.0, 2.0, 3.0].contains(&x[2]));
        x[0] + x[1].ln() + x[2] + x[3] + rng.input("load")
    };
    let screener = Screener::new(1_000).bounds([(0.0, 1.0), (0.1, 10.0), (1.0, 3.0), (5.0, 5.0)]);
    let screener = screener.log_scale([1]).integer([2]).uncertain("load", "normal(0, 0.5)");
    let found = screener.seed(1).screen(&model).unwrap();
    let variances = [1.0 / 12.0, 100.0_f64.ln().powi(2) / 12.0, 2.0 / 3.0, 0.0, 0.25];
    assert_near(&totals(&found), &variances.map(|it| it / variances.iter().sum::<f64>()), 0.01);
    assert!(found.inputs == ["load"] && found.noise_share < 1e-9 && found.warnings.is_empty());
}

/// The errors are about 0.005.
#[test]
fn a_pure_interaction_is_found_among_a_hundred_parameters() {
    let model =
        |x: &[f64], rng: &mut Stream| x[7] + 3.0_f64.sqrt() * x[40] * x[90] + 0.3 * rng.normal();
    let found = Screener::new(4_000).bounds([(-1.0, 1.0); 100]).seed(1).screen(&model).unwrap();
    let expected = (0..100).map(|it| if [7, 40, 90].contains(&it) { 0.5 } else { 0.0 });
    assert_near(&totals(&found), &Vec::from_iter(expected), 0.04);
    assert!(found.effects[40].first.high < 0.02);
}

#[test]
fn what_the_fit_cannot_follow_is_said_and_widens_the_intervals() {
    let model = |x: &[f64], _: &mut Stream| x[0] + (200.0 * x[1]).sin();
    let found = Screener::new(500).bounds([(-1.0, 1.0); 2]).seed(1).screen(&model).unwrap();
    assert_eq!(codes(&found), ["unexplained"]);
    assert!(found.effects[0].total.low < 0.4 && found.effects[1].total.high > 0.5, "{found:?}");
}

/// Noise alone passes for a signal in under 2% of runs, and in 4 of 30 once in 300.
#[test]
fn noise_alone_and_a_constant_have_no_shares() {
    let screener = |seed| Screener::new(400).bounds([(0.0, 1.0); 3]).seed(seed);
    let noise = |_: &[f64], rng: &mut Stream| rng.normal();
    let is_silent = |&seed: &u64| codes(&screener(seed).screen(&noise).unwrap()) == ["no-signal"];
    assert!((0..30).filter(is_silent).count() >= 27);
    let found = screener(1).screen(&|_: &[f64], _: &mut Stream| 0.1).unwrap();
    assert_eq!((codes(&found), totals(&found)), (vec!["no-signal"], vec![0.0; 3]));
}

#[test]
fn a_bad_call_is_refused_before_any_run() {
    let model = |_: &[f64], _: &mut Stream| -> f64 { unreachable!() };
    let unit = |count| Screener::new(100_000).bounds(vec![(0.0, 1.0); count]);
    for (screener, expected) in [
        (unit(0), "nothing varies"),
        (unit(300), "the limit is 256"),
        (unit(1).log_scale([0]), "no logarithm"),
        (unit(1).bounds([(0.0, f64::INFINITY)]), "lacks a bound"),
        (unit(1).bounds([(0.0, 1.0), (2.0, 1.0)]), "parameter 1"),
        (Screener::new(10).bounds([(0.0, 1.0)]), "the least that works is 24"),
    ] {
        let message = screener.screen(&model).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
