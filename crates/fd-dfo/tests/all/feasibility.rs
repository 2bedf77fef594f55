//! What "feasible" means: fresh runs at the answer bear it out, and chances keep to what they can be.

use std::sync::Mutex;

use fd_core::formula::{Constraint, Formula};
use fd_dfo::{Journal, Minimizer, Optimizer, Optimum, Stop, Stream};
use fd_models::QuestionCase;

/// One parameter `a`, whose outputs are `y0`, `y1`, ….
fn asking(budget: u64, objective: &str, limit: &str) -> Minimizer {
    let method = Minimizer::new(budget).output(Formula::new(objective, &["a"], &[]).unwrap());
    method.subject_to(Constraint::new(limit, &["a"], &[]).unwrap())
}

fn codes(best: &Optimum) -> Vec<&'static str> {
    best.typed_warnings.iter().map(fd_dfo::Warning::code).collect()
}

fn lifetime(_: &[f64], rng: &mut Stream) -> f64 {
    rng.exponential()
}

/// The chance of at most `events` in so many `runs`.
fn binomial_tail(events: usize, runs: usize, chance: f64) -> f64 {
    let mut term = (1.0 - chance).powi(runs as i32);
    let next = |k: usize| {
        let later = term * chance / (1.0 - chance) * (runs - k) as f64 / (k + 1) as f64;
        std::mem::replace(&mut term, later)
    };
    (0..=events).map(next).sum()
}

/// The limit holds from ln 20 on. If 2.5% of runs were wrong, 5 of 30 would have a chance of 1 in 1,300.
#[test]
fn the_runs_at_a_feasible_answer_bear_it_out() {
    let mut wrong = 0;
    for seed in 0..30 {
        let calls = Mutex::new(Vec::new());
        let model = |x: &[f64], rng: &mut Stream| {
            let y = rng.exponential();
            calls.lock().unwrap().push((x[0], y > x[0]));
            y
        };
        let method = asking(600, "a", "prob(y0 > a) <= 0.05").bounds([(0.0, 20.0)]).seed(seed);
        let best = method.minimize(&model, &[15.0]).unwrap();
        assert!(best.feasible, "the start is plainly feasible: {best:?}");
        let calls = calls.into_inner().unwrap();
        let there = || calls.iter().filter(|call| call.0 == best.x[0]);
        let (runs, events) = (there().count(), there().filter(|call| call.1).count());
        // The closing's few runs follow the check's, which gave 0.025 at most.
        assert!(binomial_tail(events, runs, 0.05) < 0.15, "{events} of {runs}");
        let limit = &best.constraints[0];
        assert!(
            limit.right == 0.05 && limit.left >= 0.0 && limit.low < limit.high && limit.high <= 0.0
        );
        wrong += usize::from(best.x[0] < 20.0_f64.ln());
    }
    assert!(wrong < 5, "{wrong}");
}

/// No event in n runs shows a chance below 1 − 0.025^(1/n), which is 0.001 at n = 3,688.
#[test]
fn a_chance_too_rare_for_the_budget_is_not_shown_and_the_named_budget_shows_it() {
    let run = |budget| {
        let method = asking(budget, "a", "prob(y0 > a) <= 0.001").bounds([(0.0, 20.0)]);
        method.seed(1).minimize(&lifetime, &[15.0]).unwrap()
    };
    let short = run(1_000);
    assert!(!short.feasible && short.stop == Stop::Infeasible, "{short:?}");
    assert_eq!(codes(&short), ["not-shown"]);
    let named: u64 = short.warnings[0].split(' ').rev().find_map(|it| it.parse().ok()).unwrap();
    assert!((3_688..100_000).contains(&named), "{named}");
    let long = run(named);
    assert!(long.feasible && long.x[0] >= 1_000.0_f64.ln(), "{long:?}");
}

#[test]
fn a_chance_without_an_event_has_the_exact_interval() {
    let method =
        Minimizer::new(200).output(Formula::new("prob(y0 > 90 + a)", &["a"], &[]).unwrap());
    let best = method.bounds([(1.0, 1.0)]).seed(1).minimize(&lifetime, &[1.0]).unwrap();
    let exact = 1.0 - 0.025_f64.powf((best.evaluations as f64).recip());
    assert!(best.value == 0.0 && best.low == 0.0 && best.std_error > 0.0, "{best:?}");
    approx::assert_relative_eq!(best.high, exact, epsilon = 1e-12);
}

#[test]
fn limits_without_noise_are_met_with_nothing_to_spare() {
    let model = |x: &[f64], _: &mut Stream| [x[0] * x[0], f64::from(x[0] < 2.0)];
    for (limit, slack) in [("y0 >= 4", 1e-4), ("y1 <= 0", 0.5)] {
        let best =
            asking(400, "a", limit).bounds([(0.0, 9.0)]).seed(1).minimize(&model, &[8.0]).unwrap();
        assert!(best.feasible && (2.0..2.0 + slack).contains(&best.x[0]), "{limit}: {best:?}");
    }
}

