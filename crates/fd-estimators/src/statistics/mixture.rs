//! One estimate and error from the verdicts of many hypotheses.

use std::f64::consts::FRAC_1_SQRT_2;

use fd_core::critical_value;
use statrs::function::erf::erfc;

use super::gaussian::Gaussian;
use crate::tuning::{ERROR_PRECISION, VALUE_PRECISION};

/// Hypotheses whose log weight lies this far below the best are dropped.
pub(crate) const NEGLIGIBLE: f64 = 10.0;

/// A hypothesis's weight, and the normal posterior that it gives.
pub(crate) type Part = (f64, Gaussian);

/// The mixture's centre, and about its variance. Errors are judged against what is attainable, so
/// precise hypotheses count for more than their weight.
pub(crate) fn moments(parts: &[Part]) -> Gaussian {
    let average = |power: f64, value: &dyn Fn(Gaussian) -> f64| {
        let (mut sum, mut total) = (0.0, 0.0);
        for (weight, part) in parts {
            let weight = weight * (-power * part.variance.ln()).exp();
            (sum, total) = (sum + weight * value(*part), total + weight);
        }
        sum / total
    };
    let mean = average(VALUE_PRECISION.get(), &|part| part.mean);
    Gaussian { mean, variance: average(0.25, &|part| part.variance + (part.mean - mean).powi(2)) }
}

/// The mixture's centre, with the variance of the normal distribution that has the same interval
/// around it at `level`. The mixture's own variance is ruled by a few hypotheses that say little.
pub(crate) fn as_normal(parts: &[Part], level: f64) -> Gaussian {
    let Gaussian { mean, variance } = moments(parts);
    let parts = parts.iter().map(|(weight, part)| {
        (
            weight * part.variance.powf(-ERROR_PRECISION.get()),
            part.mean - mean,
            part.variance.sqrt(),
        )
    });
    let mut parts: Vec<_> = parts.collect();
    let total: f64 = parts.iter().map(|part| part.0).sum();
    parts.retain(|part| part.0 > 1e-3 * (1.0 - level) * total);
    let outside = |half_width: f64| {
        let tails =
            |shift: f64, sd: f64| tail((half_width - shift) / sd) + tail((half_width + shift) / sd);
        parts.iter().map(|(weight, shift, sd)| weight * tails(*shift, *sd)).sum::<f64>() / total
    };
    let critical = critical_value(level, f64::INFINITY);
    let (mut low, mut high) = (variance.sqrt() / 16.0, variance.sqrt() * 16.0);
    for _ in 0..9 {
        let middle = low.sqrt() * high.sqrt();
        *(if outside(critical * middle) > 1.0 - level { &mut low } else { &mut high }) = middle;
    }
    Gaussian { mean, variance: low * high }
}

/// The chance that a standard normal exceeds `z`.
fn tail(z: f64) -> f64 {
    erfc(z * FRAC_1_SQRT_2) / 2.0
}
