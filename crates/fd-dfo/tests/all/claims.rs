//! What an optimum says of itself: the gain that is left, where the optimum lies, and the gain made.

use std::sync::atomic::{AtomicU64, Ordering};

use fd_dfo::{Error, Minimizer, Optimizer, Optimum, Stream};

/// Its least value is 0, at (0, 1).
fn mean(x: &[f64]) -> f64 {
    x[0].exp() - x[0] - 1.0 + (x[1] - 1.0 - 0.5 * x[0]).powi(2)
}

const START: [f64; 2] = [1.5, 3.0];

fn model(x: &[f64], rng: &mut Stream) -> f64 {
    mean(x) + 0.1 * (rng.normal() + x[1] * rng.normal())
}

/// How many of 400 runs meet a test. At a true rate of 95%, fewer than 365 has a chance of 1 in
/// 2,000, and at one of 85%, that many or more has a chance of 1 in 6,000.
#[track_caller]
fn assert_holds(runs: &[Optimum], holds: impl Fn(&Optimum) -> bool) {
    let count = runs.iter().filter(|run| holds(run)).count();
    assert!(runs.len() == 400 && count >= 365, "{count} of {}", runs.len());
}

fn runs(budget: u64, run: impl Fn(Minimizer) -> Result<Optimum, Error>) -> Vec<Optimum> {
    let minimizer =
        |seed: u64| Minimizer::new(budget).seed(seed).common_random_numbers(seed.is_multiple_of(2));
    (0..400).map(|seed| run(minimizer(seed)).unwrap()).collect()
}

#[test]
fn the_bound_on_the_gap_and_the_intervals_hold() {
    let runs = runs(200, |minimizer| minimizer.minimize(&model, &START));
    assert_holds(&runs, |run| mean(&run.x) <= run.gap_bound && run.gap_bound < 0.2 * mean(&START));
    for (index, truth) in [0.0, 1.0].iter().enumerate() {
        assert_holds(&runs, |run| (run.x_low[index]..=run.x_high[index]).contains(truth));
    }
    let gain = |run: &Optimum| mean(&START) - mean(&run.x);
    assert_holds(&runs, |run| (run.improvement_low..=run.improvement_high).contains(&gain(run)));
}

/// The smooth curve through a lopsided kink is least well to one side of it. If nine
/// bounds in ten are below the start's gap, fewer than 300 have a chance below 10⁻⁹.
#[test]
fn the_bound_holds_at_a_kink_and_says_something() {
    let mean = |x: &[f64]| (x[0] - 2.0).max(4.0 * (2.0 - x[0]));
    let model = |x: &[f64], rng: &mut Stream| mean(x) + 0.1 * (rng.normal() + x[0] * rng.normal());
    let runs = runs(150, |minimizer| minimizer.minimize(&model, &[6.0]));
    assert_holds(&runs, |run| mean(&run.x) <= run.gap_bound);
    assert!(runs.iter().filter(|run| run.gap_bound < mean(&[6.0])).count() >= 300);
}

#[test]
fn a_run_that_is_still_travelling_cannot_tell_what_is_left() {
    let far = |x: &[f64], rng: &mut Stream| (x[0] - 1e6).abs() + rng.normal();
    let optimum = Minimizer::new(25).seed(1).minimize(&far, &[1.0]).unwrap();
    assert!(optimum.gap_bound.is_infinite() && optimum.x_high[0].is_infinite());
    assert!(optimum.message.contains("cannot tell"), "{}", optimum.message);
}

#[test]
fn a_larger_budget_pays_only_for_what_the_journal_lacks() {
    for shared in [true, false] {
        let folder = tempfile::tempdir().unwrap();
        let calls = AtomicU64::new(0);
        let counted = |x: &[f64], rng: &mut Stream| {
            calls.fetch_add(1, Ordering::Relaxed);
            model(x, rng)
        };
        let run = |budget| {
            let minimizer = Minimizer::new(budget).seed(1).common_random_numbers(shared);
            let optimum =
                minimizer.journal(folder.path().join("run.jsonl")).minimize(&counted, &START);
            (optimum.unwrap(), calls.swap(0, Ordering::Relaxed))
        };
        let [first, raised, again] = [500, 1_000, 1_000].map(run);
        assert_eq!([first.1, raised.1, again.1], [500, 500, 0]);
        assert_eq!((raised.0.evaluations, &again.0), (1_000, &raised.0));
        assert!(mean(&raised.0.x) < 0.01, "{}", raised.0);
    }
}
