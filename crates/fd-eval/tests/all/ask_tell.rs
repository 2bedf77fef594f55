//! Ask/tell gives what the same method gives on a model that it calls itself.

use std::sync::Arc;

use fd_eval::{AskTell, Batch, Error, Evaluator, Model, RunOptions, Seeding, Stream, TellError};

/// A method of three rounds, each of which starts from the outputs of the last.
fn walk(model: &dyn Model, threads: usize) -> Result<(Vec<f64>, Vec<String>), Error> {
    let mut options = RunOptions::default();
    (options.seed, options.threads) = (Some(7), threads);
    let mut evaluator = Evaluator::new(model, &[1.0], 30, &options, Seeding::Common)?;
    let mut seen = vec![1.0];
    for _ in 0..3 {
        let x = seen[seen.len() - 1];
        let mut batch = Batch::around(&[x]);
        batch.group(evaluator.fresh_seeds(5)).along(0, x + 0.5).along(0, x - 0.5);
        evaluator.run(&batch, |chunk| {
            seen.extend([chunk.values(0, 0), chunk.values(1, 0)].concat());
        })?;
    }
    Ok((seen, evaluator.warnings()))
}

fn simulate(x: &[f64], seed: u32) -> f64 {
    x[0].sin() + f64::from(seed % 1_000)
}

#[test]
fn results_told_backwards_give_the_direct_answer() {
    let direct = walk(&|x: &[f64], rng: &mut Stream| simulate(x, rng.seed()), 1).unwrap();
    for threads in [1, 2] {
        let mut run = AskTell::new(1, move |model| walk(model, threads));
        while let Some(trial) = run.ask().pop() {
            run.tell(trial.number, &[simulate(&trial.x, trial.seed)]).unwrap();
        }
        assert_eq!(run.finish().unwrap(), direct);
    }
}

#[test]
fn a_refused_result_leaves_the_run_as_it_was() {
    let mut run = AskTell::new(1, |model| walk(model, 1));
    let trials = run.ask();
    assert_eq!(trials.len(), 10);
    run.tell(0, &[1.0]).unwrap();
    assert_eq!(run.tell(0, &[1.0]), Err(TellError::NotWaiting { number: 0 }));
    assert_eq!(run.tell(10, &[1.0]), Err(TellError::NotWaiting { number: 10 }));
    assert_eq!(run.tell(1, &[1.0, 2.0]), Err(TellError::OutputCount { expected: 1, found: 2 }));
    assert_eq!(run.ask(), trials[1..]);
}

#[test]
fn a_failure_is_counted_with_its_message() {
    let mut run = AskTell::new(1, |model| walk(model, 1));
    run.fail(0, "the furnace was cold").unwrap();
    while let Some(trial) = run.ask().pop() {
        run.tell(trial.number, &[0.0]).unwrap();
    }
    let (_, warnings) = run.finish().unwrap();
    assert!(warnings[0].starts_with("1 of 30") && warnings[0].contains("the furnace was cold"));
}

#[test]
fn finishing_early_interrupts_the_method() {
    let run = AskTell::new(1, |model| walk(model, 1));
    assert!(matches!(run.finish(), Err(Error::Interrupted)));
}

#[test]
fn a_method_that_refuses_its_settings_is_finished_at_once() {
    let run = AskTell::new(1, |model| walk(model, 0));
    assert!(run.is_finished());
    assert!(matches!(run.finish(), Err(Error::InvalidSetting { .. })));
}

#[test]
fn dropping_the_run_frees_what_the_method_holds() {
    let held = Arc::new(1);
    let threads = Arc::clone(&held);
    drop(AskTell::new(1, move |model| walk(model, *threads)));
    assert_eq!(Arc::strong_count(&held), 1);
}
