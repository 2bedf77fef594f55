//! Noisy functions of one parameter with known derivatives, for judging estimators.

mod cases;
mod response;

use fd_core::{Model, ModelError, Stream};

use self::response::Response;

/// A noisy function, the point where its derivative is wanted, and the truth there.
///
/// ```
/// let sine = fd_models::DerivativeCase::standard().into_iter().find(|case| case.name() == "sine");
/// assert!((sine.unwrap().derivative() - 10.0).abs() < 1e-9);
/// ```
#[derive(Debug, Clone, Copy)]
pub struct DerivativeCase {
    name: &'static str,
    response: Response,
    point: f64,
    bounds: (f64, f64),
    /// Roughly the distance over which the mean changes its shape. Only the truth is worked from it.
    scale: f64,
}

impl DerivativeCase {
    /// The 31 cases of the standard suite.
    pub fn standard() -> Vec<Self> {
        cases::standard()
    }

    /// More cases, which the adaptive estimator's constants were also tuned on.
    pub fn extended() -> Vec<Self> {
        cases::extended()
    }

    /// Cases that took no part in the tuning.
    pub fn held_out() -> Vec<Self> {
        cases::held_out()
    }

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

    fn new(name: &'static str, response: Response, point: f64) -> Self {
        Self { name, response, point, bounds: (f64::NEG_INFINITY, f64::INFINITY), scale: 1.0 }
    }

    fn scale(self, scale: f64) -> Self {
        Self { scale, ..self }
    }

    fn within(self, low: f64, high: f64) -> Self {
        Self { bounds: (low, high), ..self }
    }

    fn positive(self) -> Self {
        self.within(0.0, f64::INFINITY)
    }
}

impl Model for DerivativeCase {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs[0] = self.simulate(x[0], rng);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use fd_core::Moments;

    use super::*;

    /// The figures are from NumPy and SciPy.
    #[test]
    fn truths_and_oracles_match_an_independent_calculation() {
        let expected = [
            ("polynomial-3", 3.0, 0.1929),
            ("runge", -2.5, 1.639e-4),
            ("coin", 0.235_003_71, 1.052e-3),
            ("call-option", 0.636_830_65, 4.018e-3),
            ("bessel", 0.223_447_1, 2.614e-6),
            ("gamma-function", -1.583_658_1, 3.025e-4),
            ("photon-counts", -68_455.616, 1.11e7),
            ("skewed", 0.166_666_67, 1.244e-3),
            ("blocking", 0.055_478_968, 1.237e-4),
            ("digital-option", 0.029_440_446, 1.51e-5),
        ];
        let cases = DerivativeCase::standard();
        assert_eq!(cases.len(), 31);
        for (name, derivative, oracle) in expected {
            let case = cases.iter().find(|case| case.name == name).unwrap();
            assert_relative_eq!(case.derivative(), derivative, max_relative = 1e-7, epsilon = 0.0);
            assert_relative_eq!(case.oracle_mse(200), oracle, max_relative = 1e-3, epsilon = 0.0);
        }
    }

    /// Each mean may miss by 4.5 standard errors: a false alarm in about one run of 2,000.
    #[test]
    fn every_simulation_has_its_stated_mean_and_variance() {
        let all = [cases::standard(), cases::extended(), cases::held_out()].concat();
        for case in all {
            let mut rng = Stream::new(7);
            let runs: Moments = (0..20_000).map(|_| case.simulate(case.point, &mut rng)).collect();
            assert!(
                (runs.mean() - case.mean(case.point)).abs() < 4.5 * runs.std_error(),
                "{}",
                case.name
            );
            let ratio = runs.variance() / case.response.variance(case.point);
            assert!((0.75..1.33).contains(&ratio), "{}: {ratio}", case.name);
        }
    }
}
