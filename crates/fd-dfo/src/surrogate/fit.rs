//! One fit of a response about a chart's centre, and what solvers read from it.

use fd_regress::local::{Part, Posterior, Series};
use fd_regress::matrix::Matrix;

use super::noise::{Place, total};
use super::variances::{COUNT, LEVEL};
use crate::tuning::*;
use crate::vector::{add_scaled, difference, dot, median, norm, scaled};

/// Coordinates that lie this close are one point.
const SAME: f64 = 1e-7;

/// The response is counted in [`unit`](Self::unit), and its channels in [`scale`](Self::scale).
#[derive(Debug, Clone)]
pub(crate) struct LocalFit {
    pub(crate) posterior: Posterior,
    /// The response's own series, or for a misfit that of its part which is linear in the channels.
    series: Series,
    /// A misfit's channels at the centre.
    pub(crate) residuals: Option<Vec<f64>>,
    pub(crate) unit: f64,
    pub(crate) scale: f64,
    /// The response at the centre, in its own units.
    pub(crate) value: f64,
    /// The number of each site in the fit, and the response there less that at the centre.
    pub(crate) sites: Vec<u64>,
    pub(crate) changes: Vec<f64>,
    /// The height that each was given, over the scale.
    heights: Vec<f64>,
    variances: [f64; COUNT],
    pub(crate) shares_seeds: bool,
}

impl LocalFit {
    /// The `posterior` is of the channels less their `origin`, over `scale`.
    pub(super) fn new(
        posterior: Posterior,
        (origin, scale): (&[f64], f64),
        is_misfit: bool,
        (sites, heights): (Vec<u64>, Vec<f64>),
        (variances, shares_seeds): ([f64; COUNT], bool),
    ) -> Self {
        let levels = origin.iter().zip(posterior.levels());
        let residuals: Option<Vec<f64>> =
            is_misfit.then(|| levels.map(|(from, level)| from / scale + level).collect());
        let (series, unit, value) = match &residuals {
            Some(r) => {
                (posterior.series(&scaled(r, 2.0)), scale * scale, (scale * norm(r)).powi(2))
            }
            None => (posterior.series(&[1.0]), scale, origin[0] + scale * posterior.levels()[0]),
        };
        let changes = Vec::new();
        let mut fit = Self {
            posterior,
            series,
            residuals,
            unit,
            scale,
            value,
            sites,
            changes,
            heights,
            variances,
            shares_seeds,
        };
        fit.changes = fit.changes_at(fit.posterior.points());
        fit
    }

    pub(crate) fn dimension(&self) -> usize {
        self.posterior.points().rows()
    }

    /// The response at each of `points`, less that at the centre.
    pub(crate) fn changes_at(&self, points: &Matrix) -> Vec<f64> {
        let Some(residuals) = &self.residuals else { return self.series.changes(points) };
        let change = |moved: &[f64]| dot(moved, moved) + 2.0 * dot(moved, residuals);
        self.posterior.changes(points).each_column().map(change).collect()
    }

    /// What a `variance` of each channel adds to the response on average, and the response's own
    /// variance, at a point with this `change`.
    pub(crate) fn risk(&self, change: f64, variance: f64) -> (f64, f64) {
        let Some(residuals) = &self.residuals else { return (0.0, variance) };
        let (bias, squares) =
            (residuals.len() as f64 * variance, dot(residuals, residuals) + change);
        (bias, variance * (4.0 * squares.max(0.0) + 2.0 * bias))
    }

    /// The response at each of `points` less [`value`](Self::value), and its variance. Both hold
    /// the errors of the level and what the series misses there, which a site on the point has seen.
    pub(crate) fn values_at(&self, points: &Matrix) -> Vec<(f64, f64)> {
        let (mut changes, floor) = (self.series.changes(points), self.floor());
        let (mut own, mut shared) = (Vec::new(), Vec::new());
        for (point, at) in points.each_column().enumerate() {
            let is_there = |&site: &usize| {
                let site = self.posterior.points().column(site);
                (site[0] - at[0]).abs() < SAME && norm(&difference(site, at)) < SAME
            };
            let there: Vec<usize> = (0..self.sites.len()).filter(is_there).collect();
            let height = there
                .first()
                .map_or(self.height(changes[point], floor), |&site| self.heights[site]);
            own.push(self.misfit(&Place::new(at, height)));
            for site in there {
                changes[point] += own[point] * self.posterior.weights()[(site, 0)];
                shared.push((site, point, own[point]));
            }
        }
        changes.into_iter().zip(self.posterior.value_variances(points, &own, &shared)).collect()
    }

    pub(crate) fn slope_at(&self, at: &[f64]) -> Vec<f64> {
        let Some(residuals) = &self.residuals else { return self.series.slope(at) };
        let mut there = self.posterior.changes(&Matrix::from_columns(at.len(), [at]));
        add_scaled(there.entries_mut(), 1.0, residuals);
        self.posterior.series(&scaled(there.entries(), 2.0)).slope(at)
    }

