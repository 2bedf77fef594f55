//! A journalled run resumes exactly, repeats nothing, and harms no file that is not its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fd_eval::journal::{Contents, Description};
use fd_eval::{Batch, Error, Evaluator, Journal, Model, ModelError, RunOptions, Seeding};
use fd_eval::{Stream, Trials};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;

/// Two outputs. It fails outright one time in five, and in one output another.
#[derive(Default)]
struct Flaky {
    calls: AtomicUsize,
    unseeded: bool,
}

impl Model for Flaky {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, y: &mut [f64]) -> Result<(), ModelError> {
        self.calls.fetch_add(1, Relaxed);
        y.copy_from_slice(&[x[0] + rng.normal(), x[1] * rng.normal()]);
        match rng.seed() % 5 {
            0 => return Err(ModelError::failed(format!("seed \"{}\"\nbroke", rng.seed()))),
            1 => y[1] = f64::INFINITY,
            _ => {}
        }
        Ok(())
    }

    fn outputs(&self) -> Option<usize> {
        Some(2)
    }

    fn is_seeded(&self) -> bool {
        !self.unseeded
    }
}

#[derive(Debug, PartialEq)]
struct Seen {
    bits: Vec<u64>,
    failures: u64,
    seed: u64,
    warnings: Vec<String>,
}

/// Two stages of `2 * count` evaluations. The second's points depend on the first's outputs.
fn run(model: &dyn Model, options: &RunOptions, count: u64) -> Result<Seen, Error> {
    let point = [0.1, -0.0];
    let mut evaluator = Evaluator::new(model, &point, 4 * count, options, Seeding::Independent)?;
    evaluator.describe("gradient", || Description::new("two-stage").with("count", [count as f64]));
    let (mut values, mut step) = (Vec::new(), 1.0 / 3.0);
    for _ in 0..2 {
        let mut batch = Batch::around(&point);
        batch.group(evaluator.fresh_seeds(count)).along(1, step).at_base();
        evaluator.run(&batch, |chunk| {
            for output in 0..chunk.outputs() {
                values.extend([0, 1].iter().flat_map(|&point| chunk.values(point, output)));
            }
        })?;
        step = values.iter().filter(|y: &&f64| y.is_finite()).sum();
    }
    let bits = values.iter().map(|y| y.to_bits()).collect();
    let (failures, seed) = (evaluator.failures(), evaluator.seed());
    Ok(Seen { bits, failures, seed, warnings: evaluator.warnings() })
}

fn options(journal: impl Into<Journal>, seed: Option<u64>) -> RunOptions {
    let mut options = RunOptions::default();
    (options.journal, options.seed) = (Some(journal.into()), seed);
    options
}

fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.jsonl");
    (folder, path)
}

fn rows(path: &Path) -> usize {
    Contents::read(path).unwrap().rows.len()
}

#[test]
fn a_journal_cut_at_any_byte_resumes_and_repeats_nothing() {
    let (_folder, path) = scratch();
    for (share, threads) in [(false, 1), (true, 3)] {
        let mut options = options(&path, Some(3));
        (options.common_random_numbers, options.threads) = (Some(share), threads);
        fs::write(&path, "").unwrap();
        let unbroken = run(&Flaky::default(), &options, 4).unwrap();
        assert!(unbroken.failures > 0);
        let whole = fs::read(&path).unwrap();
        for cut in 0..=whole.len() {
            fs::write(&path, &whole[..cut]).unwrap();
            let kept = Contents::read(&path).unwrap().rows;
            let kept = if kept.iter().all(|row| row.y.is_empty()) { 0 } else { kept.len() };
            let model = Flaky::default();
            assert_eq!(run(&model, &options, 4).unwrap(), unbroken, "cut at {cut}");
            assert_eq!(model.calls.into_inner(), 16 - kept, "cut at {cut}");
            assert_eq!(rows(&path), 16);
        }
    }
}

