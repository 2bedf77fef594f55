//! The solver's state, and the course of its round.

use fd_core::Stream;
use fd_core::archive::{Archive, Site};
use fd_core::formula::Formula;
use fd_core::problem::Problem;
use fd_regress::matrix::Matrix;
use fd_surrogate::{Fit, Surrogate};

use super::excess::{Excess, Forecast, Margin};
use super::lagrangian::Lagrangian;
use super::progress::Progress;
use super::survey::Survey;
use super::{descent, design, radius};
use crate::solvers::solver::{Contender, Proposal, Solver};
use crate::transform::Transform;
use crate::tuning::*;
use crate::vector::norm;

pub(crate) struct TrustRegion {
    pub(crate) transform: Transform,
    /// The objective's, and then each measured constraint's.
    pub(crate) surrogates: Vec<Surrogate>,
    /// For each of the latter, the surrogate that a guide still stands in for.
    waiting: Vec<Option<Surrogate>>,
    /// The objective's formula and sign, if it has only parameters.
    exact: Option<(Formula, f64)>,
    /// What the incumbent keeps from the measured constraints.
    pub(crate) margin: Margin,
    /// The fits about the incumbent, unless none could be made.
    pub(crate) survey: Option<Survey>,
    pub(crate) progress: Progress,
    /// The last incumbent at which the model was seen to work.
    pub(crate) last_working: Vec<f64>,
    /// No round has fewer.
    pub(crate) least_replications: u64,
    /// The first reading of the objective, and that at the incumbent.
    pub(crate) first_value: f64,
    value: f64,
    rng: Stream,
    /// How many points a round has.
    width: usize,
    /// The replications at which equal outputs, that may be discrete, show a plateau.
    convincing: u64,
    next: Proposal,
    /// Further replications of the centre alone, as a share of that.
    at_centre: f64,
    /// How far from the centre the round's slopes will be needed.
    lookahead: f64,
    /// Since the last update: the evaluations, and whether any at the centre worked.
    spent: u64,
    centre_works: Option<bool>,
    has_seen_signal: bool,
}

impl TrustRegion {
    /// `budget` sets how wide its rounds are.
    pub(crate) fn new(
        transform: Transform,
        problem: &Problem,
        (budget, shares_seeds): (u64, bool),
        rng: Stream,
    ) -> Self {
        let d = transform.dimension();
        let descents = (budget as f64 / d as f64).min(AMPLE.get()).max(SHORT.get()) / SHORT.get();
        let width = 1 + ((descents.powf(WIDTH_GROWTH.get()) * d as f64).round() as usize).max(2);
        let mut surrogates = vec![Surrogate::new(problem.objective.clone(), shares_seeds)];
        let excesses = problem.measured().into_iter().zip(problem.limits());
        surrogates
            .extend(excesses.map(|(it, limit)| Surrogate::of_constraint(it, limit, shares_seeds)));
        let stand_in = |(own, guide): (&mut Surrogate, Option<_>)| {
            Some(std::mem::replace(own, Surrogate::of_constraint(guide?, 0.0, shares_seeds)))
        };
        let waiting = surrogates[1..].iter_mut().zip(problem.guides()).map(stand_in).collect();
        let mut points = transform.stencil(&Matrix::identity(d));
        points.extend((!shares_seeds).then(|| transform.centre().to_vec()));
        Self {
            last_working: transform.centre().to_vec(),
            convincing: ((TEST_SHARE.get() * budget as f64) as u64 / width as u64)
                .min(CONVINCING.get()),
            next: Proposal { points, replications: 1 },
            transform,
            surrogates,
            waiting,
            exact: problem.exact.clone(),
            margin: Margin { errors: None, ..Margin::NONE },
            survey: None,
            progress: Progress::default(),
            least_replications: 1,
            first_value: f64::NAN,
            value: f64::NAN,
            rng,
            width,
            at_centre: 0.0,
            lookahead: 0.0,
            spent: 0,
            centre_works: None,
            has_seen_signal: false,
        }
    }

