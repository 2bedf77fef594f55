//! The two regressions that turn one axis's pilots into B̂, σ̂² and a step.

use fd_core::{Bootstrap, Place, Scheme, Warning, WarningKind};

use super::axis::Axis;
use super::quotients::Quotients;
use crate::{Error, FittedSlope, SampledSlope, Work};

/// A pilot needs this many pairs to show a variance.
pub(super) const LEAST_PILOT_PAIRS: u64 = 2;

/// Noise below this share of the differences themselves is taken for rounding.
const ROUNDING: f64 = 1e-11;

/// Pilots that miss the fitted curve by more than this many times their noise variance, on
/// average, draw a warning. Lower, and chance alone would set it off when pairs are few.
const MISFIT_LIMIT: f64 = 9.0;

/// How many points of the fitted curve are shown.
const CURVE_POINTS: u32 = 12;

/// A pilot step that has enough pairs to use.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pilot {
    pub(super) sample: SampledSlope,
    bootstrap: Bootstrap,
    /// The variance of its mean, if an output's variance were 1.
    pub(super) unit_variance: f64,
    /// How much the fitted intercept and B̂ move with its mean.
    pub(super) influence: [f64; 2],
}

/// The fitted curve α̂′ + B̂·hᵖ of the quotient against the step, and the noise about it.
#[derive(Debug, Clone)]
pub(super) struct Constants {
    pub(super) scheme: Scheme,
    pub(super) pilots: Vec<Pilot>,
    intercept: f64,
    /// B̂.
    pub(super) bias_constant: f64,
    /// σ̂², or 0 for a model without noise.
    pub(super) noise_variance: f64,
    /// The σ² that would explain the pilots' distances from the curve.
    pub(super) misfit_variance: f64,
}

impl Constants {
    pub(super) fn fit(
        axis: &Axis,
        sampled: &[Quotients],
        weighted: bool,
        mut bootstrap: impl FnMut(&Quotients) -> Bootstrap,
    ) -> Result<Self, Error> {
        let (scheme, index) = (axis.scheme, axis.index);
        let mut pilots = Vec::with_capacity(sampled.len());
        for quotients in sampled.iter().filter(|q| q.moments.count() >= LEAST_PILOT_PAIRS) {
            let (sample, bootstrap) = (quotients.shown(), bootstrap(quotients));
            let unit_variance = scheme.variance_factor(sample.step) / sample.pairs as f64;
            pilots.push(Pilot { sample, bootstrap, unit_variance, influence: [0.0; 2] });
        }
        if pilots.len() < 2 {
            return Err(Error::TooFewSteps { index, usable: pilots.len(), least: 2 });
        }
        let noise_variance = noise_variance(&pilots);
        let weight = |pilot: &Pilot| {
            if !weighted || noise_variance == 0.0 {
                return 1.0;
            }
            // A pilot that happened to show no variance gets that of the others.
            let typical = noise_variance * pilot.unit_variance;
            let own = pilot.bootstrap.variance;
            1.0 / if own > ROUNDING * typical { own } else { typical }
        };
        let [intercept, bias_constant] =
            regress(scheme, &mut pilots, weight).map_err(|error| regression_error(error, index))?;

        let mut fitted =
            Self { scheme, pilots, intercept, bias_constant, noise_variance, misfit_variance: 0.0 };
        let misfit = |pilot: &Pilot| fitted.residual(pilot).powi(2) / pilot.unit_variance;
        fitted.misfit_variance =
            fitted.pilots.iter().map(misfit).sum::<f64>() / (fitted.pilots.len().max(3) - 2) as f64;
        Ok(fitted)
    }

    /// The fitted quotient at `step`.
    pub(super) fn curve(&self, step: f64) -> f64 {
        self.intercept + self.bias_constant * self.scheme.bias_term(step)
    }

    pub(super) fn residual(&self, pilot: &Pilot) -> f64 {
        pilot.sample.slope - self.curve(pilot.sample.step)
    }

    /// The best step ĥ for n `pairs`.
    pub(super) fn optimal_step(&self, pairs: u64) -> f64 {
        let steps = self.pilots.iter().map(|pilot| pilot.sample.step);
        learnt_step(self.scheme, self.bias_constant, self.noise_variance, pairs, steps)
    }

