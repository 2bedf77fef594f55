//! Constraints and whole numbers: where the model is called, and what the answer says of them.

use std::sync::Mutex;

use fd_core::formula::Constraint;
use fd_dfo::{Calibration, Error, Minimizer, Optimizer, Search, Stream};
use fd_models::QuestionCase;
use proptest::prelude::*;

fn constraint(text: &str) -> Constraint {
    Constraint::new(text, &["a", "b", "c"], &[]).unwrap()
}

fn case(name: &str) -> QuestionCase {
    QuestionCase::all().into_iter().find(|case| case.name == name).unwrap()
}

/// Constraints that a whole point meets, and the same test written out.
#[derive(Debug, Clone)]
struct Region {
    inside: [f64; 3],
    normal: [f64; 3],
    room: f64,
    radius: Option<f64>,
    keeps_sum: bool,
}

impl Region {
    fn limit(&self) -> f64 {
        self.normal.iter().zip(self.inside).map(|(a, x)| a * x).sum::<f64>() + self.room
    }

    fn constraints(&self) -> Vec<Constraint> {
        let ([a, b, c], [p, q, r]) = (self.inside, self.normal);
        let side = format!("{p} * a + {q} * b + {r} * c <= {}", self.limit());
        let ball = self.radius.map(|it| format!("(a - {a})^2 + (b - {b})^2 <= {it}^2"));
        let sum = self.keeps_sum.then(|| format!("a + b + c == {}", a + b + c));
        [Some(side), ball, sum].iter().flatten().map(|text| constraint(text)).collect()
    }

    fn has(&self, x: &[f64]) -> bool {
        let ([a, b, c], [p, q, r]) = (self.inside, self.normal);
        p * x[0] + q * x[1] + r * x[2] <= self.limit()
            && self.radius.is_none_or(|it| (x[0] - a).hypot(x[1] - b) <= it * (1.0 + 1e-15))
            && (!self.keeps_sum || (x[0] + x[1] + x[2] - (a + b + c)).abs() < 1e-8)
    }
}