/// If 8% of runs end otherwise, 4 of 8 have a chance of 1 in 450 for each.
#[test]
fn a_hopeless_start_leads_to_a_good_feasible_point() {
    let cases = QuestionCase::service_levels(false);
    for name in ["two teams", "ship's spares", "beam"] {
        let case = cases.iter().find(|case| case.name == name).unwrap();
        let is_good = |&seed: &u64| {
            let method = Minimizer::new(300 * case.best.len() as u64).options(case.options());
            let best = method.seed(seed).minimize(case, &case.start()).unwrap();
            best.feasible && case.excess(&best.x) <= 0.0 && case.gain(&best.x) > 0.6
        };
        assert!((0..8).filter(is_good).count() > 4, "{name}");
    }
}

#[test]
fn a_formula_of_the_parameters_is_exact_and_bounds_its_own_gap() {
    let folder = tempfile::tempdir().unwrap();
    let model = |x: &[f64], rng: &mut Stream| x[0] + rng.normal();
    // The second call has no budget left, and the third has some.
    for (budget, least, expected) in
        [(200, 8.5, Some(9.0)), (200, 10.5, None), (600, 10.5, Some(11.0))]
    {
        let method =
            asking(budget, "2 * a", &format!("y0 >= {least}")).integer([0]).bounds([(8.0, 30.0)]);
        let method = method.journal(Journal::new(folder.path().join("run"))).seed(1);
        let best = method.minimize(&model, &[14.0]).unwrap();
        assert_eq!(best.feasible.then_some(best.x[0]), expected, "{best:?}");
        assert_eq!([best.value, best.low, best.high], [2.0 * best.x[0]; 3]);
        assert_eq!([best.improvement_low, best.improvement_high], [28.0 - best.value; 2]);
        assert!(!best.feasible || best.gap_bound <= best.value - 16.0, "{best:?}");
    }
}

#[test]
fn an_output_that_is_named_like_a_parameter_is_not_taken_for_it() {
    let model = |x: &[f64], rng: &mut Stream| [(x[0] - 3.0).powi(2) + 0.01 * rng.normal(), x[0]];
    let (parameters, outputs) = (["a"], ["a", "size"]);
    let method = Minimizer::new(300).output(Formula::new("a", &parameters, &outputs).unwrap());
    let method = method.subject_to(Constraint::new("size >= 1", &parameters, &outputs).unwrap());
    let best = method.seed(1).minimize(&model, &[5.0]).unwrap();
    assert!((best.x[0] - 3.0).abs() < 0.1 && best.std_error > 0.0, "{best:?}");
}

/// The five means with noise may miss by five standard errors. With some 8 runs each, 1 seed in 150 does.
#[test]
fn every_output_is_measured_before_and_after_and_each_limit_has_its_sides() {
    let model = |x: &[f64], rng: &mut Stream| {
        [
            x[0] + 0.1 * rng.normal(),
            10.0 + 0.1 * rng.normal(),
            if x[0] < 7.0 { f64::NAN } else { -4.0 },
        ]
    };
    let method = asking(1_500, "a", "y0 >= 0.5 * y1")
        .subject_to(Constraint::new("a + 1 <= 2 * 10", &["a"], &[]).unwrap());
    let best = method.seed(1).minimize(&model, &[9.0]).unwrap();
    assert_eq!((best.feasible, best.failures), (true, 0));
    let names: Vec<&str> = best.means.iter().map(|it| &*it.output).collect();
    assert_eq!(names, ["y0", "y1", "y2"]);
    for (means, x) in [(&best.means, best.x[0]), (&best.start_means, 9.0)] {
        for (mean, exact) in means.iter().zip([x, 10.0]) {
            assert!(
                (mean.value - exact).abs() < 5.0 * mean.std_error && mean.std_error < 0.1,
                "{mean:?}"
            );
        }
    }
    assert!(best.means[2].value.is_nan() && best.start_means[2].value == -4.0);
    let [measured, known] = &best.constraints[..] else { panic!("{best:?}") };
    assert!(
        (measured.right - 5.0).abs() < 0.05 && (measured.left - best.x[0]).abs() < 0.1,
        "{measured:?}"
    );
    approx::assert_relative_eq!(known.left, best.x[0] + 1.0, epsilon = 1e-12);
    assert_eq!(known.right, 20.0);
}

/// The best pair is (60, 6), and a search from (16, 2) may stop at a worse one whose neighbours are barred.
#[test]
fn the_gap_allows_for_whole_numbers_beyond_a_constraint() {
    let mean = |x: &[f64]| ((x[0] - 60.0) / 20.0).powi(2) + ((x[1] - 6.0) / 2.0).powi(2);
    let model = |x: &[f64], rng: &mut Stream| mean(x) + 0.02 * rng.normal();
    for seed in 0..10 {
        let method = Minimizer::new(100).integer(0..2).bounds([(8.0, 128.0), (1.0, 16.0)]);
        let method = method.subject_to(Constraint::from_fn("divides", |x| x[0] % x[1])).seed(seed);
        let best = method.common_random_numbers(false).minimize(&model, &[16.0, 2.0]).unwrap();
        assert!(mean(&best.x) <= best.gap_bound.max(0.1), "{best:?}");
    }
}

#[test]
fn the_least_budgets_give_an_answer() {
    for budget in 6..40 {
        let method = asking(budget, "a", "prob(y0 > a) <= 0.3").bounds([(0.0, 20.0)]).seed(budget);
        let best = method.minimize(&lifetime, &[15.0]).unwrap();
        assert!(best.evaluations <= budget && best.value == best.x[0], "{best:?}");
        // Fewer than 11 runs cannot show it.
        assert!(budget > 10 || !best.feasible, "{best:?}");
    }
}
