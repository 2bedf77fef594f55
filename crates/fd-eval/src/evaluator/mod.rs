//! The one way to the model.

mod conclusion;
mod derived;
mod dispatch;
mod failures;
mod flight;
mod formulas;
mod inputs;
mod ledger;
mod outputs;
mod pace;
mod parcels;
mod parts;
mod resume;
mod retry;
mod reuse;
mod session;
mod timekeeping;
mod warm_start;
mod waves;

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use self::derived::Derived;
use self::dispatch::Dispatcher;
use self::failures::Failures;
pub use self::flight::Until;
use self::ledger::Ledger;
use self::pace::Pace;
use self::parcels::Flight;
use self::reuse::Reused;
use self::session::Session;
use crate::family::Family;
use crate::journal::Description;
use crate::streak::Streak;
use crate::watch::Watch;
use crate::wave::Wave;
use crate::{Batch, Chunk, Error, Model, ModelError, RunOptions, Seeds, Stream, Warning};

/// A model that has failed this often without one success is given up. With fewer, a model that
/// fails half the time would now and then be refused.
const PATIENCE: u64 = 16;

/// What a method prefers, where [`RunOptions::common_random_numbers`] leaves it the choice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Seeding {
    /// The points of a group share their random numbers, if the model is seeded.
    Common,
    /// Every evaluation has random numbers of its own.
    Independent,
}

/// Runs batches on a model, within a budget and bounds.
///
/// What it returns depends on the seed and the sequence of batches alone: not on the threads, nor
/// on the order in which evaluations end.
///
/// Where the options have formulas, those are the outputs that it hands on. One evaluation may then
/// take a block of the model's calls, and [`remaining`](Self::remaining) counts such blocks.
pub struct Evaluator<'a> {
    dispatcher: Dispatcher<'a>,
    options: &'a RunOptions,
    watch: Watch<'a>,
    flight: Flight,
    /// It stands before the journal, so that it hands over its last failures before that closes.
    streak: Option<Arc<Streak>>,
    checks_outages: bool,
    journal: Option<Box<Session<'a>>>,
    reused: Reused,
    seed: u64,
    /// That of the model's streams.
    family: Family,
    shares_seeds: bool,
    outputs: Option<usize>,
    /// `None` without formulas, and until the model's outputs are known.
    derived: Option<Box<Derived>>,
    ledger: Ledger,
    block: u64,
    budget: u64,
    pace: Option<Pace>,
    evaluations: u64,
    failures: Failures,
    next_replication: u64,
    next_method_stream: u64,
    /// Kept between waves, to save allocating it again.
    buffer: Vec<f64>,
}

impl<'a> Evaluator<'a> {
    /// Starts a run of at most `budget` evaluations, after checking the options and the `point`
    /// where the method begins.
    pub fn new(
        model: &'a dyn Model,
        point: &[f64],
        budget: u64,
        options: &'a RunOptions,
        preferred: Seeding,
    ) -> Result<Self, Error> {
        options.check(point)?;
        if model.outputs() == Some(0) {
            return Err(Error::OutputCount { expected: 1, found: 0 });
        }
        let wanted = options.common_random_numbers.unwrap_or(preferred == Seeding::Common);
        let is_seeded = model.is_seeded() || !options.question.uncertain.is_empty();
        let shares_seeds = wanted && is_seeded;
        let (name, expected) = (
            "the number of journals to reuse",
            "0, since the paper's methods, comparisons and screenings reuse no runs",
        );
        let is_attended = options.mismatch.is_some();
        Error::check_setting(
            name,
            options.reuse.len() as f64,
            is_attended || options.reuse.is_empty(),
            expected,
        )?;
        let reused = Reused::read(options, point.len(), is_seeded)?;
        let open = |journal| {
            Session::open(journal, options.header(journal, point, budget), options.mismatch.clone())
        };
        let mut journal = options.journal.as_ref().map(open).transpose()?.map(Box::new);
        let seed = options.seed.or_else(|| journal.as_ref()?.stored_seed());
        // A drawn seed is short enough to type again, and for any reader of JSON to hold.
        let seed = seed.unwrap_or_else(|| RandomState::new().hash_one(()) >> 33);
        let stored = journal.as_ref().and_then(|session| session.stored_block());
        let block = match options.scenarios.labels.len() as u64 {
            0 => options.question.block(budget, options.free_parameters(point.len()), stored),
            scenarios => options.question.block(budget / scenarios, 1, stored),
        };
        if let Some(session) = &mut journal {
            session.header.asked = options.question.asked(block);
            session.header.arrange(options.asynchronous && is_attended, reused.digest());
            session.header.seed = seed;
            session.header.seeded = is_seeded;
            session.header.common_random_numbers = shares_seeds;
        }
        let evaluator = Self {
            dispatcher: Dispatcher::new(model, options.threads, options.retries)?,
            options,
            watch: Watch::new(options.progress.as_ref(), budget).asking(&options.question),
            streak: None,
            checks_outages: model.checks_outages(journal.is_some()),
            flight: Flight::default(),
            journal,
            reused,
            seed,
            family: Family::of_model(seed).up_to(options.seed_limit),
            shares_seeds,
            outputs: model.outputs(),
            derived: None,
            ledger: Ledger::default(),
            block,
            budget,
            pace: Pace::of(options),
            evaluations: 0,
            failures: Failures::default(),
            next_replication: 0,
            next_method_stream: 0,
            buffer: Vec::new(),
        };
        evaluator.check_seeds(budget).map(|()| evaluator)
    }

