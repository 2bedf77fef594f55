//! The local solver: it regresses every evaluation near the incumbent at once, steps on the fit, and
//! samples where the fit is most in doubt.

mod adaptation;
mod descent;
mod design;
mod hidden;
mod lagrangian;
mod outlook;
mod planning;
mod profile;
mod progress;
mod standing;
mod uncertainty;

use fd_core::archive::Archive;
use fd_core::problem::{Problem, Response};
use fd_core::{Error, Evaluator, Stream, critical_value};
use fd_regress::matrix::Matrix;

use self::hidden::HiddenConstraints;
use self::lagrangian::{Excess, Lagrangian};
use self::progress::Progress;
pub(crate) use self::uncertainty::Uncertainty;
use crate::chart::{Axis, Chart, Region};
use crate::surrogate::{LocalFit, Shape, Surrogate};
use crate::tuning::*;
use crate::vector::norm;

pub(crate) struct Pooled {
    pub(crate) chart: Chart,
    objective: Response,
    /// The objective's, and then each measured constraint's.
    surrogates: Vec<Surrogate>,
    /// The standard errors by which the answer must meet those constraints.
    final_margin: f64,
    rng: Stream,
    /// How many points a round has.
    width: usize,
    /// The replications at which equal outputs, that may be discrete, show a plateau.
    convincing: u64,
    next: Round,
    last: Option<Survey>,
    /// The objective at the incumbent, and the first that was read.
    value: f64,
    first_value: f64,
    last_working: Vec<f64>,
    progress: Progress,
    /// The share of the last round's points at which the model worked.
    worked: f64,
    is_in_dip: bool,
    has_seen_signal: bool,
    pub(crate) has_been_feasible: bool,
}

/// The evaluations that are planned.
#[derive(Debug, Default)]
struct Round {
    points: Vec<Vec<f64>>,
    /// For each surrogate, the heights that it foretells there.
    heights: Vec<Vec<f64>>,
    replications: u64,
    /// Further replications of the centre alone, as a share of the rest.
    at_centre: f64,
}

/// The fits about the incumbent, in the chart that they were made in.
pub(crate) struct Survey {
    pub(crate) fits: Lagrangian,
    pub(crate) chart: Chart,
    shape: Shape,
    hidden: HiddenConstraints,
    /// Newton's step from there.
    pub(crate) step: Vec<f64>,
}

impl Pooled {
    /// `budget` sets how wide its rounds are.
    pub(crate) fn new(
        chart: Chart,
        problem: &Problem,
        evaluator: &mut Evaluator<'_>,
        budget: u64,
    ) -> Self {
        let (d, shares_seeds) = (chart.dimension(), evaluator.shares_seeds());
        let ample = (budget as f64 / (25 * d) as f64).clamp(1.0, 10.0).powf(BATCH_GROWTH.get());
        let width = 1 + ((BATCH.get() * ample * d as f64).round() as usize).max(2);
        let objective = problem.objective.clone();
        let mut surrogates = vec![Surrogate::new(objective.clone(), shares_seeds)];
        surrogates.extend(
            problem.measured().into_iter().map(|it| Surrogate::of_constraint(it, shares_seeds)),
        );
        let mut pooled = Self {
            final_margin: critical_value(evaluator.level(), MARGIN_FREEDOM.get()),
            rng: evaluator.method_stream(),
            last_working: chart.centre().to_vec(),
            chart,
            objective,
            surrogates,
            width,
            convincing: ((PLATEAU_SHARE.get() * budget as f64) as u64 / width as u64)
                .min(MOST_CONVINCING.get()),
            next: Round::default(),
            last: None,
            value: f64::NAN,
            first_value: f64::NAN,
            progress: Progress::default(),
            worked: 1.0,
            is_in_dip: false,
            has_seen_signal: false,
            has_been_feasible: false,
        };
        pooled.plan_stencil(&Matrix::diagonal(&vec![1.0; d]));
        if !shares_seeds {
            pooled.next.points.insert(0, pooled.chart.centre().to_vec());
        }
        pooled
    }

