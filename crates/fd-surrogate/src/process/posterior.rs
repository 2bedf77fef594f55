//! The posterior of the latent mean (8).

use fd_eval::Stream;
use fd_regress::matrix::{Cholesky, Matrix};
use fd_regress::vector::{add_scaled, difference, dot, norm, scaled};

use super::kernel::{Kernel, SPLINE, SPLINE_POWER};

/// No value is taken as known more closely than this share of its prior variance. With less,
/// rounding spoils the factorisation.
pub const JITTER: f64 = 1e-12;

/// The covariance of the values' errors, as `(row, column, amount)` on or below the diagonal.
/// Amounts at the same place add up.
pub type Errors = Vec<(usize, usize, f64)>;

/// The polynomial after the values. Its constant, the *level*, has a flat prior.
#[derive(Debug, Clone)]
pub struct Posterior {
    pub(super) kernel: Kernel,
    pub(super) points: Matrix,
    pub(super) features: Matrix,
    pub(super) errors: Errors,
    /// The kernel between the points, and the factor of its sum with the errors.
    pub(super) prior: Matrix,
    pub(super) factor: Cholesky,
    /// The whitened column of ones.
    pub(super) ones: Vec<f64>,
    levels: Vec<f64>,
    weights: Matrix,
    /// The whitened residuals' sum of squares, on average over the outputs.
    squares: f64,
}

impl Posterior {
    /// `points` has a column for each point, and `values` one for each output. `None` if the numbers
    /// overflow, or the errors are no covariance.
    pub fn new(
        kernel: Kernel,
        points: Matrix,
        mut errors: Errors,
        values: &Matrix,
    ) -> Option<Self> {
        let (features, count) = (kernel.features(&points), points.columns());
        let prior = kernel.between((&points, &features), (&points, &features));
        errors.extend((0..count).map(|k| (k, k, JITTER * prior[(k, k)])));
        let factor = with_errors(prior.clone(), &errors)?;
        let ones = factor.whiten(Matrix::from_fn(count, 1, |_, _| 1.0)).entries().to_vec();
        let (levels, weights, squares) = Default::default();
        let mut posterior = Self {
            kernel,
            points,
            features,
            errors,
            prior,
            factor,
            ones,
            levels,
            weights,
            squares,
        };
        posterior.set_values(values);
        posterior.squares.is_finite().then_some(posterior)
    }

    /// Takes other values at the same points, without factorising again.
    pub fn set_values(&mut self, values: &Matrix) {
        let (white, levels) = self.whiten(values.clone());
        self.squares = dot(white.entries(), white.entries()) / levels.len() as f64;
        (self.levels, self.weights) = (levels, self.factor.finish_solving(white));
    }

    /// That of the changes of other outputs, which `mix` makes of these by a linear map of columns.
    #[must_use]
    pub fn mixed(&self, mix: impl Fn(&Matrix) -> Matrix) -> Self {
        let weights = mix(&self.weights.transposed()).transposed();
        Self { levels: vec![0.0; weights.columns()], weights, ..self.clone() }
    }

    /// The prior.
    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    /// A column for each value.
    pub fn points(&self) -> &Matrix {
        &self.points
    }

    /// α: the errors' covariance times these is the residuals. A column is an output.
    pub fn weights(&self) -> &Matrix {
        &self.weights
    }

    /// The restricted one, of one output on average and up to a constant.
    pub fn log_marginal_likelihood(&self) -> f64 {
        -0.5 * (self.squares + self.factor.log_determinant() - self.level_variance().ln())
    }

    /// Each output's value at the origin.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// The variance of one of them.
    pub fn level_variance(&self) -> f64 {
        dot(&self.ones, &self.ones).recip()
    }

    /// A column for each of `points`, with every output's mean there less its level.
    pub fn changes(&self, points: &Matrix) -> Matrix {
        self.weights.gram(&self.cross(points))
    }

    /// The same at its own points.
    pub fn fitted(&self) -> Matrix {
        self.weights.gram(&self.prior)
    }

    /// A column for each output, with its gradient at the origin.
    pub fn slopes(&self) -> Matrix {
        self.points.times(&self.weights).scaled(|_| self.kernel.variances[0], |_| 1.0)
    }

    /// The gradient `at` a point of a sum of the outputs, each times its entry of `mix`.
    pub fn gradient(&self, mix: &[f64], at: &[f64]) -> Vec<f64> {
        let weights = self.weights.apply(mix);
        self.kernel.gradient(&self.points, (&weights, &self.features.apply(&weights)), at)
    }

    /// That sum's Hessian at the origin.
    pub fn hessian(&self, mix: &[f64]) -> Matrix {
        let weights = self.weights.apply(mix);
        let (mut hessian, spline) =
            (self.hessian_of(&weights), SPLINE_POWER * self.kernel.variances[SPLINE]);
        let lengths: Vec<f64> = self.points.each_column().map(norm).collect();
        let share = |k: usize| spline * weights[k] / lengths[k].max(JITTER);
        hessian.add(1.0, &self.points.scaled(|_| 1.0, share).outer(&self.points));
        hessian.add(spline * dot(&weights, &lengths), &Matrix::identity(hessian.rows()));
        hessian
    }

    /// The variance of one output's change from the origin to each of `points`.
    pub fn variances(&self, points: &Matrix) -> Vec<f64> {
        self.variances_under(&self.kernel, points)
    }

