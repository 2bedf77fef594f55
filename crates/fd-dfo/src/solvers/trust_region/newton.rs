//! The quadratic model of a weighted sum of fits (12), and the loss that its errors cause (13).

use fd_regress::matrix::Matrix;
use fd_surrogate::Fit;

use crate::step::{Polytope, Quadratic};
use crate::tuning::*;
use crate::vector::{add_scaled, dot};

/// A fit, and its weight in a sum that is counted in the first one's unit.
pub(crate) type Weighted<'a> = (&'a Fit, f64);

#[derive(Debug, Clone)]
pub(crate) struct Newton {
    /// The first fit's slope at the centre, and the covariance of the sum's.
    pub(crate) slope: Vec<f64>,
    slope_covariance: Matrix,
    /// The sum's Hessian as it was fitted.
    pub(crate) hessian: Matrix,
    /// Each of its eigenvalues is taken by its size, and raised by its error.
    pub(crate) convex: Quadratic,
    /// Whether the first of them is negative.
    pub(super) is_saddle: bool,
}

/// What the incumbent is expected to lose, in the objective's unit.
pub(crate) struct Loss {
    /// To the step that is left and the slope's error, and to the errors of levels.
    pub(super) of_slope: f64,
    pub(super) of_level: f64,
    /// An error e of the slope costs half of eᵀH⁻¹e, where H is this.
    pub(super) curvature: Quadratic,
}

impl Newton {
    pub(super) fn of(terms: &[Weighted<'_>]) -> Option<Self> {
        let (first, d) = (terms[0].0, terms[0].0.dimension());
        let (mut hessian, mut slope_covariance) = (Matrix::zeros(d, d), Matrix::zeros(d, d));
        for (fit, weight) in terms {
            hessian.add(*weight, &fit.hessian());
            slope_covariance.add(weight * weight * fit.gain(), &fit.posterior.slope_covariance());
        }
        let ((fitted, directions), mut variances) = (hessian.eigen()?, vec![0.0; d]);
        for (fit, weight) in terms {
            let own = fit.posterior.curvature_variances(&directions);
            add_scaled(&mut variances, weight * weight * fit.gain(), &own);
        }
        let floors = first.gauss_newton(&directions);
        let least = f64::EPSILON * fitted.iter().fold(f64::EPSILON, |most, c| most.max(c.abs()));
        let raised =
            |k: usize| fitted[k].abs().max(floors[k]) + CAUTION.get() * variances[k].sqrt() + least;
        let convex = Quadratic { directions, curvatures: (0..d).map(raised).collect() };
        let slope = first.slope_at(&vec![0.0; d]);
        Some(Self { slope, slope_covariance, hessian, convex, is_saddle: fitted[0] < 0.0 })
    }

    /// Curvature across each face that the centre lies on, as far as the slope surely presses on it.
    /// An error of the slope in that direction then costs nothing.
    pub(crate) fn stiffness(&self, limits: &Polytope) -> Matrix {
        let (d, faces) = (self.slope.len(), limits.faces().iter());
        let touching = faces.filter(|face| face.distance < TOUCHING.get());
        let normals = Matrix::from_columns(d, touching.map(|face| &face.normal));
        let Some(gram) = normals.gram(&normals).cholesky() else { return Matrix::zeros(d, d) };
        // Each column turns a slope into its pressure on one face.
        let (pressures, hessian) = (normals.times(&gram.inverse()), self.convex.matrix());
        let stiffness = |k: usize| {
            let pressure = (-dot(pressures.column(k), &self.slope)).max(0.0);
            let score = pressure / self.slope_covariance.form(pressures.column(k)).sqrt();
            let odds = (score.max(0.0) / 2.0).powi(2).exp_m1().min(ROUNDING.sqrt().recip());
            (hessian.form(normals.column(k)) + pressure) * odds
        };
        normals.scaled(|_| 1.0, stiffness).outer(&normals)
    }

    pub(super) fn loss(&self, limits: &Polytope, step: &[f64], of_level: f64) -> Loss {
        let mut hessian = self.convex.matrix();
        let promised = -dot(step, &self.slope) - hessian.form(step) / 2.0;
        hessian.add(1.0, &self.stiffness(limits));
        let curvature = Quadratic::of(&hessian, self.convex.least_curvature());
        let curvature = curvature.unwrap_or_else(|| self.convex.clone());
        let axes = curvature.directions.each_column().zip(&curvature.curvatures);
        let hidden: f64 =
            axes.map(|(v, c)| self.slope_covariance.form(v).max(0.0) / (2.0 * c)).sum();
        Loss { of_slope: promised.abs() + hidden, of_level, curvature }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn newton(slope: [f64; 2]) -> Newton {
        let hessian = Matrix::diagonal(&[2.0, 8.0]);
        let convex = Quadratic::of(&hessian, 0.0).unwrap();
        let slope_covariance = Matrix::diagonal(&[0.04, 0.16]);
        Newton { slope: slope.to_vec(), slope_covariance, hessian, convex, is_saddle: false }
    }

    /// Half of gᵀH⁻¹g, and half the trace of H⁻¹Σ.
    #[test]
    fn the_loss_is_the_steps_gain_and_what_the_slopes_error_hides() {
        let loss = newton([2.0, 4.0]).loss(&Polytope::default(), &[-1.0, -0.5], 0.0);
        assert_relative_eq!(
            loss.of_slope,
            (4.0 / 2.0 + 16.0 / 8.0 + 0.02 + 0.02) / 2.0,
            epsilon = 1e-12
        );
    }

    #[test]
    fn an_error_across_a_face_costs_nothing_once_the_slope_surely_presses_on_it() {
        let mut face = Polytope::default();
        face.cut(vec![-1.0, 0.0], 0.0);
        let loss = |slope| newton([slope, 0.0]).loss(&face, &[0.0, 0.0], 0.0).of_slope;
        assert_relative_eq!(loss(0.0), 0.02, epsilon = 1e-12);
        assert_relative_eq!(loss(2.0), 0.01, epsilon = 1e-6);
    }
}
