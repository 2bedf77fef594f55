//! What an optimum says of itself: the gain that is left, where the optimum lies, and the gain made.

use std::sync::atomic::{AtomicU64, Ordering};

use fd_dfo::{Minimizer, Optimizer, Optimum, Stream};
use fd_models::OptimizerCase;

/// Its least value is 0, at (0, 1).
fn mean(x: &[f64]) -> f64 {
    x[0].exp() - x[0] - 1.0 + (x[1] - 1.0 - 0.5 * x[0]).powi(2)
}

const START: [f64; 2] = [1.5, 3.0];

fn model(x: &[f64], rng: &mut Stream) -> f64 {
    mean(x) + 0.1 * (rng.normal() + x[1] * rng.normal())
}

/// At a true rate of 95%, fewer than 88 of 100 has a chance of 1 in 700.
#[test]
fn the_bound_on_the_gap_and_the_intervals_hold() {
    let run = |seed: u64| {
        let minimizer =
            Minimizer::new(400).seed(seed).common_random_numbers(seed.is_multiple_of(2));
        minimizer.minimize(&model, &START).unwrap()
    };
    let runs: Vec<Optimum> = (0..100).map(run).collect();
    let count = |holds: &dyn Fn(&Optimum) -> bool| runs.iter().filter(|run| holds(run)).count();
    assert!(count(&|run| run.gap_bound < 0.1) >= 70);
    assert!(count(&|run| mean(&run.x) <= run.gap_bound) >= 88);
    for (index, truth) in [0.0, 1.0].iter().enumerate() {
        assert!(count(&|run| (run.x_low[index]..=run.x_high[index]).contains(truth)) >= 88);
    }
    let gain = |run: &Optimum| mean(&START) - mean(&run.x);
    assert!(count(&|run| (run.improvement_low..=run.improvement_high).contains(&gain(run))) >= 88);
}

/// At a true rate of 95%, fewer than 33 of 40 has a chance of 1 in 1,400.
#[test]
fn the_bound_holds_on_the_narrow_peak_of_a_yield() {
    let circuit = OptimizerCase::simulators().into_iter().find(|case| case.name() == "circuit");
    let case = circuit.unwrap();
    let holds = |seed: &u64| {
        let minimizer = Minimizer::new(600).bounds(case.bounds().to_vec()).seed(*seed);
        let optimum = minimizer.minimize(&case, case.start()).unwrap();
        case.gap(&optimum.x) <= optimum.gap_bound
    };
    assert!((100..140).filter(holds).count() >= 33);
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