#[test]
fn a_run_without_a_seed_takes_the_journals() {
    let (_folder, path) = scratch();
    let first = run(&Flaky::default(), &options(&path, None), 20).unwrap();
    assert_eq!(run(&Flaky::default(), &options(&path, None), 20).unwrap(), first);
    assert_eq!(rows(&path), 80);
}

#[test]
fn a_journal_changes_nothing_for_shared_seeds_or_a_restarted_stream() {
    let (_folder, path) = scratch();
    let restarting = |x: &[f64], rng: &mut Stream| x[1] + rng.restarted().normal();
    for (model, share) in [(&Flaky::default() as &dyn Model, true), (&restarting, false)] {
        fs::write(&path, "").unwrap();
        let mut options = options(&path, Some(1));
        options.common_random_numbers = Some(share);
        let journalled = run(model, &options, 200).unwrap();
        options.journal = None;
        assert_eq!(run(model, &options, 200).unwrap(), journalled);
    }
}

#[test]
fn a_larger_budget_keeps_every_row_reuses_what_it_can_and_says_so() {
    // The first stage's points stay the same. Only a model that ignores seeds can use both.
    for (unseeded, reused) in [(false, 10), (true, 30)] {
        let (_folder, path) = scratch();
        let options = options(&path, Some(1));
        run(&Flaky { unseeded, ..Flaky::default() }, &options, 10).unwrap();
        let before = fs::read(&path).unwrap();
        let model = Flaky { unseeded, ..Flaky::default() };
        let larger = run(&model, &options, 50).unwrap();
        assert!(fs::read(&path).unwrap().starts_with(&before));
        assert!(larger.warnings[1].contains(&format!("reused {reused} of its 40")), "{larger:?}");
        assert_eq!(run(&model, &options, 50).unwrap(), larger);
        assert_eq!(model.calls.into_inner(), 200 - reused);
    }
}

#[test]
fn another_problem_is_refused_and_left_untouched() {
    let (_folder, path) = scratch();
    let named = || Journal::new(&path).model("shop").parameters(["a", "b"]);
    run(&Flaky::default(), &options(named(), Some(1)), 5).unwrap();
    let torn = [fs::read(&path).unwrap(), b"{\"x\":[0.".to_vec()].concat();
    fs::write(&path, &torn).unwrap();
    let one_output = |x: &[f64], _: &mut Stream| x[0];
    let cases: [(&dyn Model, _, _); 5] = [
        (&Flaky::default(), options(named().model("bank"), None), "its model is \"shop\""),
        (&Flaky::default(), options(named().parameters(["b", "a"]), None), "parameter list"),
        (&Flaky::default(), options(named().fingerprint("2"), None), "input"),
        (&Flaky::default(), options(named(), Some(2)), "its seed is 1"),
        (&one_output, options(named(), None), "2 outputs"),
    ];
    for (model, options, expected) in cases {
        let message = run(model, &options, 5).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
        assert_eq!(fs::read(&path).unwrap(), torn);
    }
}

