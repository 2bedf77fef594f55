//! Runs a batch of a program's evaluations on several jobs, and gives up on one that never works.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use fd_core::{ModelError, Trials};
use fd_run::listed;

use super::failure::{Failure, Fault};
use super::{Program, locked};
use crate::error::Error;
use crate::{interrupt, show};

/// A program that has failed with this many seeds, and never worked, is given up. With fewer, one
/// that fails half the time would be refused more than once in a thousand runs.
const FIRST_RUNS: usize = 10;

/// A first failure that took this long is shown at once, since the other tries will be slow too.
const SLOW: Duration = Duration::from_secs(3);

/// What is known of whether the program works at all.
#[derive(Debug, Default)]
pub(super) struct Record {
    has_worked: bool,
    failed_seeds: HashSet<u32>,
    /// The first failure in full, until the program has worked.
    pub(super) first_failure: Option<String>,
    /// A point and a seed that worked before this run resumed.
    pub(super) worked_before: Option<(Vec<f64>, u32)>,
    /// How many evaluations this process has made.
    pub(super) made: u64,
}

struct Queue<'t, 'a> {
    trials: &'t mut Trials<'a>,
    record: &'t mut Record,
    waiting: std::vec::IntoIter<usize>,
    /// Failures of a resumed run that may be the fault of its surroundings, such as a missing
    /// licence. The journal would keep them for good, so it gets them only once the program works.
    withheld: Vec<(usize, String)>,
    stop: Option<ModelError>,
}

pub(super) fn fill(program: &Program, trials: &mut Trials<'_>) -> Result<(), ModelError> {
    let mut record = locked(&program.record);
    let waiting = order(trials, record.has_worked).into_iter();
    let jobs = program.jobs.min(waiting.len());
    let queue = Mutex::new(Queue {
        trials,
        record: &mut record,
        waiting,
        withheld: Vec::new(),
        stop: None,
    });
    let halted = AtomicBool::new(false);
    let job = || work(program, &queue, &halted);
    thread::scope(|scope| {
        // A job that the system will not start only makes the run slower.
        (1..jobs).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, job)));
        job();
    });
    let mut queue = locked(&queue);
    queue.stop.take().map_or_else(|| queue.settle_withheld(program), Err)
}

/// One job. It records each result before it starts another, so a crash loses one at most.
fn work(program: &Program, queue: &Mutex<Queue<'_, '_>>, halted: &AtomicBool) {
    loop {
        let Some((trial, x, seed)) = locked(queue).next() else { return };
        let began = Instant::now();
        let result = program.evaluate_once(&x, seed, halted);
        let mut queue = locked(queue);
        if let Err(failure) = &result
            && began.elapsed() > SLOW
            && queue.record.made == 0
            && check_fatal(failure).is_ok()
        {
            show::say(&format!(
                "note: the first run failed, and a few more will be tried:\n{}",
                failure.in_full()
            ));
        }
        if let Err(stop) = queue.take(program, (trial, &x, seed), result) {
            queue.stop.get_or_insert(stop);
            halted.store(true, Relaxed);
        }
    }
}

/// The trials in the order to run them. Until the program has worked, the first few are spread
/// over the batch, so that one bad point or one bad seed does not condemn it.
fn order(trials: &Trials<'_>, has_worked: bool) -> Vec<usize> {
    let count = trials.count();
    let (mut first, mut seeds) = (Vec::new(), HashSet::new());
    for part in (0..FIRST_RUNS).filter(|_| !has_worked) {
        let from = part * count / FIRST_RUNS;
        first.extend((from..count).chain(0..from).find(|&trial| seeds.insert(trials.seed(trial))));
    }
    let rest: Vec<_> = (0..count).filter(|trial| !first.contains(trial)).collect();
    [first, rest].concat()
}