    /// The constants, the pilots and the curve, for an estimate at `step`.
    pub(super) fn shown(&self, step: f64) -> Work {
        let (mut longest, mut spread) = (0.0_f64, [0.0; 3]);
        for pilot in &self.pilots {
            let ([a, b], variance) = (pilot.influence, self.noise_variance * pilot.unit_variance);
            spread = [
                spread[0] + a * a * variance,
                spread[1] + a * b * variance,
                spread[2] + b * b * variance,
            ];
            longest = longest.max(pilot.sample.step);
        }
        let point = |place| {
            let step = longest * f64::from(place) * (1.0 / f64::from(CURVE_POINTS - 1));
            let term = self.scheme.bias_term(step);
            let variance = spread[0] + term * (2.0 * spread[1] + term * spread[2]);
            FittedSlope { step, slope: self.curve(step), std_error: variance.max(0.0).sqrt() }
        };
        Work {
            scheme: Some(self.scheme),
            samples: self.pilots.iter().map(|pilot| pilot.sample).collect(),
            fit: (0..CURVE_POINTS).map(point).collect(),
            step: Some(step),
            bias_constant: Some(self.bias_constant),
            noise_variance: Some(self.noise_variance),
            output: None,
        }
    }

    pub(super) fn warning(&self, axis: &Axis) -> Option<Warning> {
        let kind = if self.noise_variance == 0.0 {
            WarningKind::PilotsWithoutNoise
        } else if self.misfit_variance > MISFIT_LIMIT * self.noise_variance {
            WarningKind::PilotsMisfit
        } else {
            return None;
        };
        Some(Warning::new(kind).about([Place::parameter(axis.index)]))
    }
}

/// The optimal step for estimated constants, with a rule for each way that it degenerates.
///
/// As B̂ nears 0 the step grows without end, so it stops at the longest of the `pilot_steps`, which
/// is a floor on |B̂|. Without noise it would be 0, so it is then the shortest.
pub(super) fn learnt_step(
    scheme: Scheme,
    bias_constant: f64,
    noise_variance: f64,
    pairs: u64,
    pilot_steps: impl Iterator<Item = f64>,
) -> f64 {
    if noise_variance == 0.0 {
        return pilot_steps.fold(f64::INFINITY, f64::min);
    }
    scheme.optimal_step(bias_constant, noise_variance, pairs).min(pilot_steps.fold(0.0, f64::max))
}

/// `variance`, or 0 where it is only the rounding of differences as large as `largest`.
pub(super) fn above_rounding(variance: f64, largest: f64) -> f64 {
    if variance.is_finite() && variance.sqrt() <= ROUNDING * largest { 0.0 } else { variance }
}

pub(super) fn regression_error(error: fd_regress::Error, index: usize) -> Error {
    match error {
        fd_regress::Error::RankDeficient { .. } => Error::StepsAlike { index },
        _ => Error::Overflow { index },
    }
}

/// The regression of h²s² on the constant (n_b − 1)/2n_b², which comes to a mean of their ratios.
fn noise_variance(pilots: &[Pilot]) -> f64 {
    let (mut total, mut largest) = (0.0, 0.0_f64);
    for Pilot { sample, bootstrap, unit_variance, .. } in pilots {
        let pairs = sample.pairs as f64;
        total += bootstrap.variance * pairs / ((pairs - 1.0) * unit_variance);
        largest = largest.max((sample.slope * sample.step).abs());
    }
    above_rounding(total / pilots.len() as f64, largest)
}

/// The regression of the bootstrap means on (1, hᵖ). It fills in each pilot's influence.
fn regress(
    scheme: Scheme,
    pilots: &mut [Pilot],
    weight: impl Fn(&Pilot) -> f64,
) -> Result<[f64; 2], fd_regress::Error> {
    let count = pilots.len();
    let mut table = Vec::with_capacity(4 * count);
    table.resize(count, 1.0);
    table.extend(pilots.iter().map(|pilot| scheme.bias_term(pilot.sample.step)));
    table.extend(pilots.iter().map(|pilot| pilot.bootstrap.mean));
    table.extend(pilots.iter().map(weight));
    let [ones, terms, means, weights] = [0, 1, 2, 3].map(|k| &table[k * count..][..count]);

    let fit = fd_regress::weighted(&[ones, terms], means, weights)?;
    let [aa, ab, bb] = [(0, 0), (0, 1), (1, 1)].map(|(i, j)| fit.unit_covariance(i, j));
    for ((pilot, term), weight) in pilots.iter_mut().zip(terms).zip(weights) {
        pilot.influence = [weight * (aa + ab * term), weight * (ab + bb * term)];
    }
    Ok([fit.coefficients()[0], fit.coefficients()[1]])
}
