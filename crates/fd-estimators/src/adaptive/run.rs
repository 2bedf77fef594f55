//! The rounds of a run: all lines bracket together, then all are refined together in stages.

use fd_core::{Batch, Error, Evaluator};

use super::design::{Wish, allot, requests_within};
use super::inference::Regression;
use super::sampling::{Line, Request};
use super::study::{Scratch, Study};
use crate::tuning::*;

/// The evaluations that a line's first round may take, for each of its terms.
pub(crate) const LEAST_PER_TERM: u64 = 18;

/// Where derivatives are wanted, and what may be spent on them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) point: &'a [f64],
    pub(crate) budget: u64,
    pub(crate) tolerance: Option<f64>,
}

pub(crate) struct Run<'a, 'model> {
    pub(crate) evaluator: &'a mut Evaluator<'model>,
    pub(crate) scope: Scope<'a>,
    /// The part of the evaluator's budget that is not this run's.
    kept: u64,
    pub(crate) studies: Vec<Study>,
    pub(crate) regression: Regression,
    scratch: Scratch,
}

impl<'a, 'model> Run<'a, 'model> {
    pub(crate) fn new(evaluator: &'a mut Evaluator<'model>, scope: Scope<'a>) -> Self {
        let kept = evaluator.remaining() - scope.budget;
        let (regression, scratch) = Default::default();
        Self { evaluator, scope, kept, studies: Vec::new(), regression, scratch }
    }

    pub(crate) fn spent(&self) -> u64 {
        self.scope.budget - self.remaining()
    }

    fn remaining(&self) -> u64 {
        self.evaluator.remaining() - self.kept
    }

    /// Adds lines and finds their scales. Lines with `later_terms` terms in all are yet to come.
    pub(crate) fn bracket(
        &mut self,
        lines: impl IntoIterator<Item = Line>,
        later_terms: u64,
    ) -> Result<(), Error> {
        let first = self.studies.len();
        let evaluator = &*self.evaluator;
        self.studies.extend(lines.into_iter().map(|line| Study::new(line, evaluator)));
        let terms: u64 = self.studies[first..].iter().map(|study| study.line.cost()).sum();
        let per_term = self.remaining() / (terms + later_terms).max(1);
        let count = self.bracketing_count(per_term);
        let reserve = per_term * later_terms;
        let climbing_ends =
            self.remaining() - (CLIMB_SHARE.get() * (per_term * terms) as f64) as u64;

        // One line goes ahead, so that a model that always fails costs little.
        if first == 0 && (self.studies.len() > 1 || count > 3) && !self.studies.is_empty() {
            let requests = self.studies[0].bracketing_requests(2);
            let trial = requests.into_iter().map(|request| (0, request)).collect::<Vec<_>>();
            self.sample(&trial)?;
        }
        self.bracketing_rounds(first, count, reserve, climbing_ends)
    }

    /// Runs rounds until the brackets of the lines from `first` on have arrived. They leave `reserve`
    /// evaluations, and climb only while more than `climbing_ends` remain.
    fn bracketing_rounds(
        &mut self,
        first: usize,
        count: u64,
        reserve: u64,
        climbing_ends: u64,
    ) -> Result<(), Error> {
        loop {
            let mut left = self.remaining().saturating_sub(reserve);
            let may_climb = self.remaining() > climbing_ends;
            let mut round = Vec::new();
            // Lines that have not begun come first, since the budget is sure to hold them.
            let mut order: Vec<usize> = (first..self.studies.len()).collect();
            order.sort_by_key(|index| self.studies[*index].evaluations() > 0);
            for index in order {
                let study = &mut self.studies[index];
                if !may_climb {
                    study.stop_climbing();
                }
                let requests = study.bracketing_requests(count);
                let cost =
                    requests.iter().map(|one| one.count * study.line.cost_of(one.stencil)).sum();
                if let Some(rest) = left.checked_sub(cost) {
                    left = rest;
                    round.extend(requests.into_iter().map(|request| (index, request)));
                } else {
                    study.stop_bracketing();
                }
            }
            if round.is_empty() {
                return self.evaluator.require_success();
            }
            self.sample(&round)?;
        }
    }