    /// Learns from what the archive already holds, and steps on it if it `may_move`.
    pub(crate) fn catch_up(&mut self, archive: &Archive, may_move: bool) {
        if archive.sites().iter().all(|site| site.point == self.transform.centre()) {
            return;
        }
        for turn in 0..=REPEATS.get() {
            self.learn(archive);
            self.replan(archive, may_move && turn > 0);
        }
        self.first_value = self.value;
    }

    /// Takes its last steps on all that the archive holds, until measured constraints are met by a
    /// `margin`. The discrepancy now counts, where the sites show it. Returns whether they are.
    pub(crate) fn conclude(&mut self, archive: &Archive, margin: Margin) -> bool {
        self.learn(archive);
        self.margin = margin;
        self.settle(archive);
        for _ in 0..=REPEATS.get() {
            let Some(survey) = self.survey.take() else { return false };
            let step = self.step(&survey, archive, survey.is_rough());
            self.settle(archive);
            if self.surrogates.len() == 1 || step.is_none_or(|it| it == (0.0, 0.0)) {
                break;
            }
        }
        self.survey
            .as_ref()
            .is_some_and(|it| it.fits.violations(&Matrix::zeros(it.step.len(), 1))[0] == 0.0)
    }

    /// Learns from all that the archive holds, and stays where it is.
    pub(crate) fn reconsider(&mut self, archive: &Archive) {
        self.learn(archive);
        self.settle(archive);
    }

    /// Goes back to searching, after it has concluded.
    pub(crate) fn resume(&mut self, archive: &Archive) {
        self.margin.errors = None;
        self.replan(archive, true);
    }

    /// Designs the next round on what it has learnt, after a step if it `may_move`.
    fn replan(&mut self, archive: &Archive, may_move: bool) {
        let survey = may_move.then(|| self.survey_here(archive)).flatten();
        let step = survey.and_then(|survey| self.step(&survey, archive, false));
        self.plan(archive, step.map_or(0.0, |(length, _)| length));
    }

    /// Makes `x` the incumbent, and fits about it.
    pub(crate) fn settle_at(&mut self, archive: &Archive, x: &[f64]) {
        self.transform.move_to(x);
        self.settle(archive);
    }

    fn settle(&mut self, archive: &Archive) {
        self.survey = self.survey_here(archive);
        self.value = self.fit().map_or(self.value, |fit| fit.value(0.0));
    }

    /// The fits of these `surrogates` about the incumbent. `None` where the objective has none.
    pub(crate) fn survey_with(
        &self,
        surrogates: &[Surrogate],
        archive: &Archive,
        margin: Margin,
    ) -> Option<Survey> {
        let (transform, (own, constraints)) = (&self.transform, surrogates.split_first()?);
        let objective = match self.exact.clone() {
            Some((formula, sign)) => {
                let frame = transform.clone();
                own.fit_exact(archive, transform, move |at| sign * formula.at(&frame.unbounded(at)))
            }
            // Where it is flat, the constraints may still show the way.
            None => own.fit(archive, transform).or_else(|| {
                let value = Some(self.value).filter(|_| !constraints.is_empty())?;
                own.fit_exact(archive, transform, move |_| value)
            }),
        };
        let mut objective = objective?;
        if !own.response().priors().is_empty() {
            let (frame, response) = (transform.clone(), own.response().clone());
            objective = objective.with_cost(move |at| response.cost(&frame.unrounded(at)));
        }
        let fits = Lagrangian::new(objective, constraints, (archive, transform), margin)?;
        Survey::new(fits, archive, transform)
    }

    /// Whether a guide still stands in for a constraint.
    pub(crate) fn is_guided(&self) -> bool {
        self.waiting.iter().any(Option::is_some)
    }

    /// That of each measured constraint at the incumbent.
    pub(crate) fn forecasts(&self) -> Vec<Option<Forecast>> {
        let each = self.survey.iter().flat_map(|it| &it.fits.constraints).zip(&self.waiting);
        each.map(|(it, waiting)| Excess::forecast(it).filter(|_| waiting.is_none())).collect()
    }

    /// √(L₀/L), up to 1: how much the levels of the constraints matter beside the slopes. On a
    /// lattice they alone tell neighbours apart.
    pub(crate) fn level_share(&self) -> f64 {
        if self.transform.is_lattice() { 1.0 } else { self.at_centre.min(1.0) }
    }

