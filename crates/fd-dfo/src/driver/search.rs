//! Runs solvers: it pays for what they propose, bounds the archive, and says when a descent ends.

use std::collections::BTreeMap;
use std::ops::ControlFlow::{self, Break, Continue};

use fd_core::archive::Archive;
use fd_core::problem::Problem;
use fd_core::{Error, Stream, Until};
use fd_surrogate::Surrogate;

use super::claims::Claims;
use super::settings::Settings;
use crate::Stop;
use crate::objective::{Measured, Objective};
use crate::solvers::trust_region::TrustRegion;
use crate::solvers::{Contender, Proposal, Solver};
use crate::transform::Transform;
use crate::tuning::*;

/// In an asynchronous run, at most so many points share a seed.
const PARCEL: usize = 8;

/// Where all of the first round fails, the start is tried on so many more seeds.
const FURTHER_SEEDS: u64 = 9;

/// Each look of a sequential test has this many times the replications of the last.
const LOOK_GROWTH: u64 = 4;

/// The state of one run, up to its final estimate.
pub(crate) struct Search<'a, 'b> {
    pub(crate) objective: Objective<'a, 'b>,
    pub(crate) archive: Archive,
    pub(crate) problem: Problem,
    pub(crate) settings: Settings,
    pub(super) rng: Stream,
    /// The evaluations that are kept for what follows the search.
    pub(crate) reserve: u64,
    /// Those that are kept besides for the check of measured constraints.
    pub(super) for_check: u64,
    /// Other local optima, each with the objective there.
    pub(crate) others: Vec<(Vec<f64>, f64)>,
    /// Whether fresh replications showed a gain over the start or over another optimum, if tried.
    pub(super) has_gained: Option<bool>,
    /// Whether some incumbent has seemed to meet the measured constraints.
    pub(super) has_been_feasible: bool,
}

impl<'a, 'b> Search<'a, 'b> {
    pub(crate) fn new(
        mut objective: Objective<'a, 'b>,
        archive: Archive,
        problem: Problem,
        settings: Settings,
    ) -> Self {
        let (rng, (reserve, others, has_gained, has_been_feasible)) =
            (objective.evaluator.method_stream(), Default::default());
        Self {
            objective,
            archive,
            problem,
            settings,
            rng,
            reserve,
            for_check: 0,
            others,
            has_gained,
            has_been_feasible,
        }
    }

    /// A solver that starts at the `transform`'s centre, and plans for a `budget`.
    pub(crate) fn solver(&mut self, transform: Transform, budget: u64) -> TrustRegion {
        let evaluator = &mut self.objective.evaluator;
        TrustRegion::new(
            transform,
            &self.problem,
            (budget, evaluator.shares_seeds()),
            evaluator.method_stream(),
        )
    }

    pub(crate) fn budget(&self) -> u64 {
        self.objective.evaluator.budget()
    }

    pub(super) fn level(&self) -> f64 {
        self.objective.evaluator.level()
    }

    pub(super) fn remaining(&self) -> u64 {
        self.objective.evaluator.remaining().saturating_sub(self.reserve + self.for_check)
    }

    /// Improves the `incumbent` until there is a reason to stop, or it `should_pause`.
    pub(super) fn descend(
        &mut self,
        incumbent: &mut TrustRegion,
        should_pause: impl Fn(&Self, &TrustRegion) -> bool,
    ) -> Result<ControlFlow<Stop>, Error> {
        loop {
            match () {
                () if incumbent.has_run_away() => return Ok(Break(Stop::Failed)),
                () if self.is_within_tolerance(incumbent) => return Ok(Break(Stop::Converged)),
                () if should_pause(self, incumbent) => return Ok(Continue(())),
                () if incumbent.has_converged() => return Ok(Break(Stop::Converged)),
                () if self.remaining() < 2 => return Ok(Break(Stop::Budget)),
                () if self.is_blind(incumbent) => {
                    let points = [self.problem.start(), incumbent.transform.centre().to_vec()];
                    let rise = self.test(&points, incumbent.jump(), self.remaining())?;
                    self.has_gained =
                        Some(rise.is_some_and(|it| it.mean + it.half_width(SURELY.get()) < 0.0));
                    continue;
                }
                () => self.round(incumbent, self.remaining())?,
            }
            self.thin(incumbent, incumbent);
            self.plan_check(incumbent);
            self.has_been_feasible |=
                incumbent.progress.rounds() >= TELLING_ROUNDS.get() && incumbent.is_feasible(-1.0);
            if self.record(incumbent).is_break() {
                return Ok(Break(Stop::Callback));
            }
        }
    }

    /// Evaluates what a `solver` proposes, within an `allowance`.
    pub(super) fn round(&mut self, solver: &mut dyn Solver, allowance: u64) -> Result<(), Error> {
        match self.try_round(solver, allowance) {
            // A first round may have had only one seed, and one bad seed does not condemn a model.
            Err(Error::AlwaysFails { .. }) if self.objective.evaluator.shares_seeds() => {
                let (start, count) = (self.problem.start(), self.remaining().min(FURTHER_SEEDS));
                if count > 0 {
                    self.archive.measure(&mut self.objective.evaluator, &[start], count)?;
                }
                self.objective.evaluator.require_success()
            }
            other => other,
        }
    }

