//! An uncertain number, and how a new measurement changes it.

use crate::solvers::stencil::tuning::*;
use fd_core::Moments;

/// A normal estimate of a number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Gaussian {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
}

impl Gaussian {
    /// The variance of an estimate that holds no knowledge. It is finite, so that it can be scaled.
    const VAGUE: f64 = 1e280;

    pub(crate) const UNKNOWN: Self = Self { mean: 0.0, variance: Self::VAGUE };

    /// The mean of a few values. Their spread is helped out by the `usual` variance of such a mean.
    pub(crate) fn of_mean(values: &Moments, usual: f64) -> Self {
        let count = values.count() as f64;
        let variance = (values.squares() / count + LENT_FREEDOM.get() * usual)
            / (count - 1.0 + LENT_FREEDOM.get());
        Self { mean: values.mean(), variance }
    }

    pub(crate) fn is_known(self) -> bool {
        self.variance < 1e-20 * Self::VAGUE
    }

    /// The estimate after a measurement: the mean of the two, weighted by their precisions.
    pub(crate) fn updated(self, measured: Self) -> Self {
        let change = measured.minus(self);
        let excess = change.mean.powi(2) - SURPRISE.get().powi(2) * change.variance;
        let variance = self.widened(excess.max(0.0)).variance;
        let kept = ratio(measured.variance, variance + measured.variance);
        Self { mean: measured.mean - kept * change.mean, variance: kept * variance }
    }

    pub(crate) fn widened(self, variance: f64) -> Self {
        Self { variance: (self.variance + variance).min(Self::VAGUE), ..self }
    }

    /// The difference from an independent number.
    pub(crate) fn minus(self, other: Self) -> Self {
        Self { mean: self.mean - other.mean, variance: self.variance + other.variance }
    }

    /// The square of the mean, counted in standard errors.
    pub(crate) fn score(self) -> f64 {
        ratio(self.mean * self.mean, self.variance)
    }

    /// Whether the mean lies more than this many standard errors from 0.
    pub(crate) fn exceeds(self, errors: f64) -> bool {
        self.score() > errors * errors
    }

    /// The share of the mean that is left once this many standard errors are put down to noise.
    pub(crate) fn shrinkage(self, errors: f64) -> f64 {
        (1.0 - errors * errors / self.score()).max(0.0)
    }
}

/// A quotient in which nothing over nothing is nothing.
pub(crate) fn ratio(numerator: f64, denominator: f64) -> f64 {
    if numerator == 0.0 { 0.0 } else { numerator / denominator }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn measurements_that_agree_are_weighted_by_their_precisions() {
        let merged =
            Gaussian { mean: 1.0, variance: 1.0 }.updated(Gaussian { mean: 2.0, variance: 3.0 });
        assert_relative_eq!(merged.mean, 1.25);
        assert_relative_eq!(merged.variance, 0.75);
    }

    #[test]
    fn a_surprise_or_a_first_measurement_replaces_the_estimate() {
        let measured = Gaussian { mean: 1e3, variance: 1.0 };
        for estimate in [Gaussian::UNKNOWN, Gaussian { mean: 0.0, variance: 1e-6 }] {
            assert_relative_eq!(estimate.updated(measured).mean, 1e3, max_relative = 1e-5);
        }
    }
}
