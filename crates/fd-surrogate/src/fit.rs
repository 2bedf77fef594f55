//! One fit of a response about the centre, and what is read from it.

use std::sync::Arc;

use fd_eval::archive::Archive;
use fd_regress::matrix::Matrix;
use fd_regress::vector::{add_scaled, difference, dot, median, norm, scaled};

use crate::exact::Exact;
use crate::hyperparameters::{COUNT, DISCREPANCY, LEVEL, Variances};
use crate::link::{Family, Link};
use crate::noise::{Location, total};
use crate::process::{JITTER, Kernel, LeaveOneOut, Posterior, TERMS};
use crate::sample::Sample;
use crate::working::{Estimate, LOUDEST_LEVEL, Working};

/// Coordinates that lie this close are one point.
const SAME: f64 = 1e-7;

/// A *change* is the predictor at a point less that at the centre, over [`scale`](Self::scale). For a
/// sum of squares it is that of the sum, over the squared scale.
#[derive(Debug, Clone)]
pub struct Fit {
    /// Of the channels, over the scale.
    pub posterior: Posterior,
    /// The channels at the centre, if the response is the sum of their squares.
    pub residuals: Option<Vec<f64>>,
    /// About how much a channel's predictor varies over the trust region.
    pub scale: f64,
    /// The number of each site in the fit.
    pub sites: Vec<u64>,
    /// The change at each.
    pub changes: Vec<f64>,
    /// Whether the sites of a group shared their seeds.
    pub shares_seeds: bool,
    /// Whether the outputs are modelled as normal, on their own scale and without steps.
    pub is_normal: bool,
    /// The least of those changes, or 0.
    floor: f64,
    /// The discrepancy's variance at each site.
    discrepancies: Vec<f64>,
    link: Link,
    /// The predictor at the centre, and the least, the median and the greatest at the sites.
    predictor: f64,
    predictors: [f64; 3],
    variances: Variances,
    /// The response itself, where it is known. The posterior then adds nothing to it.
    exact: Option<Exact>,
    /// What priors add to a sum of squares, over the squared scale.
    cost: Option<Exact>,
}

impl Fit {
    pub(crate) fn new(
        posterior: Posterior,
        sample: &Sample<'_>,
        &Working { unit: scale, ref origin, ref locations, variances, .. }: &Working<'_>,
        (link, estimates): (Link, &[Estimate]),
    ) -> Self {
        let levels =
            origin.iter().zip(posterior.levels()).map(|(from, level)| from / scale + level);
        let residuals: Option<Vec<f64>> =
            sample.target.response.squares().map(|_| levels.collect());
        let changes = compose(residuals.as_deref(), &posterior.fitted());
        let mut predictors: Vec<f64> = estimates.iter().map(|it| it.predictor).collect();
        predictors.sort_unstable_by(f64::total_cmp);
        Self {
            sites: sample.sites.iter().map(|site| site.number).collect(),
            shares_seeds: sample.target.shares_seeds,
            is_normal: link == Link::IDENTITY && sample.target.resolution.is_none(),
            floor: changes.iter().copied().fold(0.0, f64::min),
            discrepancies: locations
                .iter()
                .map(|it| total(&it.discrepancy(), &variances))
                .collect(),
            predictor: origin[0] + scale * posterior.levels()[0],
            predictors: [0, predictors.len() / 2, predictors.len() - 1].map(|k| predictors[k]),
            posterior,
            residuals,
            scale,
            changes,
            link,
            variances,
            exact: None,
            cost: None,
        }
    }

    /// That of a response which is known `exact`ly. The sample only lends it its sites.
    pub(crate) fn of_exact(exact: Exact, sample: &Sample<'_>) -> Option<Self> {
        let (d, count) = (sample.points.rows(), sample.sites.len());
        let kernel = Kernel { variances: [JITTER; TERMS], axes: sample.axes.clone() };
        let errors = (0..count).map(|k| (k, k, JITTER)).collect();
        let posterior =
            Posterior::new(kernel, sample.points.clone(), errors, &Matrix::zeros(count, 1))?;
        let (origin, ends) = (vec![0.0; d], Matrix::identity(d));
        let predictor = Some(exact.0(&origin)).filter(|it| it.is_finite())?;
        let changes =
            ends.each_column().map(|at| exact.0(at) - predictor).filter(|it| it.is_finite());
        let scale = norm(&exact.gradient(&origin)).max(norm(&changes.collect::<Vec<_>>()));
        let fit = Self {
            posterior,
            residuals: None,
            scale: if scale.is_normal() { scale } else { 1.0 },
            sites: sample.sites.iter().map(|site| site.number).collect(),
            changes: Vec::new(),
            shares_seeds: false,
            is_normal: true,
            floor: 0.0,
            discrepancies: vec![0.0; count],
            link: Link::IDENTITY,
            predictor,
            predictors: [predictor; 3],
            variances: [0.0; COUNT],
            exact: Some(exact),
            cost: None,
        };
        Some(Self { changes: fit.changes_at(&sample.points), ..fit })
    }

