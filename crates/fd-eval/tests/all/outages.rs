//! Failures that are not the model's own: they are tried again, and no journal keeps them.

use std::fs;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_eval::journal::Contents;
use fd_eval::{Batch, Error, Evaluator, Journal, ModelError, RunOptions, Seeding, Stream};

/// Runs `count` replications in batches of `width`. `fails` gets each call's number and seed.
/// Returns the outputs, and how many calls there were.
fn run(
    options: &RunOptions,
    (count, width): (u64, u64),
    fails: impl Fn(u64, u32) -> bool + Sync,
) -> (Result<Vec<f64>, Error>, u64) {
    let calls = AtomicU64::new(0);
    let model = |_: &[f64], rng: &mut Stream| {
        let draw = rng.normal();
        let has_failed = fails(calls.fetch_add(1, Relaxed), rng.seed());
        if has_failed { Err(ModelError::failed("no route")) } else { Ok(draw) }
    };
    let outputs = || {
        let mut evaluator = Evaluator::new(&model, &[0.0], count, options, Seeding::Common)?;
        let mut outputs = Vec::new();
        for _ in 0..count / width {
            let mut batch = Batch::around(&[0.0]);
            batch.group(evaluator.fresh_seeds(width)).at_base();
            evaluator.run(&batch, |chunk| outputs.extend(chunk.values(0, 0)))?;
        }
        evaluator.conclude(&outputs).map(|()| outputs)
    };
    (outputs(), calls.into_inner())
}

fn options(journal: Option<Journal>) -> RunOptions {
    let mut options = RunOptions::default();
    (options.journal, options.seed) = (journal, Some(1));
    options
}

fn unbroken(shape: (u64, u64)) -> Vec<f64> {
    run(&options(None), shape, |_, _| false).0.unwrap()
}

fn failures(path: &Path) -> usize {
    fs::read_to_string(path).unwrap().matches("no route").count()
}

#[test]
fn an_outage_stops_the_run_and_stays_out_of_the_journal() {
    for (width, threads) in [(1, 1), (4, 1), (400, 1), (400, 3)] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("j");
        let mut options = options(Some((&path).into()));
        options.threads = threads;
        let (stopped, calls) = run(&options, (400, width), |call, _| call >= 30);
        assert!(matches!(stopped, Err(Error::Outage { .. })) && calls < 50, "{stopped:?} {calls}");
        assert_eq!((Contents::read(&path).unwrap().rows.len(), failures(&path)), (30, 0));

        let (resumed, calls) = run(&options, (400, width), |_, _| false);
        assert_eq!((resumed.unwrap(), calls), (unbroken((400, width)), 370));
        assert_eq!(Contents::read(&path).unwrap().answer(), Some(unbroken((400, width))));
    }
}

/// A check mistakes this model for one that is down with a chance near 10⁻⁶, and there are about
/// four checks in each of the two runs.
#[test]
fn a_model_that_mostly_fails_is_not_taken_to_be_down() {
    let by_seed = |_, seed: u32| !seed.is_multiple_of(5);
    let at_random = |call, _| Stream::new(call).uniform() < 0.8;
    for fails in [&by_seed as &(dyn Fn(u64, u32) -> bool + Sync), &at_random] {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("j");
        let (outputs, calls) = run(&options(Some((&path).into())), (2_000, 100), fails);
        assert_eq!(outputs.unwrap().iter().filter(|y| y.is_nan()).count(), failures(&path));
        assert!((2_001..2_060).contains(&calls), "{calls}");
        assert_eq!(Contents::read(&path).unwrap().rows.len(), 2_000);
    }
}

#[test]
fn a_resumed_run_whose_last_evaluation_fails_checks_its_model() {
    let folder = tempfile::tempdir().unwrap();
    let options = options(Some(folder.path().join("j").into()));
    run(&options, (20, 1), |_, _| false).0.unwrap();
    let before = fs::read(folder.path().join("j")).unwrap();
    assert!(matches!(run(&options, (21, 1), |_, _| true).0, Err(Error::Outage { .. })));
    assert_eq!(fs::read(folder.path().join("j")).unwrap(), before);
}

#[test]
fn retries_draw_the_same_numbers() {
    let mut options = options(None);
    options.retries = 2;
    let (outputs, calls) = run(&options, (20, 10), |call, _| call % 3 < 2);
    assert_eq!((outputs.unwrap(), calls), (unbroken((20, 10)), 60));
}

#[test]
fn a_journals_failures_are_made_again_on_request() {
    let folder = tempfile::tempdir().unwrap();
    let journal = Journal::new(folder.path().join("j"));
    let (plain, retrying) = (options(Some(journal.clone())), options(Some(journal.retry_failed())));
    run(&plain, (20, 10), |call, _| call % 4 == 1).0.unwrap();
    assert_eq!(run(&plain, (20, 10), |_, _| false).1, 0);
    for (options, expected) in [(&retrying, 5), (&plain, 0), (&retrying, 0)] {
        let (outputs, calls) = run(options, (20, 10), |_, _| false);
        assert_eq!((outputs.unwrap(), calls), (unbroken((20, 10)), expected));
    }
    assert_eq!(fs::read_to_string(folder.path().join("j")).unwrap().matches("answer").count(), 2);
}
