//! The adaptive optimiser with more than 32 parameters, where it perturbs them all at once.
//!
//! Unless a test names its false-alarm rate, it passed on at least 8 of 10 seeds.

use std::sync::atomic::{AtomicU64, Ordering};

use fd_core::formula::{Constraint, Formula};
use fd_dfo::{Error, Journal, Minimizer, Optimizer, RunError, Stop, Stream};
use fd_models::{Noisy, OptimizerCase, zakharov};

const DIMENSIONS: [usize; 2] = [40, 130];

/// Each dimension, with shared seeds and without.
fn settings(effort: u64) -> impl Iterator<Item = (usize, Minimizer)> {
    DIMENSIONS.into_iter().flat_map(move |dimension| {
        let minimizer = Minimizer::new(effort * dimension as u64).seed(1);
        [true, false].map(|shared| (dimension, minimizer.clone().common_random_numbers(shared)))
    })
}

fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| (x - 1.0).powi(2)).sum()
}

#[test]
fn coupled_valleys_are_descended_in_noise() {
    for (dimension, minimizer) in settings(200) {
        let case = OptimizerCase::chain(dimension, 1.0);
        let best = minimizer.minimize(&case, case.start()).unwrap();
        assert!(case.gap(&best.x) < 0.01 * case.gap(case.start()), "{best}");
    }
}

#[test]
fn the_budget_is_kept_and_the_least_one_is_named() {
    for shared in [true, false] {
        let mut named = Vec::new();
        for budget in 1..=300 {
            let calls = AtomicU64::new(0);
            let model = |x: &[f64], rng: &mut Stream| {
                calls.fetch_add(1, Ordering::Relaxed);
                bowl(x) + rng.normal()
            };
            let minimizer = Minimizer::new(budget).seed(budget).common_random_numbers(shared);
            match minimizer.minimize(&model, &[3.0; 33]) {
                Ok(best) => {
                    assert!(best.evaluations == calls.into_inner() && best.evaluations <= budget)
                }
                Err(Error::Run(RunError::BudgetTooSmall { least, .. })) => named.push(least),
                Err(other) => panic!("budget {budget}: {other}"),
            }
        }
        assert_eq!(named, vec![named.len() as u64 + 1; named.len()]);
    }
}

#[test]
fn optima_on_a_bound_and_just_inside_one_are_told_apart() {
    for (dimension, minimizer) in settings(500) {
        let target = |index: usize| [-0.5, 0.001, 0.7][index % 3];
        let model = |x: &[f64], _: &mut Stream| {
            assert!(x.iter().all(|x| (0.0..=2.0).contains(x)));
            x.iter().enumerate().map(|(k, x)| (x - target(k)).exp() - x).sum::<f64>()
        };
        let minimizer = minimizer.bounds(vec![(0.0, 2.0); dimension]);
        let best = minimizer.minimize(&model, &vec![1.0; dimension]).unwrap();
        for (index, x) in best.x.iter().enumerate() {
            assert!((x - target(index).max(0.0)).abs() < 1e-5, "{index} of {dimension}: {x}");
        }
    }
}

#[test]
fn the_answer_lies_beside_a_region_that_fails() {
    let model = |x: &[f64], rng: &mut Stream| match x[0] < 2.0 {
        true => f64::NAN,
        false => bowl(x) + 0.01 * rng.normal(),
    };
    for (dimension, minimizer) in settings(200) {
        let best = minimizer.minimize(&model, &vec![4.0; dimension]).unwrap();
        assert!(best.x[0] >= 2.0 && bowl(&best.x) < 1.5, "{}, {}", best.x[0], bowl(&best.x));
        assert!(best.typed_warnings.iter().any(|warning| warning.code() == "failures"), "{best}");
    }
}

/// About 3% of runs seem to gain by chance, so 7 of 40 do in under one seed of 1,000.
#[test]
fn a_model_of_pure_noise_gives_its_start_back() {
    let model = |_: &[f64], rng: &mut Stream| rng.normal();
    let moves = |&(seed, dimension): &(u64, usize)| {
        let minimizer =
            Minimizer::new(25 * dimension as u64).seed(seed).common_random_numbers(false);
        let best = minimizer.minimize(&model, &vec![3.0; dimension]).unwrap();
        best.stop != Stop::NoSlope || best.x.iter().any(|x| *x != 3.0)
    };
    assert!((1..=40).zip(DIMENSIONS.into_iter().cycle()).filter(moves).count() < 7);
}