    fn try_round(&mut self, solver: &mut dyn Solver, allowance: u64) -> Result<(), Error> {
        let new = self.archive.next_number();
        if self.objective.evaluator.is_asynchronous() && solver.overlaps() {
            self.overlap(solver, allowance)?;
        } else {
            for Proposal { points, replications } in solver.propose(allowance) {
                let sites =
                    self.archive.measure(&mut self.objective.evaluator, &points, replications)?;
                points.iter().zip(sites).for_each(|(asked, site)| solver.observe(asked, site));
            }
        }
        // Where the same points come again and again, their repeats would fill a fit.
        self.archive.merge_repeats(solver.first_site(), new);
        solver.update(&self.archive);
        self.objective.evaluator.require_success()
    }

    /// Keeps the workers busy about the solver's centre, until half as many points are in as one design
    /// has. The rest reach the archive in later rounds.
    fn overlap(&mut self, solver: &mut dyn Solver, allowance: u64) -> Result<(), Error> {
        let (evaluator, archive) = (&mut self.objective.evaluator, &mut self.archive);
        let (mut asked, mut seen) = (BTreeMap::new(), BTreeMap::new());
        let (mut spent, mut width) = (0, None);
        // Points that share a seed wait for each other, so few do.
        let together = if evaluator.shares_seeds() { PARCEL } else { 1 };
        while width.is_none_or(|width| 2 * seen.len() < width) {
            let left = (allowance - spent).min(evaluator.remaining());
            let can_pay = width.is_none() || left > 1;
            if can_pay {
                width.inspect(|_| solver.redesign());
                for Proposal { points, replications } in solver.propose(left) {
                    spent += replications * points.len() as u64;
                    width.get_or_insert(points.len());
                    for part in
                        points.chunks(points.len().div_ceil(points.len().div_ceil(together)))
                    {
                        asked.insert(evaluator.next_ticket(), part.to_vec());
                        archive.submit(evaluator, part, replications)?;
                    }
                }
            } else if asked.keys().all(|&ticket| evaluator.awaited(ticket) == 0) {
                break;
            }
            let until = if can_pay { Until::Idle } else { Until::Arrival };
            archive.collect(evaluator, until, |ticket, place, site| {
                seen.extend(asked.contains_key(&ticket).then(|| ((ticket, place), site.clone())));
            })?;
        }
        seen.iter()
            .for_each(|((ticket, place), site)| solver.observe(&asked[ticket][*place], site));
        Ok(())
    }

    /// Bounds the archive by what its sites are worth to the solver `at_work`. Those of the
    /// `incumbent`'s fits stay, and the first, which measures the start.
    pub(super) fn thin(&mut self, at_work: &dyn Contender, incumbent: &TrustRegion) {
        let capacity = Surrogate::capacity(incumbent.transform.dimension());
        if self.archive.sites().len() > (ARCHIVED_FITS.get() + 2) * capacity {
            let mut worth = at_work.worth(&self.archive);
            for (worth, site) in worth.iter_mut().zip(self.archive.sites()) {
                let mut fits = incumbent
                    .survey
                    .iter()
                    .flat_map(|it| it.fits.fits().chain([&it.fits.objective]));
                if site.number == 0 || fits.any(|fit| fit.sites.binary_search(&site.number).is_ok())
                {
                    *worth = f64::INFINITY;
                }
            }
            self.archive.thin(ARCHIVED_FITS.get() * capacity, &worth);
        }
    }

    /// The sequential test: how far the objective at the second point lies above that at the
    /// first, from ever more fresh replications until its sign is plain. The outputs may `jump` by so much.
    pub(super) fn test(
        &mut self,
        points: &[Vec<f64>; 2],
        jump: f64,
        mut left: u64,
    ) -> Result<Option<Measured>, Error> {
        let (mut replications, mut rise) = (1, None::<Measured>);
        while left / 2 > 1 && rise.is_none_or(|it| it.mean.abs() < it.half_width(SURELY.get())) {
            // The last look takes all that would not pay for another.
            replications *= LOOK_GROWTH;
            replications =
                if left / 2 < LOOK_GROWTH * replications { left / 2 } else { replications };
            let sites =
                self.archive.measure(&mut self.objective.evaluator, points, replications)?;
            rise = Measured::rise(sites, &self.problem.objective).map(|it| it.allowing(jump));
            left = if rise.is_some() { left - 2 * replications } else { 0 };
        }
        Ok(rise)
    }

    pub(super) fn is_within_tolerance(&self, incumbent: &TrustRegion) -> bool {
        let claims = || Claims::of(incumbent, &self.archive, self.level());
        self.settings.tolerance.is_some_and(|tolerance| {
            let is_close = 2.0 * incumbent.progress.loss(f64::max) < tolerance;
            is_close && incumbent.is_feasible(-1.0) && claims().is_some_and(|it| it.gap < tolerance)
        })
    }

    /// Whether there is neither a measured constraint nor a fit to data.
    pub(super) fn has_one_output(&self) -> bool {
        self.problem.measured().is_empty() && self.problem.objective.squares().is_none()
    }

    pub(super) fn record(&mut self, incumbent: &TrustRegion) -> ControlFlow<()> {
        let (start, centre) = (self.problem.start(), incumbent.transform.centre());
        let is_fit = self.problem.objective.squares().is_some();
        let value = if is_fit {
            incumbent.value()
        } else {
            self.objective.possible(centre, incumbent.value())
        };
        self.objective.record_from(&start, incumbent.first_value, centre, value)
    }

    /// A long run that sees no signal would return its start, so its last rounds are better spent
    /// on finding out whether it has gained.
    fn is_blind(&self, incumbent: &TrustRegion) -> bool {
        let budget = self.budget() as f64;
        self.has_gained.is_none()
            && budget >= AMPLE.get() * incumbent.transform.dimension() as f64
            && (self.remaining() as f64) < KEPT.get() * budget
            && self.has_one_output()
            && !incumbent.sees_signal()
    }
}
