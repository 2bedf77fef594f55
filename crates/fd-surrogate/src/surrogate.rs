//! The models of one response, and the choice of the link and of the sites.

use std::collections::HashMap;
use std::sync::Arc;

use fd_eval::Stream;
use fd_eval::archive::{Archive, Site};
use fd_eval::problem::Response;
use fd_regress::vector::norm;

use crate::exact::Exact;
use crate::fit::Fit;
use crate::link::{Link, Support};
use crate::model::Model;
use crate::sample::{Coordinates, Sample, Target, bits};
use crate::tuning::*;

/// Beyond this radius a site's powers would spoil the factorisation, however few sites there are.
const LARGEST_RADIUS: f64 = 1e3;

/// What has been learnt of one response near the incumbent.
#[derive(Debug, Clone)]
pub struct Surrogate {
    target: Target,
    support: Support,
    /// One for each link that the outputs allow, from the likeliest on.
    models: Vec<Model>,
    outliers: usize,
    /// The resolution that ties of the means show, and that of differences on shared seeds.
    step: Option<f64>,
    jump: Option<f64>,
    /// Sites with lower numbers are passed over.
    pub first_site: u64,
    /// Those with this number or a higher one are preferred to all others.
    pub kept_from: u64,
}

impl Surrogate {
    /// The surrogate of an objective.
    pub fn new(response: Response, shares_seeds: bool) -> Self {
        let needs_level = response.squares().is_some();
        let target = Target { response, shares_seeds, needs_level, resolution: None };
        let models = vec![Model::new(Link::IDENTITY)];
        Self {
            target,
            support: Support::new(0.0),
            models,
            first_site: 0,
            kept_from: u64::MAX,
            outliers: 0,
            step: None,
            jump: None,
        }
    }

    /// That of a constraint's `excess`. The excess plus `offset` is an output, or its negative.
    pub fn of_constraint(excess: Response, offset: f64, shares_seeds: bool) -> Self {
        let mut surrogate = Self::new(excess, shares_seeds);
        (surrogate.target.needs_level, surrogate.support) = (true, Support::new(offset));
        surrogate
    }

    /// The most sites in a fit.
    pub fn capacity(dimension: usize) -> usize {
        let is_affordable = SITES_PER_PARAMETER.get() * dimension <= AFFORDABLE_SITES.get();
        let each = if is_affordable { SITES_PER_PARAMETER } else { SITES_FOR_SLOPES }.get();
        let most = MOST_SITES.get().max(each * dimension);
        (LEAST_SITES.get() + 3 * dimension * dimension / 2).min(most)
    }

    /// What it models.
    pub fn response(&self) -> &Response {
        &self.target.response
    }

    /// The least difference of two outputs, once they have been seen to be discrete.
    pub fn resolution(&self) -> Option<f64> {
        self.target.resolution
    }

    /// The most sites near the centre that any of its fits found far wilder than the noise.
    pub fn outliers(&self) -> usize {
        self.outliers
    }

    /// Drops its hyperparameters.
    pub fn forget(&mut self) {
        self.models = vec![Model::new(Link::IDENTITY)];
    }

    /// Follows the trust region, when its radius grows by `factor`.
    pub fn rescale(&mut self, factor: f64) {
        let learnt = self.models.iter_mut().filter_map(|model| model.hyperparameters.as_mut());
        learnt.for_each(|hyperparameters| hyperparameters.rescale(factor));
    }

    /// The same surrogate, with hyperparameters that are drawn from their posterior. The same
    /// random numbers give its antithetic draw on the other `side`, which is 1 or -1.
    #[must_use]
    pub fn drawn(&self, rng: &mut Stream, side: f64) -> Self {
        let mut drawn = self.clone();
        drawn.models[0].hyperparameters.iter_mut().for_each(|it| it.draw(rng, side));
        drawn
    }

    /// The posterior standard deviation of the log of [`Fit::roughness`].
    pub fn roughness_error(&self) -> f64 {
        self.models[0].hyperparameters.as_ref().map_or(0.0, |it| it.discrepancy_error())
    }

