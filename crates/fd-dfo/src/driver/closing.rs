//! The final estimate: fresh replications at the last point, and beside them at the start.

use fd_core::archive::{Archive, Site};
use fd_core::problem::Problem;
use fd_core::{Error, Evaluator};

use super::ending::Ending;
use crate::Stop;
use crate::objective::Measured;
use crate::tuning::*;

/// The fewest replications that give a mean an error bar.
pub(super) const LEAST: u64 = 2;

/// A run that has converged takes this many equal outputs for a model without noise.
pub(crate) const QUIET: u64 = 8;

/// The value gets one evaluation in so many, up to [`FINAL_REPLICATIONS`], and half that share beyond.
const ONE_IN: u64 = 20;

/// The evaluations that a run of this size keeps for its end.
pub(super) fn reserve(budget: u64, shares_seeds: bool) -> u64 {
    let at_end =
        (budget / ONE_IN).min(FINAL_REPLICATIONS.get()).max(budget / (2 * ONE_IN)).max(LEAST);
    let at_start = at_end / 3;
    // Without shared seeds, the first round's readings of the start count too.
    at_end + if shares_seeds { at_start.max(LEAST) } else { at_start.saturating_sub(LEAST) }
}

#[derive(Debug, Clone)]
pub(super) struct Closing {
    pub(super) x: Vec<f64>,
    /// The objective at `x` and at the start, and how far the first lies above the second.
    pub(super) value: Option<Measured>,
    pub(super) at_start: Option<Measured>,
    pub(super) rise: Option<Measured>,
    pub(super) is_interrupted: bool,
}

impl Closing {
    /// From the sites numbered `first` and later, with no new evaluation.
    pub(super) fn stored(archive: &Archive, problem: &Problem, x: &[f64], first: u64) -> Self {
        let (objective, start) = (&problem.objective, problem.start());
        let value = Measured::at(archive.sites_at(x, first), objective);
        let at_start = Measured::at(archive.sites_at(&start, 0), objective);
        let is_pair = |pair: &&[Site]| {
            pair[0].number >= first
                && pair[0].group == pair[1].group
                && pair[0].point == start
                && pair[1].point == x
        };
        let paired = archive
            .sites()
            .windows(2)
            .find(is_pair)
            .and_then(|pair| Measured::rise(pair, objective));
        let rise = paired.or_else(|| Some(value?.less(at_start?)));
        Self { x: x.to_vec(), value, at_start, rise, is_interrupted: false }
    }

    /// Spends what the search has left, or a share of what it spent if it stopped early.
    pub(super) fn measure(
        evaluator: &mut Evaluator<'_>,
        archive: &mut Archive,
        problem: &Problem,
        ending: &Ending,
        reserve: u64,
    ) -> Result<Self, Error> {
        let (first, mut x) = (archive.next_number(), evaluator.written(&ending.x));
        [&problem.start(), &x].into_iter().for_each(|point| evaluator.watch(point));
        let allowance = match ending.stop {
            Stop::Budget => u64::MAX,
            _ => self::reserve(
                evaluator.evaluations().max(ONE_IN * FINAL_REPLICATIONS.get()),
                evaluator.shares_seeds(),
            )
            .min(reserve),
        };
        let mut rounds = Rounds { left: allowance.min(evaluator.remaining()), evaluator, archive };
        let is_interrupted = ending.stop == Stop::Interrupted
            || match rounds
                .spend(problem, ending, &mut x)
                .and_then(|()| rounds.archive.drain(rounds.evaluator))
            {
                Err(Error::Interrupted) => true,
                other => other.map(|()| false)?,
            };
        Ok(Self { is_interrupted, ..Self::stored(archive, problem, &x, first) })
    }
}

struct Rounds<'r, 'a> {
    evaluator: &'r mut Evaluator<'a>,
    archive: &'r mut Archive,
    left: u64,
}

impl Rounds<'_, '_> {
    /// Moves `x` to the fallback if the model fails there.
    fn spend(&mut self, problem: &Problem, ending: &Ending, x: &mut Vec<f64>) -> Result<(), Error> {
        let start = self.evaluator.written(&problem.start());
        // A formula needs no runs, and the check's show the means at `x`. A journal's last rows name it.
        let is_checked = ending.trial.as_ref().is_some_and(|it| it.runs >= LEAST && it.x == *x);
        if problem.exact.is_some() && is_checked && *x != start {
            self.measure(&[start], self.left.saturating_sub(LEAST))?;
            return self.measure(std::slice::from_ref(x), self.left).map(drop);
        }
        if ending.stop == Stop::Converged && self.left >= 2 * QUIET {
            let pilot = self.measure(std::slice::from_ref(x), QUIET)?;
            if pilot.is_some_and(|site| site.count == QUIET && site.readings[0].deviation == 0.0) {
                self.left = 2 * LEAST;
            }
        }
        // Where nothing shows that `x` is better, the start may be the answer.
        let share = self.left / if ending.sees_signal { 4 } else { 2 };
        let at_start = match self.evaluator.shares_seeds() {
            _ if *x == start || self.left < 2 * LEAST => 0,
            true => share.max(LEAST),
            // With only the first round's two there, Welch's interval would cover too seldom.
            false => share,
        };
        let first = match at_start {
            0 if self.evaluator.failures() > 0 => {
                self.measure(std::slice::from_ref(x), self.left / 2)?
            }
            // Where nothing has failed, the rest need not wait for these.
            _ if self.evaluator.is_asynchronous() && self.evaluator.failures() == 0 => {
                self.left -= 2 * at_start;
                self.archive.submit(self.evaluator, &[start, x.clone()], at_start).map(|()| None)?
            }
            _ => self.measure(&[start, x.clone()], at_start)?,
        };
        if first.is_some_and(|site| site.count == 0) {
            *x = self.evaluator.written(&ending.fallback);
            self.evaluator.watch(x);
        }
        self.measure(std::slice::from_ref(x), self.left).map(drop)
    }

    /// Returns the last point's site.
    fn measure(&mut self, points: &[Vec<f64>], replications: u64) -> Result<Option<Site>, Error> {
        if replications == 0 {
            return Ok(None);
        }
        self.left -= replications * points.len() as u64;
        Ok(self.archive.measure(self.evaluator, points, replications)?.last().cloned())
    }
}
