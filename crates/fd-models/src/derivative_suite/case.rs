//! One noisy function, with its exact derivatives and its oracle.

use fd_core::{Model, ModelError, Stream};

use super::response::Response;

/// A noisy function, the point where its derivative is wanted, and the truth there.
///
/// ```
/// let sine = fd_models::DerivativeCase::standard().into_iter().find(|case| case.name() == "sine");
/// assert!((sine.unwrap().derivative() - 10.0).abs() < 1e-9);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct DerivativeCase {
    name: &'static str,
    pub(super) response: Response,
    point: f64,
    bounds: (f64, f64),
    /// Roughly the distance over which the mean changes its shape. Only the truth is worked from it.
    scale: f64,
}

impl DerivativeCase {
    /// A short name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Where the derivative is wanted.
    pub fn point(&self) -> f64 {
        self.point
    }

    /// The parameter's limits, infinite where there is none.
    pub fn bounds(&self) -> (f64, f64) {
        self.bounds
    }

    /// One noisy output at `x`.
    #[inline]
    pub fn simulate(&self, x: f64, rng: &mut Stream) -> f64 {
        self.response.simulate(x, rng)
    }

    /// The exact mean output at `x`.
    pub fn mean(&self, x: f64) -> f64 {
        self.response.mean(x)
    }

    /// The mean's derivative at the point, to about ten digits.
    pub fn derivative(&self) -> f64 {
        let step = 1e-3 * self.scale;
        let rise = |h: f64| self.mean(self.point + h) - self.mean(self.point - h);
        (8.0 * rise(step) - rise(2.0 * step)) / (12.0 * step)
    }

    /// The mean's second derivative at the point, to about eight digits.
    pub fn second_derivative(&self) -> f64 {
        let (step, centre) = (2e-3 * self.scale, self.mean(self.point));
        let bend = |h: f64| self.mean(self.point + h) + self.mean(self.point - h) - 2.0 * centre;
        (16.0 * bend(step) - bend(2.0 * step)) / (12.0 * step * step)
    }

    /// The mean squared error of the oracle: the plain central difference, with independent noise,
    /// at the step where its true error has its first minimum. No user can know that step.
    pub fn oracle_mse(&self, budget: u64) -> f64 {
        let (x, truth) = (self.point, self.derivative());
        let room = 0.9 * (x - self.bounds.0).min(self.bounds.1 - x);
        let noise = |h: f64, variances: f64| variances / (2.0 * h * h * budget as f64);
        let bias = |h: f64| (self.mean(x + h) - self.mean(x - h)) / (2.0 * h) - truth;
        let steps = (0..=322).map(|k| self.scale * 10.0_f64.powf(f64::from(k) / 46.0 - 5.0));
        let steps: Vec<f64> = steps.take_while(|h| *h <= room).collect();

        // Some variances take a simulation, so pass over the steps whose bias is still trifling.
        let at_point = 2.0 * self.response.variance(x);
        let trifling = steps.iter().take_while(|h| bias(**h).powi(2) < 1e-3 * noise(**h, at_point));
        let mut least = f64::INFINITY;
        for &h in &steps[trifling.count().saturating_sub(16)..] {
            let variances = self.response.variance(x + h) + self.response.variance(x - h);
            let mse = bias(h).powi(2) + noise(h, variances);
            if mse > 1.02 * least {
                break;
            }
            least = least.min(mse);
        }
        least
    }

    pub(super) fn new(name: &'static str, response: Response, point: f64) -> Self {
        Self { name, response, point, bounds: (f64::NEG_INFINITY, f64::INFINITY), scale: 1.0 }
    }

    pub(super) fn scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    pub(super) fn within(self, low: f64, high: f64) -> Self {
        Self { bounds: (low, high), ..self }
    }

    pub(super) fn positive(self) -> Self {
        self.within(0.0, f64::INFINITY)
    }
}

impl Model for DerivativeCase {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs[0] = self.simulate(x[0], rng);
        Ok(())
    }
}
