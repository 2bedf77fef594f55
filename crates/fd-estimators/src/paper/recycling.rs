//! Step 2 of Algorithm 1: the pilots moved to the learnt step, pooled with fresh pairs.

use fd_core::{Moments, critical_value};

use super::constants::{Constants, Pilot};
use super::quotients::Quotients;
use crate::Estimate;

/// The Cor-CFD estimate at `step`, from the pilots and any `fresh` pairs at that step.
///
/// Given the step and the weights, the estimate is linear in the pilots' means, and that gives its
/// standard error. The interval reaches the estimated bias B̂·ĥᵖ, plus the recycled residuals where
/// they point the same way, since they carry the next term of the bias. Beyond that it reaches the
/// error of the estimate less B̂·ĥᵖ, with the noise raised to the pilots' misfit if that is larger.
pub(super) fn pooled(
    constants: &Constants,
    step: f64,
    fresh: Option<&Quotients>,
    level: f64,
) -> Estimate {
    let Constants { scheme, pilots, noise_variance, .. } = constants;
    let fresh_moments = fresh.map_or_else(Moments::default, |fresh| fresh.moments);
    let pilot_pairs: u64 = pilots.iter().map(|pilot| pilot.sample.pairs).sum();
    let pairs = (pilot_pairs + fresh_moments.count()) as f64;
    let fresh_share = fresh_moments.count() as f64 / pairs;

    // A residual is stretched by h_k/ĥ, which gives it the variance of a quotient at ĥ. Without
    // noise it is pure misfit, and is dropped.
    let unit = if *noise_variance > 0.0 { 1.0 / (step * pairs) } else { 0.0 };
    let stretch = |pilot: &Pilot| pilot.sample.pairs as f64 * pilot.sample.step * unit;
    let residuals: f64 =
        pilots.iter().map(|pilot| stretch(pilot) * constants.residual(pilot)).sum();
    let value = residuals
        + (1.0 - fresh_share) * constants.curve(step)
        + fresh_share * fresh_moments.mean();

    // How much the estimate moves with the intercept and with B̂.
    let term = scheme.bias_term(step);
    let (mut on_intercept, mut on_bias) = (1.0 - fresh_share, (1.0 - fresh_share) * term);
    for pilot in pilots {
        on_intercept -= stretch(pilot);
        on_bias -= stretch(pilot) * scheme.bias_term(pilot.sample.step);
    }
    let unit_variance = |on_bias: f64| {
        let from_pilot = |pilot: &Pilot| {
            let [intercept, bias] = pilot.influence;
            (stretch(pilot) + on_intercept * intercept + on_bias * bias).powi(2)
                * pilot.unit_variance
        };
        pilots.iter().map(from_pilot).sum::<f64>()
            + fresh_share * scheme.variance_factor(step) / pairs
    };
    let std_error = (noise_variance * unit_variance(on_bias)).sqrt();
    let unbiased = noise_variance.max(constants.misfit_variance) * unit_variance(on_bias - term);
    let of_noise =
        critical_value(level, (pilot_pairs - pilots.len() as u64) as f64) * unbiased.sqrt();
    let bias = constants.bias_constant * term;
    let half_width = bias.abs().max((bias + residuals).abs()) + of_noise;

    let mut work = constants.shown(step);
    work.samples.extend(fresh.filter(|_| fresh_share > 0.0).map(Quotients::shown));
    Estimate::new(value, std_error, half_width, work)
}
