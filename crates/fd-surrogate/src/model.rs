//! The model under one link: its hyperparameters, its estimate of each site, and how both are learnt.

use std::collections::BTreeMap;

use fd_eval::archive::{Archive, Site};
use fd_regress::matrix::Matrix;
use fd_regress::vector::{add_scaled, median, norm};

use crate::fit::Fit;
use crate::hyperparameters::{Hyperparameters, OWN, WALK};
use crate::link::{Family, Link};
use crate::noise::{Location, total};
use crate::process::{DEGREE, JITTER, LeaveOneOut, Posterior};
use crate::sample::{Sample, Target};
use crate::tuning::*;
use crate::working::{Estimate, Working};

/// A constraint's link is linearised no further than this beyond the means, where a site's weight is nil.
const FARTHEST: f64 = 7.0;

#[derive(Debug, Clone)]
pub(crate) struct Model {
    pub(crate) link: Link,
    pub(crate) hyperparameters: Option<Hyperparameters>,
    /// By the site's number.
    estimates: BTreeMap<u64, Estimate>,
    /// The log marginal likelihood of the means when it last learnt, on their own scale.
    pub(crate) likelihood: f64,
    /// How many sites near the centre were then wild.
    pub(crate) outliers: usize,
}

impl Model {
    pub(crate) fn new(link: Link) -> Self {
        let (hyperparameters, estimates, outliers) = Default::default();
        Self { link, hyperparameters, estimates, likelihood: f64::NEG_INFINITY, outliers }
    }

    pub(crate) fn fit(&self, sample: &Sample<'_>) -> Option<Fit> {
        let estimates = self.estimates(sample.target, &sample.sites);
        let working = Working::new(sample, (self.link, self.hyperparameters.as_ref()?), &estimates);
        let posterior = working.posterior(estimates.iter().map(|it| it.wildness))?;
        Some(Fit::new(posterior, sample, &working, (self.link, &estimates)))
    }

    /// Iterates the link's linearisation, the sites' scales and the variances until they settle.
    pub(crate) fn learn(&mut self, sample: &Sample<'_>, archive: &Archive) -> Option<()> {
        self.likelihood = f64::NEG_INFINITY;
        let mut estimates = self.estimates(sample.target, &sample.sites);
        let heights = estimates.iter().map(|it| it.height).filter(|height| height.is_normal());
        let guess = || median(heights).map(Hyperparameters::guess);
        let mut hyperparameters = self.hyperparameters.take().or_else(guess)?;
        for _ in 0..MOST_PASSES.get() {
            if self.pass(sample, &mut hyperparameters, &mut estimates)? < 1.0 {
                break;
            }
        }
        self.hyperparameters = Some(hyperparameters);

        self.estimates.retain(|&number, _| archive.site(number).is_some());
        self.estimates.extend(sample.sites.iter().map(|site| site.number).zip(estimates));
        Some(())
    }

    /// Returns how much the variances' step gained.
    fn pass(
        &mut self,
        sample: &Sample<'_>,
        hyperparameters: &mut Hyperparameters,
        estimates: &mut [Estimate],
    ) -> Option<f64> {
        let mut working = Working::new(sample, (self.link, hyperparameters), estimates);
        let mut posterior = working.posterior(std::iter::empty())?;
        let others = LeaveOneOut::of(&posterior);
        let leverages = others.leverages(&posterior);
        let tails = self.temper(sample, &mut working, (&others, &leverages), estimates);
        posterior.set_values(&working.values);

        let (count, unit) = (estimates.len() as f64, working.unit);
        let jacobian: f64 = working.rates.iter().map(|rate| (unit * rate).ln()).sum();
        self.likelihood =
            posterior.log_marginal_likelihood() - (1.0 - 1.0 / count) * jacobian - tails;
        self.estimate(sample, &working, (&posterior, &others, &leverages), estimates);

        // One output in all of these evaluations may yet differ by a step of discrete outputs.
        let evaluations = sample.sites.iter().map(|site| site.count).sum::<u64>() as f64;
        let step = sample.target.resolution.unwrap_or(0.0) / median(working.rates.clone())?;
        let place = if sample.target.shares_seeds { WALK } else { OWN };
        let least = 2.0 * step.ln() - evaluations.ln();
        let scores = working.scores(&posterior, &others);
        let gain =
            hyperparameters.learn(&scores, (sample.points.rows(), evaluations), (place, least));
        if sample.target.needs_level && self.link.family == Family::Binomial {
            hyperparameters.cap_discrepancy(RELATIVE_NOISE.get());
        }
        Some(gain)
    }

