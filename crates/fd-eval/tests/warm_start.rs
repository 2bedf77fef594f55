//! A journal's rows count towards a run with another budget or revision.

use std::collections::HashSet;
use std::path::Path;

use fd_eval::journal::{Contents, Description};
use fd_eval::{Batch, Evaluator, RunOptions, Seeding, Stream};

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
