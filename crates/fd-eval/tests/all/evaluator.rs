//! The evaluator's promises: budget, bounds, seeds, failures, threads and interruption.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_eval::{
    Batch, Error, Evaluator, Model, ModelError, ProgressCallback, RunOptions, Seeding, Stream,
    Trials,
};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn seeded() -> RunOptions {
    let mut options = RunOptions::default();
    options.seed = Some(1);
    options
}

fn noise(_: &[f64], rng: &mut Stream) -> f64 {
    rng.uniform()
}

/// Each output at each of the points 0, 1, 2 and so on, which form one group.
fn outputs(
    model: &dyn Model,
    (points, replications): (usize, u64),
    options: &RunOptions,
    seeding: Seeding,
) -> Result<Vec<Vec<Vec<f64>>>, Error> {
    let mut evaluator =
        Evaluator::new(model, &[0.0], points as u64 * replications, options, seeding)?;
    let mut batch = Batch::around(&[0.0]);
    batch.group(evaluator.fresh_seeds(replications));
    for point in 0..points {
        batch.along(0, point as f64);
    }
    let mut all = Vec::new();
    evaluator.run(&batch, |chunk| {
        all.resize(chunk.outputs(), vec![Vec::new(); points]);
        for (output, columns) in all.iter_mut().enumerate() {
            for (point, column) in columns.iter_mut().enumerate() {
                assert_eq!(chunk.replications_before(), column.len() as u64);
                column.extend(chunk.values(point, output));
            }
        }
    })?;
    Ok(all)
}

/// Answers a whole batch backwards, with each trial's point and seed.
struct Echo;

impl Model for Echo {
    fn evaluate(&self, _: &[f64], _: &mut Stream, _: &mut [f64]) -> Result<(), ModelError> {
        Err(ModelError::fatal("only `fill` should be called"))
    }

    fn outputs(&self) -> Option<usize> {
        None
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        let mut x = vec![0.0; trials.parameters()];
        for trial in (0..trials.count()).rev() {
            trials.point(trial, &mut x);
            trials.record(trial, &[x[0], trials.seed(trial).into()])?;
        }
        Ok(())
    }
}

#[test]
fn common_random_numbers_are_shared_across_points_only() {
    let shared = &outputs(&noise, (2, 20_000), &seeded(), Seeding::Common).unwrap()[0];
    assert_eq!(shared[0], shared[1]);
    let distinct =
        |values: &[f64]| values.iter().map(|y| y.to_bits()).collect::<HashSet<_>>().len();
    assert_eq!(distinct(&shared[0]), 20_000);
    let independent = &outputs(&noise, (2, 20_000), &seeded(), Seeding::Independent).unwrap()[0];
    assert_eq!(distinct(&independent.concat()), 40_000);
}

#[test]
fn a_model_that_fills_batches_sees_the_points_and_seeds_that_a_closure_sees() {
    let closure = |x: &[f64], rng: &mut Stream| [x[0], rng.seed().into()];
    for seeding in [Seeding::Common, Seeding::Independent] {
        let echoed = outputs(&Echo, (3, 9_000), &seeded(), seeding).unwrap();
        assert_eq!(echoed[0][2], [2.0; 9_000]);
        assert_eq!(echoed, outputs(&closure, (3, 9_000), &seeded(), seeding).unwrap());
    }
}

#[test]
fn a_batch_past_the_budget_or_the_bounds_makes_no_call() {
    let calls = AtomicU64::new(0);
    let model = |_: &[f64], _: &mut Stream| calls.fetch_add(1, Relaxed) as f64;
    let mut options = seeded();
    options.bounds = Some(vec![(0.0, 1.0)]);
    let mut evaluator = Evaluator::new(&model, &[0.5], 10, &options, Seeding::Common).unwrap();
    let mut attempt = |x, count| {
        let mut batch = Batch::around(&[0.5]);
        batch.group(evaluator.fresh_seeds(count)).at_base().along(0, x);
        evaluator.run(&batch, |_| ())
    };
    assert!(matches!(attempt(1.0, 6), Err(Error::OverBudget { requested: 12, remaining: 10 })));
    assert!(matches!(attempt(1.0_f64.next_up(), 1), Err(Error::OutOfBounds { index: 0, .. })));
    assert_eq!(calls.load(Relaxed), 0);
    attempt(1.0, 5).unwrap();
    assert_eq!((calls.load(Relaxed), evaluator.remaining()), (10, 0));
}

