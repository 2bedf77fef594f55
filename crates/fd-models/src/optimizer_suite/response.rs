//! How a case turns a point into a noisy output.

use std::sync::Arc;

use fd_core::{Model, ModelError, Stream, Trials};

use super::bbob::Bbob;
use crate::noisy::fill_normal;

/// The standard deviation of the logarithm of scaled noise.
const LOG_STD_DEV: f64 = 0.5;

/// A model whose exact mean is known.
pub(super) trait Simulator: Send + Sync {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64;

    fn mean(&self, x: &[f64]) -> f64;
}

#[derive(Clone)]
pub(super) enum Response {
    /// A function, and the standard deviation of the normal noise that is added to it.
    Function(fn(&[f64]) -> f64, f64),
    /// A function with standard normal noise added, or times log-normal noise.
    Bbob {
        function: Arc<Bbob>,
        scaled_noise: bool,
    },
    /// Residuals, and the standard deviation of the normal noise that each gets before squaring.
    Squares(fn(&[f64]) -> Vec<f64>, f64),
    Simulator(Arc<dyn Simulator>),
}

impl Response {
    /// The output without its noise. For a simulator, the mean.
    pub(super) fn exact(&self, x: &[f64]) -> f64 {
        match self {
            Self::Function(function, _) => function(x),
            Self::Bbob { function, .. } => function.value(x),
            Self::Squares(residuals, _) => residuals(x).iter().map(|r| r * r).sum(),
            Self::Simulator(simulator) => simulator.mean(x),
        }
    }

    pub(super) fn mean(&self, x: &[f64]) -> f64 {
        match self {
            Self::Bbob { scaled_noise: true, .. } => {
                self.exact(x) * (LOG_STD_DEV.powi(2) / 2.0).exp()
            }
            Self::Squares(residuals, std_dev) => {
                residuals(x).iter().map(|r| r * r + std_dev * std_dev).sum()
            }
            _ => self.exact(x),
        }
    }
}

fn spoil(value: f64, scaled_noise: bool, rng: &mut Stream) -> f64 {
    if scaled_noise { value * (LOG_STD_DEV * rng.normal()).exp() } else { value + rng.normal() }
}

fn noisy_squares(residuals: &[f64], std_dev: f64, rng: &mut Stream) -> f64 {
    residuals.iter().map(|residual| (residual + std_dev * rng.normal()).powi(2)).sum()
}

impl Model for Response {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs[0] = match self {
            Self::Function(mean, std_dev) => mean(x) + std_dev * rng.normal(),
            Self::Bbob { function, scaled_noise } => spoil(function.value(x), *scaled_noise, rng),
            Self::Squares(residuals, std_dev) => noisy_squares(&residuals(x), *std_dev, rng),
            Self::Simulator(simulator) => simulator.simulate(x, rng),
        };
        Ok(())
    }

    /// A formula is computed once for each point.
    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        match self {
            Self::Function(mean, std_dev) => fill_normal(trials, |x| (mean(x), *std_dev)),
            Self::Bbob { function, scaled_noise } => trials.run(
                |x| function.value(x),
                |value, _, rng, outputs| {
                    outputs[0] = spoil(*value, *scaled_noise, rng);
                    Ok(())
                },
            ),
            Self::Squares(residuals, std_dev) => trials.run(residuals, |exact, _, rng, outputs| {
                outputs[0] = noisy_squares(exact, *std_dev, rng);
                Ok(())
            }),
            Self::Simulator(_) => {
                trials.run(|_| (), |(), x, rng, outputs| self.evaluate(x, rng, outputs))
            }
        }
    }
}