#[test]
fn the_message_names_no_gain_that_the_run_cannot_bound() {
    let model = |x: &[f64], rng: &mut Stream| {
        x.iter().map(|x| (x - 1.0).abs() + 0.5 * x).sum::<f64>() + rng.normal()
    };
    for (dimension, minimizer) in settings(200) {
        let best = minimizer.minimize(&model, &vec![3.0; dimension]).unwrap();
        assert_eq!(best.gap_bound, f64::INFINITY);
        assert!(best.message.contains("cannot tell"), "{}", best.message);
    }
}

#[test]
fn a_tolerance_saves_evaluations() {
    let model = |x: &[f64], rng: &mut Stream| bowl(x) + 0.1 * rng.normal();
    for (dimension, minimizer) in settings(10_000) {
        let best = minimizer.tolerance(0.1).minimize(&model, &vec![3.0; dimension]).unwrap();
        assert_eq!(best.stop, Stop::Converged);
        assert!(bowl(&best.x) < 0.1 && best.evaluations < 100 * dimension as u64, "{best}");
    }
}

#[test]
fn an_output_that_improves_without_end_is_no_success() {
    let model = |x: &[f64], rng: &mut Stream| x.iter().sum::<f64>() + rng.normal();
    for (dimension, minimizer) in settings(2_000) {
        let best = minimizer.minimize(&model, &vec![3.0; dimension]).unwrap();
        assert_eq!(best.stop, Stop::Failed, "{best}");
    }
}

/// The paper's method leaves 24 with twice this budget.
#[test]
fn one_steep_wall_does_not_hold_the_other_directions_back() {
    let minimizer = Minimizer::new(100_000).seed(1).common_random_numbers(false);
    let best = minimizer.minimize(&Noisy::new(zakharov, 1.0), &[1.0; 100]).unwrap();
    assert!(zakharov(&best.x) < 0.2, "{}", zakharov(&best.x));
}

#[test]
fn less_than_two_evaluations_a_parameter_still_gain() {
    for dimension in [20, 300] {
        let model = |x: &[f64], rng: &mut Stream| bowl(x) + rng.normal();
        let start = vec![3.0; dimension];
        let best =
            Minimizer::new(2 * dimension as u64 - 1).seed(1).minimize(&model, &start).unwrap();
        assert!(bowl(&best.x) < 0.8 * bowl(&start), "{}", bowl(&best.x) / bowl(&start));
        assert!((best.improvement - (bowl(&start) - bowl(&best.x))).abs() < 1e-6, "{best}");
    }
}

#[test]
fn a_start_at_the_optimum_comes_back_and_is_not_called_flat() {
    let model = |x: &[f64], rng: &mut Stream| bowl(x) + 0.1 * rng.normal();
    let minimizer = Minimizer::new(2_000).seed(1).common_random_numbers(false);
    let best = minimizer.minimize(&model, &[1.0; 40]).unwrap();
    assert!(best.stop == Stop::Budget && bowl(&best.x) < 0.05, "{best}");
}

#[test]
fn a_start_that_fails_is_left() {
    let model = |x: &[f64], rng: &mut Stream| match x[0] > 2.5 {
        true => f64::NAN,
        false => bowl(x) + 0.1 * rng.normal(),
    };
    for (dimension, minimizer) in settings(100) {
        let best = minimizer.minimize(&model, &vec![3.0; dimension]).unwrap();
        assert!(bowl(&best.x) < 1.0, "{}", bowl(&best.x));
    }
}

/// The nearest point to (1, 1, …) with half of that total, or of that length, is (0.5, 0.5, …).
/// The bowl is 75 there, and 126 at the start.
#[test]
fn known_constraints_hold_at_every_call_and_their_optimum_is_found() {
    const COUNT: usize = 300;
    let total = |relation| Constraint::from_coefficients("total", &[1.0; COUNT], relation, 150.0);
    let length = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>() - 75.0;
    let constraints = [
        (total("<=").unwrap(), 80.0),
        (total("==").unwrap(), 80.0),
        (Constraint::from_fn("ball", length), 80.0),
        (Constraint::from_fn("yes or no", move |x| length(x).signum()), 92.0),
    ];
    let start: Vec<f64> = (0..COUNT).map(|k| [0.1, 0.4, 0.7][k % 3]).collect();
    for (constraint, most) in constraints {
        let model = |x: &[f64], rng: &mut Stream| {
            assert!(constraint.excess(x) <= 1e-8, "{}", constraint.text());
            bowl(x) + rng.normal()
        };
        let minimizer = Minimizer::new(25 * COUNT as u64).seed(1).subject_to(constraint.clone());
        let best = minimizer.minimize(&model, &start).unwrap();
        assert!(best.feasible && bowl(&best.x) < most, "{}: {}", constraint.text(), bowl(&best.x));
    }
}

