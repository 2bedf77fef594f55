//! How the budget is shared: the local solver first, and looks further afield once it has settled.

mod jumps;
mod looks;

use std::ops::ControlFlow::{self, Break, Continue};

use fd_core::archive::Archive;
use fd_core::problem::Problem;
use fd_core::{Error, Stream};

use super::ending::{Ending, Trend};
use super::settings::Settings;
use crate::Stop;
use crate::objective::{Measured, Objective};
use crate::solvers::pooled::Pooled;
use crate::surrogate::Surrogate;
use crate::tuning::*;

/// A gain that no fit has seen is believed at this level.
const SURELY_BETTER: f64 = 0.99;

/// The state of one run, up to its final estimate.
pub(crate) struct Searcher<'r, 'a, 'b> {
    objective: &'r mut Objective<'a, 'b>,
    archive: &'r mut Archive,
    problem: &'r Problem,
    settings: &'r Settings,
    rng: Stream,
    /// The evaluations that are kept for the final estimate.
    reserve: u64,
    incumbent: &'r mut Pooled,
    /// Other local optima, each with the objective there.
    others: Vec<(Vec<f64>, f64)>,
    /// Whether an incumbent that saw a signal has been beaten, or fresh replications showed a gain.
    has_moved_on: bool,
    has_tested_gain: bool,
    has_watched: bool,
}

impl<'r, 'a, 'b> Searcher<'r, 'a, 'b> {
    pub(crate) fn new(
        objective: &'r mut Objective<'a, 'b>,
        archive: &'r mut Archive,
        (problem, settings): (&'r Problem, &'r Settings),
        incumbent: &'r mut Pooled,
        reserve: u64,
    ) -> Self {
        let rng = objective.evaluator.method_stream();
        Self {
            objective,
            archive,
            problem,
            settings,
            rng,
            reserve,
            incumbent,
            others: Vec::new(),
            has_moved_on: false,
            has_tested_gain: false,
            has_watched: false,
        }
    }

    pub(crate) fn run(&mut self) -> Result<Stop, Error> {
        match self.descend(true)? {
            Break(stop) if stop != Stop::Converged || self.is_within_tolerance() => {
                return Ok(stop);
            }
            _ => {}
        }
        if self.incumbent.is_rugged() && self.look_closer()?.is_break() {
            return Ok(Stop::Callback);
        }
        if self.may_look() && self.look_wider()?.is_break() {
            return Ok(Stop::Callback);
        }
        Ok(self.descend(false)?.break_value().unwrap_or(Stop::Budget))
    }

    /// What there is to say of the incumbent, once the run has stopped.
    pub(super) fn into_ending(mut self, stop: Stop) -> Ending {
        self.incumbent.settle_in_dip(self.archive);
        if !self.problem.measured().is_empty() {
            self.incumbent.conclude(self.archive);
        }
        let is_within = stop == Stop::Converged && self.is_within_tolerance();
        let (incumbent, level) = (&*self.incumbent, self.objective.evaluator.level());
        let trend = match () {
            () if incumbent.has_converged() || incumbent.has_settled() => Trend::Settled,
            () if incumbent.is_improving() => Trend::Improving,
            () => Trend::Unknown,
        };
        let message = "The point is within the tolerance. A smaller one would give a better point.";
        Ending {
            x: incumbent.answer().to_vec(),
            fallback: incumbent.last_working().to_vec(),
            stop,
            message: is_within.then(|| message.to_owned()),
            uncertainty: incumbent.uncertainty(level),
            profiles: incumbent.profiles(self.archive),
            trend,
            sees_signal: incumbent.sees_signal() || self.has_moved_on,
            paths_respond: incumbent.paths_respond(),
            has_outliers: incumbent.outliers() > 0,
            jump: incumbent.unseen_jump(),
            noise: incumbent.measured_noise(),
            excesses: incumbent.excesses(),
            others: self.others,
        }
    }

    /// Improves the incumbent until there is a reason to stop, or `until_settled`.
    fn descend(&mut self, until_settled: bool) -> Result<ControlFlow<Stop>, Error> {
        loop {
            if self.incumbent.has_run_away() {
                return Ok(Break(Stop::Failed));
            } else if self.is_time_to_watch() {
                self.watch_for_jumps()?;
                continue;
            } else if self.incumbent.has_converged() || self.is_within_tolerance() {
                return Ok(Break(Stop::Converged));
            } else if self.remaining() < 2 {
                return Ok(Break(Stop::Budget));
            } else if until_settled && self.is_time_to_look() {
                return Ok(Continue(()));
            } else if self.is_time_to_test_gain() {
                self.test_gain()?;
                continue;
            }
            let allowance = self.remaining();
            self.incumbent.round(&mut self.objective.evaluator, self.archive, allowance)?;
            thin(self.archive, self.incumbent, self.incumbent);
            if self.record().is_break() {
                return Ok(Break(Stop::Callback));
            }
        }
    }