    /// The same sum of squares, with a `cost` that is a known function of the coordinates.
    #[must_use]
    pub fn with_cost(self, cost: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        let scale = self.scale;
        Self { cost: Some(Exact(Arc::new(move |at| cost(at) / scale / scale))), ..self }
    }

    /// The posterior of every output of the model under this kernel, less the numbers that come with
    /// it. Those are NaN for an output that none of its sites has.
    pub fn of_outputs(&self, archive: &Archive) -> Option<(Posterior, Vec<f64>)> {
        let sites: Vec<_> = self.sites.iter().map(|&it| archive.site(it)).collect::<Option<_>>()?;
        let (mut posterior, others) = (self.posterior.clone(), LeaveOneOut::of(&self.posterior));
        let mut values = Matrix::from_fn(sites.len(), sites[0].readings.len(), |site, output| {
            sites[site].readings[output].mean
        });
        let centred = |output: usize| {
            let means = values.column_mut(output);
            let origin = median(means.iter().copied().filter(|it| !it.is_nan()));
            let missing: Vec<usize> = (0..means.len()).filter(|&k| means[k].is_nan()).collect();
            means.iter_mut().for_each(|it| *it = origin.map_or(0.0, |origin| *it - origin));
            others.impute(means, if origin.is_some() { &missing } else { &[] });
            origin.unwrap_or(f64::NAN)
        };
        let origins = (0..sites[0].readings.len()).map(centred).collect();
        posterior.set_values(&values);
        Some((posterior, origins))
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.posterior.points().rows()
    }

    /// The link that it was made under.
    pub fn family(&self) -> Family {
        self.link.family
    }

    /// The response, in its own units, at a point with this `change`.
    pub fn value(&self, change: f64) -> f64 {
        match &self.residuals {
            Some(r) => self.scale * (dot(r, r) + self.cost_at(&[]) + change) * self.scale,
            None => self.link.response(self.predictor + self.scale * change),
        }
    }

    /// The change at which the response is 0.
    pub fn change_to_zero(&self) -> f64 {
        let [low, _, high] = self.predictors;
        let zero = match self.link.predictor(0.0) {
            // A limit at the safe end of the support is taken as one event among all the sites.
            f64::NEG_INFINITY => {
                let [end, top] = [f64::NEG_INFINITY, high].map(|it| self.link.response(it));
                self.link.predictor(end + (top - end) / self.sites.len() as f64)
            }
            zero => zero,
        };
        let zero =
            if zero.is_finite() { zero } else { zero.clamp(2.0 * low - high, 2.0 * high - low) };
        (zero - self.predictor) / self.scale
    }

    /// The change at which the mean of so many `runs` lies `critical` standard errors below 0, and
    /// its standard error there. `None` where no mean that they can give does.
    pub fn threshold(&self, critical: f64, runs: f64) -> Option<(f64, f64)> {
        let error = |predictor: f64| {
            (self.one_run() / runs).sqrt() * self.link.spread(predictor) / self.spread_at(0.0)
        };
        let zero = self.predictor + self.scale * self.change_to_zero();
        let reach = critical * error(zero) * self.scale * self.link.rate(zero);
        let predictor = self.link.predictor(self.link.response(zero) - reach);
        predictor.is_finite().then(|| ((predictor - self.predictor) / self.scale, error(predictor)))
    }

    /// The response's own units in a small change.
    pub fn unit(&self) -> f64 {
        self.scale
            * if self.residuals.is_some() { self.scale } else { self.link.rate(self.predictor) }
    }