    /// Learns from what the archive already holds, without moving the incumbent.
    pub(crate) fn catch_up(&mut self, archive: &Archive) {
        if archive.sites().iter().all(|site| site.point == self.chart.centre()) {
            return;
        }
        for _ in 0..CATCHING_UP.get() {
            if self.fits(archive, self.search_margin(), Surrogate::learn).is_some() {
                self.plan(archive, 0.0, false);
            }
        }
        self.first_value = self.value;
    }

    pub(crate) fn ignore_sites_before(&mut self, number: u64) {
        self.surrogates.iter_mut().for_each(|surrogate| surrogate.first_site = number);
    }

    /// Tells it that the outputs are discrete, with jumps of this size.
    pub(crate) fn expect_jumps(&mut self, size: Option<f64>) {
        self.surrogates[0].quantum = size;
    }

    /// Makes one round of at most `allowance` evaluations, and moves the incumbent.
    pub(crate) fn round(
        &mut self,
        evaluator: &mut Evaluator<'_>,
        archive: &mut Archive,
        allowance: u64,
    ) -> Result<(), Error> {
        let ties_by_chance = self.ties_by_chance();
        let Round { points, heights, replications, at_centre } = &mut self.next;
        points.truncate(allowance.try_into().unwrap_or(usize::MAX));
        let affordable =
            ((allowance as f64 / (1.0 + *at_centre)) as u64 / points.len() as u64).max(1);
        let replications =
            if 2 * affordable < 3 * *replications { affordable } else { *replications };
        let mut spent = replications * points.len() as u64;
        let new = archive.next_number();
        let sites = archive.measure(evaluator, points, replications)?;
        for (surrogate, heights) in self.surrogates.iter_mut().zip(&*heights) {
            sites
                .iter()
                .zip(heights)
                .for_each(|(site, &height)| surrogate.expect(site.number, height));
        }
        let works = sites[0].count > 0;
        if works {
            self.last_working.clone_from(&sites[0].point);
        }
        let values: Vec<f64> =
            sites.iter().filter_map(|site| site.response(&self.objective)).collect();
        self.worked = values.len() as f64 / sites.len() as f64;
        let is_tied =
            values.len() > 1 && values.iter().all(|&value| value == values[0]) && !ties_by_chance;
        let may_be_discrete = self.last.is_none() || self.surrogates[0].quantum.is_some();
        let least = if is_tied && may_be_discrete { self.convincing } else { 0 };
        let flat = is_tied && replications >= least;
        if let Some(&first) = values.first().filter(|_| self.value.is_nan()) {
            (self.value, self.first_value) = (first, first);
        }
        let more = ((*at_centre * spent as f64) as u64).min(allowance - spent);
        if works && more > 0 {
            let number = archive.measure(evaluator, &points[..1], more)?[0].number;
            for (surrogate, heights) in self.surrogates.iter_mut().zip(&*heights) {
                heights.iter().take(1).for_each(|&height| surrogate.expect(number, height));
            }
            spent += more;
        }

        // Where the same points come again and again, their repeats would fill a fit.
        if self.chart.is_lattice()
            || self.surrogates.len() > 1
            || self.objective.squares().is_some()
        {
            archive.merge_repeats(self.surrogates[0].first_site, new);
        }

        let is_last = allowance - spent < self.width as u64;
        let fits = self.fits(archive, self.search_margin(), Surrogate::learn);
        let is_lost = fits.as_ref().is_some_and(Lagrangian::is_lost);
        let outlook = fits
            .filter(|_| !is_lost)
            .and_then(|fits| self.advance(fits, archive, (works, flat, is_last)));
        if outlook.is_none() {
            self.start_afresh(archive, works, flat || is_lost);
        }
        self.next.replications = self.next.replications.max(least);
        self.has_seen_signal = self.progress.rounds() >= KNOWS_NOISE.get() && self.sees_signal();
        self.has_been_feasible |= self.progress.rounds() >= KNOWS_NOISE.get() && self.is_feasible();
        self.progress.note(spent, outlook, self.value, flat);
        Ok(())
    }

    /// Takes a last step on all that the archive holds, to the safe side of measured constraints.
    pub(crate) fn conclude(&mut self, archive: &Archive) {
        let Some(mut fits) = self.fits(archive, self.final_margin, Surrogate::learn) else {
            return;
        };
        // A margin may be further off than one step goes, and is judged anew from where that lands.
        for _ in 0..CATCHING_UP.get() {
            self.step(&mut fits, archive, true, true);
            let Some(survey) = self.survey(archive, self.final_margin) else { return };
            (self.value, fits) = (survey.fits.objective.value, survey.fits.clone());
            self.last_working = self.chart.centre().to_vec();
            self.last = Some(survey);
            if self.is_feasible() {
                break;
            }
        }
    }