    /// The variance of its second derivative at the origin along each of `directions`.
    pub fn curvature_variances(&self, directions: &Matrix) -> Vec<f64> {
        scaled(&self.variances_under(&self.kernel.only(|k| k == 2), directions), 4.0)
    }

    /// The covariance of its changes between `points`.
    pub fn covariance(&self, points: &Matrix) -> Matrix {
        let mut covariance = self.kernel.covariance(points, points);
        let (explained, _) = self.whiten(self.cross(points));
        covariance.add_gram(-1.0, &explained, &explained);
        covariance
    }

    /// The covariance of its gradient at the origin.
    pub fn slope_covariance(&self) -> Matrix {
        let variance = self.kernel.variances[0];
        let (explained, _) = self.whiten(self.points.transposed().scaled(|_| variance, |_| 1.0));
        let mut covariance = Matrix::diagonal(&vec![variance * (1.0 + JITTER); self.points.rows()]);
        covariance.add_gram(-1.0, &explained, &explained);
        covariance
    }

    /// The variance at each of `points` of one output's level, its change and a term with the `own`
    /// variances. That has the `shared` covariances with the values, as (value, point, amount).
    pub fn value_variances(&self, points: &Matrix, own: &[f64], shared: &Errors) -> Vec<f64> {
        let mut covariance = self.cross(points);
        shared.iter().for_each(|&(value, point, amount)| covariance[(value, point)] += amount);
        let ((explained, shares), level) = (self.whiten(covariance), self.level_variance());
        let left = |(k, prior): (usize, f64)| {
            let unexplained = prior + own[k] - dot(explained.column(k), explained.column(k));
            (unexplained + level - 2.0 * shares[k]).max(JITTER * (prior + own[k]))
        };
        self.kernel.variance(points).into_iter().enumerate().map(left).collect()
    }

    /// Draws of one output's gradient and Hessian at the origin, less their means. Each is a draw
    /// from the prior, less what a fit would make of that draw's values: Matheron's rule.
    pub fn draw_errors(&self, count: usize, rng: &mut Stream) -> Option<Vec<(Vec<f64>, Matrix)>> {
        let (d, variances) = (self.points.rows(), self.kernel.variances);
        let mut normal = |rows, columns| Matrix::from_fn(rows, columns, |_, _| rng.normal());
        let higher = self.kernel.only(|k| k > 2).covariance(&self.points, &self.points);
        let mut values = with_errors(higher, &self.errors)?.colour(&normal(self.ones.len(), count));
        let mut draws = Vec::new();
        for draw in 0..count {
            let (slope, square) =
                (scaled(normal(d, 1).entries(), variances[0].sqrt()), normal(d, d));
            let mixed = |i, j| variances[1].sqrt() * (square[(i, j)] + square[(j, i)]);
            let coefficients = normal(self.features.rows(), 1);
            let hessian = self.kernel.hessian(Matrix::from_fn(d, d, mixed), coefficients.entries());
            let bent = hessian.times(&self.points);
            let at = self.points.each_column().zip(bent.each_column());
            let own: Vec<f64> = at.map(|(u, bent)| dot(u, &slope) + dot(u, bent) / 2.0).collect();
            add_scaled(values.column_mut(draw), 1.0, &own);
            draws.push((slope, hessian));
        }
        let weights = self.factor.finish_solving(self.whiten(values).0);
        for ((slope, hessian), weights) in draws.iter_mut().zip(weights.each_column()) {
            *slope = difference(slope, &scaled(&self.points.apply(weights), variances[0]));
            hessian.add(-1.0, &self.hessian_of(weights));
        }
        Some(draws)
    }

    /// The kernel between its own points and others.
    fn cross(&self, others: &Matrix) -> Matrix {
        self.kernel.between((&self.points, &self.features), (others, &self.kernel.features(others)))
    }

    fn hessian_of(&self, weights: &[f64]) -> Matrix {
        let share = |k: usize| 2.0 * self.kernel.variances[1] * weights[k];
        let mixed = self.points.scaled(|_| 1.0, share).outer(&self.points);
        self.kernel.hessian(mixed, &self.features.apply(weights))
    }

    fn variances_under(&self, kernel: &Kernel, points: &Matrix) -> Vec<f64> {
        let (explained, _) = self.whiten(kernel.covariance(&self.points, points));
        let left = |(prior, part): (f64, &[f64])| (prior - dot(part, part)).max(JITTER * prior);
        kernel.variance(points).into_iter().zip(explained.each_column()).map(left).collect()
    }

    /// The whitened `columns` less the constant that fits each best, and those constants.
    fn whiten(&self, columns: Matrix) -> (Matrix, Vec<f64>) {
        let mut white = self.factor.whiten(columns);
        let levels = scaled(&white.dots(&self.ones), self.level_variance());
        (0..levels.len()).for_each(|k| add_scaled(white.column_mut(k), -levels[k], &self.ones));
        (white, levels)
    }
}

fn with_errors(mut covariance: Matrix, errors: &Errors) -> Option<Cholesky> {
    errors.iter().for_each(|&(row, column, amount)| covariance[(row, column)] += amount);
    (0..covariance.rows()).for_each(|k| covariance[(k, k)] *= 1.0 + JITTER);
    covariance.cholesky()
}
