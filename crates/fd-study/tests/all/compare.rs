//! Comparisons of scenarios whose means are known.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_core::formula::{Constraint, Formula};
use fd_study::{Answer, Comparer, Comparison, Goal, Interval, Stream};

/// Scenarios with these values of the only parameter.
fn among(values: impl IntoIterator<Item = f64>, budget: u64) -> Comparer {
    values.into_iter().fold(Comparer::new(budget), |all, x| all.scenario(format!("x={x}"), [x]))
}

/// Its mean is x. Half of its variance is shared between scenarios on one seed.
fn level(x: &[f64], rng: &mut Stream) -> f64 {
    let mut own = Stream::new(u64::from(rng.seed()) ^ x[0].to_bits());
    x[0] + rng.normal() + own.normal()
}

fn holds(interval: Interval, truth: f64) -> bool {
    interval.low <= truth && truth <= interval.high
}

fn codes(table: &Answer<Comparison>) -> Vec<&'static str> {
    table.typed_warnings.iter().map(|it| it.code()).collect()
}

/// If a claim holds in 95% of runs, it holds in fewer than 180 of 200 once in 900.
#[test]
fn the_claims_of_a_close_race_hold() {
    for shares_seeds in [true, false] {
        let mut held = [0; 4];
        for seed in 0..200 {
            let race = among((0..20).map(|k| f64::from(k) / 20.0), 1_000).goal(Goal::Maximize);
            let table =
                race.seed(seed).common_random_numbers(shares_seeds).compare(&level).unwrap();
            let (rows, best) = (&table.scenarios, &table.scenarios[table.best.unwrap()]);
            let claims = [
                table.contenders.contains(&19),
                0.95 - best.x[0] <= table.gap_bound,
                rows.iter().all(|it| holds(it.differences[0], it.x[0])),
                holds(best.values[0], best.x[0]),
            ];
            held.iter_mut().zip(claims).for_each(|(count, claim)| *count += u32::from(claim));
            assert!((990..=1_000).contains(&table.evaluations), "{}", table.evaluations);
        }
        assert!(held.iter().all(|&count| count >= 180), "{held:?}");
    }
}

/// The race is right in over 95% of runs, and equal shares in about half. Either count is off by a
/// chance of under 1 in 1,000.
#[test]
fn a_race_finds_the_best_where_equal_shares_do_not() {
    let mut right = [0, 0];
    for seed in 0..60 {
        let all = among((0..100).map(|k| f64::from(k) / 10.0), 5_000).seed(seed);
        let raced = all.clone().goal(Goal::Minimize).compare(&level).unwrap();
        let equal = all.compare(&level).unwrap();
        assert!(equal.best.is_none() && equal.scenarios.iter().all(|it| it.runs == 50));
        let mean = |index: usize| equal.scenarios[index].values[0].value;
        right[0] += u32::from(raced.best == Some(0));
        right[1] += u32::from((1..100).all(|it| mean(0) < mean(it)));
    }
    assert!(right[0] >= 52 && right[1] < 50, "{right:?}");
}

#[test]
fn a_loss_that_no_run_has_shown_is_not_ruled_out() {
    // The first scenario is cheaper but for a loss in one run of 2,000, which makes it the worse.
    let model =
        |x: &[f64], rng: &mut Stream| x[0] * 1e-4 + f64::from(x[0] == 0.0 && rng.uniform() < 5e-4);
    let chance = Formula::new("prob(y0 > 0.5) + x / 10000", &["x"], &[]).unwrap();
    let race = among([0.0, 1.0], 400).goal(Goal::Minimize).output(chance).seed(1);
    let table = race.compare(&model).unwrap();
    assert_eq!((&table.contenders[..], codes(&table)), (&[0, 1][..], vec!["undecided"]));
}

