//! Models of many parameters, with exact gradients.

use fd_core::{Model, ModelError, Stream};

use super::response::normal_cdf;

type Mean = fn(&[f64]) -> f64;

/// A model, and the point where its gradient is wanted.
#[derive(Debug, Clone)]
#[doc(hidden)]
pub struct GradientCase {
    pub name: &'static str,
    pub point: Vec<f64>,
    /// The lower bound of every parameter.
    pub least: f64,
    mean: Mean,
    noise: Noise,
}

#[derive(Debug, Clone, Copy)]
enum Noise {
    /// Normal, with this standard deviation.
    Added(f64),
    Simulated(fn(&[f64], &mut Stream) -> f64),
}

impl GradientCase {
    /// Functions of 20 to 50 parameters with added noise, from separable to wholly coupled.
    pub fn independent() -> Vec<Self> {
        let added =
            |name, parameters, mean, sd| Self::new(name, parameters, mean, Noise::Added(sd));
        vec![
            added("sines", 20, |x| x.iter().map(|x| x.sin()).sum(), 0.1),
            added("chain", 24, |x| x.windows(2).map(|x| (x[0] * x[1]).sin()).sum(), 0.1),
            added("valley", 30, crate::rosenbrock, 10.0),
            added(
                "soft-maximum",
                20,
                |x| x.iter().map(|x| (2.0 * x).exp()).sum::<f64>().ln(),
                0.01,
            ),
            added("product", 50, |x| x.iter().map(|x| x.powf(0.04)).product(), 0.01).positive(),
            added("ridge", 20, |x| (x.iter().sum::<f64>() / 5.0).sin(), 0.05),
        ]
    }

    /// Seeded simulators of 10 parameters, whose paths have no jumps.
    pub fn seeded() -> Vec<Self> {
        let simulated =
            |name, mean, run| Self::new(name, 10, mean, Noise::Simulated(run)).positive();
        vec![
            simulated("basket-call", basket_mean, |x, rng| {
                let growth: f64 = x.iter().map(|x| x.ln() + 0.3 * rng.normal()).sum();
                ((growth / x.len() as f64).exp() - 0.95).max(0.0)
            }),
            simulated(
                "stages",
                |x| {
                    x.iter().map(|x| x.recip()).sum::<f64>().powi(2)
                        + x.iter().map(|x| x.powi(-2)).sum::<f64>()
                },
                |x, rng| x.iter().map(|rate| rng.exponential() / rate).sum::<f64>().powi(2),
            ),
            simulated(
                "first-failure",
                |x| x.iter().sum::<f64>().recip(),
                |x, rng| x.iter().map(|rate| rng.exponential() / rate).fold(f64::MAX, f64::min),
            ),
            simulated(
                "utility",
                |x| -x.iter().map(|x| x * (0.005 * x - 0.1)).sum::<f64>().exp(),
                |x, rng| -x.iter().map(|x| -0.1 * x * (1.0 + rng.normal())).sum::<f64>().exp(),
            ),
        ]
    }

    pub fn derivative(&self, index: usize) -> f64 {
        self.quotient(index, 1e-5)
    }

    /// The mean squared error along one axis of the central difference with `pairs` pairs, at the
    /// step where it has its first minimum. Simulated noise is shared within a pair, and its steps
    /// are the bumps of 0.1%, 1% and 10%.
    pub fn oracle_mse(&self, index: usize, pairs: f64) -> f64 {
        let (x, truth) = (self.point[index], self.derivative(index));
        let mse = |h, variance: f64| (self.quotient(index, h) - truth).powi(2) + variance / pairs;
        match self.noise {
            Noise::Added(sd) => {
                let steps = (0..=230).map(|k| 10.0_f64.powf(f64::from(k) / 46.0 - 4.0));
                let steps = steps.take_while(|h| *h <= 0.9 * (x - self.least));
                let mut least = f64::INFINITY;
                for error in steps.map(|h| mse(h, sd * sd / (2.0 * h * h))) {
                    if error > 1.02 * least {
                        break;
                    }
                    least = least.min(error);
                }
                least
            }
            Noise::Simulated(run) => {
                let at = |h, seed| run(&self.moved(index, h), &mut Stream::new(seed));
                let bump = |h: f64| {
                    let quotients =
                        (0..10_000).map(|seed| (at(h, seed) - at(-h, seed)) / (2.0 * h));
                    mse(h, quotients.collect::<fd_core::Moments>().variance())
                };
                [1e-3, 1e-2, 0.1].map(|share| bump(share * x)).into_iter().fold(f64::MAX, f64::min)
            }
        }
    }

    /// The parameters are spread evenly from 0.6 to 1.4.
    fn new(name: &'static str, parameters: u32, mean: Mean, noise: Noise) -> Self {
        let point = (0..parameters).map(|k| 0.6 + 0.8 * f64::from(k) / f64::from(parameters - 1));
        Self { name, point: point.collect(), least: f64::NEG_INFINITY, mean, noise }
    }

    fn positive(self) -> Self {
        Self { least: 0.0, ..self }
    }

    fn moved(&self, index: usize, step: f64) -> Vec<f64> {
        let mut x = self.point.clone();
        x[index] += step;
        x
    }

    fn quotient(&self, index: usize, step: f64) -> f64 {
        let at = |step| (self.mean)(&self.moved(index, step));
        (at(step) - at(-step)) / (2.0 * step)
    }
}

impl Model for GradientCase {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs[0] = match self.noise {
            Noise::Added(sd) => (self.mean)(x) + sd * rng.normal(),
            Noise::Simulated(run) => run(x, rng),
        };
        Ok(())
    }
}

/// A geometric mean of log-normal prices is log-normal.
fn basket_mean(x: &[f64]) -> f64 {
    let count = x.len() as f64;
    let (centre, spread) = (x.iter().map(|x| x.ln()).sum::<f64>() / count, 0.3 / count.sqrt());
    let score = (centre - 0.95_f64.ln()) / spread;
    (centre + spread * spread / 2.0).exp() * normal_cdf(score + spread) - 0.95 * normal_cdf(score)
}

#[cfg(test)]
mod tests {
    use fd_core::Moments;

    use super::*;

    /// Each mean may miss by 4.5 standard errors: a false alarm in about one run of 35,000.
    #[test]
    fn every_simulator_has_its_stated_mean() {
        for case in GradientCase::seeded() {
            let Noise::Simulated(run) = case.noise else { panic!("{} is no simulator", case.name) };
            let runs: Moments =
                (0..40_000).map(|n| run(&case.point, &mut Stream::new(n))).collect();
            let miss = (runs.mean() - (case.mean)(&case.point)).abs();
            assert!(miss < 4.5 * runs.std_error(), "{}", case.name);
        }
    }
}