    /// Imputes the missing values, and divides each outlier's residual by its scale λ (6), which
    /// gives the same fit as raising its variance. Returns 2 Σ ln λ.
    fn temper(
        &mut self,
        sample: &Sample<'_>,
        Working { values, unit, origin, locations, .. }: &mut Working<'_>,
        (others, leverages): (&LeaveOneOut, &[f64]),
        estimates: &mut [Estimate],
    ) -> f64 {
        let least = match sample.target {
            Target { resolution: Some(_), .. } => f64::INFINITY,
            Target { needs_level, .. } => f64::from(*needs_level) * WILD.get(),
        };
        let (mut logs, most) = (0.0, estimates.len() as f64 / TAIL.get().powi(2));
        estimates.iter_mut().for_each(|it| (it.wildness, it.imputed) = Default::default());
        self.outliers = 0;
        for (channel, means) in sample.means.each_column().enumerate() {
            let values = values.column_mut(channel);
            let missing: Vec<usize> = (0..means.len()).filter(|&k| means[k].is_nan()).collect();
            others.impute(values, &missing);
            for &k in &missing {
                estimates[k].imputed.push((channel, origin[channel] + *unit * values[k]));
            }
            let ((outliers, level), seen) = (others.outliers(values, most), values.to_vec());
            others.impute(values, &outliers);
            for k in outliers {
                let (residual, deviation) = (seen[k] - values[k], others.variance(k).sqrt());
                let (distance, level) = (residual.abs() / deviation, level.max(least));
                let scale = (distance / level).max(1.0);
                values[k] += residual / scale;
                logs += 2.0 * scale.ln();
                let wildness = *unit * deviation * (scale - 1.0).sqrt();
                estimates[k].wildness = estimates[k].wildness.max(wildness);
                // A site that others surround is an outlier. One beyond them may lie on a wall.
                let is_plain = scale > 1.0
                    && residual.abs() > 0.5
                    && locations[k].radius < 2.0
                    && leverages[k] < 0.5;
                self.outliers += usize::from(is_plain && distance > WILD.get());
            }
        }
        logs
    }

    /// Reads each site's predictor and height from the posterior.
    fn estimate(
        &self,
        sample: &Sample<'_>,
        Working { unit, origin, locations, variances, .. }: &Working<'_>,
        (posterior, others, leverages): (&Posterior, &LeaveOneOut, &[f64]),
        estimates: &mut [Estimate],
    ) {
        let is_sum = sample.target.response.squares().is_some();
        let mut fitted = posterior.fitted();
        let levels: Vec<f64> =
            origin.iter().zip(posterior.levels()).map(|(o, l)| o / unit + l).collect();
        if is_sum {
            (0..fitted.columns()).for_each(|k| add_scaled(fitted.column_mut(k), 1.0, &levels));
        }
        let size = |at: &[f64]| if is_sum { norm(at) / (at.len() as f64).sqrt() } else { at[0] };
        let floor =
            fitted.each_column().map(size).fold(if is_sum { size(&levels) } else { 0.0 }, f64::min);
        let ((low, high), mut shared) = (self.limits(sample), vec![0.0; estimates.len()]);
        (0..shared.len()).for_each(|k| shared[sample.first_twin(k)] += posterior.weights()[(k, 0)]);
        for (k, leverage) in leverages.iter().enumerate() {
            let own = size(fitted.column(k));
            // The variance with which the others predict it counts too, so that a site is not taken
            // to lie at the very bottom on its own word.
            estimates[k].height =
                unit * (own - floor).hypot((leverage * others.variance(k)).sqrt());
            let discrepancy =
                total(&locations[k].discrepancy(), variances) * shared[sample.first_twin(k)];
            let (estimate, predictor) = (&mut estimates[k], unit * (levels[0] + own + discrepancy));
            // A limit may lie far beyond the means, so its link is followed there in short steps.
            if sample.target.needs_level && self.link != Link::IDENTITY {
                estimate.predictor +=
                    (predictor - estimate.predictor).max(-STRIDE.get()).min(STRIDE.get());
                estimate.predictor = estimate.predictor.max(low - FARTHEST).min(high + FARTHEST);
                estimate.variance =
                    (unit * unit * leverage * (1.0 - leverage) * others.variance(k)).max(0.0);
            } else {
                estimate.predictor = predictor.max(low).min(high);
            }
        }
    }