    /// The objective's.
    pub(crate) fn fit(&self) -> Option<&Fit> {
        Some(&self.survey.as_ref()?.fits.objective)
    }

    /// The incumbent. Beside a region of failure, the last one that is known to lie outside it.
    pub(crate) fn answer(&self) -> &[f64] {
        let is_beside_edge = self.survey.as_ref().is_some_and(Survey::has_failures);
        if is_beside_edge { &self.last_working } else { self.transform.centre() }
    }

    /// Whether the incumbent meets the measured constraints by a `margin` of standard errors.
    pub(crate) fn is_feasible(&self, margin: f64) -> bool {
        let is_met = |it: &Survey| it.fits.constraints.iter().all(|it| it.at_centre(margin) <= 0.0);
        self.surrogates.len() == 1 || self.survey.as_ref().is_some_and(is_met)
    }

    /// Whether the mean plainly differs between the sites of the last fit, or did in one that
    /// already knew the noise.
    pub(crate) fn sees_signal(&self) -> bool {
        self.has_seen_signal || self.fit().is_some_and(|fit| fit.signal() > SIGNAL.get())
    }

    /// The fitted standard deviation of one evaluation at the incumbent, unless it is rounding.
    pub(crate) fn noise(&self) -> Option<f64> {
        let rounding = ROUNDING.sqrt() * self.value.abs().max(self.first_value.abs());
        self.fit().map(|fit| fit.unit() * fit.one_run().sqrt()).filter(|noise| *noise > rounding)
    }

    /// The size of a jump of discrete outputs that a few replications may miss, or 0.
    pub(crate) fn jump(&self) -> f64 {
        self.noise().and(self.surrogates[0].resolution()).unwrap_or(0.0)
    }

    pub(crate) fn is_rough(&self) -> bool {
        self.survey.as_ref().is_some_and(Survey::is_rough)
    }

    /// Whether nothing is left but rounding.
    pub(crate) fn has_converged(&self) -> bool {
        self.progress.is_idle() || (self.progress.rounds() > 0 && self.transform.has_collapsed())
    }

    pub(crate) fn has_run_away(&self) -> bool {
        self.transform.has_run_away() || self.value <= -f64::MAX * ROUNDING
    }

    /// A guide gives way to its chance for good, once that is within reach.
    fn drop_guides(&mut self, archive: &Archive) {
        for (guide, waiting) in self.surrogates[1..].iter_mut().zip(&mut self.waiting) {
            let is_reached = |own: &mut Surrogate| is_in_reach(archive, self.width, &[own, guide]);
            if let Some(mut own) = waiting.take_if(is_reached) {
                own.first_site = guide.first_site;
                *guide = own;
            }
        }
    }

    /// Returns whether the objective or a constraint differs between the sites.
    fn learn(&mut self, archive: &Archive) -> bool {
        self.drop_guides(archive);
        let known = usize::from(self.exact.is_some());
        let learn = |surrogate: &mut Surrogate| surrogate.learn(archive, &self.transform);
        self.surrogates[known..].iter_mut().map(learn).fold(known > 0, |any, differs| any | differs)
    }

    fn survey_here(&self, archive: &Archive) -> Option<Survey> {
        self.survey_with(&self.surrogates, archive, self.margin)
    }

    /// Steps and plans. Returns what the step gained, and the expected loss after it.
    fn advance(&mut self, mut survey: Survey, archive: &Archive) -> Option<(f64, f64)> {
        let turn = self.progress.rounds();
        let fits = [Some(&survey.fits.objective)]
            .into_iter()
            .chain(survey.fits.constraints.iter().map(|it| it.fit.as_ref()));
        let fits = self.surrogates.iter().zip(fits).filter_map(|(own, fit)| Some((own, fit?)));
        let fits: Vec<_> = fits.skip(usize::from(self.exact.is_some())).collect();
        if let Some(other) = radius::other_scale(&fits, &survey.transform, archive, turn) {
            self.transform = other;
            survey = self.survey_here(archive)?;
        }
        let (length, gain) = self.step(&survey, archive, false)?;
        Some((gain, self.plan(archive, length)?))
    }

