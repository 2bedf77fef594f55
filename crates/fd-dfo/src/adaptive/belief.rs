//! An uncertain number, and how a new measurement changes it.

use fd_core::Moments;

/// A measurement that differs from a belief by more than this many standard errors shows that the
/// belief is out of date. With less, noise is taken for change, and nothing averages out.
const SURPRISE: f64 = 2.0;

/// A normal belief about a number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Belief {
    pub(super) mean: f64,
    pub(super) variance: f64,
}

impl Belief {
    /// The variance of a belief that holds no knowledge. It is finite, so that it can be scaled.
    const VAGUE: f64 = 1e280;

    pub(super) const UNKNOWN: Self = Self { mean: 0.0, variance: Self::VAGUE };

    /// The mean of a few values. Their spread is helped out by the `usual` variance of such a mean.
    pub(super) fn of_mean(values: &Moments, usual: f64) -> Self {
        const LENT: f64 = 3.0;
        let count = values.count() as f64;
        let variance = (values.squares() / count + LENT * usual) / (count - 1.0 + LENT);
        Self { mean: values.mean(), variance }
    }

    pub(super) fn is_known(self) -> bool {
        self.variance < 1e-20 * Self::VAGUE
    }

    /// The belief after a measurement: the mean of the two, weighted by their precisions.
    pub(super) fn updated(self, measured: Self) -> Self {
        let change = measured.mean - self.mean;
        let expected = SURPRISE.powi(2) * (self.variance + measured.variance);
        let variance = self.variance + (change * change - expected).max(0.0);
        let kept = ratio(measured.variance, variance + measured.variance);
        Self { mean: measured.mean - kept * change, variance: kept * variance }
    }

    pub(super) fn widened(self, variance: f64) -> Self {
        Self { variance: (self.variance + variance).min(Self::VAGUE), ..self }
    }

    /// The share of the mean that is left once `threshold` standard errors are put down to noise.
    pub(super) fn credibility(self, threshold: f64) -> f64 {
        let square = self.mean * self.mean;
        ratio((square - threshold * threshold * self.variance).max(0.0), square)
    }
}

/// A quotient in which nothing over nothing is nothing.
pub(super) fn ratio(numerator: f64, denominator: f64) -> f64 {
    if numerator == 0.0 { 0.0 } else { numerator / denominator }
}
