//! A journal's rows count towards a run with other settings.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_estimators::{Adaptive, Answer, CorCfd, Estimate, Estimator, Model, Stream};

fn surface(x: &[f64], rng: &mut Stream) -> f64 {
    let sines: f64 = x.iter().map(|x| x.sin() * (1.0 + 0.1 * rng.normal())).sum();
    sines + x[0] * x[x.len() - 1]
}

type Task = fn(Adaptive, &dyn Model) -> Answer<Vec<Estimate>>;

const TASKS: [Task; 6] = [
    |adaptive, model| adaptive.gradient(model, &[1.0]).unwrap(),
    |adaptive, model| adaptive.gradient(model, &[1.0, 2.0, 0.5]).unwrap(),
    |adaptive, model| adaptive.integer([1]).gradient(model, &[1.0, 2.0]).unwrap(),
    |adaptive, model| adaptive.hessian(model, &[1.0, 2.0]).unwrap().map(|rows| rows.concat()),
    |adaptive, model| {
        let adaptive = adaptive.bounds([(1.0, 9.0), (0.0, 2.0)]);
        adaptive.hessian(model, &[1.0, 2.0]).unwrap().map(|rows| rows.concat())
    },
    |adaptive, model| {
        adaptive
            .directional_derivative(model, &[1.0, 2.0], &[1.0, -1.0])
            .unwrap()
            .map(|one| vec![one])
    },
];

/// The answer, and the calls that it took.
fn counted<T>(
    model: fn(&[f64], &mut Stream) -> f64,
    run: impl FnOnce(&dyn Model) -> T,
) -> (T, u64) {
    let calls = AtomicU64::new(0);
    let answer = run(&|x: &[f64], rng: &mut Stream| {
        calls.fetch_add(1, Relaxed);
        model(x, rng)
    });
    (answer, calls.into_inner())
}

fn pairs(answer: &Answer<Vec<Estimate>>) -> u64 {
    answer.iter().flat_map(|one| &one.work.samples).map(|step| step.pairs).sum()
}

#[test]
fn a_raised_budget_pays_only_for_what_it_adds() {
    for (task, share) in TASKS.into_iter().flat_map(|task| [(task, true), (task, false)]) {
        let folder = tempfile::tempdir().unwrap();
        let run = |budget, level| {
            let adaptive = Adaptive::new(budget).seed(1).common_random_numbers(share).level(level);
            counted(surface, |model| task(adaptive.journal(folder.path().join("j")), model))
        };
        let ((first, paid), (again, few), (raised, more)) =
            (run(500, 0.95), run(500, 0.9), run(1_000, 0.95));
        assert!(few < 10 && (990..=1_000).contains(&(paid + few + more)), "{paid}, {few}, {more}");
        assert_eq!(raised.evaluations, paid + few + more);
        assert!(10 * pairs(&again) >= 8 * pairs(&first), "{} of {}", pairs(&again), pairs(&first));
        for (before, after) in first.iter().zip(again.iter()) {
            assert!((after.value - before.value).abs() < before.half_width(), "{after}, {before}");
        }
        assert_eq!(run(1_000, 0.95), (raised, 0));
    }
}

#[test]
fn a_staircase_is_found_again_in_the_rows() {
    let folder = tempfile::tempdir().unwrap();
    let run = |level| {
        let adaptive = Adaptive::new(500).seed(1).level(level).journal(folder.path().join("j"));
        let tenths = |x: &[f64], rng: &mut Stream| surface(&[(10.0 * x[0]).round() / 10.0], rng);
        counted(tenths, |model| adaptive.gradient(model, &[1.0]).unwrap())
    };
    let (_, (again, calls)) = (run(0.95), run(0.9));
    assert!(calls < 10 && again.warnings.concat().contains("staircase"), "{calls}: {again:?}");
}

#[test]
fn rows_on_other_steps_leave_the_budget_whole() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("j");
    CorCfd::new(250).seed(1).journal(&path).gradient(&surface, &[1.0]).unwrap();
    let adaptive = Adaptive::new(500).seed(1).journal(&path);
    let (answer, calls) = counted(surface, |model| adaptive.gradient(model, &[1.0]).unwrap());
    assert!(calls > 490 && answer.warnings.concat().contains("reused 0 of its 500"), "{answer:?}");
}

#[test]
fn rows_that_move_many_parameters_count_too() {
    let folder = tempfile::tempdir().unwrap();
    let run = |budget, level| {
        let adaptive = Adaptive::new(budget).seed(1).common_random_numbers(false).level(level);
        let sines = |x: &[f64], rng: &mut Stream| {
            x.iter().map(|x| x.sin()).sum::<f64>() + 0.02 * rng.normal()
        };
        let adaptive = adaptive.journal(folder.path().join("j"));
        counted(sines, |model| adaptive.gradient(model, &[1.0; 12]).unwrap())
    };
    let ((first, paid), (again, few), (raised, more)) =
        (run(2_400, 0.95), run(2_400, 0.9), run(6_000, 0.95));
    assert!(few < 30 && (5_970..=6_000).contains(&(paid + few + more)), "{paid}, {few}, {more}");
    let width =
        |answer: &Answer<Vec<Estimate>>| answer.iter().map(Estimate::half_width).sum::<f64>();
    assert!(width(&again) < 1.1 * width(&first) && width(&raised) < width(&first));
    assert!(raised.warnings.is_empty(), "{:?}", raised.warnings);
}

#[test]
fn other_bounds_keep_the_rows() {
    let folder = tempfile::tempdir().unwrap();
    let run = |budget, least| {
        let adaptive = Adaptive::new(budget).seed(1).bounds([(least, 9.0)]);
        counted(surface, |model| {
            adaptive.journal(folder.path().join("j")).gradient(model, &[1.0]).unwrap()
        })
    };
    let ((_, paid), (_, more)) = (run(500, 0.3), run(600, 0.0));
    assert!((590..=600).contains(&(paid + more)), "{paid}, {more}");
}

/// The first step is 2,300 times the response's scale. Ten seeds that may each miss by twice the
/// half-width are a false alarm in one test of 1,000.
#[test]
fn a_descent_that_was_cut_short_keeps_its_warning_until_a_raised_budget_ends_it() {
    let model = |x: &[f64], rng: &mut Stream| (x[0] - 1e4).tanh() + 0.02 * rng.normal();
    let is_warned = |answer: &Answer<Vec<Estimate>>| {
        answer.typed_warnings.iter().any(|warning| warning.code() == "steps-too-long")
    };
    for seed in 0..10 {
        let folder = tempfile::tempdir().unwrap();
        let run = |budget, level| {
            let method = Adaptive::new(budget).seed(seed).level(level).common_random_numbers(false);
            method.journal(folder.path().join("run.jsonl")).gradient(&model, &[10_000.3]).unwrap()
        };
        assert!(is_warned(&run(18, 0.9)) && is_warned(&run(18, 0.95)));
        let raised = run(54, 0.95);
        assert!(!is_warned(&raised), "{raised:?}");
        assert!((raised[0].value - 0.915_137).abs() < 2.0 * raised[0].half_width(), "{raised:?}");
    }
}
