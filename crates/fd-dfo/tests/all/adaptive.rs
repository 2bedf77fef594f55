//! The adaptive optimiser on problems whose answers are known.
//!
//! Each test holds for every one of several seeds, with and without shared seeds. The tolerances
//! were checked on 300 seeds, so a test's false-alarm rate is a few in a hundred at most.

use std::sync::Mutex;

use fd_dfo::{Minimizer, Model, Optimizer, Optimum, Stop, Stream};
use fd_models::{OptimizerCase, rosenbrock};

const SEEDS: u64 = 5;

/// Settings for each seed, with and without shared seeds.
fn settings(budget: u64) -> impl Iterator<Item = Minimizer> {
    let with = move |seed| {
        [true, false].map(|shared| Minimizer::new(budget).seed(seed).common_random_numbers(shared))
    };
    (1..=SEEDS).flat_map(with)
}

fn bowl(x: &[f64]) -> f64 {
    (1..).zip(x).map(|(place, x)| 10.0 * (x - f64::from(place)).powi(2)).sum()
}

#[track_caller]
fn assert_near(optimum: &Optimum, expected: &[f64], tolerance: f64) {
    let near =
        optimum.x.iter().zip(expected).all(|(x, expected)| (x - expected).abs() <= tolerance);
    assert!(
        near,
        "seed {}: {:?} is not {expected:?}. {}",
        optimum.seed, optimum.x, optimum.message
    );
}

#[test]
fn the_value_is_a_fresh_mean_and_not_the_luckiest_sample() {
    let model = |x: &[f64], rng: &mut Stream| 100.0 * (x[0] - 1.0).powi(2) + rng.normal();
    for minimizer in settings(1_000) {
        let optimum = minimizer.minimize(&model, &[3.0]).unwrap();
        assert_near(&optimum, &[1.0], 0.02);
        assert!(optimum.value.abs() < 0.7 && optimum.std_error < 0.25, "{optimum}");
    }
}

/// A run that stalls has a gap near 0.1. One in 20 such runs would fail the test.
#[test]
fn heavy_noise_does_not_stall_a_run_short_of_its_bounds() {
    let mean = |x: &[f64]| x[0] + 2.0 * x[1] + 3.0 * x[2] + 4.0 * x[3] + (x[0] - x[1]).powi(2);
    let model = |x: &[f64], rng: &mut Stream| mean(x) + 0.5 * rng.normal();
    let minimizer = Minimizer::new(8_000).bounds([(0.0, 1.0); 4]).common_random_numbers(false);
    let gap = |seed| mean(&minimizer.clone().seed(seed).minimize(&model, &[0.5; 4]).unwrap().x);
    let mean_gap = (0..40).map(gap).sum::<f64>() / 40.0;
    assert!(mean_gap < 0.003, "{mean_gap}");
}

#[test]
fn an_optimum_in_a_corner_is_reached_exactly_with_no_call_outside() {
    let model = |x: &[f64], rng: &mut Stream| {
        assert!(x.iter().all(|x| (1e-4..=1e-3).contains(x)), "called at {x:?}");
        1e6 * x.iter().map(|x| (x - 0.002).powi(2)).sum::<f64>() + 0.01 * rng.normal()
    };
    for start in [[5e-4, 2e-4], [1e-4, 1e-4], [1e-3, 1e-4]] {
        for minimizer in settings(2_000) {
            let optimum = minimizer.bounds([(1e-4, 1e-3); 2]).minimize(&model, &start).unwrap();
            assert_eq!(optimum.x, [1e-3; 2]);
            assert!(optimum.gap_bound < 0.05 && optimum.warnings.is_empty(), "{}", optimum.message);
        }
    }
}

#[test]
fn a_valley_that_a_bound_cuts_off_is_followed_to_the_bound() {
    let model = |x: &[f64], rng: &mut Stream| rosenbrock(x) + 0.01 * rng.normal();
    for minimizer in settings(3_000) {
        let optimum = minimizer.bounds([(-2.0, 0.5), (-1.0, 2.0)]).minimize(&model, &[-1.2, 1.0]);
        assert_near(&optimum.unwrap(), &[0.5, 0.25], 0.02);
    }
}

