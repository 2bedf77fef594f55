//! Turns a time limit into a budget, and corrects it after each batch.
//!
//! The clock decides only the *plan*: how many calls the run will make in all. The journal keeps
//! each change of plan, so a replay makes the same requests however fast it goes.

use std::sync::atomic::Ordering::Relaxed;

use super::Evaluator;
use super::pace::Pace;
use crate::{Batch, Error, Warning, WarningKind};

/// A plan stands until what it leaves is off by this share. With less, each batch adds a line to
/// the journal.
const SLACK: f64 = 0.05;

/// A cut leaves this many evaluations, so that a final estimate has an error bar.
const LAST_EVALUATIONS: u64 = 4;

/// The first timing goes on in batches that grow by this factor, while that shows idle workers.
const GROWTH: u64 = 4;

/// It ends after this share of the time or of the budget, since its evaluations serve nothing else.
const TIMING_SHARE: f64 = 0.04;

/// A batch takes at most half of what time allows, or else this share of the whole plan. With a
/// larger one, a wrong pace is not noticed until it is too late.
const LAST_BATCH: f64 = 0.1;

impl Evaluator<'_> {
    /// Under a time limit, times the model at `point`. From then on [`remaining`](Self::remaining)
    /// may rise or fall with each batch, but leaves the `least` evaluations that give an answer.
    ///
    /// A method that does not call it, after any warm start, is refused a time limit. Later calls
    /// do nothing.
    #[doc(hidden)]
    pub fn keep_time(&mut self, point: &[f64], least: u64) -> Result<(), Error> {
        let spare = self.remaining().saturating_sub(least);
        let Some(pace) = self.pace.as_mut().filter(|pace| pace.least.is_none()) else {
            return Ok(());
        };
        let least = least.saturating_mul(self.block);
        (pace.least, pace.is_timing) = (Some(self.evaluations.saturating_add(least)), true);
        let mut left = spare.min(((TIMING_SHARE * spare as f64) as u64).max(1));
        for count in (0..).map(|round| GROWTH.saturating_pow(round)) {
            let Some(pace) = self.pace.as_mut().filter(|it| it.is_timing && count <= left) else {
                break;
            };
            left -= count;
            pace.least = pace.least.map(|least| least.saturating_add(count * self.block));
            pace.is_timing = count.saturating_mul(GROWTH) <= left;
            let mut batch = Batch::around(point);
            batch.group(self.fresh_seeds(count)).at(point);
            match self.run(&batch, |_| ()) {
                // So few failures, all at one point, do not condemn a model.
                Err(Error::AlwaysFails { .. }) => break,
                timed => timed?,
            }
        }
        self.pace.iter_mut().for_each(|pace| pace.is_timing = false);
        Ok(())
    }

    /// The most evaluations that a method should put into one batch, where it has the choice.
    #[doc(hidden)]
    pub fn largest_batch(&self) -> u64 {
        match self.pace.as_ref().and_then(|pace| pace.plan) {
            None => u64::MAX,
            Some(plan) => {
                let last = (LAST_BATCH * plan as f64) as u64;
                (plan.saturating_sub(self.evaluations) / 2).max(last) / self.block
            }
        }
    }

    /// The calls that the run is to make in all.
    pub(super) fn planned(&self) -> u64 {
        let plan = self.pace.as_ref().and_then(|pace| pace.plan);
        plan.map_or(self.budget, |plan| plan.clamp(self.evaluations, self.budget))
    }

    pub(super) fn require_timekeeping(&self) -> Result<(), Error> {
        let Some(Pace { limit, least: None, .. }) = self.pace else { return Ok(()) };
        let expected = "left out for a method with a fixed design, such as the paper's";
        Error::check_setting("the time limit", limit, false, expected)
    }

    /// After a batch, takes the journal's plan for this moment, or else makes one.
    pub(super) fn replan(&mut self) -> Result<(), Error> {
        let workers = self
            .dispatcher
            .workers()
            .filter(|_| self.is_asynchronous())
            .map_or(1, |it| it.count() as u64);
        let Some(pace) = &mut self.pace else { return Ok(()) };
        let now = match &self.options.clock {
            Some(microseconds) => microseconds.load(Relaxed) as f64 / 1e6,
            None => pace.began.elapsed().as_secs_f64(),
        };
        let (made, journal) = (self.evaluations, self.journal.as_deref());
        let before = (pace.marks.len() > 1).then(|| pace.seconds_per_call());
        // An asynchronous run has paid for calls that have yet to take their time.
        let out = (self.flight.running + self.flight.held.len()) as u64;
        let ended = made - out - self.reused.count - journal.map_or(0, |session| session.replayed);
        let has_news = out == 0 || pace.marks.back().is_some_and(|last| last.0 + workers <= ended);
        let is_live = has_news && pace.mark(ended, now);
        if let Some(plan) = journal.and_then(|session| session.plan_after(made)) {
            (pace.plan, pace.is_timing) = (Some(plan), false);
        } else if is_live {
            // Its first timing is of one call, which all workers can make at once.
            let affordable = pace.affordable(now).saturating_mul(pace.plan.map_or(workers, |_| 1));
            // Beyond twice the budget the clock decides nothing, not even the size of a batch.
            let wanted = (made - out).saturating_add(affordable).min(self.budget.saturating_mul(2));
            let has_sped_up = before.is_none_or(|before| 2.0 * pace.seconds_per_call() < before);
            pace.is_timing &= has_sped_up
                && workers == 1
                && wanted < self.budget
                && now < TIMING_SHARE * pace.limit;
            let last = made + LAST_EVALUATIONS * self.block;
            let floor = pace.plan.unwrap_or(last).min(last).max(pace.least.unwrap_or(0));
            let wanted = wanted.max(floor);
            let is_off =
                |plan: u64| plan.abs_diff(wanted) as f64 > SLACK * plan.saturating_sub(made) as f64;
            if !pace.is_timing && pace.plan.is_none_or(is_off) {
                pace.plan = Some(wanted);
                journal.map_or(Ok(()), |session| session.note("plan", &[made, wanted]))?;
            }
        }
        let planned = self.planned();
        self.watch.expect(planned - self.reused.count);
        Ok(())
    }

    pub(super) fn time_warning(&self) -> Option<Warning> {
        let (planned, budget) = (self.planned(), self.budget);
        let is_least = planned <= self.pace.as_ref()?.least?;
        (planned < budget)
            .then(|| Warning::new(WarningKind::TimeLimit { planned, budget, is_least }))
    }
}