    /// Moves to the next incumbent. Returns the length of a step to a new point, and its gain.
    fn step(&mut self, survey: &Survey, archive: &Archive, is_rough: bool) -> Option<(f64, f64)> {
        let step = descent::choose(survey, archive, self.centre_works != Some(false), is_rough)?;
        let length = if step.site.is_some() { 0.0 } else { norm(&step.coordinates) };
        let point = step.site.unwrap_or_else(|| self.transform.point(&step.coordinates));
        self.transform.move_to(&point);
        Some((length, -survey.fits.objective.unit() * step.change.min(0.0)))
    }

    /// Fits about the incumbent, designs the next round and adapts the trust region. Returns the
    /// expected loss.
    fn plan(&mut self, archive: &Archive, step_length: f64) -> Option<f64> {
        let survey = self.survey_here(archive)?;
        let (loss, fit) = (survey.loss(), survey.fits.least_sure());
        let replications =
            design::replications(fit, archive, self.rng.uniform()).max(self.least_replications);
        self.lookahead = (step_length.max(norm(&survey.step).min(1.0))).max(NARROWEST.get()) / 2.0;
        let mut design = design::choose(
            &survey,
            (&loss.curvature, self.lookahead),
            (self.width, replications),
            &mut self.rng,
        );
        let used = radius::of_design(&design).max(SHRINK.get() * step_length);
        // As in any trust region, a step that failed shrinks it.
        let used = if self.centre_works == Some(false) { used.min(SHRINK.get()) } else { used };
        design.extend(descent::contenders(&survey));
        let mut points: Vec<_> = design.iter().map(|at| self.transform.point(at)).collect();
        points.extend(survey.doubtful_failures());
        self.next = Proposal { points, replications };
        self.at_centre = (loss.of_level / loss.of_slope).sqrt().max(0.0).min(MOST_AT_CENTRE.get());

        let grown =
            radius::adapt(&mut self.transform, (&survey, &loss), archive, (used, replications));
        self.surrogates.iter_mut().for_each(|surrogate| surrogate.rescale(grown));
        let fit = &self.survey.insert(survey).fits.objective;
        self.value = fit.value(0.0);
        Some(fit.unit() * (loss.of_slope + loss.of_level))
    }

    /// Where no fit can be made, tries new directions: further out if the outputs are `flat`, and
    /// otherwise nearer. A centre that fails gives way to the best point that works.
    fn explore(&mut self, archive: &Archive, flat: bool) {
        let (d, surrogate) = (self.transform.dimension(), &self.surrogates[0]);
        let is_open = |site: &&Site| {
            site.number >= surrogate.first_site && self.transform.allows(&site.point)
        };
        let read =
            |site: &'_ Site| Some((site.response(surrogate.response())?, site.point.clone()));
        let best = archive
            .sites()
            .iter()
            .filter(is_open)
            .filter_map(read)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, best)) = best.filter(|_| self.centre_works == Some(false)) {
            self.transform.move_to(&self.transform.clamped(&best));
        }
        self.surrogates.iter_mut().for_each(Surrogate::forget);
        let directions = Matrix::from_fn(d, d, |_, _| self.rng.normal()).orthogonalised();
        // Equal outputs may be discrete ones, so they are first repeated.
        let enough = if flat { self.convincing.max(1) } else { 1 };
        if self.next.replications >= enough {
            (0..self.transform.axes().len())
                .filter(|_| flat)
                .for_each(|axis| self.transform.extend(axis));
            self.transform
                .reshape(&directions, &vec![if flat { GROWTH.get() } else { SHRINK.get() }; d]);
        }
        self.next = Proposal { points: self.transform.stencil(&directions), replications: enough };
        (self.survey, self.at_centre) = (None, 0.0);
    }
}

/// Whether enough of the sites in the last two rounds of this `width` meet one of these constraints.
fn is_in_reach(archive: &Archive, width: usize, constraints: &[&Surrogate]) -> bool {
    let sites = archive.sites().iter().rev().filter(|site| site.count > 0).take(2 * width);
    let meets =
        |site: &&Site| constraints.iter().any(|it| site.response(it.response()) <= Some(0.0));
    sites.clone().filter(meets).count() as f64 >= IN_REACH.get() * sites.count() as f64
}

