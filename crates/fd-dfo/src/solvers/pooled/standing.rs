//! What the local solver knows of its incumbent.

use fd_core::archive::Archive;

use super::{Pooled, Survey, Uncertainty};
use crate::chart::{Axis, Region};
use crate::surrogate::LocalFit;
use crate::tuning::*;

impl Pooled {
    pub(crate) fn value(&self) -> f64 {
        self.value
    }

    pub(crate) fn first_value(&self) -> f64 {
        self.first_value
    }

    pub(crate) fn last_survey(&self) -> Option<&Survey> {
        self.last.as_ref()
    }

    /// Whether nothing is left but rounding.
    pub(crate) fn has_converged(&self) -> bool {
        self.progress.is_idle() || (self.progress.rounds() > 0 && self.chart.has_collapsed())
    }

    pub(crate) fn has_run_away(&self) -> bool {
        self.chart.has_run_away() || self.value <= -1e299
    }

    /// Whether only noise stands in the way, so that twice the evaluations would halve a small gap.
    pub(crate) fn has_settled(&self) -> bool {
        self.has_settled_within(SETTLED_PACE.get())
    }

    pub(crate) fn has_settled_within(&self, pace: f64) -> bool {
        self.progress.pace(0.5) < pace
    }

    /// Whether its last steps gained far more than noise alone would let them.
    pub(crate) fn is_improving(&self) -> bool {
        Some(self.progress.pace(0.25))
            .is_some_and(|pace| pace.is_finite() && pace > SETTLED_PACE.get())
    }

    /// Whether ripples, steps or kinks that the fit of a plain mean passes over are larger than the noise.
    pub(crate) fn is_rugged(&self) -> bool {
        let is_plain = self.surrogates.len() == 1 && !self.chart.is_lattice();
        self.fit().filter(|fit| is_plain && fit.residuals.is_none()).is_some_and(|fit| {
            let (misfit, noise) = fit.roughness();
            misfit > RUGGED.get() * noise && fit.unit * misfit.sqrt() > self.progress.left(f64::min)
        })
    }

    /// The points of the last fit with the mean at each, ripples included, from the lowest on.
    pub(crate) fn dips(&self, archive: &Archive) -> Vec<(Vec<f64>, f64)> {
        let Some(fit) = self.fit() else { return Vec::new() };
        let dip = |(&number, (change, _)): (&u64, (f64, f64))| {
            let point = self.chart.clamped(&archive.site(number)?.point);
            self.chart.allows(&point).then_some((point, fit.value + fit.unit * change))
        };
        let mut dips: Vec<_> =
            fit.sites.iter().zip(fit.values_at(fit.posterior.points())).filter_map(dip).collect();
        dips.sort_by(|a, b| a.1.total_cmp(&b.1));
        dips
    }

    /// Whether the mean plainly differs between the points of the last fit, or did in one that
    /// already knew the noise.
    pub(crate) fn sees_signal(&self) -> bool {
        self.has_seen_signal || self.fit().is_some_and(|fit| fit.signal() > SIGNAL.get())
    }

    /// The size of the outputs' jumps, once they have been seen to be discrete.
    pub(crate) fn jump(&self) -> Option<f64> {
        self.surrogates[0].quantum
    }

    /// The fitted standard deviation of one evaluation at the incumbent, unless it is rounding.
    pub(crate) fn noise(&self) -> Option<f64> {
        let size = self.value.abs().max(self.first_value.abs());
        self.fit().map(|fit| fit.scale * fit.one_run().sqrt()).filter(|noise| *noise > 1e-6 * size)
    }

    /// The same, or 0 where it dwarfs all that the fit sees, which then cannot measure it.
    pub(crate) fn measured_noise(&self) -> f64 {
        self.fit().filter(|fit| fit.one_run() < DWARFS.get()).and(self.noise()).unwrap_or(0.0)
    }

