//! A journal's rows count towards a run with another budget or revision.

use std::collections::HashSet;
use std::path::Path;

use fd_eval::journal::{Contents, Description};
use fd_eval::{Batch, Evaluator, Journal, RunOptions, Seeding, Stream};

/// Spends what the warm start leaves of `budget`, and counts the rows that it was handed.
fn spend(path: &Path, budget: u64, revision: u32) -> usize {
    let mut options = RunOptions::default();
    (options.journal, options.seed) = (Some(path.into()), Some(7));
    let model = |x: &[f64], rng: &mut Stream| x[0] + rng.normal();
    let mut evaluator = Evaluator::new(&model, &[1.0], budget, &options, Seeding::Common).unwrap();
    evaluator.describe("gradient", || Description::new("spend").revision(revision));
    let rows = evaluator.warm_start().unwrap().len();
    let mut batch = Batch::around(&[1.0]);
    batch.group(evaluator.fresh_seeds(evaluator.remaining())).at_base();
    evaluator.run(&batch, |_| ()).unwrap();
    assert_eq!(evaluator.evaluations(), budget.max(rows as u64));
    rows
}

#[test]
fn only_the_rest_of_the_budget_is_paid_for_and_on_new_seeds() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.jsonl");
    // The budget and the revision, then the rows that are handed over and that the file ends with.
    for (budget, revision, handed, stored) in [
        (50, 0, 0, 50),
        (50, 0, 0, 50),
        (80, 0, 50, 80),
        (80, 0, 50, 80),
        (80, 1, 80, 80),
        (9, 1, 80, 80),
    ] {
        assert_eq!(spend(&path, budget, revision), handed);
        let rows = Contents::read(&path).unwrap().rows;
        let seeds: HashSet<u32> = rows.iter().map(|row| row.seed).collect();
        assert_eq!((rows.len(), seeds.len()), (stored, stored));
    }
}

#[test]
fn only_the_same_finished_call_gets_the_answer_of_another_revision() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("j");
    let model = |x: &[f64], _: &mut Stream| x[0].ln();
    // It looks for a stored answer, evaluates each point once, and concludes if given an answer.
    let call = |journal: Journal, (revision, budget), points: &[f64], answer: Option<u32>| {
        let mut options = RunOptions::default();
        options.journal = Some(journal);
        let mut evaluator =
            Evaluator::new(&model, &[1.0], budget, &options, Seeding::Common).unwrap();
        evaluator.describe("minimize", || Description::new("mine").revision(revision));
        let stored = evaluator.answer_of_other_revision::<u32>();
        for &x in points {
            let mut batch = Batch::around(&[x]);
            batch.group(evaluator.fresh_seeds(1)).at_base();
            evaluator.run(&batch, |_| ()).unwrap();
        }
        answer.iter().for_each(|answer| evaluator.conclude(answer).unwrap());
        stored
    };
    let journal = || Journal::new(&path);
    let stored = |journal, run| call(journal, run, &[], None);

    call(journal(), (1, 10), &[1.0], None);
    assert_eq!(stored(journal(), (2, 10)), None, "it is unfinished");
    call(journal(), (1, 10), &[1.0, -1.0, 2.0], Some(7));
    let before = std::fs::read(&path).unwrap();
    assert_eq!(stored(journal(), (2, 10)), Some(7));
    assert_eq!(stored(journal(), (1, 10)), None, "the same revision replays");
    assert_eq!(stored(journal(), (2, 20)), None, "the budget is another");
    assert_eq!(stored(journal().model("other"), (2, 10)), None);
    assert_eq!(stored(journal().retry_failed(), (2, 10)), None);
    assert_eq!(std::fs::read(&path).unwrap(), before);
}