#[test]
fn other_files_are_refused_and_left_untouched() {
    let (_folder, path) = scratch();
    run(&Flaky::default(), &options(&path, Some(1)), 5).unwrap();
    let journal = fs::read_to_string(&path).unwrap();
    for (text, expected) in [
        ("my notes".to_owned(), "other kind of file"),
        ("{\"a\":1}\n".to_owned(), "other kind of file"),
        (journal.replace("journal\":1", "journal\":3"), "format 3"),
        (journal.replace('\n', "\r"), "carriage return alone"),
        (journal.replace("journal\":1", "journal\":1.0"), "line 1 is damaged"),
        (journal.replacen("{\"x\":[", "{\"x\":[1,", 1), "line 2 is damaged"),
    ] {
        fs::write(&path, &text).unwrap();
        let message = run(&Flaky::default(), &options(&path, None), 5).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn lines_of_unknown_kinds_are_passed_over() {
    let (_folder, path) = scratch();
    let whole = run(&Flaky::default(), &options(&path, Some(1)), 5).unwrap();
    let unknown = [
        r#"{"event":"retry","error":{"code":3}}"#,
        r#"{"seed":"none","y":7}"#,
        r#"{"event":"cleanup","outputs":["a.txt","b.txt"]}"#,
        r#"{"outputs":2}"#,
    ];
    let journal = fs::read_to_string(&path).unwrap();
    fs::write(&path, journal.replacen('\n', &format!("\n{}\n", unknown.join("\n")), 1)).unwrap();
    let model = Flaky::default();
    assert_eq!(run(&model, &options(&path, None), 5).unwrap(), whole);
    assert_eq!((model.calls.into_inner(), Contents::read(&path).unwrap().outputs), (0, None));
}

#[test]
fn an_open_journal_is_refused_but_can_be_replayed() {
    let (_folder, path) = scratch();
    let (model, writing) = (Flaky::default(), options(&path, Some(1)));
    let whole = run(&model, &writing, 5).unwrap();
    let _holder = Evaluator::new(&model, &[0.0], 1, &writing, Seeding::Common).unwrap();
    assert!(run(&model, &writing, 5).unwrap_err().to_string().contains("has it open"));

    let replaying = options(Journal::new(&path).read_only(), None);
    assert_eq!(run(&model, &replaying, 5).unwrap(), whole);
    assert!(matches!(run(&model, &replaying, 6), Err(Error::Interrupted)));
    assert_eq!(model.calls.into_inner(), 20);
}

#[test]
fn a_model_that_never_worked_is_tried_again() {
    let (_folder, path) = scratch();
    let broken = |_: &[f64], _: &mut Stream| f64::NAN;
    assert!(run(&broken, &options(Journal::new(&path).model("typo"), Some(1)), 10).is_err());
    let model = Flaky::default();
    let mended = run(&model, &options(&path, None), 10).unwrap();
    assert_eq!(run(&model, &options(&path, None), 10).unwrap(), mended);
    assert_eq!(model.calls.into_inner(), 40);
}

/// Answers backwards, learns its outputs as it goes, and leaves every third seed unanswered.
struct Batched(AtomicUsize);

impl Model for Batched {
    fn evaluate(&self, _: &[f64], _: &mut Stream, _: &mut [f64]) -> Result<(), ModelError> {
        unreachable!("it fills whole batches")
    }

    fn outputs(&self) -> Option<usize> {
        None
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        self.0.fetch_add(trials.count(), Relaxed);
        trials.name_outputs(&["wait".to_owned()])?;
        for trial in (0..trials.count()).rev() {
            if !trials.seed(trial).is_multiple_of(3) {
                trials.record(trial, &[trials.seed(trial).into()])?;
            }
        }
        Ok(())
    }
}

#[test]
fn a_model_that_fills_batches_is_journalled_with_its_gaps_and_names() {
    let (_folder, path) = scratch();
    let model = Batched(AtomicUsize::new(0));
    let first = run(&model, &options(&path, Some(1)), 10).unwrap();
    assert!(first.failures > 0);
    assert_eq!(run(&model, &options(&path, Some(1)), 10).unwrap(), first);
    assert_eq!(model.0.into_inner(), 40);
    assert_eq!(Contents::read(&path).unwrap().outputs.unwrap(), ["wait"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_a_clear_error() {
    let error = run(&Flaky::default(), &options("/dev/full", None), 5).unwrap_err();
    assert!(error.to_string().contains("The disk is full"), "{error}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_journal_resumes_or_is_refused_untouched(
        changes in prop::collection::vec((any::<prop::sample::Index>(), "[0-9\n\",{}\\[\\]e-]|."), 1..4),
    ) {
        let (_folder, path) = scratch();
        run(&Flaky::default(), &options(&path, Some(1)), 4).unwrap();
        let mut bytes = fs::read(&path).unwrap();
        for (place, text) in changes {
            *place.get_mut(&mut bytes) = text.as_bytes()[0];
        }
        fs::write(&path, &bytes).unwrap();
        if let Err(error) = run(&Flaky::default(), &options(&path, None), 4) {
            prop_assert!(matches!(error, Error::JournalRefused { .. }), "{error}");
            prop_assert_eq!(fs::read(&path).unwrap(), bytes);
        }
    }
}
