//! What the values say of the series.

use super::influence::{Errors, Influence};
use super::kernel::{Kernel, Part, Term};
use super::series::Series;
use crate::matrix::{Cholesky, Matrix};

/// The series after the values. Its constant has a flat prior.
#[derive(Debug, Clone)]
pub struct Posterior {
    kernel: Kernel,
    points: Matrix,
    factor: Cholesky,
    /// The whitened column of ones, and its squared length.
    ones: Vec<f64>,
    level_precision: f64,
    /// For each output, the constant, a weight for each point, and the whitened squared residual.
    levels: Vec<f64>,
    weights: Matrix,
    misfits: Vec<f64>,
}

impl Posterior {
    /// No value is taken as known more closely than this share of its prior variance. With less,
    /// rounding spoils the factorisation.
    pub const JITTER: f64 = 1e-12;

    /// `points` has a column for each point, and `values` one for each output. `None` if the numbers
    /// overflow, or the errors are no covariance.
    pub fn new(kernel: Kernel, points: Matrix, errors: &Errors, values: &Matrix) -> Option<Self> {
        let mut covariance = kernel.covariance(&points, &points);
        errors.iter().for_each(|&(row, column, amount)| covariance[(row, column)] += amount);
        (0..points.columns()).for_each(|i| covariance[(i, i)] *= 1.0 + Self::JITTER);
        let factor = covariance.cholesky()?;
        let ones = factor.whiten(Matrix::from_fn(points.columns(), 1, |_, _| 1.0));
        let ones = ones.entries().to_vec();
        let level_precision = ones.iter().map(|one| one * one).sum();
        let (levels, weights, misfits) = Default::default();
        let mut posterior =
            Self { kernel, points, factor, ones, level_precision, levels, weights, misfits };
        posterior.set_values(values);
        posterior.misfits.iter().all(|misfit| misfit.is_finite()).then_some(posterior)
    }

    /// Takes other values at the same points, without factorising again.
    pub fn set_values(&mut self, values: &Matrix) {
        let mut white = self.factor.whiten(values.clone());
        self.levels = white.dots(&self.ones).iter().map(|sum| sum / self.level_precision).collect();
        for (output, level) in self.levels.iter().enumerate() {
            white.column_mut(output).iter_mut().zip(&self.ones).for_each(|(y, o)| *y -= level * o);
        }
        self.misfits = white.each_column().map(|r| r.iter().map(|r| r * r).sum()).collect();
        self.weights = self.factor.finish_solving(white);
    }

    pub fn kernel(&self) -> &Kernel {
        &self.kernel
    }

    pub fn points(&self) -> &Matrix {
        &self.points
    }

    /// The errors' covariance times these weights is the residuals. A column is an output.
    pub fn weights(&self) -> &Matrix {
        &self.weights
    }

    /// The restricted log likelihood of one output, on average and up to a constant.
    pub fn evidence(&self) -> f64 {
        let misfit = self.misfits.iter().sum::<f64>() / self.misfits.len() as f64;
        -0.5 * (misfit + self.factor.log_determinant() + self.level_precision.ln())
    }

    /// Each output's constant.
    pub fn levels(&self) -> &[f64] {
        &self.levels
    }

    /// The variance of one of them.
    pub fn level_variance(&self) -> f64 {
        self.level_precision.recip()
    }

    /// A column for each output, with its slope at the origin.
    pub fn slopes(&self) -> Matrix {
        let variance = self.kernel.variances[Term::Order(1).place()];
        self.points.times(&self.weights).scaled(|_| variance, |_| 1.0)
    }

    /// A column for each of `points`, with every output's value there less its constant.
    pub fn changes(&self, points: &Matrix) -> Matrix {
        self.weights.gram(&self.kernel.covariance(&self.points, points))
    }

    /// The variance at each of `points` of one output's constant, its series and a term with the
    /// `own` variances. That has the `shared` covariances with the values, as (value, point, amount).
    pub fn value_variances(
        &self,
        points: &Matrix,
        own: &[f64],
        shared: &[(usize, usize, f64)],
    ) -> Vec<f64> {
        let mut covariance = self.kernel.covariance(&self.points, points);
        shared.iter().for_each(|&(value, point, amount)| covariance[(value, point)] += amount);
        let white = self.factor.whiten(covariance);
        let (sums, priors) = (white.dots(&self.ones), self.kernel.variance(points));
        let left = |k: usize| {
            let (prior, explained) =
                (priors[k] + own[k], white.column(k).iter().map(|a| a * a).sum::<f64>());
            (prior - explained).max(Self::JITTER * prior)
                + (1.0 - sums[k]).powi(2) / self.level_precision
        };
        (0..points.columns()).map(left).collect()
    }

    /// The mean of a sum of the outputs, each times its entry of `mix`.
    pub fn series(&self, mix: &[f64]) -> Series {
        let level = self.levels.iter().zip(mix).map(|(level, share)| level * share).sum();
        Series::new(self.kernel.clone(), self.points.clone(), level, self.weights.apply(mix))
    }

    /// One output's variance at each of `points`, for a part of the series.
    pub fn variances(&self, part: Part, points: &Matrix) -> Vec<f64> {
        let kernel = self.kernel.only(part);
        let explained = self.explained(&kernel, points);
        let left = |(prior, column): (f64, &[f64])| {
            (prior - column.iter().map(|a| a * a).sum::<f64>()).max(Self::JITTER * prior)
        };
        kernel.variance(points).into_iter().zip(explained.each_column()).map(left).collect()
    }

    /// Its covariance between `points`.
    pub fn covariance(&self, part: Part, points: &Matrix) -> Matrix {
        let kernel = self.kernel.only(part);
        let mut covariance = kernel.covariance(points, points);
        let explained = self.explained(&kernel, points);
        covariance.add_gram(-1.0, &explained, &explained);
        covariance
    }

    /// The covariance of the linear part at the `first` points with the quadratic part at the `second`.
    pub fn cross_covariance(&self, first: &Matrix, second: &Matrix) -> Matrix {
        let linear = self.explained(&self.kernel.only(Part::Linear), first);
        let quadratic = self.explained(&self.kernel.only(Part::Quadratic), second);
        linear.gram(&quadratic).scaled(|_| -1.0, |_| 1.0)
    }

    /// How each value bears on the fit. It costs twice what the factorisation did.
    pub fn influence(&self) -> Influence {
        let mut precision = self.factor.inverse();
        let ones = self.factor.finish_solving(Matrix::from_columns(self.ones.len(), [&self.ones]));
        let ones = ones.transposed();
        precision.add_gram(-1.0 / self.level_precision, &ones, &ones);
        Influence::new(self.kernel.clone(), self.points.clone(), precision)
    }

    /// The whitened covariance of the values with the series at `points`, less what the unknown
    /// constant takes of it.
    fn explained(&self, kernel: &Kernel, points: &Matrix) -> Matrix {
        let mut white = self.factor.whiten(kernel.covariance(&self.points, points));
        for (j, sum) in white.dots(&self.ones).into_iter().enumerate() {
            let share = sum / self.level_precision;
            white.column_mut(j).iter_mut().zip(&self.ones).for_each(|(a, one)| *a -= share * one);
        }
        white
    }
}
