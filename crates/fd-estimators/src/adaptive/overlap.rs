//! How a run waits for its rounds: for all of each, or asynchronously while the next is sent.

use fd_core::{Error, Until};

use super::round::{self, Round};
use super::run::Run;
use super::sampling::{Request, Stencil};

impl Run<'_, '_> {
    /// Gets all the replications that a round asks for. Workers that an asynchronous run would leave
    /// idle repeat what is lacking, up to thrice the round's own size, and the first to end count.
    pub(super) fn sample(&mut self, round: &Round) -> Result<(), Error> {
        if !self.evaluator.is_asynchronous() {
            return round::sample(
                round,
                &mut self.studies,
                self.evaluator,
                self.scope.point,
                &mut self.scratch,
            );
        }
        let first = self.awaited.submit(round, &self.studies, self.evaluator, self.scope.point)?;
        let (mut lacking, mut spare) = (round.clone(), 3 * round::cost(round, &self.studies));
        let mut until = Until::Idle;
        loop {
            for (study, stencil) in self.collect(until)? {
                let own = lacking
                    .iter_mut()
                    .find(|it| it.0 == study && it.1.stencil == stencil && it.1.count > 0);
                own.into_iter().for_each(|(_, request)| request.count -= 1);
            }
            lacking.retain(|(_, request)| request.count > 0);
            if lacking.is_empty()
                || (first..self.evaluator.next_ticket()).all(|it| self.evaluator.awaited(it) == 0)
            {
                return Ok(());
            }
            let more: Round =
                lacking.iter().map(|&(study, it)| (study, Request { count: 1, ..it })).collect();
            let cost = round::cost(&more, &self.studies);
            until = if cost <= spare && 2 * cost + self.budget() / 4 < self.remaining() {
                Until::Idle
            } else {
                Until::Arrival
            };
            if until == Until::Idle {
                spare -= cost;
                self.awaited.submit(&more, &self.studies, self.evaluator, self.scope.point)?;
            }
        }
    }

    /// The same, but an asynchronous run goes on once a worker is idle and half of them are in.
    pub(super) fn sample_most(&mut self, round: &Round) -> Result<(), Error> {
        if !self.evaluator.is_asynchronous() {
            return self.sample(round);
        }
        let ticket = self.awaited.submit(round, &self.studies, self.evaluator, self.scope.point)?;
        self.collect_most(ticket)
    }

    pub(super) fn collect_most(&mut self, ticket: u64) -> Result<(), Error> {
        let all = self.evaluator.awaited(ticket);
        self.collect(Until::Idle)?;
        while 2 * self.evaluator.awaited(ticket) > all {
            self.collect(Until::Arrival)?;
        }
        Ok(())
    }

    pub(super) fn collect(&mut self, until: Until) -> Result<Vec<(usize, Stencil)>, Error> {
        self.awaited.collect(
            until,
            (&mut self.studies, &mut self.perturbations),
            self.evaluator,
            &mut self.scratch,
        )
    }
}