impl Solver for TrustRegion {
    fn propose(&mut self, allowance: u64) -> Vec<Proposal> {
        let points: Vec<_> = self.next.points.iter().take(allowance as usize).cloned().collect();
        let count = points.len() as u64;
        let affordable = ((allowance as f64 / (1.0 + self.at_centre)) as u64 / count).max(1);
        // The last round takes what would not pay for half of another.
        let wanted = self.next.replications.max(self.least_replications);
        let replications = if affordable <= wanted + wanted / 2 { affordable } else { wanted };
        let more = ((self.at_centre * (count * replications) as f64) as u64)
            .min(allowance - count * replications);
        let centre =
            (more > 0).then(|| Proposal { points: points[..1].to_vec(), replications: more });
        [Proposal { points, replications }].into_iter().chain(centre).collect()
    }

    fn observe(&mut self, asked: &[f64], site: &Site) {
        self.spent += site.count + site.failures;
        // Its text may have proved to be the name of an output.
        let value = site.response(self.surrogates[0].response());
        self.exact.take_if(|(formula, sign)| {
            value.is_some_and(|it| it != *sign * formula.at(&site.point))
        });
        if asked == self.next.points[0] {
            self.centre_works = self.centre_works.max(Some(site.count > 0));
        }
    }

    fn update(&mut self, archive: &Archive) {
        if self.centre_works == Some(true) {
            self.last_working = self.transform.centre().to_vec();
        }
        let surrogate = &self.surrogates[0];
        let sites = archive.sites().iter().filter(|site| site.number >= surrogate.first_site);
        let mut readings = sites.filter_map(|site| site.response(surrogate.response()));
        if self.value.is_nan() {
            self.first_value = readings.next().unwrap_or(f64::NAN);
            self.value = self.first_value;
        }
        let is_flat = readings.next().is_some() & !self.learn(archive);
        let survey = self.survey_here(archive);
        let is_lost = survey.as_ref().is_some_and(|survey| {
            let mut each = survey.fits.constraints.iter().zip(&self.surrogates[1..]);
            each.any(|(excess, own)| excess.is_flat() && !is_in_reach(archive, self.width, &[own]))
        });
        if let Some(survey) =
            survey.as_ref().filter(|_| is_lost && self.next.replications >= self.convincing)
        {
            let point = descent::uphill(survey)
                .unwrap_or_else(|| self.transform.random_point(&mut self.rng));
            self.transform.move_to(&point);
        }
        let outcome = survey.filter(|_| !is_lost).and_then(|survey| self.advance(survey, archive));
        if outcome.is_none() {
            self.explore(archive, is_flat || is_lost);
        }
        self.progress.note(std::mem::take(&mut self.spent), outcome, self.value, is_flat);
        self.has_seen_signal = self.progress.rounds() >= TELLING_ROUNDS.get() && self.sees_signal();
        self.centre_works = None;
    }

    fn overlaps(&self) -> bool {
        true
    }

    fn redesign(&mut self) {
        let (count, replications) = (self.width, self.next.replications);
        let others = match &self.survey {
            Some(survey) => {
                let design = design::choose(
                    survey,
                    (&survey.loss().curvature, self.lookahead),
                    (count, replications),
                    &mut self.rng,
                );
                design.iter().map(|at| survey.transform.point(at)).collect()
            }
            None => {
                let d = self.transform.dimension();
                self.transform
                    .stencil(&Matrix::from_fn(d, d, |_, _| self.rng.normal()).orthogonalised())
            }
        };
        self.next.points = others;
    }

    fn first_site(&self) -> u64 {
        self.surrogates[0].first_site
    }
}

impl Contender for TrustRegion {
    fn transform(&self) -> &Transform {
        &self.transform
    }

    fn value(&self) -> f64 {
        self.value
    }

    fn has_settled(&self) -> bool {
        self.progress.pace(0.5) < SETTLED.get() || self.has_converged() || self.has_run_away()
    }

    fn worth(&self, archive: &Archive) -> Vec<f64> {
        self.surrogates[0].worth(archive, &self.transform)
    }
}
