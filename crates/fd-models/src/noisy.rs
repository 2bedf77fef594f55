//! Functions with normal noise added, and the two that the paper minimises.

use fd_core::{Model, ModelError, Stream, Trials};

/// A function with normal noise of one size added. It computes the function once for each point.
#[derive(Debug, Clone, Copy)]
pub struct Noisy<F> {
    mean: F,
    std_dev: f64,
}

impl<F: Fn(&[f64]) -> f64> Noisy<F> {
    /// `mean(x) + std_dev · Z`.
    pub fn new(mean: F, std_dev: f64) -> Self {
        Self { mean, std_dev }
    }

    /// The output without its noise.
    pub fn mean(&self, x: &[f64]) -> f64 {
        (self.mean)(x)
    }
}

impl<F: Fn(&[f64]) -> f64 + Sync> Model for Noisy<F> {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs[0] = self.mean(x) + self.std_dev * rng.normal();
        Ok(())
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        fill_normal(trials, |x| (self.mean(x), self.std_dev))
    }
}

/// Fills `trials` with normal outputs, whose mean and standard deviation `law` gives for a point.
pub(crate) fn fill_normal(
    trials: &mut Trials<'_>,
    law: impl Fn(&[f64]) -> (f64, f64),
) -> Result<(), ModelError> {
    trials.run(law, |&(mean, std_dev), _, rng, outputs| {
        outputs[0] = mean + std_dev * rng.normal();
        Ok(())
    })
}

/// Rosenbrock's curved valley in two or more dimensions. Its minimum is 0, where every x is 1.
pub fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (x[0] - 1.0).powi(2)).sum()
}

/// Zakharov's function in any dimension. Its minimum is 0, at the origin.
pub fn zakharov(x: &[f64]) -> f64 {
    let tilt: f64 = (1..).zip(x).map(|(place, x)| 0.5 * f64::from(place) * x).sum();
    x.iter().map(|x| x * x).sum::<f64>() + tilt.powi(2) + tilt.powi(4)
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_starts_have_their_published_values() {
        assert_relative_eq!(rosenbrock(&[-1.2, 1.0]), 24.2, epsilon = 1e-12);
        assert_eq!(zakharov(&[1.0]), 1.3125);
        // The paper prints 5.7191·10⁵, which is the quartic term alone.
        assert_relative_eq!(zakharov(&[1.0; 10]), 5.7191e5, max_relative = 2e-3);
        assert_relative_eq!(zakharov(&[1.0; 100]), 4.0649e13, max_relative = 1e-4);
    }
}