    /// A long run that sees no signal would return its start, so its last rounds are better spent
    /// on finding out whether it has gained.
    fn is_time_to_test_gain(&self) -> bool {
        let budget = self.objective.evaluator.budget();
        !(self.has_tested_gain || self.has_moved_on)
            && budget as f64 >= AMPLE.get() * self.dimension() as f64
            && (self.remaining() as f64) < GAIN_TEST.get() * budget as f64
            && self.has_one_output()
            && !self.incumbent.sees_signal()
    }

    fn test_gain(&mut self) -> Result<(), Error> {
        let points = [self.problem.start(), self.incumbent.chart.centre().to_vec()];
        let rise = self.compare(&points, 3 * self.remaining() / 4, SURELY_BETTER)?;
        self.has_moved_on =
            rise.is_some_and(|rise| rise.mean + rise.half_width(SURELY_BETTER) < 0.0);
        self.has_tested_gain = true;
        Ok(())
    }

    /// How far the objective at the second point lies above that at the first, from ever more fresh
    /// replications until its sign is plain at the `level`.
    fn compare(
        &mut self,
        points: &[Vec<f64>; 2],
        allowance: u64,
        level: f64,
    ) -> Result<Option<Measured>, Error> {
        let (mut replications, mut left, mut rise) = (4, allowance, None::<Measured>);
        while left >= 4 && rise.is_none_or(|rise| rise.mean.abs() < rise.half_width(level)) {
            replications = if 8 * replications > left { left / 2 } else { replications };
            let sites =
                self.archive.measure(&mut self.objective.evaluator, points, replications)?;
            let jump = self.incumbent.unseen_jump();
            rise = Measured::rise(sites, &self.problem.objective).map(|it| it.allowing(jump));
            (left, replications) = (left - 2 * replications, 4 * replications);
        }
        Ok(rise)
    }

    fn is_within_tolerance(&mut self) -> bool {
        let level = self.objective.evaluator.level();
        self.settings.tolerance.is_some_and(|tolerance| self.incumbent.is_within(tolerance, level))
    }

    /// Whether there is neither a measured constraint nor a fit.
    fn has_one_output(&self) -> bool {
        self.problem.measured().is_empty() && self.problem.objective.squares().is_none()
    }

    /// Where a level matters, replications near the answer go on paying.
    fn may_look(&self) -> bool {
        self.has_one_output()
            || self.settings.global
            || !self.incumbent.has_been_feasible
            || self.incumbent.has_converged()
    }

    fn is_time_to_look(&self) -> bool {
        let spent = self.objective.evaluator.evaluations() as f64
            / self.objective.evaluator.budget() as f64;
        let affordable = self.remaining() as f64 >= LEAST_LOOK.get() * self.dimension() as f64;
        if self.settings.global {
            return self.incumbent.has_settled() || spent > GLOBAL_FIRST.get();
        }
        let narrow =
            self.incumbent.chart.size() < NARROW.get() || !self.incumbent.has_been_feasible;
        let affordable = affordable && self.may_look() && self.settings.tolerance.is_none();
        let crawling = spent > LATEST_LOOK.get() && self.incumbent.has_settled_within(CRAWL.get());
        let is_rugged = self.incumbent.is_rugged()
            && self.remaining() as f64 >= CLOSE_LOOK.get() * self.dimension() as f64;
        (affordable && narrow || is_rugged) && (self.incumbent.has_settled() || crawling)
    }

    fn record(&mut self) -> ControlFlow<()> {
        let (centre, value) = (self.incumbent.chart.centre(), self.incumbent.value());
        self.objective.record_from(
            &self.problem.start(),
            self.incumbent.first_value(),
            centre,
            value,
        )
    }

    fn remaining(&self) -> u64 {
        self.objective.evaluator.remaining().saturating_sub(self.reserve)
    }

    fn dimension(&self) -> usize {
        self.incumbent.chart.dimension()
    }
}

/// Bounds the archive, by what its sites are worth to the solver that is at `work`.
fn thin(archive: &mut Archive, at_work: &Pooled, incumbent: &Pooled) {
    let most = ARCHIVED_FITS.get() * Surrogate::capacity(at_work.chart.dimension());
    if archive.sites().len() > most + most / 4 {
        keep_best(archive, at_work.worth(archive), incumbent);
    }
}

/// The first sites stay too, since they measure the start.
fn keep_best(archive: &mut Archive, mut worth: Vec<f64>, incumbent: &Pooled) {
    for (worth, site) in worth.iter_mut().zip(archive.sites()) {
        if site.number < 2 || incumbent.rests_on(site.number) {
            *worth = f64::INFINITY;
        }
    }
    archive.thin(ARCHIVED_FITS.get() * Surrogate::capacity(incumbent.chart.dimension()), &worth);
}
