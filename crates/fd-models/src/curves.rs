//! The paper's two one-parameter examples.

use fd_core::{Model, ModelError, Stream, Trials, Truth};

use crate::noisy::fill_normal;

/// The paper's Example 1: κ·sin x, with normal noise.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sine {
    amplitude: f64,
    /// The variance is e^(−decay·x).
    decay: f64,
}

impl Sine {
    /// Case 1: the noise has variance 1.
    pub fn even_noise(amplitude: f64) -> Self {
        Self { amplitude, decay: 0.0 }
    }

    /// Case 2: the noise has variance e^(−3x).
    pub fn uneven_noise(amplitude: f64) -> Self {
        Self { amplitude, decay: 3.0 }
    }

    /// The mean output.
    pub fn mean(&self, x: f64) -> f64 {
        self.amplitude * x.sin()
    }

    /// The derivative of the mean.
    pub fn slope(&self, x: f64) -> f64 {
        self.amplitude * x.cos()
    }

    /// B, D and σ².
    pub fn truth(&self, x: f64) -> Truth {
        Truth {
            bias_constant: -self.slope(x) / 6.0,
            next_bias_constant: self.slope(x) / 120.0,
            noise_variance: self.std_dev(x).powi(2),
        }
    }

    fn std_dev(&self, x: f64) -> f64 {
        (-self.decay * x / 2.0).exp()
    }
}

impl Model for Sine {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs[0] = self.mean(x[0]) + self.std_dev(x[0]) * rng.normal();
        Ok(())
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        fill_normal(trials, |x| (self.mean(x[0]), self.std_dev(x[0])))
    }
}

/// The paper's Example 2: 1 − 6x + 6x² − 2.5x³ + 0.1x⁵, with standard normal noise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Polynomial;

impl Polynomial {
    /// The mean output.
    #[inline]
    pub fn mean(&self, x: f64) -> f64 {
        1.0 + x * (-6.0 + x * (6.0 + x * (-2.5 + 0.1 * x * x)))
    }

    /// The derivative of the mean.
    pub fn slope(&self, x: f64) -> f64 {
        -6.0 + x * (12.0 + x * (-7.5 + 0.5 * x * x))
    }

    /// B, D and σ².
    pub fn truth(&self, x: f64) -> Truth {
        Truth { bias_constant: x * x - 2.5, next_bias_constant: 0.1, noise_variance: 1.0 }
    }
}

impl Model for Polynomial {
    #[inline]
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs[0] = self.mean(x[0]) + rng.normal();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    fn quotient(mean: impl Fn(f64) -> f64, x: f64, h: f64) -> f64 {
        (mean(x + h) - mean(x - h)) / (2.0 * h)
    }

    fn series(slope: f64, truth: Truth, h: f64) -> f64 {
        slope + truth.bias_constant * h.powi(2) + truth.next_bias_constant * h.powi(4)
    }

    #[test]
    fn the_constants_describe_the_central_quotient() {
        let (sine, x, h) = (Sine::uneven_noise(10.0), 0.7, 0.1);
        let expected = quotient(|x| sine.mean(x), x, h);
        assert_relative_eq!(series(sine.slope(x), sine.truth(x), h), expected, epsilon = 1e-8);
        assert_relative_eq!(sine.truth(x).noise_variance, (-2.1_f64).exp(), epsilon = 1e-12);
        let expected = quotient(|x| Polynomial.mean(x), x, 1.5);
        let ours = series(Polynomial.slope(x), Polynomial.truth(x), 1.5);
        assert_relative_eq!(ours, expected, epsilon = 1e-12);
    }
}