    /// The range of the predictors at which the link is linearised: that of the means, and as far
    /// towards an end of the support as one event among all the sites would show.
    fn limits(&self, sample: &Sample<'_>) -> (f64, f64) {
        let (means, count) = (sample.means.column(0), sample.sites.len() as f64);
        let middle = means.iter().sum::<f64>() / count;
        let each = || means.iter().map(|&mean| self.link.predictor(mean + (middle - mean) / count));
        let own =
            || means.iter().map(|&mean| self.link.predictor(mean)).filter(|it| it.is_finite());
        (
            each().chain(own()).fold(f64::INFINITY, f64::min),
            each().chain(own()).fold(f64::MIN, f64::max),
        )
    }

    /// Each site's estimate from the last fit that had it, or else from its own mean.
    fn estimates(&self, target: &Target, sites: &[&Site]) -> Vec<Estimate> {
        let mean = |site: &&Site| {
            site.response(&target.response)
                .map_or(f64::INFINITY, |it| it - target.response.cost(&site.point))
        };
        let middle = sites.iter().map(mean).sum::<f64>() / sites.len() as f64;
        let own = |site: &&Site| match (target.response.squares(), self.link.predictor(mean(site)))
        {
            (Some(count), squares) => (squares.max(0.0) / count as f64).sqrt(),
            (None, predictor) if predictor.is_finite() => predictor,
            (None, _) => self.link.predictor(mean(site).midpoint(middle)),
        };
        let known = |site: &Site| self.estimates.get(&site.number);
        let mut estimates = Vec::with_capacity(sites.len());
        for group in sites.chunk_by(|a, b| !target.shares_seeds || a.group == b.group) {
            let floor = median(group.iter().filter_map(|it| Some(own(it) - known(it)?.height)))
                .unwrap_or_else(|| group.iter().map(own).fold(f64::INFINITY, f64::min));
            let first = |predictor: f64| Estimate {
                predictor,
                height: (predictor - floor).max(0.0),
                ..Estimate::default()
            };
            estimates.extend(
                group.iter().map(|it| known(it).cloned().unwrap_or_else(|| first(own(it)))),
            );
        }
        estimates
    }

    /// How precisely each site shows the slope at the centre (9). Before any fit, by its nearness.
    pub(crate) fn worth(&self, target: &Target, sites: &[&Site], points: &Matrix) -> Vec<f64> {
        let Some(hyperparameters) = &self.hyperparameters else {
            return points.each_column().map(|point| (1.0 + norm(point)).recip()).collect();
        };
        let (unit, variances) = (hyperparameters.unit(), hyperparameters.variances());
        let estimates = self.estimates(target, sites);
        let usual =
            self.link.spread(median(estimates.iter().map(|it| it.predictor)).unwrap_or(0.0));
        let worth = |((site, point), it): ((&&Site, &[f64]), &Estimate)| {
            // A site that no fit has had is not judged by its own mean, or bad news would never count.
            let height = f64::from(self.estimates.contains_key(&site.number)) * it.height;
            let location =
                Location::new(point, height / unit, self.link.spread(it.predictor) / usual);
            let square = location.radius.powi(2);
            let higher = (DEGREE / 2..DEGREE).map(|k| variances[k] * square.powi(k as i32 + 1));
            let errors = location.noise(&variances, target.shares_seeds) / site.count.max(1) as f64
                + total(&location.discrepancy(), &variances);
            ((1.0 + square) / (errors + higher.sum::<f64>() + JITTER * square.powi(2))).max(0.0)
        };
        sites.iter().zip(points.each_column()).zip(&estimates).map(worth).collect()
    }
}