    /// Spends the rest of the budget in growing stages, each planned from all that came before.
    pub(crate) fn refine(&mut self) -> Result<(), Error> {
        let bracketed = self.spent().max(1);
        let growth = (self.scope.budget as f64 / bracketed as f64)
            .powf(STAGES.get().recip())
            .max(LEAST_GROWTH.get());
        let mut open: Vec<usize> = (0..self.studies.len()).collect();
        for stage in 0.. {
            self.resume_bracketing()?;
            let remaining = self.remaining();
            if remaining < 2 * open.len() as u64 {
                break;
            }
            let size = self.stage_size(growth, open.len());
            let each = size as f64 / open.len().max(1) as f64;
            let mut wishes = Vec::with_capacity(open.len());
            open.retain(|index| {
                let wish = self.review(*index, each, stage > 0);
                let wanted = !(wish.once.is_empty() && wish.shares.is_empty());
                wishes.extend(wanted.then_some(wish));
                wanted
            });
            let claims: Vec<_> = open.iter().map(|index| self.studies[*index].claim()).collect();
            let mut round = Vec::new();
            let mut left = remaining;
            for (place, (wish, allowance)) in wishes.iter().zip(allot(size, &claims)).enumerate() {
                let (index, fair) = (open[place], left / (open.len() - place) as u64);
                let study = &self.studies[index];
                for request in requests_within(&study.line, wish, allowance.min(left), fair) {
                    left -= request.count * study.line.cost_of(request.stencil);
                    round.push((index, request));
                }
            }
            if round.is_empty() {
                break;
            }
            self.sample(&round)?;
        }
        Ok(())
    }

    fn resume_bracketing(&mut self) -> Result<(), Error> {
        if self.remaining() < self.scope.budget / 3 {
            return Ok(());
        }
        let (mut resumed, mut terms) = (false, 0);
        for Study { line, tracks } in &mut self.studies {
            terms += line.cost();
            tracks.iter_mut().for_each(|track| resumed |= track.resume_bracketing(line));
        }
        if !resumed {
            return Ok(());
        }
        let count = self.bracketing_count(self.scope.budget / terms);
        self.bracketing_rounds(0, count, self.scope.budget / 8, self.scope.budget / 4)
    }

    /// What the outputs of one line want together. Those within the tolerance want nothing.
    fn review(&mut self, index: usize, evaluations: f64, may_stop: bool) -> Wish {
        let study = &mut self.studies[index];
        let values = evaluations / study.line.cost() as f64;
        let may_stop = may_stop && study.evaluations() >= LEAST_BEFORE_STOPPING.get();
        let level = self.scope.tolerance.map(|_| self.evaluator.level());
        let mut all = Wish::default();
        for track in &mut study.tracks {
            let wish = track.review(&study.line, values, level, &mut self.regression);
            if !(may_stop
                && self.scope.tolerance.is_some_and(|tolerance| track.half_width <= tolerance))
            {
                let weight = if track.is_noisy() { 1.0 } else { 0.1 };
                all.once.extend(wish.once);
                all.shares
                    .extend(wish.shares.iter().map(|(stencil, share)| (*stencil, share * weight)));
            }
        }
        all
    }

    fn stage_size(&self, growth: f64, lines: usize) -> u64 {
        let remaining = self.remaining();
        let growth = if self.scope.tolerance.is_some() {
            growth.min(TOLERANCE_GROWTH.get())
        } else {
            growth
        };
        let size = (self.spent() as f64 * (growth - 1.0)) as u64;
        let size = size.max(LEAST_STAGE.get() * lines as u64);
        if size.saturating_add(size / 2) >= remaining { remaining } else { size }
    }

    /// The replications of each step while bracketing.
    fn bracketing_count(&self, per_term: u64) -> u64 {
        let least = if self.evaluator.shares_seeds() && per_term >= 100 { 3 } else { 2 };
        let most = if self.scope.tolerance.is_some() { 4 } else { 32 };
        ((per_term as f64 / BRACKETING_DIVISOR.get()).sqrt() as u64).clamp(least, most)
    }

    /// Runs requests, each for the line at its index, as one batch.
    fn sample(&mut self, round: &[(usize, Request)]) -> Result<(), Error> {
        let mut batch = Batch::around(self.scope.point);
        for (index, request) in round {
            self.studies[*index].submit(*request, self.evaluator, &mut batch);
        }
        self.evaluator.run(&batch, |chunk| {
            let (index, request) = round[chunk.group()];
            self.studies[index].absorb(request.stencil, &chunk, &mut self.scratch);
        })
    }
}