    /// The curvature at the centre.
    pub(crate) fn hessian(&self) -> Matrix {
        let mut hessian = self.series.curvature(&vec![0.0; self.dimension()]);
        if self.residuals.is_some() {
            let jacobian = self.posterior.slopes().transposed();
            hessian.add_gram(2.0, &jacobian, &jacobian);
        }
        hessian
    }

    /// The curvature along each of `directions` that a misfit has if its channels are linear, with
    /// what the errors of their slopes add on average. It is 0 for a mean.
    pub(crate) fn gauss_newton(&self, directions: &Matrix) -> Vec<f64> {
        let Some(residuals) = &self.residuals else { return vec![0.0; directions.columns()] };
        let (slopes, doubts) = (
            self.posterior.slopes().gram(directions),
            self.posterior.variances(Part::Linear, directions),
        );
        let curvature = |(slope, doubt): (&[f64], f64)| {
            2.0 * (dot(slope, slope) + residuals.len() as f64 * doubt)
        };
        slopes.each_column().zip(doubts).map(curvature).collect()
    }

    /// The variance of the response's coefficients, over that of one channel's.
    pub(crate) fn gain(&self) -> f64 {
        let level = self.posterior.level_variance();
        self.residuals.as_ref().map_or(1.0, |r| 4.0 * (dot(r, r) + r.len() as f64 * level))
    }

    /// The least change at any site, or 0.
    pub(crate) fn floor(&self) -> f64 {
        self.changes.iter().copied().fold(0.0, f64::min)
    }

    /// How far the channels at a point with this `change` lie above those at the `floor`.
    pub(crate) fn height(&self, change: f64, floor: f64) -> f64 {
        let Some(r) = &self.residuals else { return (change - floor).max(0.0) };
        let root = |change: f64| ((dot(r, r) + change).max(0.0) / r.len() as f64).sqrt();
        (root(change) - root(floor)).max(0.0)
    }

    /// The variance of what the series misses at the centre, and that of one evaluation's noise
    /// at a typical point of the unit sphere.
    pub(crate) fn roughness(&self) -> (f64, f64) {
        let origin = vec![0.0; self.dimension()];
        let unit: Vec<f64> = (0..origin.len()).map(|k| f64::from(k == 0)).collect();
        let near = self
            .posterior
            .points()
            .each_column()
            .zip(&self.changes)
            .filter(|(at, _)| norm(at) < 2.0);
        let height =
            |(at, change): (&[f64], &f64)| self.height(change.abs(), 0.0) / dot(at, at).max(1.0);
        let typical = median(near.map(height)).unwrap_or(0.0);
        (self.misfit(&Place::new(&origin, 0.0)), self.noise(&Place::new(&unit, typical)))
    }

    /// How many standard errors the response at some site lies from that at the centre, at most.
    pub(crate) fn signal(&self) -> f64 {
        let variances = self.posterior.variances(Part::All, self.posterior.points());
        self.changes
            .iter()
            .zip(variances)
            .map(|(&c, v)| c.abs() / self.risk(c, v).1.sqrt())
            .fold(0.0, f64::max)
    }

    /// The variance of what the series misses at a point.
    pub(crate) fn misfit(&self, place: &Place<'_>) -> f64 {
        total(&place.misfit(), &self.variances)
    }

    /// The variance of one evaluation's difference from another at the centre, on the same seed if
    /// seeds are shared, less the centre's own noise.
    pub(crate) fn noise(&self, place: &Place<'_>) -> f64 {
        let shared =
            if self.shares_seeds { total(&place.shared(place)[1..], &self.variances) } else { 0.0 };
        total(&place.own(), &self.variances) + shared
    }

    /// Whether the outputs of one seed plainly change with the parameters, whatever their mean does.
    pub(crate) fn paths_respond(&self) -> bool {
        let origin = vec![0.0; self.dimension()];
        self.roughness().1 > RESPONSIVE.get() * self.noise(&Place::new(&origin, 0.0))
            && self.shares_seeds
    }

    /// The variance of one evaluation at the centre.
    pub(crate) fn one_run(&self) -> f64 {
        let origin = vec![0.0; self.dimension()];
        let seeds = if self.shares_seeds { self.variances[LEVEL] } else { 0.0 };
        seeds + self.noise(&Place::new(&origin, self.height(0.0, self.floor())))
    }

    /// The part of the level's variance that replications at the centre would remove.
    pub(crate) fn removable_level(&self) -> f64 {
        self.posterior.level_variance().min(self.one_run())
    }

    /// Adds the errors of one group at `places` to their `covariance`.
    pub(crate) fn add_errors(
        &self,
        places: &[Place<'_>],
        replications: f64,
        covariance: &mut Matrix,
    ) {
        let mut variances = self.variances;
        variances[LEVEL] = variances[LEVEL].min(1e4 * replications);
        for (row, place) in places.iter().enumerate() {
            covariance[(row, row)] +=
                self.misfit(place) + total(&place.own(), &variances) / replications;
            for (column, other) in places[..=row].iter().enumerate().filter(|_| self.shares_seeds) {
                covariance[(row, column)] += total(&place.shared(other), &variances) / replications;
                covariance[(column, row)] = covariance[(row, column)];
            }
        }
    }
}
