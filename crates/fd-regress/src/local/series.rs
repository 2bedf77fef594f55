//! The posterior mean, as a function with a slope and a curvature.

use super::kernel::{AXIS_POWERS, Kernel};
use crate::matrix::Matrix;

#[derive(Debug, Clone)]
pub struct Series {
    kernel: Kernel,
    points: Matrix,
    level: f64,
    weights: Vec<f64>,
    /// The coefficient of each of the kernel's features.
    coefficients: Vec<f64>,
}

impl Series {
    pub(super) fn new(kernel: Kernel, points: Matrix, level: f64, weights: Vec<f64>) -> Self {
        let coefficients = kernel.features(&points).apply(&weights);
        Self { kernel, points, level, weights, coefficients }
    }

    /// The value at the origin.
    pub fn level(&self) -> f64 {
        self.level
    }

    /// The value at each of `points`, less that at the origin.
    pub fn changes(&self, points: &Matrix) -> Vec<f64> {
        let terms = self.kernel.of_dots(self.points.gram(points));
        let written = self.kernel.features(points).dots(&self.coefficients);
        terms.dots(&self.weights).iter().zip(written).map(|(a, b)| a + b).collect()
    }

    pub fn slope(&self, point: &[f64]) -> Vec<f64> {
        let mut shares = self.points.dots(point);
        for (share, weight) in shares.iter_mut().zip(&self.weights) {
            *share = weight * self.kernel.derivatives_of_dot(*share).0;
        }
        let along: Vec<f64> = self.along_axes(point).map(|(slope, _)| slope).collect();
        let mut slope = self.points.apply(&shares);
        for ((sum, part), u) in slope.iter_mut().zip(self.kernel.axes.apply(&along)).zip(point) {
            *sum += part + self.bowl() * u;
        }
        slope
    }

    pub fn curvature(&self, point: &[f64]) -> Matrix {
        let dots = self.points.dots(point);
        let share = |i: usize| self.weights[i] * self.kernel.derivatives_of_dot(dots[i]).1;
        let mut curvature = self.points.scaled(|_| 1.0, share).outer(&self.points);
        let along: Vec<f64> = self.along_axes(point).map(|(_, curvature)| curvature).collect();
        let axes = self.kernel.axes.transposed();
        curvature.add_gram(1.0, &axes.scaled(|axis| along[axis], |_| 1.0), &axes);
        (0..point.len()).for_each(|i| curvature[(i, i)] += self.bowl());
        curvature
    }

    /// The curvature that the bowl adds in every direction.
    fn bowl(&self) -> f64 {
        2.0 * self.coefficients[0] * self.kernel.deviations()[0]
    }

    /// The first and second derivative of each axis's own polynomial.
    fn along_axes(&self, point: &[f64]) -> impl Iterator<Item = (f64, f64)> {
        let ([_, squares, powers], axes) = (self.kernel.deviations(), self.kernel.axes.columns());
        self.kernel.axes.dots(point).into_iter().enumerate().map(move |(axis, w)| {
            let (mut slope, mut curvature, mut lower) = (0.0, 0.0, 1.0);
            for (k, c) in (2..=AXIS_POWERS).zip(self.coefficients[1 + axis..].iter().step_by(axes))
            {
                let term = c * f64::from(k) * lower * if k == 2 { squares } else { powers };
                slope += term * w;
                curvature += term * f64::from(k - 1);
                lower *= w;
            }
            (slope, curvature)
        })
    }
}
