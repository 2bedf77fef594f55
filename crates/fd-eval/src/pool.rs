//! Threads that give any model the workers of an asynchronous run.

use std::collections::VecDeque;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crate::{Ended, Error, Job, Model, ModelError, Stream, Trials, Workers};

/// The longest wait without asking the model whether the run may go on.
const HEARTBEAT: Duration = Duration::from_millis(100);

/// A model with a thread for each evaluation in flight.
pub(crate) struct Pool<'a> {
    model: &'a dyn Model,
    width: usize,
    state: Mutex<State>,
    has_jobs: Condvar,
    has_ended: Condvar,
}

#[derive(Default)]
struct State {
    waiting: VecDeque<Job>,
    ended: VecDeque<thread::Result<Ended>>,
    /// The jobs that wait or run.
    open: usize,
    is_over: bool,
}

/// Ends the threads, even if the run panics.
struct Closer<'p, 'a>(&'p Pool<'a>);

impl Drop for Closer<'_, '_> {
    fn drop(&mut self) {
        let mut state = self.0.state();
        let is_running = state.open > std::mem::take(&mut state.waiting).len();
        state.is_over = true;
        drop(state);
        self.0.has_jobs.notify_all();
        if is_running {
            self.0.model.abandon();
        }
    }
}

impl<'a> Pool<'a> {
    /// Lends `run` the `model` on so many threads.
    pub(crate) fn lend<T>(
        model: &'a dyn Model,
        width: usize,
        run: impl FnOnce(&dyn Model) -> T,
    ) -> Result<T, Error> {
        let (state, has_jobs, has_ended) = Default::default();
        let pool = Self { model, width, state, has_jobs, has_ended };
        thread::scope(|scope| {
            let _closer = Closer(&pool);
            for _ in 0..width {
                let refused =
                    |error| Error::Threads { threads: width, message: format!("{error}") };
                thread::Builder::new().spawn_scoped(scope, || pool.work()).map_err(refused)?;
            }
            Ok(run(&pool))
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        loop {
            let state =
                self.has_jobs.wait_while(self.state(), |it| it.waiting.is_empty() && !it.is_over);
            let Some(job) = state.unwrap_or_else(PoisonError::into_inner).waiting.pop_front()
            else {
                return;
            };
            let ended = catch_unwind(AssertUnwindSafe(|| job.run(self.model)));
            let mut state = self.state();
            state.open -= 1;
            state.ended.push_back(ended);
            self.has_ended.notify_one();
        }
    }
}

impl Workers for Pool<'_> {
    fn count(&self) -> usize {
        self.width
    }

    fn start(&self, job: Job) {
        let mut state = self.state();
        state.waiting.push_back(job);
        state.open += 1;
        self.has_jobs.notify_one();
    }

    fn wait(&self, can_give_more: bool) -> Result<Option<Ended>, ModelError> {
        let is_quiet =
            |it: &mut State| it.ended.is_empty() && !(can_give_more && it.open < self.width);
        loop {
            self.model.heartbeat()?;
            let waited = self.has_ended.wait_timeout_while(self.state(), HEARTBEAT, is_quiet);
            let (mut state, wait) = waited.unwrap_or_else(PoisonError::into_inner);
            if !wait.timed_out() {
                let ended = state.ended.pop_front();
                drop(state);
                return Ok(ended.map(|it| it.unwrap_or_else(|panic| resume_unwind(panic))));
            }
        }
    }
}

impl Model for Pool<'_> {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        self.model.evaluate(x, rng, outputs)
    }

    fn outputs(&self) -> Option<usize> {
        self.model.outputs()
    }

    fn output_names(&self) -> Vec<String> {
        self.model.output_names()
    }

    fn is_seeded(&self) -> bool {
        self.model.is_seeded()
    }

    fn checks_outages(&self, has_journal: bool) -> bool {
        self.model.checks_outages(has_journal)
    }

    fn workers(&self) -> Option<&dyn Workers> {
        Some(self)
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        self.model.fill(trials)
    }
}