impl Queue<'_, '_> {
    fn next(&mut self) -> Option<(usize, Vec<f64>, u32)> {
        if interrupt::has_come() {
            self.stop.get_or_insert(ModelError::Interrupted);
        }
        let trial = self.waiting.next().filter(|_| self.stop.is_none())?;
        let mut x = vec![0.0; self.trials.parameters()];
        self.trials.point(trial, &mut x);
        Some((trial, x, self.trials.seed(trial)))
    }

    fn take(
        &mut self,
        program: &Program,
        (trial, x, seed): (usize, &[f64], u32),
        result: Result<Vec<f64>, Failure>,
    ) -> Result<(), ModelError> {
        let y = match result {
            Ok(y) => y,
            Err(failure) => return self.take_failure(program, trial, &failure),
        };
        let names = program.outputs.names().unwrap_or_default();
        if y.len() > 1 && !program.takes_several_outputs {
            return Err(ModelError::fatal(Error::WrongCall(format!(
                "the command has the outputs {}, and this method works on one: choose it with \
                 --output",
                listed(names)
            ))));
        }
        self.record.made += 1;
        program.remember(x, seed, &y);
        self.trials.name_outputs(names)?;
        self.trials.record(trial, &y).and(self.mark_working())
    }

    fn take_failure(
        &mut self,
        program: &Program,
        trial: usize,
        failure: &Failure,
    ) -> Result<(), ModelError> {
        check_fatal(failure)?;
        self.record.made += 1;
        if self.record.has_worked {
            return self.trials.fail(trial, failure.summary());
        }
        self.record.failed_seeds.insert(self.trials.seed(trial));
        let first = self.record.first_failure.get_or_insert_with(|| failure.in_full()).clone();
        let is_hopeless = self.record.failed_seeds.len() >= FIRST_RUNS;
        if self.record.worked_before.is_some() {
            self.withheld.push((trial, failure.summary()));
            return if is_hopeless { self.settle_withheld(program) } else { Ok(()) };
        }
        self.trials.fail(trial, failure.summary())?;
        if failure.fault.is_runaway() {
            Err(stopped("the command passed a limit", failure))
        } else if is_hopeless {
            Err(ModelError::fatal(never_worked(self.record.made, &first)))
        } else {
            Ok(())
        }
    }

    fn mark_working(&mut self) -> Result<(), ModelError> {
        (self.record.has_worked, self.record.first_failure) = (true, None);
        self.withheld.drain(..).try_for_each(|(trial, message)| self.trials.fail(trial, message))
    }

    /// Finds out whose fault the withheld failures are, by repeating an evaluation that once worked.
    fn settle_withheld(&mut self, program: &Program) -> Result<(), ModelError> {
        let Some((x, seed)) =
            self.record.worked_before.as_ref().filter(|_| !self.withheld.is_empty())
        else {
            return Ok(());
        };
        let Err(failure) = program.evaluate_once(x, *seed, &false.into()) else {
            return self.mark_working();
        };
        self.withheld.clear();
        check_fatal(&failure)?;
        Err(stopped(
            "the command now fails where it worked before. The journal is as it was",
            &failure,
        ))
    }
}

/// The error for a program that failed all its `runs`, with the first failure in full.
pub(super) fn never_worked(runs: u64, first_failure: &str) -> Error {
    Error::NoAnswer(format!(
        "the first {runs} runs all failed. This is one of them:\n{first_failure}"
    ))
}

fn check_fatal(failure: &Failure) -> Result<(), ModelError> {
    match failure.fault {
        Fault::Halted => Err(ModelError::Interrupted),
        // A batch system signals the children along with us. That is not the model's failure.
        _ if interrupt::has_come() => Err(ModelError::Interrupted),
        Fault::Fatal(_) => Err(stopped("the run cannot go on", failure)),
        _ => Ok(()),
    }
}

fn stopped(why: &str, failure: &Failure) -> ModelError {
    ModelError::fatal(Error::NoAnswer(format!("{why}:\n{}", failure.in_full())))
}