    /// Ends at the lowest dip, if that lies further below the fit than noise would put it.
    pub(crate) fn settle_in_dip(&mut self, archive: &Archive) {
        let Some(fit) = self.fit().filter(|_| self.is_rugged()) else { return };
        let margin = PICK.get() * fit.unit * fit.roughness().1.sqrt();
        if let Some((point, value)) =
            self.dips(archive).into_iter().next().filter(|dip| dip.1 < self.value - margin)
        {
            self.chart.move_to(&point);
            (self.last_working, self.value, self.is_in_dip) = (point, value, true);
        }
    }

    /// Whether the outputs are discrete and noisy, so that a round of equal ones shows no plateau.
    pub(crate) fn ties_by_chance(&self) -> bool {
        let both = self.fit().zip(self.surrogates[0].quantum);
        both.is_some_and(|(fit, quantum)| fit.scale * fit.one_run().sqrt() > 0.15 * quantum)
    }

    /// On a lattice the search stands on points that may be feasible, so as to find out.
    fn search_margin(&self) -> f64 {
        if self.chart.is_lattice() { -SEARCH_MARGIN.get() } else { SEARCH_MARGIN.get() }
    }

    /// Every surrogate's fit about the incumbent, as `fit` makes it.
    fn fits(
        &mut self,
        archive: &Archive,
        margin: f64,
        fit: fn(&mut Surrogate, &Archive, &Chart) -> Option<LocalFit>,
    ) -> Option<Lagrangian> {
        let (objective, constraints) = self.surrogates.split_first_mut()?;
        let objective = fit(objective, archive, &self.chart)?;
        let site = objective.sites.iter().rev().find_map(|&number| archive.site(number))?;
        let excess = |surrogate: &mut Surrogate| Excess {
            fit: fit(surrogate, archive, &self.chart),
            reading: site.response(surrogate.response()).unwrap_or(f64::INFINITY),
            multiplier: 0.0,
        };
        Some(Lagrangian {
            constraints: constraints.iter_mut().map(excess).collect(),
            objective,
            margin,
        })
    }

    /// Steps and plans. Returns what the step gained, and what seems left.
    fn advance(
        &mut self,
        mut fits: Lagrangian,
        archive: &Archive,
        (works, flat, is_last): (bool, bool, bool),
    ) -> Option<(f64, f64)> {
        let turn = self.progress.rounds();
        if let Some(chart) = adaptation::other_scale(
            &self.surrogates[0],
            &fits.objective,
            archive,
            &self.chart,
            turn,
        ) {
            self.chart = chart;
            fits = self.fits(archive, fits.margin, Surrogate::fit)?;
        }
        let (step_length, gained) = self.step(&mut fits, archive, works, is_last)?;
        Some((gained, self.plan(archive, step_length, flat)?))
    }

    /// Moves the chart to the next incumbent. Returns the length of a step to a new point, and its gain.
    fn step(
        &mut self,
        fits: &mut Lagrangian,
        archive: &Archive,
        works: bool,
        is_last: bool,
    ) -> Option<(f64, f64)> {
        let side =
            HiddenConstraints::find(archive, &self.chart).side(if is_last { 1.0 } else { 0.5 });
        let region = Region::new(&self.chart, Axis::allowed).and(&side);
        let shape = fits.weigh(&region.limits)?;
        let place = |number| archive.site(number).map(|site| self.chart.clamped(&site.point));
        let is_allowed = |number| place(number).is_some_and(|point| self.chart.allows(&point));
        let step = descent::choose((fits, &shape), &region, is_allowed, works)?;
        let point =
            step.site.and_then(place).unwrap_or_else(|| self.chart.point(&step.coordinates));
        self.chart.move_to(&point);
        let step_length = if step.site.is_some() { 0.0 } else { norm(&step.coordinates) };
        Some((step_length, -fits.objective.unit * step.change.min(0.0)))
    }
}
