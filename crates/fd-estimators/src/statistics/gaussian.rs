//! An estimate with a normal error.

use std::ops::{Add, Mul, Sub};

/// A measurement and its variance. Arithmetic takes its operands to be independent.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Gaussian {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
}

impl Gaussian {
    /// What two independent measurements of one quantity say together.
    pub(crate) fn pooled(self, other: Self) -> Self {
        let total = self.variance + other.variance;
        let share = if total > 0.0 { self.variance / total } else { 0.5 };
        self * (1.0 - share) + other * share
    }

    /// How many standard deviations it lies from zero.
    pub(crate) fn score(self) -> f64 {
        if self.mean == 0.0 { 0.0 } else { self.mean.abs() / self.variance.sqrt() }
    }
}

impl Add for Gaussian {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { mean: self.mean + other.mean, variance: self.variance + other.variance }
    }
}

impl Sub for Gaussian {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Gaussian {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self { mean: self.mean * factor, variance: self.variance * factor * factor }
    }
}