    /// The posterior mean of the change at each of `points`.
    pub fn changes_at(&self, points: &Matrix) -> Vec<f64> {
        match &self.exact {
            Some(it) => {
                points.each_column().map(|at| (it.0(at) - self.predictor) / self.scale).collect()
            }
            None => {
                let changes = compose(self.residuals.as_deref(), &self.posterior.changes(points));
                let (both, here) =
                    (changes.into_iter().zip(points.each_column()), self.cost_at(&[]));
                both.map(|(change, at)| change + (self.cost_at(at) - here)).collect()
            }
        }
    }

    /// No coordinates stand for the centre.
    fn cost_at(&self, at: &[f64]) -> f64 {
        let centre = || vec![0.0; self.dimension()];
        self.cost.as_ref().map_or(0.0, |it| if at.is_empty() { it.0(&centre()) } else { it.0(at) })
    }

    /// What a `variance` of each channel adds to a `change` on average, and the change's variance.
    pub fn risk(&self, change: f64, variance: f64) -> (f64, f64) {
        let Some(r) = &self.residuals else { return (0.0, variance) };
        let bias = r.len() as f64 * variance;
        (bias, 2.0 * variance * (2.0 * (dot(r, r) + change).max(0.0) + bias))
    }

    /// The mean and variance of the change at each of `points`, with the error of the level and with
    /// the discrepancy, which a site on the point has seen.
    pub fn values_at(&self, points: &Matrix) -> Vec<(f64, f64)> {
        let (mut changes, mut own, mut shared) = (self.changes_at(points), Vec::new(), Vec::new());
        for (point, at) in points.each_column().enumerate() {
            own.push(total(&self.location(at, changes[point], 0.0).discrepancy(), &self.variances));
            for (row, site) in self.posterior.points().each_column().enumerate() {
                if (site[0] - at[0]).abs() < SAME && norm(&difference(site, at)) < SAME {
                    own[point] = self.discrepancies[row];
                    changes[point] += own[point] * self.posterior.weights()[(row, 0)];
                    shared.push((row, point, own[point]));
                }
            }
        }
        changes.into_iter().zip(self.posterior.value_variances(points, &own, &shared)).collect()
    }

    /// The gradient of the change.
    pub fn slope_at(&self, at: &[f64]) -> Vec<f64> {
        if let Some(exact) = &self.exact {
            return scaled(&exact.gradient(at), self.scale.recip());
        }
        let Some(residuals) = &self.residuals else { return self.posterior.gradient(&[1.0], at) };
        let mut there = self.posterior.changes(&Matrix::from_columns(at.len(), [at]));
        add_scaled(there.entries_mut(), 1.0, residuals);
        let mut slope = self.posterior.gradient(&scaled(there.entries(), 2.0), at);
        self.cost.iter().for_each(|cost| add_scaled(&mut slope, 1.0, &cost.gradient(at)));
        slope
    }

    /// Its Hessian at the centre.
    pub fn hessian(&self) -> Matrix {
        if let Some(exact) = &self.exact {
            return exact.hessian(self.dimension()).scaled(|_| self.scale.recip(), |_| 1.0);
        }
        let Some(residuals) = &self.residuals else { return self.posterior.hessian(&[1.0]) };
        let mut hessian = self.posterior.hessian(&scaled(residuals, 2.0));
        let jacobian = self.posterior.slopes().transposed();
        hessian.add_gram(2.0, &jacobian, &jacobian);
        self.cost.iter().for_each(|cost| hessian.add(1.0, &cost.hessian(self.dimension())));
        hessian
    }

    /// The mean of the Gauss–Newton curvature of a sum of squares along a `direction`, or else 0.
    pub fn gauss_newton(&self, directions: &Matrix) -> Vec<f64> {
        let Some(r) = &self.residuals else { return vec![0.0; directions.columns()] };
        let (slopes, errors) = (self.posterior.slopes(), self.posterior.slope_covariance());
        let curvature = |v: &[f64]| norm(&slopes.dots(v)).powi(2) + r.len() as f64 * errors.form(v);
        directions.each_column().map(|direction| 2.0 * curvature(direction)).collect()
    }

    /// The variance of the response's coefficients, over that of one channel's.
    pub fn gain(&self) -> f64 {
        let squares = |r: &Vec<f64>| dot(r, r) + r.len() as f64 * self.posterior.level_variance();
        self.residuals.as_ref().map_or(1.0, |r| 4.0 * squares(r))
    }