#[test]
fn whole_numbers_keep_their_total_and_log_scales_their_sign() {
    let best_at = |k: usize| if k < 30 { (k % 5) as f64 } else { 10.0_f64.powi(k as i32 % 5 - 2) };
    let model = |x: &[f64], rng: &mut Stream| {
        assert!(x[..30].iter().all(|x| x.fract() == 0.0) && x[..30].iter().sum::<f64>() == 60.0);
        let off = |k: usize| if k < 30 { x[k] - best_at(k) } else { (x[k] / best_at(k)).ln() };
        (0..60).map(|k| off(k).powi(2)).sum::<f64>() + 0.1 * rng.normal()
    };
    let ones: Vec<f64> = (0..60).map(|k| f64::from(k < 30)).collect();
    let total = Constraint::from_coefficients("total", &ones, "==", 60.0).unwrap();
    let minimizer = Minimizer::new(12_000).integer(0..30).log_scale(30..60).subject_to(total);
    let best = minimizer.seed(1).minimize(&model, &[2.0; 60]).unwrap();
    for (k, x) in best.x.iter().enumerate() {
        assert!((x - best_at(k)).abs() <= if k < 30 { 0.0 } else { 0.5 * best_at(k) }, "{k}: {x}");
    }
}

/// The least total of rates whose inverses sum to at most half of their number has them all at 2.
/// The check passes a point that breaks the limit in under 1 run of 40, so 4 of these 12 would with a
/// chance below 1 in 5,000.
#[test]
fn a_measured_limit_is_met_cheaply_from_either_side() {
    let names: Vec<String> = (0..40).map(|k| format!("x{k}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let stay = |x: &[f64]| x.iter().map(|x| x.recip()).sum::<f64>();
    let model = |x: &[f64], rng: &mut Stream| stay(x) + rng.normal();
    let mut wrong = 0;
    for (seed, limit) in (1..=6).zip(["y0 <= 20", "prob(y0 > 21.2816) <= 0.1"].iter().cycle()) {
        for start in [0.5, 5.0] {
            let best = Minimizer::new(8_000)
                .output(Formula::new(&names.join(" + "), &names, &[]).unwrap())
                .subject_to(Constraint::new(limit, &names, &[]).unwrap())
                .bounds([(0.1, 8.0); 40])
                .seed(seed)
                .minimize(&model, &[start; 40])
                .unwrap();
            assert!(best.feasible && best.value < 100.0, "{limit} from {start}: {best}");
            wrong += usize::from(stay(&best.x) > 20.0);
        }
    }
    assert!(wrong < 4);
}

#[test]
fn a_larger_budget_goes_on_from_a_journal() {
    let folder = tempfile::tempdir().unwrap();
    let calls = AtomicU64::new(0);
    let model = |x: &[f64], rng: &mut Stream| {
        calls.fetch_add(1, Ordering::Relaxed);
        bowl(x) + rng.normal()
    };
    let run = |budget| {
        let minimizer = Minimizer::new(budget).seed(1).common_random_numbers(false);
        let journal = Journal::new(folder.path().join("run.jsonl"));
        minimizer.journal(journal).minimize(&model, &[3.0; 40]).unwrap()
    };
    let (first, again) = (run(1_000), run(1_000));
    assert_eq!((&first.x, calls.load(Ordering::Relaxed)), (&again.x, 1_000));
    let longer = run(8_000);
    assert_eq!(calls.load(Ordering::Relaxed), 8_000);
    assert!(bowl(&longer.x) < 0.5 * bowl(&first.x), "{} {}", bowl(&first.x), bowl(&longer.x));
}

#[test]
fn a_limit_that_cannot_be_met_leaves_the_answer_near_it() {
    let model = |x: &[f64], rng: &mut Stream| bowl(x) + rng.normal();
    let names: Vec<String> = (0..60).map(|k| format!("x{k}")).collect();
    let names: Vec<&str> = names.iter().map(String::as_str).collect();
    let limit = Constraint::new("y0 <= -5", &names, &[]).unwrap();
    let best =
        Minimizer::new(3_000).subject_to(limit).seed(1).minimize(&model, &[3.0; 60]).unwrap();
    assert!(best.stop == Stop::Infeasible && bowl(&best.x) < 5.0, "{best}");
}