fn regions() -> impl Strategy<Value = Region> {
    let whole = || prop::array::uniform3((-3..=3).prop_map(f64::from));
    (whole(), whole(), 0.5..3.0, prop::option::of(1.5..4.0), any::<bool>()).prop_map(
        |(inside, normal, room, radius, keeps_sum)| Region {
            inside,
            normal,
            room,
            radius,
            keeps_sum,
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 32,
        max_shrink_iters: 0,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_optimiser_never_calls_the_model_at_a_broken_constraint_or_a_fraction(
        region in regions(),
        whole in any::<[bool; 3]>(),
        [start, goal] in prop::array::uniform2(prop::array::uniform3(-6.0..6.0_f64)),
        seed: u64,
    ) {
        let calls = Mutex::new(Vec::new());
        let model = |x: &[f64], rng: &mut Stream| {
            calls.lock().unwrap().push(x.to_vec());
            x.iter().zip(goal).map(|(x, goal)| (x - goal - rng.normal()).powi(2)).sum::<f64>()
        };
        let method = Minimizer::new(120).integer((0..3).filter(|&index| whole[index])).seed(seed);
        let method = region.constraints().into_iter().fold(method, Minimizer::subject_to);
        let best = method.minimize(&model, &start)?;
        for x in calls.lock().unwrap().iter().chain([&best.x]) {
            prop_assert!(region.has(x), "{x:?}");
            prop_assert!(x.iter().zip(whole).all(|(x, whole)| !whole || x.fract() == 0.0), "{x:?}");
        }
    }

    #[test]
    fn a_fit_never_calls_the_model_at_a_broken_constraint(
        region in regions(),
        [start, goal] in prop::array::uniform2(prop::array::uniform3(-6.0..6.0_f64)),
        seed: u64,
    ) {
        let calls = Mutex::new(Vec::new());
        let model = |x: &[f64], rng: &mut Stream| {
            calls.lock().unwrap().push(x.to_vec());
            [x[0], x[1], x[2], x[0] - x[2]].map(|mean| mean + 0.1 * rng.normal())
        };
        let method = Calibration::new(150).seed(seed);
        let method = region.constraints().into_iter().fold(method, Calibration::subject_to);
        let fit = method.fit(&model, &start, &[goal[0], goal[1], goal[2], goal[0] - goal[2]])?;
        for x in calls.lock().unwrap().iter().chain([&fit.x]) {
            prop_assert!(region.has(x), "{x:?}");
        }
    }
}

#[test]
fn restarts_keep_to_a_constraint_on_whole_numbers() {
    let model = |x: &[f64], _: &mut Stream| {
        assert!(x.iter().sum::<f64>() <= 5.0, "called at {x:?}");
        x.iter().map(|x| (x - 3.0).powi(2)).sum::<f64>()
    };
    for seed in 0..5 {
        let method = Minimizer::new(6_000).integer(0..3).bounds([(0.0, 9.0); 3]).seed(seed);
        let method = method.subject_to(constraint("a + b + c <= 5")).search(Search::Global);
        assert_eq!(method.minimize(&model, &[0.0; 3]).unwrap().value, 1.0 + 1.0 + 4.0);
    }
}

#[test]
fn a_contradiction_is_named_before_any_run() {
    let model = |_: &[f64], _: &mut Stream| -> f64 { panic!("no point is allowed") };
    let all = ["a + b <= 1", "c <= 5", "a >= 1", "b >= 1"].map(constraint);
    let method = all.into_iter().fold(Minimizer::new(100), Minimizer::subject_to);
    let Err(Error::Contradiction { constraints }) = method.minimize(&model, &[0.0; 3]) else {
        panic!("it must be refused");
    };
    assert_eq!(constraints, ["a + b <= 1", "a >= 1", "b >= 1"]);
}

#[test]
fn the_answer_says_which_constraints_bind() {
    for (name, expected) in [
        ("two limits", &[true, false][..]),
        ("fewest agents", &[true]),
        ("disc", &[true]),
        ("three stations", &[true]),
    ] {
        let case = case(name);
        let method = Minimizer::new(case.budget()).options(case.options()).seed(1);
        let best = method.minimize(&case, &case.start()).unwrap();
        let binds: Vec<bool> = best.constraints.iter().map(|it| it.binds).collect();
        assert!(best.feasible && binds == expected, "{name}: {:?} {:?}", best.x, best.constraints);
    }
}

#[test]
fn a_measured_constraint_that_never_holds_gives_the_nearest_miss() {
    let model =
        |x: &[f64], rng: &mut Stream| [x[0], 1.0 + (x[0] - 2.0).powi(2) + 0.1 * rng.normal()];
    let limit = Constraint::new("y1 <= 0", &["a"], &[]).unwrap();
    let best = Minimizer::new(500).subject_to(limit).seed(1).minimize(&model, &[0.0]).unwrap();
    assert!(!best.feasible && !best.stop.is_success(), "{best:?}");
    assert!((best.x[0] - 2.0).abs() < 0.5 && best.constraints[0].low > 0.0, "{best:?}");
}

/// If constraints hold in 95% of runs, fewer than 15 of 20 in either has a chance of 1 in 1,500.
#[test]
fn measured_constraints_hold_from_a_feasible_and_an_infeasible_start() {
    for case in ["service level", "deadline"].map(case) {
        let is_good = |&seed: &u64| {
            let method = Minimizer::new(case.budget()).options(case.options()).seed(seed);
            let best = method.minimize(&case, &case.start()).unwrap();
            assert!(best.evaluations <= case.budget() && best.evaluations > case.budget() / 10);
            case.excess(&best.x) <= 0.0 && case.gain(&best.x) > 0.5
        };
        let good = (0..20).filter(is_good).count();
        assert!(good >= 15, "{}: {good}", case.name);
    }
}
