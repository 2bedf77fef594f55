//! The slope and the curvature of a weighted sum of fits, such as a Lagrangian.

use fd_regress::local::Part;
use fd_regress::matrix::Matrix;

use super::fit::LocalFit;
use crate::step::Quadratic;
use crate::tuning::CURVATURE_DOUBT;
use crate::vector::add_scaled;

/// A fit, and its weight in a sum that is counted in the first one's unit.
pub(crate) type WeightedFit<'a> = (&'a LocalFit, f64);

#[derive(Debug, Clone)]
pub(crate) struct Shape {
    /// The first fit's slope at the centre, and the covariance of the sum's.
    pub(crate) slope: Vec<f64>,
    pub(crate) slope_errors: Matrix,
    /// The sum's curvature as it was fitted.
    pub(crate) hessian: Matrix,
    /// Each curvature is taken by its size, and raised by its doubt.
    pub(crate) convex: Quadratic,
    /// The least curvature as it was fitted, which is that along the first direction.
    pub(crate) least_curvature: f64,
}

impl Shape {
    pub(crate) fn of(terms: &[WeightedFit<'_>]) -> Option<Self> {
        let (first, d) = (terms[0].0, terms[0].0.dimension());
        let (mut hessian, mut slope_errors) = (Matrix::zeros(d, d), Matrix::zeros(d, d));
        for (fit, weight) in terms {
            add_scaled(hessian.entries_mut(), *weight, fit.hessian().entries());
            let errors = fit.posterior.covariance(Part::Linear, &Matrix::diagonal(&vec![1.0; d]));
            add_scaled(slope_errors.entries_mut(), weight * weight * fit.gain(), errors.entries());
        }
        let (fitted, directions) = hessian.eigen()?;
        let mut doubts = vec![0.0; d];
        for (fit, weight) in terms {
            let own = fit.posterior.variances(Part::Quadratic, &directions);
            add_scaled(&mut doubts, 4.0 * weight * weight * fit.gain(), &own);
        }
        let floors = first.gauss_newton(&directions);
        let least = 1e-14 * fitted.iter().fold(1e-100, |most: f64, c| most.max(c.abs()));
        let raised = |k: usize| {
            fitted[k].abs().max(floors[k]) + CURVATURE_DOUBT.get() * doubts[k].sqrt() + least
        };
        let convex = Quadratic { directions, curvatures: (0..d).map(raised).collect() };
        let slope = first.slope_at(&vec![0.0; d]);
        Some(Self { slope, slope_errors, hessian, convex, least_curvature: fitted[0] })
    }
}
