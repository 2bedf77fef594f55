//! Keeps failures out of the journal until the model is seen to work after them.
//!
//! While a network or a licence server is down, every evaluation fails through no fault of its
//! point. A journal that kept those failures would replay them for good.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Error;
use crate::journal::{Appender, Lines};

/// After this many failures in a row, a call that worked is repeated. With fewer, a model that
/// often fails by itself pays for more such checks; with more, an outage wastes more time.
const FIRST_LIMIT: usize = 10;

/// The same for a resumed run that has had no success of its own, which is more suspect.
const UNPROVEN_LIMIT: usize = 3;

/// The chance that a model which fails at random fails all the repeats too, and is taken to be down.
const FALSE_ALARM: f64 = 1e-6;

/// The most repeats in one check. It keeps [`FALSE_ALARM`] for models that fail 93% of the time.
const MOST_REPEATS: f64 = 200.0;

/// A point and a seed.
pub(crate) type Call = (Vec<f64>, u32);

/// What a journal knows of its model from earlier runs.
#[derive(Debug, Default)]
pub(crate) struct Record {
    /// A call that worked, and that this run's bounds allow.
    pub(crate) worked: Option<Call>,
    pub(crate) successes: u64,
    pub(crate) failures: u64,
}

#[derive(Debug)]
pub(crate) struct Streak(Mutex<State>);

#[derive(Debug)]
pub(crate) struct State {
    journal: Option<Arc<Appender>>,
    /// The held failures are not counted in it.
    record: Record,
    /// Whether the model has worked in this run, and not only in its journal.
    is_proven: bool,
    held: VecDeque<Lines>,
    latest_message: Option<String>,
    limit: usize,
}

impl Streak {
    pub(crate) fn new(journal: Option<Arc<Appender>>, record: Record) -> Self {
        let (held, limit) = (VecDeque::new(), FIRST_LIMIT);
        Self(Mutex::new(State {
            journal,
            record,
            is_proven: false,
            held,
            latest_message: None,
            limit,
        }))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// How many failures there have been. A success speaks only for those before it began.
    pub(crate) fn mark(&self) -> u64 {
        self.record.failures + self.held.len() as u64
    }

    /// Whether no evaluation should start until a call that worked has been repeated.
    pub(crate) fn needs_check(&self) -> bool {
        let limit = if self.is_proven { self.limit } else { UNPROVEN_LIMIT };
        self.held.len() >= limit && self.record.worked.is_some()
    }

    /// Whether there are failures, and nothing to show that the model still works at all.
    pub(crate) fn is_in_doubt(&self) -> bool {
        !self.is_proven && !self.held.is_empty()
    }

    /// Holds a failure's `line`. Even one before any success may be an outage's, since a call that
    /// began earlier may yet work.
    pub(crate) fn fail(&mut self, line: Lines, message: Option<&str>) {
        self.latest_message = message.map(str::to_owned);
        self.held.push_back(line);
    }

    /// Notes a success, and lets `out` the failures from before it `began`. Where that is not known,
    /// it speaks for a short streak, and a long one waits for its check.
    pub(crate) fn succeed(&mut self, x: &[f64], seed: u32, began: Option<u64>, out: &mut Lines) {
        self.release(began.unwrap_or(if self.needs_check() { 0 } else { u64::MAX }), out);
        self.record.successes += 1;
        self.record.worked = Some((x.to_vec(), seed));
        self.is_proven = true;
    }

    /// The call to repeat, and how many times it must fail before the model counts as down.
    pub(crate) fn check(&self) -> Option<(Call, u32)> {
        let Record { worked, successes, failures } = &self.record;
        let failure_rate = (failures + 1) as f64 / (failures + successes + 2) as f64;
        let repeats = FALSE_ALARM.log(failure_rate).ceil().clamp(1.0, MOST_REPEATS);
        Some((worked.clone()?, repeats as u32))
    }

    /// Takes the held failures as the model's own. A streak must then be longer to be doubted.
    pub(crate) fn accept(&mut self) -> Result<(), Error> {
        (self.limit, self.is_proven) = (self.limit.max(2 * self.held.len()), true);
        let mut out = Lines::default();
        self.release(u64::MAX, &mut out);
        self.journal.as_ref().map_or(Ok(()), |journal| journal.append(&out))
    }

    /// The error for a model that failed its check, with the check's own `message` if it has one.
    pub(crate) fn outage(&mut self, message: Option<String>) -> Error {
        let message = message.or(self.latest_message.take());
        let message = message.unwrap_or_else(|| "the model returned NaN or infinity".to_owned());
        Error::Outage { failures: self.held.len() as u64, message }
    }

    /// Drops the held failures of a run that was stopped. A resumed one tries them again. Those of a
    /// model that never worked stay, to show why: no later run replays them.
    pub(crate) fn forget(&mut self) {
        if self.record.successes > 0 {
            self.held.clear();
        }
    }

    fn release(&mut self, mark: u64, out: &mut Lines) {
        let count = mark.saturating_sub(self.record.failures).min(self.held.len() as u64);
        self.held.drain(..count as usize).for_each(|line| out.extend(&line));
        self.record.failures += count;
    }
}

/// A run's last few failures are too few to be doubted.
impl Drop for State {
    fn drop(&mut self) {
        if self.record.worked.is_some() || self.record.successes == 0 {
            // They are only tried again if this fails.
            let _ = self.accept();
        }
    }
}