    /// How many standard errors the response at some site lies from that at the centre, at most.
    pub fn signal(&self) -> f64 {
        let both = self.changes.iter().zip(self.posterior.variances(self.posterior.points()));
        both.map(|(&c, v)| c.abs() / self.risk(c, v).1.sqrt()).fold(0.0, f64::max)
    }

    /// The variance of one evaluation `at` a point with this `change`, less its seed's level.
    pub fn noise(&self, at: &[f64], change: f64) -> f64 {
        self.location(at, change, 0.0).noise(&self.variances, self.shares_seeds)
    }

    /// The variance of the discrepancy at the least mean.
    pub fn roughness(&self) -> f64 {
        self.variances[DISCREPANCY]
    }

    /// The same at the centre.
    pub fn discrepancy(&self) -> f64 {
        total(&self.location(&[], 0.0, 0.0).discrepancy(), &self.variances)
    }

    /// The [`noise`](Self::noise) at a typical point of the trust region's edge.
    pub fn typical_noise(&self) -> f64 {
        let sites = self.posterior.points().each_column().zip(&self.changes);
        let near = sites.filter(|(at, _)| norm(at) < 2.0);
        let change = median(near.map(|(at, change)| change.abs() / dot(at, at).max(1.0)));
        self.noise(&[1.0], self.floor + change.unwrap_or(0.0))
    }

    /// The same where the mean there is the least one, as it is for the [`roughness`](Self::roughness).
    pub fn least_noise(&self) -> f64 {
        self.noise(&[1.0], self.floor)
    }

    /// The variance of one evaluation at the centre.
    pub fn one_run(&self) -> f64 {
        let centre = self.location(&[], 0.0, 0.0);
        let level = total(&centre.shared(&centre)[..1], &self.variances);
        self.noise(&[], 0.0) + f64::from(self.shares_seeds) * level
    }

    /// The covariance of the changes at `points`, where the first `count` of them are seen through
    /// one group of so many `replications`.
    pub fn predictive(&self, points: &Matrix, count: usize, replications: f64) -> Matrix {
        let (mut covariance, changes) =
            (self.posterior.covariance(points), self.changes_at(points));
        let location = |k| self.location(points.column(k), changes[k], covariance[(k, k)].max(0.0));
        let locations: Vec<Location<'_>> = (0..count).map(location).collect();
        let (mut variances, priors) = (self.variances, self.posterior.kernel().variance(points));
        variances[LEVEL] = variances[LEVEL].min(LOUDEST_LEVEL * replications);
        for (row, here) in locations.iter().enumerate() {
            covariance[(row, row)] = covariance[(row, row)].max(0.0)
                + total(&here.discrepancy(), &variances)
                + total(&here.own(), &variances) / replications
                + 10.0 * JITTER * (1.0 + priors[row]);
            for (column, there) in
                locations[..=row].iter().enumerate().filter(|_| self.shares_seeds)
            {
                covariance[(row, column)] += total(&here.shared(there), &variances) / replications;
                covariance[(column, row)] = covariance[(row, column)];
            }
        }
        covariance
    }

    /// For a point whose `change` has this posterior `variance`.
    fn location<'a>(&self, at: &'a [f64], change: f64, variance: f64) -> Location<'a> {
        let size = |change: f64| match &self.residuals {
            Some(r) => ((dot(r, r) + change).max(0.0) / r.len() as f64).sqrt(),
            None => change,
        };
        let height = (size(change) - size(self.floor)).max(0.0).hypot(variance.sqrt());
        Location::new(at, height, self.spread_at(change) / self.link.spread(self.predictors[1]))
    }

    /// The link's factor on the noise at this `change`, within the range of the sites.
    fn spread_at(&self, change: f64) -> f64 {
        let [low, _, high] = self.predictors;
        self.link.spread((self.predictor + self.scale * change).max(low).min(high))
    }
}

/// The response's changes, from a column of the channels' for each point.
fn compose(residuals: Option<&[f64]>, channels: &Matrix) -> Vec<f64> {
    let change =
        |moved: &[f64]| residuals.map_or(moved[0], |r| dot(moved, moved) + 2.0 * dot(moved, r));
    channels.each_column().map(change).collect()
}