    /// Tells the journal, if there is one, what it takes to replay this run: the `task`
    /// (such as `gradient` or `minimize`), and the method's name and settings. Call
    /// it before the first batch.
    pub fn describe(&mut self, task: &str, describe: impl FnOnce() -> Description) {
        if let Some(session) = &mut self.journal {
            session.header.describe(task, describe());
        }
    }

    /// Evaluates a batch, and hands `visit` the outputs chunk by chunk, in the batch's order.
    ///
    /// A batch that would pass the budget or leave the bounds is refused whole.
    pub fn run(&mut self, batch: &Batch, visit: impl FnMut(Chunk<'_>)) -> Result<(), Error> {
        self.run_with_own(batch, |_| (), visit)
    }

    /// The same, where `own` also gets the model's own outputs, call by call. The draws that formulas
    /// read follow them.
    #[doc(hidden)]
    pub fn run_with_own(
        &mut self,
        batch: &Batch,
        mut own: impl FnMut(Chunk<'_>),
        mut visit: impl FnMut(Chunk<'_>),
    ) -> Result<(), Error> {
        let written = self.as_written_whole(batch);
        if self.is_asynchronous() {
            self.run_in_flight(written.unwrap_or_else(|| batch.clone()), &mut own, &mut visit)?;
            return self.replan();
        }
        let batch = written.as_ref().unwrap_or(batch);
        self.require_timekeeping()?;
        let mut wave = Wave::before(batch, self.admit(batch)?);
        self.begin()?;
        while wave.advance() {
            let outputs = self.run_wave(batch, &wave)?;
            self.show_wave((batch, &wave), outputs, &mut own, &mut visit)?;
        }
        self.replan()
    }

    /// Reserves `count` replications that no earlier call has had.
    pub fn fresh_seeds(&mut self, count: u64) -> Seeds {
        let first = self.next_replication;
        if self.shares_seeds {
            self.next_replication = first.saturating_add(count);
        }
        Seeds { first, count }
    }

    /// A new stream for the method's own random choices, independent of the model's.
    pub fn method_stream(&mut self) -> Stream {
        self.next_method_stream += 1;
        Stream::of(Family::of_method(self.seed), self.next_method_stream)
    }

    /// The run's seed, given or drawn.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Whether the points of a group share their random numbers.
    pub fn shares_seeds(&self) -> bool {
        self.shares_seeds
    }

    /// Whether the model takes its randomness from the run. One that does not may drift with time.
    #[doc(hidden)]
    pub fn is_seeded(&self) -> bool {
        self.dispatcher.is_seeded() || !self.options.question.uncertain.is_empty()
    }

    /// The lower and upper limit of a parameter, infinite where there is none.
    pub fn limits(&self, index: usize) -> (f64, f64) {
        self.options.limits(index)
    }

    /// What the model gets where a batch gives parameter `index` this `value`. The two differ for
    /// a parameter that is written with few digits, and a method should reckon with the former.
    #[doc(hidden)]
    pub fn as_written(&self, index: usize, value: f64) -> f64 {
        self.options.as_written(index, value)
    }

    /// A whole point [as it is written](Self::as_written).
    #[doc(hidden)]
    pub fn written(&self, point: &[f64]) -> Vec<f64> {
        point.iter().enumerate().map(|(index, &value)| self.as_written(index, value)).collect()
    }

    /// The distance between the values near `value` that parameter `index` can be written with. It
    /// is 0 where the model gets all the digits.
    #[doc(hidden)]
    pub fn spacing(&self, index: usize, value: f64) -> f64 {
        let precision = self.options.precision.get(index).copied().flatten();
        precision.map_or(0.0, |precision| precision.spacing(value))
    }

    /// Passes on derivatives that are not final, if anyone listens. `so_far` is told how many.
    #[doc(hidden)]
    pub fn glimpse(&self, so_far: impl FnOnce(usize) -> Vec<(f64, f64)>) {
        /// A line of progress has room for no more.
        const MOST: usize = 3;
        if let Some(listener) = &self.options.glimpse {
            listener.0(so_far(MOST));
        }
    }

    /// The level of intervals.
    pub fn level(&self) -> f64 {
        self.options.level
    }

    /// How many outputs the model has. Known at the latest after the first batch.
    pub fn outputs(&self) -> Option<usize> {
        self.options.question.derived_outputs().or(self.outputs)
    }

    /// Refuses a model that has several outputs, now or when it first answers.
    pub fn require_one_output(&mut self) -> Result<(), Error> {
        let question = &self.options.question;
        let formulas = question.derives_outputs().then(|| question.outputs.len().max(1));
        match formulas.unwrap_or_else(|| *self.outputs.get_or_insert(1)) {
            1 => Ok(()),
            found => Err(Error::OutputCount { expected: 1, found }),
        }
    }

    /// How many evaluations have been made, failed ones included.
    pub fn evaluations(&self) -> u64 {
        self.budget / self.block - (self.budget - self.evaluations) / self.block
    }

    /// How many evaluations the budget, and any time limit, have left.
    pub fn remaining(&self) -> u64 {
        (self.planned() - self.evaluations) / self.block
    }

    /// How many evaluations failed, in one output or more.
    pub fn failures(&self) -> u64 {
        self.failures.count()
    }

    /// Fails with [`Error::AlwaysFails`] if there have been evaluations, and none gave a number.
    pub fn require_success(&self) -> Result<(), Error> {
        let is_barren = self.derived.as_ref().is_some_and(|it| it.barren_blocks() > 0);
        if self.failures.any_success() && !is_barren || self.evaluations == self.flight.pending() {
            return Ok(());
        }
        let message = self.failures.message().to_owned();
        Err(Error::AlwaysFails { evaluations: self.evaluations, message })
    }

    /// What the user should hear about the evaluations themselves, whatever the method.
    pub fn warnings(&self) -> Vec<String> {
        Warning::sentences(&self.typed_warnings())
    }

    /// The same [`warnings`](Self::warnings), with their codes.
    pub fn typed_warnings(&self) -> Vec<Warning> {
        let journal = self.journal.as_ref().and_then(|session| session.warning());
        self.failures
            .warning(self.calls())
            .into_iter()
            .chain(journal)
            .chain(self.time_warning())
            .collect()
    }

    /// Readies the journal and the watch for outages. Later calls do nothing.
    fn begin(&mut self) -> Result<(), Error> {
        self.bind_formulas()?;
        if let Some(session) = &mut self.journal {
            session.begin(self.outputs)?;
        }
        if std::mem::take(&mut self.checks_outages) {
            let record = self.journal.as_mut().map(|session| std::mem::take(&mut session.record));
            let journal = self.journal.as_ref().and_then(|session| session.appender().cloned());
            self.streak = Some(Arc::new(Streak::new(journal, record.unwrap_or_default())));
        }
        Ok(())
    }

    /// The `batch` as the model gets it, if that differs: rounded, and in blocks.
    fn as_written_whole(&self, batch: &Batch) -> Option<Batch> {
        let is_rounded =
            !(self.options.precision.is_empty() && self.options.question.integer.is_empty());
        let written = is_rounded.then(|| batch.map_values(|index, x| self.as_written(index, x)));
        match self.block {
            1 => written,
            size => Some(written.unwrap_or_else(|| batch.clone()).in_blocks(size)),
        }
    }

    /// A seed that came twice would pass for two draws.
    fn check_seeds(&self, needed: u64) -> Result<(), Error> {
        let Some(limit) = self.options.seed_limit else { return Ok(()) };
        let expected = "at least the budget, so that no seed comes twice. Beside reused runs it must be the limit \
             that they had, with room for both, or a far larger one";
        Error::check_setting(
            "the seed limit",
            limit.into(),
            u64::from(limit) >= needed.max(1),
            expected,
        )
    }

    fn check_budget(&self, requested: u64) -> Result<(), Error> {
        let remaining = self.budget - self.evaluations;
        if requested > remaining { Err(Error::OverBudget { requested, remaining }) } else { Ok(()) }
    }

    /// Checks a batch. Where no seeds are shared, it gets replications from the one returned on.
    fn admit(&mut self, batch: &Batch) -> Result<Option<u64>, Error> {
        self.check_budget(batch.evaluations())?;
        batch.parameter_values().try_for_each(|(i, x)| self.options.check_parameter(i, x))?;
        let unshared = (!self.shares_seeds).then_some(self.next_replication);
        if !self.shares_seeds {
            self.next_replication += batch.evaluations();
        }
        Ok(unshared)
    }
}

/// The model's reason to stop. An error of ours that travelled through the model is unwrapped.
fn stopping_error(error: ModelError) -> Error {
    match error {
        ModelError::Fatal(error) => error.downcast().map_or_else(Error::Model, |own| *own),
        _ => Error::Interrupted,
    }
}
