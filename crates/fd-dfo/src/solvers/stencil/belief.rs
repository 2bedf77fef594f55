//! An uncertain number, and how a new measurement changes it.

use fd_core::Moments;

/// A measurement that differs from a belief by more than this many standard errors shows that the
/// belief is out of date. With less, heavy tails are taken for change, and nothing averages out.
const SURPRISE: f64 = 5.0;

/// The degrees of freedom that a usual variance lends to the spread of a few values.
const LENT_FREEDOM: f64 = 3.0;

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
        let count = values.count() as f64;
        let variance =
            (values.squares() / count + LENT_FREEDOM * usual) / (count - 1.0 + LENT_FREEDOM);
        Self { mean: values.mean(), variance }
    }

    pub(super) fn is_known(self) -> bool {
        self.variance < 1e-20 * Self::VAGUE
    }

    /// The belief after a measurement: the mean of the two, weighted by their precisions.
    pub(super) fn updated(self, measured: Self) -> Self {
        let change = measured.minus(self);
        let excess = change.mean.powi(2) - SURPRISE.powi(2) * change.variance;
        let variance = self.widened(excess.max(0.0)).variance;
        let kept = ratio(measured.variance, variance + measured.variance);
        Self { mean: measured.mean - kept * change.mean, variance: kept * variance }
    }

    pub(super) fn widened(self, variance: f64) -> Self {
        Self { variance: (self.variance + variance).min(Self::VAGUE), ..self }
    }

    /// The difference from an independent number.
    pub(super) fn minus(self, other: Self) -> Self {
        Self { mean: self.mean - other.mean, variance: self.variance + other.variance }
    }

    /// The square of the mean, counted in standard errors.
    pub(super) fn score(self) -> f64 {
        ratio(self.mean * self.mean, self.variance)
    }

    /// Whether the mean lies more than this many standard errors from 0.
    pub(super) fn exceeds(self, errors: f64) -> bool {
        self.score() > errors * errors
    }

    /// The share of the mean that is left once this many standard errors are put down to noise.
    pub(super) fn credibility(self, errors: f64) -> f64 {
        (1.0 - errors * errors / self.score()).max(0.0)
    }
}

/// A quotient in which nothing over nothing is nothing.
pub(super) fn ratio(numerator: f64, denominator: f64) -> f64 {
    if numerator == 0.0 { 0.0 } else { numerator / denominator }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn measurements_that_agree_are_weighted_by_their_precisions() {
        let merged =
            Belief { mean: 1.0, variance: 1.0 }.updated(Belief { mean: 2.0, variance: 3.0 });
        assert_relative_eq!(merged.mean, 1.25);
        assert_relative_eq!(merged.variance, 0.75);
    }

    #[test]
    fn a_surprise_or_a_first_measurement_replaces_the_belief() {
        let measured = Belief { mean: 1e3, variance: 1.0 };
        for belief in [Belief::UNKNOWN, Belief { mean: 0.0, variance: 1e-6 }] {
            assert_relative_eq!(belief.updated(measured).mean, 1e3, max_relative = 1e-5);
        }
    }
}