#[test]
fn a_parameter_with_equal_bounds_never_moves() {
    let model = |x: &[f64], rng: &mut Stream| {
        assert_eq!(x[1], 0.7);
        bowl(x) + rng.normal()
    };
    for minimizer in settings(3_000) {
        let bounds = [(-9.0, 9.0), (0.7, 0.7), (0.0, f64::INFINITY)];
        assert_near(
            &minimizer.bounds(bounds).minimize(&model, &[4.0, 0.7, 5.0]).unwrap(),
            &[1.0, 0.7, 3.0],
            0.05,
        );
    }
}

#[test]
fn scattered_failures_are_counted_and_worked_around() {
    for minimizer in settings(3_000) {
        // The failures have a stream of their own, so they strike one point of a shared seed.
        let tally = Mutex::new((Stream::new(9), 0));
        let model = |x: &[f64], rng: &mut Stream| {
            let (chance, failures) = &mut *tally.lock().unwrap();
            let fails = chance.uniform() < 0.05;
            *failures += u64::from(fails);
            if fails { f64::NAN } else { bowl(x) + rng.normal() }
        };
        let optimum = minimizer.minimize(&model, &[4.0, 4.0, 5.0]).unwrap();
        assert_near(&optimum, &[1.0, 2.0, 3.0], 0.1);
        assert_eq!(optimum.failures, tally.lock().unwrap().1);
        assert!(
            optimum.warnings[0].starts_with(&format!("{} of", optimum.failures)),
            "{optimum:?}"
        );
    }
}

#[test]
fn the_run_slides_along_a_region_where_the_model_fails() {
    let model = |x: &[f64], rng: &mut Stream| match x[0] < 2.0 {
        true => f64::NAN,
        false => bowl(x) + 5.0 * (x[1] - x[0]).powi(2) + 0.1 * rng.normal(),
    };
    for minimizer in settings(4_000) {
        let optimum = minimizer.minimize(&model, &[5.0, 6.0]).unwrap();
        assert!(optimum.x[0] >= 2.0);
        assert_near(&optimum, &[2.0, 2.0], 0.1);
    }
}

#[test]
fn the_size_of_the_output_does_not_matter() {
    let scaled = |size: f64| move |x: &[f64], rng: &mut Stream| size * (bowl(x) + rng.normal());
    for minimizer in settings(2_000) {
        let plain = minimizer.minimize(&scaled(1.0), &[4.0, 4.0]).unwrap();
        assert_near(&plain, &[1.0, 2.0], 0.1);
        for size in [1e-18, 1e18, 1e-200, 1e200] {
            let other = minimizer.minimize(&scaled(size), &[4.0, 4.0]).unwrap();
            assert_near(&other, &plain.x, 1e-6);
            assert!((0.05..0.3).contains(&(other.std_error / size)), "{other}");
        }
    }
}

#[test]
fn scales_are_learnt_where_the_start_does_not_show_them() {
    let units = [1e-4, 1e3, 1.0];
    let model = |x: &[f64], rng: &mut Stream| {
        bowl(&[x[0] / units[0], x[1] / units[1], x[2] - 1e4]) + 0.1 * rng.normal()
    };
    for minimizer in settings(6_000) {
        let x = minimizer.minimize(&model, &[0.0, 0.0, 1e4]).unwrap().x;
        assert!(bowl(&[x[0] / units[0], x[1] / units[1], x[2] - 1e4]) < 0.01, "{x:?}");
    }
}

#[test]
fn a_constant_ends_at_the_start_and_says_so() {
    for (level, noise) in [(0.0, 0.0), (7.0, 0.0), (7.0, 1.0)] {
        let model = |_: &[f64], rng: &mut Stream| level + noise * rng.normal();
        for minimizer in settings(2_000) {
            let optimum = minimizer.minimize(&model, &[3.0, 0.0]).unwrap();
            assert_eq!((&optimum.x[..], optimum.stop), (&[3.0, 0.0][..], Stop::NoSlope));
            assert!(optimum.message.contains("found no slope"));
            assert!(noise > 0.0 || optimum.evaluations < 1_000);
        }
    }
}