/// The chance is exp(-x), so 3 is the least that keeps to 0.08. Each claim is many errors from failing.
#[test]
fn the_best_keeps_the_constraints_and_a_known_one_costs_no_run() {
    let model = |x: &[f64], rng: &mut Stream| {
        assert!(x[0] < 5.0);
        rng.exponential()
    };
    let limit = |text| Constraint::new(text, &["x"], &[]).unwrap();
    let race = among((1..=5).map(f64::from), 6_000).subject_to(limit("x <= 4")).seed(1);
    let cheapest =
        race.clone().goal(Goal::Minimize).output(Formula::new("x", &["x"], &[]).unwrap());
    let table = cheapest.clone().subject_to(limit("prob(y0 > x) <= 0.08")).compare(&model).unwrap();
    assert_eq!((table.best, &table.contenders[..], table.gap_bound), (Some(2), &[2][..], 0.0));
    assert_eq!(table.outputs, ["x", "output"]);

    let table = race.subject_to(limit("prob(y0 > x) <= 0.08")).compare(&model).unwrap();
    let feasible: Vec<_> = table.scenarios.iter().map(|it| it.feasible).collect();
    assert_eq!((feasible, table.outputs.len()), (vec![false, false, true, true, false], 1));

    let table = cheapest.subject_to(limit("prob(y0 > x) <= 0.001")).compare(&model).unwrap();
    assert_eq!((table.best, codes(&table)), (None, vec!["not-shown"]));
}

#[test]
fn a_scenario_that_fails_is_named_and_the_others_are_compared() {
    let model = |x: &[f64], rng: &mut Stream| x[0].sqrt() + 0.1 * rng.normal();
    let table = among([-1.0, 4.0, 1.0], 600).goal(Goal::Minimize).seed(1).compare(&model).unwrap();
    assert_eq!((table.best, codes(&table)), (Some(2), vec!["not-measured", "failures"]));
    assert!(table.scenarios[0].values[0].value.is_nan() && table.failures < 200, "{table:?}");
}

/// The best stock is 100·ln(price / 5).
#[test]
fn each_scenario_is_optimised_and_its_journal_resumes() {
    let (folder, calls) = (tempfile::tempdir().unwrap(), AtomicU64::new(0));
    let profit = |x: &[f64], rng: &mut Stream| {
        calls.fetch_add(1, Relaxed);
        x[0] * x[1].min(rng.input("demand")) - 5.0 * x[1]
    };
    let prices = [8.0, 10.0, 14.0].into_iter();
    let study =
        prices.fold(Comparer::new(4_500), |all, it| all.scenario(it.to_string(), [it, 30.0]));
    let study = study.goal(Goal::Maximize).optimize([1]).bounds([(0.0, 20.0), (0.0, 500.0)]);
    let study = study.uncertain("demand", "exponential(100)").seed(1);
    let whole = study.compare(&profit).unwrap();
    for row in &whole.scenarios {
        assert!((row.x[1] - 100.0 * (row.x[0] / 5.0).ln()).abs() < 10.0, "{row:?}");
    }
    assert_eq!((whole.best, whole.evaluations), (Some(2), calls.swap(0, Relaxed)));

    let study = study.journal(folder.path().join("run"));
    let stop = |it: fd_core::Progress| match it.evaluations < 2_000 {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    };
    assert!(study.clone().progress(stop).compare(&profit).is_err());
    assert_eq!(study.compare(&profit).unwrap(), whole);
    assert_eq!(calls.load(Relaxed), whole.evaluations);
}

#[test]
fn ten_thousand_scenarios_give_one_answer_on_any_number_of_threads() {
    let race = among((0..10_000).map(f64::from), 100_000).goal(Goal::Minimize).seed(1);
    let table = race.compare(&level).unwrap();
    assert_eq!(table.best, Some(0));
    assert_eq!(race.threads(3).compare(&level).unwrap(), table);
}

#[test]
fn a_bad_call_is_refused_before_any_run() {
    let model = |_: &[f64], _: &mut Stream| -> f64 { unreachable!() };
    for (comparer, expected) in [
        (among([], 100), "no scenarios"),
        (among([1.0, 1.0], 100), "`x=1` is given twice"),
        (among((0..=10_000).map(f64::from), 100_000), "the limit is 10000"),
        (among([1.0, 2.0], 3), "the least that works is 4"),
        (among([1.0, 2.0], 100).bounds([(0.0, 1.0)]), "is 2"),
        (among([1.0], 100).scenario("wide", [1.0, 2.0]), "another number of parameters"),
        (among([1.0], 100).optimize([0]), "needs a goal"),
        (among([2.0], 100).texts(0, ["a", "b"]), "stands for no text"),
    ] {
        let message = comparer.compare(&model).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
