//! The difference between the means of two samples.

use fd_core::{Moments, critical_value};
use fd_regress::vector::ROUNDING;

use crate::Interval;

/// What is known of an output's noise, beyond the two samples at hand.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Noise {
    /// The size of one event, for a chance or an output of two values.
    pub(super) jump: f64,
    /// The variance within a scenario, pooled over all of them.
    pub(super) pooled: f64,
}

/// An estimate with Student's distribution.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contrast {
    pub(super) value: f64,
    pub(super) std_error: f64,
    pub(super) freedom: f64,
}

impl Contrast {
    /// The mean of `own` less that of `other`. Runs that `are_paired` line up by seed.
    ///
    /// Equal differences do not show that none can differ. So the sum of squares gets one more
    /// term: an event, or the output's variance times the share of differences that repeat.
    pub(super) fn of(own: &[f64], other: &[f64], are_paired: bool, noise: Noise) -> Self {
        let shared = own.len().min(other.len());
        let samples = if are_paired { [&own[..shared], &other[..shared]] } else { [own, other] };
        let [first, second] = samples.map(Moments::of);
        let typical = Some(first.variance().max(second.variance())).filter(|it| *it > 0.0);
        let typical = typical.unwrap_or(noise.pooled);
        let of_mean = |sample: Moments, repeats: f64| {
            let unseen = (repeats * typical).max(noise.jump.powi(2));
            let count = sample.count() as f64;
            let variance = (sample.squares() + unseen) / (count * (count - 1.0));
            (if count > 1.0 { variance } else { f64::INFINITY }, count - 1.0)
        };
        let mean = |sample: Moments| if sample.count() > 0 { sample.mean() } else { f64::NAN };
        if are_paired {
            let differences = Moments::of_differences(own, other);
            let (variance, freedom) = of_mean(differences, repeats(shared, |n| (own[n], other[n])));
            return Self { value: mean(differences), std_error: variance.sqrt(), freedom };
        }
        let alone = |runs: &[f64]| repeats(runs.len(), |n| (runs[n], 0.0));
        let ((a, m), (b, n)) = (of_mean(first, alone(own)), of_mean(second, alone(other)));
        // Welch's degrees of freedom.
        let freedom = ((a + b).powi(2) / (a * a / m + b * b / n)).max(m.min(n));
        Self { value: mean(first) - mean(second), std_error: (a + b).sqrt(), freedom }
    }

    pub(super) fn interval(self, level: f64) -> Interval {
        Interval::around(self.value, critical_value(level, self.freedom) * self.std_error)
    }

    /// The log of the likelihood ratio against a mean of 0, or 0 unless `sign` × the mean is above.
    pub(super) fn evidence(self, sign: f64) -> f64 {
        let score = (sign * self.value / self.std_error).max(0.0);
        // With no freedom the error is infinite, and the score 0.
        let freedom = self.freedom.max(1.0);
        0.5 * freedom * (score * score / freedom).ln_1p()
    }
}

/// The share of `count` differences of `pair`s that equal the one before.
fn repeats(count: usize, pair: impl Fn(usize) -> (f64, f64)) -> f64 {
    let is_repeat = |&n: &usize| {
        let ((a, b), (c, d)) = (pair(n), pair(n - 1));
        ((a - b) - (c - d)).abs() <= ROUNDING * (a - c).abs()
    };
    (1..count).filter(is_repeat).count() as f64 / (count.max(2) - 1) as f64
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// Student's data on sleep, for which R's `t.test` gives these ends. One pair of neighbours
    /// among the differences is equal, so the order here parts them.
    #[test]
    fn intervals_are_students_and_welchs() {
        let first = [0.7, -1.6, -0.2, -0.1, -1.2, 3.4, 3.7, 0.8, 0.0, 2.0];
        let second = [1.9, 0.8, 1.1, -0.1, 0.1, 4.4, 5.5, 1.6, 4.6, 3.4];
        for (are_paired, ends) in
            [(true, [-2.459_886, -0.700_114]), (false, [-3.365_483, 0.205_483])]
        {
            let found = Contrast::of(&first, &second, are_paired, Noise::default()).interval(0.95);
            assert_abs_diff_eq!(&[found.low, found.high][..], &ends[..], epsilon = 1e-4);
        }
    }

    /// No event in n runs leaves a chance of up to 3/n.
    #[test]
    fn runs_that_all_agree_leave_room_for_an_event() {
        let noise = Noise { jump: 1.0, pooled: 0.0 };
        let found = Contrast::of(&[0.0; 100], &[0.0; 100], true, noise).interval(0.997);
        assert_abs_diff_eq!(found.high, 0.03, epsilon = 0.001);
    }
}