    /// The size of a jump that a few replications may miss, or 0.
    pub(crate) fn unseen_jump(&self) -> f64 {
        self.noise().and(self.jump()).unwrap_or(0.0)
    }

    pub(crate) fn paths_respond(&self) -> bool {
        self.fit().is_some_and(LocalFit::paths_respond)
    }

    pub(crate) fn outliers(&self) -> usize {
        self.surrogates[0].outliers
    }

    /// Each measured constraint's excess at the incumbent, and half the width of its interval.
    /// `None` if there is no fit.
    pub(crate) fn excesses(&self) -> Option<Vec<(f64, f64)>> {
        let with_margin = |(mean, error): (f64, f64)| (mean, self.final_margin * error);
        Some(
            self.last
                .as_ref()?
                .fits
                .constraints
                .iter()
                .map(|it| with_margin(it.at_centre()))
                .collect(),
        )
    }

    /// Whether the incumbent meets the measured constraints, with the last fit's margin.
    pub(crate) fn is_feasible(&self) -> bool {
        let is_met = |survey: &Survey| {
            let mut excesses = survey.fits.constraints.iter().map(|excess| excess.at_centre());
            // A search's own margin is only an aim.
            let margin =
                if survey.fits.margin == self.final_margin { self.final_margin } else { -1.0 };
            excesses.all(|(mean, error)| mean + margin * error <= 0.0)
        };
        self.surrogates.len() == 1 || self.last.as_ref().is_some_and(is_met)
    }

    pub(crate) fn is_within(&self, tolerance: f64, level: f64) -> bool {
        let is_close = self.progress.rounds() > 3 && 2.0 * self.progress.left(f64::max) < tolerance;
        is_close
            && self.is_feasible()
            && self.uncertainty(level).is_some_and(|it| it.gap < tolerance)
    }

    pub(crate) fn uncertainty(&self, level: f64) -> Option<Uncertainty> {
        let Survey { fits, chart, shape, hidden, .. } =
            self.last.as_ref().filter(|_| !self.is_in_dip)?;
        // A fit that sees nothing has only its prior's word that little is left, and one that passes
        // over a dip or wild outputs is not of the mean.
        if fits.objective.signal() < SIGNAL.get()
            || self.surrogates[0].dip > SIGNAL.get()
            || self.outliers() > 0
        {
            return None;
        }
        // The edge of a failing region is known only between a few points, and may curve away.
        let free = Region::new(chart, Axis::room).limits;
        let origin = vec![0.0; chart.dimension()];
        if !hidden.side(0.0).contains(&shape.convex.least((&origin, &shape.slope), 0.0, &free)?) {
            return None;
        }
        let limits = free.and(&hidden.side(-1.0));
        Uncertainty::new(
            (fits, shape),
            chart,
            &limits,
            (level, self.next.replications, self.jump().is_some()),
            &mut self.rng.clone(),
        )
    }

    /// The incumbent. Beside a region of failure, the last one that is known to lie outside it.
    pub(crate) fn answer(&self) -> &[f64] {
        let is_beside_edge = self.last.as_ref().is_some_and(|survey| !survey.hidden.is_empty());
        if is_beside_edge { &self.last_working } else { self.chart.centre() }
    }

    pub(crate) fn last_working(&self) -> &[f64] {
        &self.last_working
    }

    /// Whether one of the last fits was made from this site.
    pub(crate) fn rests_on(&self, site: u64) -> bool {
        let fits = self.last.iter().flat_map(|it| it.fits.fits().chain([&it.fits.objective]));
        fits.into_iter().any(|fit| fit.sites.binary_search(&site).is_ok())
    }

    /// How much each of the archive's sites bears on the incumbent.
    pub(crate) fn worth(&self, archive: &Archive) -> Vec<f64> {
        self.surrogates[0].worth(archive, &self.chart)
    }

    pub(super) fn fit(&self) -> Option<&LocalFit> {
        Some(&self.last.as_ref()?.fits.objective)
    }
}
