//! One fit of the objective about a chart's centre, and what solvers read from it.

use fd_regress::local::{Part, Posterior, Series};
use fd_regress::matrix::Matrix;

use super::noise::{Place, total};
use super::variances::{COUNT, LEVEL};
use crate::step::Quadratic;
use crate::tuning::CURVATURE_DOUBT;
use crate::vector::{dot, norm};

/// Values and variances are counted in [`unit`](Self::unit).
#[derive(Debug, Clone)]
pub(crate) struct Fit {
    pub(crate) posterior: Posterior,
    pub(crate) series: Series,
    pub(crate) unit: f64,
    /// The objective at the centre, in its own units.
    pub(crate) value: f64,
    /// The number of each site in the fit, and the objective there less that at the centre.
    pub(crate) sites: Vec<u64>,
    pub(crate) changes: Vec<f64>,
    /// What the series seems to miss of the mean at each.
    pub(crate) ripples: Vec<f64>,
    pub(super) variances: [f64; COUNT],
    pub(super) shares_seeds: bool,
}

/// The slope and the curvature at the centre.
#[derive(Debug, Clone)]
pub(crate) struct Shape {
    pub(crate) slope: Vec<f64>,
    /// Each curvature is taken by its size, and raised by its doubt.
    pub(crate) convex: Quadratic,
    /// The least curvature as it was fitted, which is that along the first direction.
    pub(crate) least_curvature: f64,
}

impl Fit {
    pub(crate) fn dimension(&self) -> usize {
        self.posterior.points().rows()
    }

    pub(crate) fn shape(&self) -> Option<Shape> {
        let origin = vec![0.0; self.dimension()];
        let (fitted, directions) = self.series.curvature(&origin).eigen()?;
        let doubts = self.posterior.variances(Part::Quadratic, &directions);
        let least = 1e-14 * fitted.iter().fold(1e-100, |most: f64, c| most.max(c.abs()));
        let raised =
            |(c, doubt): (&f64, f64)| c.abs() + CURVATURE_DOUBT.get() * 2.0 * doubt.sqrt() + least;
        let curvatures = fitted.iter().zip(doubts).map(raised).collect();
        let convex = Quadratic { directions, curvatures };
        Some(Shape { slope: self.series.slope(&origin), convex, least_curvature: fitted[0] })
    }

    /// The least change at any site, or 0.
    pub(crate) fn floor(&self) -> f64 {
        self.changes.iter().copied().fold(0.0, f64::min)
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
        let mut heights: Vec<f64> =
            near.map(|(at, change)| change.abs() / dot(at, at).max(1.0)).collect();
        heights.sort_by(f64::total_cmp);
        let typical = heights.get(heights.len() / 2).copied().unwrap_or(0.0);
        (self.misfit(&Place::new(&origin, 0.0)), self.noise(&Place::new(&unit, typical)))
    }

    /// How many standard errors the mean at some site lies from that at the centre, at most.
    pub(crate) fn signal(&self) -> f64 {
        let variances = self.posterior.variances(Part::All, self.posterior.points());
        self.changes.iter().zip(variances).map(|(c, v)| c.abs() / v.sqrt()).fold(0.0, f64::max)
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
