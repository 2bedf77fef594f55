//! An asynchronous run: batches go out in parcels, and each comes back once all of it has ended.
//!
//! The method learns only which parcels have arrived at each of its turns. The journal keeps that
//! list, so a replay makes the same requests however fast it goes.

use std::sync::Arc;

use super::parcels::{Flight, Parcel};
use super::{Evaluator, PATIENCE, resume, stopping_error};
use crate::results::Results;
use crate::wave::{self, Missing, Request, Wave};
use crate::workers::{Context, Ended, Job};
use crate::{Batch, Chunk, Error, ModelError};

/// How long to wait for results.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Until {
    /// A worker has nothing to do.
    Idle,
    /// Some parcel has arrived.
    Arrival,
    /// Every one has.
    All,
}

impl Evaluator<'_> {
    /// Whether [`submit`](Self::submit) may be used.
    #[doc(hidden)]
    pub fn is_asynchronous(&self) -> bool {
        self.options.asynchronous && self.options.mismatch.is_some()
    }

    /// The ticket that the next batch gets.
    #[doc(hidden)]
    pub fn next_ticket(&self) -> u64 {
        self.flight.sent
    }

    /// Begins a batch, and returns its ticket. The budget pays for it at once.
    #[doc(hidden)]
    pub fn submit(&mut self, batch: &Batch) -> Result<u64, Error> {
        let ticket = self.flight.sent;
        self.check_budget(batch.evaluations().saturating_mul(self.block))?;
        for parcel in batch.by_replication(self.shares_seeds) {
            self.send(ticket, self.as_written_whole(&parcel).unwrap_or(parcel))?;
        }
        self.replan().map(|()| ticket)
    }

    /// Waits, and hands `visit` what has arrived, with its ticket: one replication of one group at a time.
    #[doc(hidden)]
    pub fn collect(
        &mut self,
        until: Until,
        mut visit: impl FnMut(u64, Chunk<'_>),
    ) -> Result<(), Error> {
        if self.flight.parcels.is_empty() {
            return Ok(());
        }
        let arrived = match self.journal.as_mut().and_then(|session| session.arrivals.pop_front()) {
            Some(stored)
                if stored
                    .iter()
                    .all(|it| self.flight.parcels.get(it).is_some_and(|it| it.missing == 0)) =>
            {
                stored
            }
            Some(_) => return Err(self.stray()),
            None => {
                self.wait(until == Until::Idle, |flight| {
                    until == Until::Arrival && flight.arrived().next().is_some()
                })?;
                let arrived: Vec<u64> = self.flight.arrived().collect();
                self.journal.iter().try_for_each(|session| session.note("arrived", &arrived))?;
                arrived
            }
        };
        arrived
            .into_iter()
            .try_for_each(|number| self.deliver(number, true, &mut |_| (), &mut visit))
    }

    /// How many replications of the batch with this `ticket` are still to come.
    #[doc(hidden)]
    pub fn awaited(&self, ticket: u64) -> usize {
        self.flight.parcels.range(ticket..).take_while(|it| it.1.ticket == ticket).count()
    }

    /// Runs a batch that is as the model gets it, and waits for it alone.
    pub(super) fn run_in_flight(
        &mut self,
        batch: Batch,
        own: &mut impl FnMut(Chunk<'_>),
        visit: &mut impl FnMut(Chunk<'_>),
    ) -> Result<(), Error> {
        let number = self.flight.sent;
        self.send(number, batch)?;
        if self.flight.parcels[&number].missing > 0 {
            if self.is_replaying() {
                return Err(self.stray());
            }
            self.wait(false, |flight| flight.parcels[&number].missing == 0)?;
        }
        self.deliver(number, false, own, &mut |_, chunk| visit(chunk))
    }

    fn is_replaying(&self) -> bool {
        self.journal.as_ref().is_some_and(|session| !session.arrivals.is_empty())
    }

    fn stray(&mut self) -> Error {
        self.journal.iter().for_each(|session| session.tell_of_mismatch());
        self.give_up(ModelError::Interrupted)
    }

    fn send(&mut self, ticket: u64, batch: Batch) -> Result<(), Error> {
        self.require_timekeeping()?;
        let (batch, number) = (Arc::new(batch), self.flight.sent);
        let unshared = self.admit(&batch)?;
        self.begin()?;
        let (mut wave, mut waves, mut missing) = (Wave::before(&batch, unshared), Vec::new(), 0);
        while wave.advance() {
            let context = Arc::new(Context {
                batch: batch.clone(),
                family: self.family,
                draws: self.draws(&wave.requests)?,
                streak: self.streak.clone(),
                journal: self.journal.as_ref().and_then(|session| session.appender().cloned()),
                outputs: self.outputs,
                retries: self.options.retries,
            });
            let mut results =
                Results::new(wave::evaluations(&wave.requests), self.outputs, Vec::new());
            let Missing { requests, trials } = match &mut self.journal {
                Some(session) => session
                    .answer(context.source(&self.watch), &wave.requests, &mut results)
                    .map_err(stopping_error)?,
                None => Missing::all(&wave.requests),
            };
            let singles = requests.iter().flat_map(|it| {
                it.replications()
                    .map(|replication| Request { point: it.point, ..Request::of_one(replication) })
            });
            missing += trials.len();
            let job = |(request, trial)| Job {
                context: context.clone(),
                request,
                place: (number, waves.len(), trial),
            };
            self.flight.held.extend(singles.zip(trials).map(job));
            waves.push((context, results));
        }
        self.evaluations += batch.evaluations();
        let replayed = batch.evaluations() as usize - missing;
        self.flight.parcels.insert(number, Parcel { ticket, batch, unshared, waves, missing });
        self.flight.sent += 1;
        self.watch.ended(replayed).map_err(|error| self.give_up(error))
    }

    /// Takes results until nothing runs, there are `enough`, or a worker is idle and the method
    /// `can_give_more`.
    fn wait(&mut self, can_give_more: bool, enough: impl Fn(&Flight) -> bool) -> Result<(), Error> {
        loop {
            let outcome = match self.dispatcher.workers() {
                Some(workers) => {
                    self.flight.running += self.flight.held.len();
                    self.flight.held.drain(..).for_each(|job| workers.start(job));
                    if self.flight.running == 0 || enough(&self.flight) {
                        return Ok(());
                    }
                    match workers.wait(can_give_more) {
                        Ok(Some(ended)) => self.receive(ended),
                        Ok(None) => return Ok(()),
                        Err(error) => Err(error),
                    }
                }
                None if self.flight.held.is_empty() => return Ok(()),
                None => Err(ModelError::Interrupted),
            };
            outcome.map_err(|error| self.give_up(error))?;
        }
    }

    fn receive(&mut self, Ended(job, (results, outcome)): Ended) -> Result<(), ModelError> {
        self.flight.running -= 1;
        job.context
            .draws
            .check()
            .map_err(|bad| ModelError::fatal(Error::from(bad)))
            .and(outcome)?;
        if let Some(streak) = self.streak.as_ref().filter(|streak| streak.lock().needs_check()) {
            resume::check(streak, &self.dispatcher, job.context.source(&self.watch), self.outputs)?;
        }
        let (number, wave, trial) = job.place;
        if !results.postponed.is_empty() {
            self.flight.held.push(job);
        } else if let Some(parcel) = self.flight.parcels.get_mut(&number) {
            let whole = &mut parcel.waves[wave].1;
            whole.scatter(whole.trials, &[trial], results)?;
            parcel.missing -= 1;
            self.watch.ended(1)?;
        }
        Ok(())
    }

    /// What has not ended is no longer counted.
    fn give_up(&mut self, error: ModelError) -> Error {
        let flight = std::mem::take(&mut self.flight);
        self.evaluations -= flight.parcels.values().map(|it| it.missing as u64).sum::<u64>();
        self.flight.sent = flight.sent;
        self.streak.iter().for_each(|streak| streak.lock().forget());
        self.watch.halt();
        stopping_error(error)
    }

    /// A method that `can_go_without` the parcel does not get it if the model has yet to work.
    fn deliver(
        &mut self,
        number: u64,
        can_go_without: bool,
        own: &mut impl FnMut(Chunk<'_>),
        visit: &mut impl FnMut(u64, Chunk<'_>),
    ) -> Result<(), Error> {
        let Some(Parcel { ticket, batch, unshared, waves, .. }) =
            self.flight.parcels.remove(&number)
        else {
            return Ok(());
        };
        let mut wave = Wave::before(&batch, unshared);
        for (context, mut results) in waves {
            wave.advance();
            if let Some(outputs) = self.outputs {
                results.settle_outputs(results.trials, outputs).map_err(stopping_error)?;
            }
            // Early failures say nothing of the runs that are still out. A replay, which knows the
            // number of outputs sooner, must pass over the same ones.
            let is_early =
                !self.failures.any_success() && !results.rows.iter().any(|y| y.is_finite());
            if is_early && can_go_without
                || results.outputs.is_none() && !self.flight.parcels.is_empty()
            {
                let trials = results.trials;
                self.failures.tally(&mut results, trials, None);
                // Failures often end first, so the first that were sent decide.
                if *self.flight.parcels.keys().next().unwrap_or(&self.flight.sent) >= PATIENCE {
                    self.require_success()?;
                }
                continue;
            }
            let outputs = self.take_wave(results, &wave, &context.draws)?;
            self.show_wave((&batch, &wave), outputs, own, &mut |chunk| visit(ticket, chunk))?;
        }
        Ok(())
    }
}
