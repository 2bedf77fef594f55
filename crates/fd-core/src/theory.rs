//! The constants of the paper's theorems, and the errors that they predict.

use crate::{Accuracy, Error, Scheme};

/// What the theorems need to know of a model at the point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Truth {
    /// B = α‴/6.
    pub bias_constant: f64,
    /// D = α⁽⁵⁾/120.
    pub next_bias_constant: f64,
    /// σ², the variance of one output.
    pub noise_variance: f64,
}

/// Fixed coefficients c_k of central pilot steps h_k = c_k·n_b^(−1/10), fitted without weights.
#[derive(Debug, Clone, PartialEq)]
pub struct PilotDesign {
    coefficients: Vec<f64>,
    /// The mean of the c_k², and their sum of squares about it.
    centre: f64,
    spread: f64,
}

impl PilotDesign {
    /// The design with these coefficients: positive, and not all equal.
    pub fn new(coefficients: &[f64]) -> Result<Self, Error> {
        coefficients.iter().try_for_each(|&c| Error::check_positive("a pilot coefficient", c))?;
        let distinct = coefficients.iter().any(|&c| c != coefficients[0]);
        let count = coefficients.len().min(1) as f64;
        Error::check_setting("the number of distinct coefficients", count, distinct, "at least 2")?;
        let squares: crate::Moments = coefficients.iter().map(|c| c * c).collect();
        let (centre, spread) = (squares.mean(), squares.squares());
        Ok(Self { coefficients: coefficients.to_vec(), centre, spread })
    }

    /// Theorem 2's H_K, for a model whose D is `next_bias_constant`.
    pub fn slope_bias_constant(&self, next_bias_constant: f64) -> f64 {
        next_bias_constant * self.slope_of(|c| c.powi(4))
    }

    /// Theorem 2's V_K.
    pub fn slope_variance_constant(&self) -> f64 {
        self.sum(|c| ((c * c - self.centre) / (self.spread * c)).powi(2))
    }

    /// Theorem 4's Λ = cᵀPc⁴, where P projects away from the columns (1, c²).
    pub fn recycling_bias_constant(&self) -> f64 {
        let residual = self.residual_of_coefficients();
        self.sum(|c| residual(c) * c.powi(4))
    }

    /// Theorem 4's q = ‖Diag(1/c)Pc‖². Reusing the pilots lowers the variance when q < K.
    pub fn recycling_variance_constant(&self) -> f64 {
        let residual = self.residual_of_coefficients();
        self.sum(|c| (residual(c) / c).powi(2))
    }

    /// Theorem 2: the leading bias and variance of B̂, from n_b `pilot_pairs` at each step.
    pub fn bias_constant_accuracy(&self, truth: Truth, pilot_pairs: u64) -> Accuracy {
        let factor = Scheme::Central.pilot_factor(pilot_pairs);
        let noise = truth.noise_variance / (2.0 * pilot_pairs as f64);
        Accuracy {
            bias: self.slope_bias_constant(truth.next_bias_constant) * factor.powi(2),
            variance: self.slope_variance_constant() * noise / factor.powi(6),
        }
    }

    /// Theorem 4: the leading bias and variance of Cor-CFD from n `pairs`, with n_b `pilot_pairs`
    /// at each step.
    pub fn estimate_accuracy(&self, truth: Truth, pairs: u64, pilot_pairs: u64) -> Accuracy {
        let Truth { bias_constant, next_bias_constant, noise_variance } = truth;
        let best = Scheme::Central.optimal_accuracy(bias_constant, noise_variance, pairs);
        let step = Scheme::Central.optimal_step(bias_constant, noise_variance, pairs);
        let share = pilot_pairs as f64 / pairs as f64;
        let recycled = next_bias_constant * self.recycling_bias_constant() / step;
        let excess = self.recycling_variance_constant() - self.coefficients.len() as f64;
        Accuracy {
            bias: best.bias + recycled * (share / pairs as f64).sqrt(),
            variance: best.variance * (1.0 + share * excess),
        }
    }

    fn sum(&self, term: impl Fn(f64) -> f64) -> f64 {
        self.coefficients.iter().map(|&c| term(c)).sum()
    }

    /// The least-squares slope of `response` on (1, c²).
    fn slope_of(&self, response: impl Fn(f64) -> f64) -> f64 {
        self.sum(|c| (c * c - self.centre) * response(c)) / self.spread
    }

    /// The entry of Pc that belongs to a coefficient.
    fn residual_of_coefficients(&self) -> impl Fn(f64) -> f64 {
        let mean = self.sum(|c| c) / self.coefficients.len() as f64;
        let slope = self.slope_of(|c| c);
        move |c| c - mean - slope * (c * c - self.centre)
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    const COEFFICIENTS: [f64; 5] = [0.3, 0.7, 1.0, 1.6, 2.2];

    #[test]
    fn theorem_2_matches_its_printed_power_sums() {
        let design = PilotDesign::new(&COEFFICIENTS).unwrap();
        let s = |power| COEFFICIENTS.iter().map(|c| c.powi(power)).sum::<f64>();
        let determinant = 5.0 * s(4) - s(2) * s(2);
        let h = 0.1 * (5.0 * s(6) - s(2) * s(4)) / determinant;
        let v = (s(2) * s(2) * s(-2) - 25.0 * s(2)) / determinant.powi(2);
        assert_relative_eq!(design.slope_bias_constant(0.1), h, max_relative = 1e-12);
        assert_relative_eq!(design.slope_variance_constant(), v, max_relative = 1e-12);
    }

    /// The expected values are NumPy's, from the projection matrix written out.
    #[test]
    fn theorem_4_matches_the_matrix_form() {
        let design = PilotDesign::new(&COEFFICIENTS).unwrap();
        assert_relative_eq!(
            design.recycling_bias_constant(),
            -1.401929587293,
            max_relative = 1e-10
        );
        assert_relative_eq!(
            design.recycling_variance_constant(),
            0.553159518713,
            max_relative = 1e-10
        );
    }

    #[test]
    fn equal_coefficients_are_refused() {
        assert!(PilotDesign::new(&[1.0, 1.0]).is_err() && PilotDesign::new(&[]).is_err());
    }
}
