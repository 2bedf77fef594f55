//! Runs a batch of a program's evaluations on several jobs, and gives up on one that never works.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use fd_core::{Model, ModelError, Stream, Trials};
use fd_run::listed;

use super::Program;
use super::failure::{Failure, Fault};
use super::lock::locked;
use super::record::{Record, never_worked, stopped, untrusted};
use crate::error::Error;
use crate::{interrupt, show};

/// A program that has failed with this many seeds, and never worked, is given up. With fewer, one
/// that fails half the time would be refused more than once in a thousand runs.
const FIRST_RUNS: usize = 10;

/// A first failure that took this long is shown at once, since the other tries will be slow too.
const SLOW: Duration = Duration::from_secs(3);

struct Queue<'t, 'a> {
    trials: &'t mut Trials<'a>,
    waiting: std::vec::IntoIter<usize>,
    stop: Option<ModelError>,
}

impl Model for Program {
    fn evaluate(&self, _: &[f64], _: &mut Stream, _: &mut [f64]) -> Result<(), ModelError> {
        Err(ModelError::fatal("a program is evaluated in batches only"))
    }

    fn outputs(&self) -> Option<usize> {
        self.outputs.names().map(<[String]>::len)
    }

    fn output_names(&self) -> Vec<String> {
        self.outputs.names().unwrap_or_default().to_vec()
    }

    fn is_seeded(&self) -> bool {
        self.is_seeded
    }

    /// An outage would waste its time as well as spoil its journal.
    fn checks_outages(&self, _: bool) -> bool {
        true
    }

    fn heartbeat(&self) -> Result<(), ModelError> {
        if interrupt::has_come() { Err(ModelError::Interrupted) } else { Ok(()) }
    }

    fn abandon(&self) {
        self.halted.store(true, Relaxed);
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        fill(self, trials)
    }
}

fn fill(program: &Program, trials: &mut Trials<'_>) -> Result<(), ModelError> {
    let waiting = order(trials, locked(&program.record).has_worked).into_iter();
    let jobs = program.jobs.min(waiting.len());
    let queue = Mutex::new(Queue { trials, waiting, stop: None });
    let job = || work(program, &queue, &program.halted);
    thread::scope(|scope| {
        // A job that the system will not start only makes the run slower.
        (1..jobs).for_each(|_| drop(thread::Builder::new().spawn_scoped(scope, job)));
        job();
    });
    locked(&queue).stop.take().map_or(Ok(()), Err)
}

/// One job. It records each result before it starts another, so a crash loses one at most.
fn work(program: &Program, queue: &Mutex<Queue<'_, '_>>, halted: &AtomicBool) {
    loop {
        let Some((trial, x, seed)) = locked(queue).next() else { return };
        let began = Instant::now();
        let result = program.evaluate_with_retries(&x, seed, halted);
        let (mut queue, mut record) = (locked(queue), locked(&program.record));
        record.busy += began.elapsed();
        if let Err(failure) = &result
            && began.elapsed() > SLOW
            && record.made == 0
            && check_fatal(failure).is_ok()
        {
            show::say(&format!(
                "note: the first run failed, and a few more will be tried:\n{}",
                failure.in_full()
            ));
        }
        if let Err(stop) = queue.take((program, &mut record), (trial, &x, seed), result) {
            queue.stop.get_or_insert(stop);
            // Among single evaluations, the one that says why must come back first.
            halted.fetch_or(queue.trials.count() > 1, Relaxed);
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
        let trial =
            self.waiting.next().filter(|&it| self.stop.is_none() && self.trials.may_begin(it))?;
        let mut x = vec![0.0; self.trials.parameters()];
        self.trials.point(trial, &mut x);
        x.extend(self.trials.inputs(trial));
        Some((trial, x, self.trials.seed(trial)))
    }

    fn take(
        &mut self,
        (program, record): (&Program, &mut Record),
        (trial, x, seed): (usize, &[f64], u32),
        result: Result<Vec<f64>, Failure>,
    ) -> Result<(), ModelError> {
        let y = match result {
            Ok(y) => y,
            Err(failure) => return self.take_failure(record, trial, &failure),
        };
        let names = program.outputs.names().unwrap_or_default();
        if y.len() > 1 && !program.takes_several_outputs {
            return Err(ModelError::fatal(Error::WrongCall(format!(
                "the command has the outputs {}, and this method works on one: choose it with \
                 --output",
                listed(names)
            ))));
        }
        record.made += 1;
        program.remember(&x[..self.trials.parameters()], seed, &y);
        self.trials.name_outputs(names)?;
        (record.has_worked, record.first_failure) = (true, None);
        self.trials.record(trial, &y)
    }

    fn take_failure(
        &mut self,
        record: &mut Record,
        trial: usize,
        failure: &Failure,
    ) -> Result<(), ModelError> {
        record.is_untrusted |= matches!(failure.fault, Fault::Untrusted(_));
        check_fatal(failure)?;
        record.made += 1;
        record.last_failure = Some(failure.in_full());
        self.trials.fail(trial, failure.summary())?;
        if record.has_worked || record.worked_before {
            return Ok(());
        }
        record.failed_seeds.insert(self.trials.seed(trial));
        let first = record.first_failure.get_or_insert_with(|| failure.in_full());
        if failure.fault.is_runaway() {
            Err(ModelError::fatal(stopped("the command passed a limit", failure)))
        } else if record.failed_seeds.len() >= FIRST_RUNS {
            Err(ModelError::fatal(never_worked(record.made, first)))
        } else {
            Ok(())
        }
    }
}

fn check_fatal(failure: &Failure) -> Result<(), ModelError> {
    match failure.fault {
        Fault::Untrusted(_) => Err(ModelError::fatal(untrusted(failure))),
        Fault::Halted => Err(ModelError::Interrupted),
        // A batch system signals the children along with us. That is not the model's failure.
        _ if interrupt::has_come() => Err(ModelError::Interrupted),
        Fault::Fatal(_) => Err(ModelError::fatal(stopped("the run cannot go on", failure))),
        _ => Ok(()),
    }
}