#[test]
fn a_model_without_noise_converges_and_stops_early() {
    for minimizer in settings(1_000_000) {
        let optimum =
            minimizer.minimize(&|x: &[f64], _: &mut Stream| rosenbrock(x), &[-1.2, 1.0]).unwrap();
        assert_near(&optimum, &[1.0, 1.0], 1e-6);
        assert_eq!((optimum.stop, optimum.std_error), (Stop::Converged, 0.0));
        assert!(optimum.evaluations < 5_000, "{}", optimum.evaluations);
    }
}

#[test]
fn a_seeded_model_may_ignore_its_seed_wholly_or_in_part() {
    for shared_part in [0.0, 1.0, 10.0] {
        for minimizer in settings(4_000) {
            let own = Mutex::new(Stream::new(5));
            let model = |x: &[f64], rng: &mut Stream| {
                bowl(x) + shared_part * rng.normal() + own.lock().unwrap().normal()
            };
            let optimum =
                minimizer.common_random_numbers(true).minimize(&model, &[4.0, 4.0]).unwrap();
            assert_near(&optimum, &[1.0, 2.0], 0.05);
        }
    }
}

#[test]
fn new_seeds_keep_the_run_from_fitting_one_sample_path() {
    // Each path has its minimum one standard deviation from the mean's.
    let model = |x: &[f64], rng: &mut Stream| (x[0] - 5.0 - rng.normal()).powi(2);
    for seed in 1..=SEEDS {
        assert_near(
            &Minimizer::new(10_000).seed(seed).minimize(&model, &[1.0]).unwrap(),
            &[5.0],
            0.15,
        );
    }
}

#[test]
fn a_start_on_a_bound_where_there_is_no_noise_is_left() {
    // The best order is the median of demand, far closer to the bound than the first probe.
    let profit = |x: &[f64], rng: &mut Stream| 2.0 * x[0].min(0.1 * rng.exponential()) - x[0];
    for minimizer in settings(20_000) {
        let optimum = minimizer.bounds([(0.0, f64::INFINITY)]).maximize(&profit, &[0.0]).unwrap();
        assert_near(&optimum, &[0.1 * 2.0_f64.ln()], 0.025);
        assert!(optimum.value > 0.0);
    }
}

#[test]
fn outputs_of_zero_and_one_are_enough() {
    let hit =
        |x: &[f64], rng: &mut Stream| f64::from(rng.uniform() < 0.9 / (1.0 + (x[0] - 2.0).powi(2)));
    for minimizer in settings(10_000) {
        assert_near(&minimizer.maximize(&hit, &[3.0]).unwrap(), &[2.0], 0.25);
    }
}

#[test]
fn limited_memory_removes_nearly_all_of_a_large_gap() {
    let case = OptimizerCase::chain(300, 1.0);
    let optimum =
        Minimizer::new(60_000).seed(1).common_random_numbers(false).minimize(&case, case.start());
    assert!(case.gap(&optimum.unwrap().x) < 0.01 * case.gap(case.start()));
}

/// At a true coverage of 95%, fewer than 365 of 400 has a chance of 1 in 2,000.
#[test]
fn the_interval_covers_the_mean_at_the_returned_point() {
    let model = |x: &[f64], rng: &mut Stream| bowl(x) + (1.0 + x[0].abs()) * rng.normal();
    let covers = |seed: &u64| {
        let minimizer =
            Minimizer::new(400).seed(*seed).common_random_numbers(seed.is_multiple_of(2));
        let optimum = minimizer.minimize(&model as &dyn Model, &[3.0, 3.0]).unwrap();
        (optimum.low..=optimum.high).contains(&bowl(&optimum.x))
    };
    assert!((365..400).contains(&(0..400).filter(covers).count()));
}
