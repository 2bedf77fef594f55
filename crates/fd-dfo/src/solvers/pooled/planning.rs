//! Plans the next round, from a fit about the incumbent or without one.

use fd_core::archive::{Archive, Site};
use fd_regress::matrix::Matrix;

use super::design::{self, Aim, Design};
use super::hidden::HiddenConstraints;
use super::lagrangian::Lagrangian;
use super::outlook::Outlook;
use super::{Pooled, Round, Survey, adaptation, descent};
use crate::chart::{Axis, Region};
use crate::surrogate::{LocalFit, Surrogate};
use crate::tuning::*;
use crate::vector::norm;

impl Pooled {
    pub(super) fn survey(&mut self, archive: &Archive, margin: f64) -> Option<Survey> {
        let mut fits = self.fits(archive, margin, Surrogate::fit)?;
        let hidden = HiddenConstraints::find(archive, &self.chart);
        let limits = Region::new(&self.chart, Axis::allowed).limits.and(&hidden.side(0.0));
        let (shape, origin) = (fits.weigh(&limits)?, vec![0.0; self.chart.dimension()]);
        let step =
            shape.convex.least((&origin, &shape.slope), 0.0, &limits.and(&fits.faces(&origin)));
        Some(Survey {
            fits,
            chart: self.chart.clone(),
            shape,
            hidden,
            step: step.unwrap_or(origin),
        })
    }

    /// Fits about the incumbent, chooses the next points and adapts the chart. Returns what seems left.
    pub(super) fn plan(&mut self, archive: &Archive, step_length: f64, flat: bool) -> Option<f64> {
        let survey = self.survey(archive, self.search_margin())?;
        let Survey { fits, chart, shape, hidden, step } = &survey;
        let region = Region::new(chart, Axis::allowed).and(&hidden.side(0.0));
        let outlook = Outlook::new(
            shape,
            &region.limits.clone().and(&fits.faces(&vec![0.0; step.len()])),
            step,
        );
        let (slope_cost, level_cost) = (outlook.promised + outlook.hidden, fits.level_cost());
        let (left, fit) = (fits.objective.unit * (slope_cost + level_cost), fits.least_sure());
        self.value = fits.objective.value;

        let replications = design::replications(fit, archive, self.rng.clone().uniform());
        let lookahead = (LOOKAHEAD.get() * step_length.max(norm(step).min(1.0))).clamp(0.1, 1.5);
        let aim =
            Aim { curvature: &outlook.curvature, lookahead, points: self.width, replications };
        let mut design = Design::plan(fit, &aim, &region, &mut self.rng);
        let radius = design.radius();
        design.coordinates.extend(descent::contenders(fits, &region));
        let mut points: Vec<_> = design.coordinates.iter().map(|at| chart.point(at)).collect();
        points.extend(
            hidden
                .doubtful
                .iter()
                .map(|point| chart.clamped(point))
                .filter(|point| chart.allows(point)),
        );
        let constraints = fits.constraints.iter().map(|excess| excess.fit.as_ref());
        let heights = |own: Option<&LocalFit>| own.map_or_else(Vec::new, |own| design.heights(own));
        let heights = [Some(&fits.objective)].into_iter().chain(constraints).map(heights).collect();
        let at_centre =
            (AT_CENTRE.get() * (level_cost / slope_cost).sqrt()).min(MOST_AT_CENTRE.get());
        self.next = Round {
            points,
            heights,
            replications,
            at_centre: if level_cost > 0.0 { at_centre } else { 0.0 },
        };

        let used = radius.max(STEP_SCALE.get() * step_length);
        let wanted = self.wanted_radius(fits, used, (slope_cost, level_cost), flat);
        adaptation::extend_faint_axes(&mut self.chart, fits, archive, flat);
        let grown = adaptation::reshape(&mut self.chart, shape, wanted);
        self.surrogates.iter_mut().for_each(|surrogate| surrogate.rescale(grown));
        self.last = Some(survey);
        Some(left)
    }

    /// The radius that the unit ball is to move towards, given that which the design or the step `used`.
    fn wanted_radius(
        &self,
        fits: &Lagrangian,
        used: f64,
        (slope_cost, level_cost): (f64, f64),
        flat: bool,
    ) -> f64 {
        // Where only the level is in doubt, a smaller ball gains nothing, and loses the slope in rounding.
        let least = if level_cost > LEVEL_RULES.get() * slope_cost { 1.0 } else { 0.2 };
        let used = used.max(least).min(3.0);
        // A fit that is exact but for its own rounding gains more digits only from a smaller ball.
        let is_exact = slope_cost < EXACT.get() && fits.objective.residuals.is_none();
        // Neither replications nor a wider design remove a misfit. A smaller ball does.
        let ((misfit, noise), replications) =
            (fits.least_sure().roughness(), self.next.replications as f64);
        let is_coarse = misfit > COARSE.get() * noise / replications;
        match () {
            () if flat => 4.0,
            () if is_exact || self.surrogates[0].dip > DIP_SCORE.get() => FINEST.get(),
            () if is_coarse || self.worked < LEAST_WORKING.get() => used.min(FINER.get()),
            () => used,
        }
    }

    /// Where no fit can be made, looks about in new directions from the best point that works.
    pub(super) fn start_afresh(&mut self, archive: &Archive, works: bool, flat: bool) {
        let (d, first_site) = (self.chart.dimension(), self.surrogates[0].first_site);
        self.surrogates.iter_mut().for_each(Surrogate::forget);
        self.last = None;
        let is_open = |site: &&Site| {
            site.count > 0 && site.number >= first_site && self.chart.allows(&site.point)
        };
        let value = |site: &&Site| site.response(&self.objective).unwrap_or(f64::INFINITY);
        let best =
            archive.sites().iter().filter(is_open).min_by(|a, b| value(a).total_cmp(&value(b)));
        if let Some(best) = best.filter(|_| !works) {
            self.chart.move_to(&self.chart.clamped(&best.point));
        }
        let directions = Matrix::from_fn(d, d, |_, _| self.rng.normal()).orthogonalised();
        if flat {
            (0..self.chart.axes().len()).for_each(|axis| self.chart.extend(axis, 3.0));
        }
        self.chart.reshape(&directions, &vec![if flat { 3.0 } else { 0.7 }; d]);
        self.plan_stencil(&directions);
    }

    pub(super) fn plan_stencil(&mut self, directions: &Matrix) {
        let points = self.chart.stencil(directions);
        self.next = Round { points, replications: 1, ..Round::default() };
    }
}