    /// Learns the hyperparameters under each link, and takes the link of the greatest marginal
    /// likelihood (11). Returns whether any two of the sites that it could compare differ.
    pub fn learn(&mut self, archive: &Archive, frame: &impl Coordinates) -> bool {
        let (sites, target) = (self.select(archive, frame), self.target.clone());
        let sample = Sample::new(&target, sites, frame);
        if sample.is_flat() {
            self.forget();
            return false;
        }
        if sample.means.columns() == 1 {
            (self.step, self.jump) = (sample.step(self.step), self.jump.or_else(|| sample.jump()));
            self.target.resolution = self.step.or(self.jump);
        }
        let sample = Sample { target: &self.target, ..sample };
        let summary = |site: &Site| {
            let mean =
                site.response(&target.response).filter(|_| target.response.squares().is_none())?;
            Some((
                mean,
                target.response.scatter(|output| site.readings[output].deviation)?,
                site.count as f64,
            ))
        };
        let summaries: Vec<_> = archive.sites().iter().filter_map(summary).collect();
        let rival = self.support.link(&summaries).filter(|_| !summaries.is_empty());
        self.models.retain(|model| [Some(Link::IDENTITY), rival].contains(&Some(model.link)));
        if self.models.len() == 1 {
            self.models.extend(rival.map(Model::new));
        }
        self.models.iter_mut().for_each(|model| _ = model.learn(&sample, archive));
        self.models.sort_by(|a, b| b.likelihood.total_cmp(&a.likelihood));
        self.outliers = self.outliers.max(self.models[0].outliers);
        true
    }

    /// Fits under what was learnt last. `None` if that was nothing, or the numbers overflow.
    pub fn fit(&self, archive: &Archive, frame: &impl Coordinates) -> Option<Fit> {
        let sites = Some(self.select(archive, frame)).filter(|sites| sites.len() > 1)?;
        self.models[0].fit(&Sample::new(&self.target, sites, frame))
    }

    /// The fit of a response whose `mean` is a known function of the coordinates.
    pub fn fit_exact(
        &self,
        archive: &Archive,
        frame: &impl Coordinates,
        mean: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Option<Fit> {
        let sites = Some(self.select(archive, frame)).filter(|sites| sites.len() > 1)?;
        Fit::of_exact(Exact(Arc::new(mean)), &Sample::new(&self.target, sites, frame))
    }

    /// Fits the sites of `fit` again, in other coordinates.
    pub fn refit(&self, fit: &Fit, archive: &Archive, frame: &impl Coordinates) -> Option<Fit> {
        let sites = fit.sites.iter().filter_map(|&number| archive.site(number)).collect();
        self.models[0].fit(&Sample::new(&self.target, sites, frame))
    }

    /// How precisely each of the archive's sites bears on the centre.
    pub fn worth(&self, archive: &Archive, frame: &impl Coordinates) -> Vec<f64> {
        let sites: Vec<&Site> = archive.sites().iter().collect();
        let points = frame.coordinates(sites.iter().map(|site| &site.point[..]));
        self.models[0].worth(&self.target, &sites, &points)
    }

    /// The sites that say most about the centre (9).
    fn select<'a>(&self, archive: &'a Archive, frame: &impl Coordinates) -> Vec<&'a Site> {
        let is_open = |site: &&Site| site.count > 0 && site.number >= self.first_site;
        let sites: Vec<&Site> = archive.sites().iter().filter(is_open).collect();
        let points = frame.coordinates(sites.iter().map(|site| &site.point[..]));
        let (capacity, d) = (Self::capacity(points.rows()), points.rows());
        let radii: Vec<f64> = points.each_column().map(norm).collect();
        let mut order: Vec<usize> =
            (0..sites.len()).filter(|&k| radii[k] < LARGEST_RADIUS).collect();
        order.sort_by(|&a, &b| radii[a].total_cmp(&radii[b]));
        order.truncate(order.partition_point(|&k| radii[k] < REACH.get()).max(2 * d + 1));
        if order.len() > capacity {
            let mut worth = self.models[0].worth(&self.target, &sites, &points);
            let (mut repeats, mut inner) = (HashMap::new(), vec![0.0; sites.len()]);
            for k in (0..sites.len()).rev() {
                let mut later =
                    || *repeats.entry(bits(sites[k])).and_modify(|n| *n += 1.0).or_insert(1.0);
                let repeat = if self.target.shares_seeds { later() } else { 1.0 };
                worth[k] =
                    if sites[k].number < self.kept_from { worth[k] / repeat } else { f64::MAX };
                inner[k] = sites[k].count as f64 / repeat / (1.0 + radii[k].powi(2)).powi(3);
            }
            let kept = (INNER.get() * capacity as f64) as usize;
            order.sort_by(|&a, &b| inner[b].total_cmp(&inner[a]));
            order[kept..].sort_by(|&a, &b| worth[b].total_cmp(&worth[a]));
            order.truncate(capacity);
        }
        order.sort_unstable();
        order.into_iter().map(|k| sites[k]).collect()
    }
}