#[test]
fn failures_become_nan_and_are_counted() {
    let model = |x: &[f64], _: &mut Stream| match x[0] {
        0.0 => Ok(1.0),
        1.0 => Ok(f64::INFINITY),
        _ => Err(ModelError::failed("the mesh collapsed")),
    };
    let options = seeded();
    let mut evaluator = Evaluator::new(&model, &[0.0], 30, &options, Seeding::Independent).unwrap();
    let mut batch = Batch::around(&[0.0]);
    batch.group(evaluator.fresh_seeds(10)).along(0, 2.0).at_base().along(0, 1.0);
    let mut missing = [0; 3];
    let count = |values: &[f64]| values.iter().filter(|y| y.is_nan()).count();
    evaluator.run(&batch, |chunk| missing = [0, 1, 2].map(|p| count(chunk.values(p, 0)))).unwrap();
    assert_eq!((missing, evaluator.failures()), ([10, 0, 10], 20));
    assert!(evaluator.warnings()[0].contains("20 of 30 evaluations failed"));
    assert!(evaluator.warnings()[0].contains("the mesh collapsed"));
}

#[test]
fn a_fatal_error_arrives_unchanged_from_any_thread() {
    let model = |x: &[f64], _: &mut Stream| match x[0] {
        2.0 => Err(ModelError::fatal(std::io::Error::other("no licence"))),
        other => Ok(other),
    };
    for threads in [1, 2] {
        let mut options = seeded();
        options.threads = threads;
        let Err(Error::Model(error)) = outputs(&model, (4, 500), &options, Seeding::Common) else {
            panic!("the error was lost");
        };
        assert_eq!(error.downcast::<std::io::Error>().unwrap().to_string(), "no licence");
    }
}

#[test]
fn the_progress_callback_interrupts_at_once() {
    let calls = AtomicU64::new(0);
    let model = |_: &[f64], _: &mut Stream| calls.fetch_add(1, Relaxed) as f64;
    let mut options = seeded();
    options.progress = Some(ProgressCallback::new(|progress| {
        if progress.evaluations < 7 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }));
    let outcome = outputs(&model, (2, 500), &options, Seeding::Independent);
    assert!(matches!(outcome, Err(Error::Interrupted)));
    assert_eq!(calls.load(Relaxed), 7);
}

#[test]
fn bad_calls_are_named() {
    let error = |point: &[f64], bounds: Option<Vec<(f64, f64)>>| {
        let mut options = seeded();
        options.bounds = bounds;
        Evaluator::new(&noise, point, 10, &options, Seeding::Common).err().unwrap()
    };
    assert!(matches!(error(&[], None), Error::NoParameters));
    assert!(matches!(error(&[0.0, f64::NAN], None), Error::NotFinite { index: 1, .. }));
    assert!(matches!(error(&[2.0], Some(vec![(0.0, 1.0)])), Error::OutOfBounds { .. }));
    assert!(matches!(error(&[0.5], Some(vec![(1.0, 0.0)])), Error::InvalidBounds { .. }));
    assert!(matches!(error(&[0.5], Some(vec![])), Error::BoundsCount { .. }));
}

/// Stored journals are matched by these seeds, and users' results by these draws.
#[test]
fn seeds_and_draws_stay_the_same() {
    let model = |_: &[f64], rng: &mut Stream| [rng.seed().into(), (rng.uniform() * 1e6).floor()];
    insta::assert_snapshot!(format!(
        "{:?}",
        outputs(&model, (2, 3), &seeded(), Seeding::Independent).unwrap()
    ));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 40, ..Default::default() })]

    #[test]
    fn threads_and_watching_change_no_bit(
        shape in (1..6usize, 1..9_000u64),
        threads in 2..5usize,
        shared: bool,
    ) {
        let model = |x: &[f64], rng: &mut Stream| match rng.uniform() {
            u if u < 0.01 => Err(ModelError::failed("unlucky")),
            u => Ok([x[0] + u, rng.normal()]),
        };
        let seeding = if shared { Seeding::Common } else { Seeding::Independent };
        let bits = |options: &RunOptions| -> Vec<u64> {
            let values = outputs(&model, shape, options, seeding).unwrap().concat().concat();
            values.into_iter().map(f64::to_bits).collect()
        };
        let mut options = seeded();
        options.threads = threads;
        options.progress = Some(ProgressCallback::new(|_| ControlFlow::Continue(())));
        prop_assert!(bits(&seeded()) == bits(&options));
    }
}
