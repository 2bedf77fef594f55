//! Where the coefficients of pilot steps come from.

use std::fmt::Debug;

use statrs::distribution::{ContinuousCDF, Normal};

use crate::{Error, Stream};

/// Rejection is the quicker way while most draws are accepted. After this many, inversion is.
const REJECTIONS: usize = 16;

/// The paper's 𝒫₀: the source of the coefficients c_k in the pilot steps h_k = c_k·n_b^γ.
///
/// A `Vec<f64>` is a generator of those fixed coefficients.
pub trait StepGenerator: Debug + Send + Sync {
    /// The coefficient of the pilot numbered `pilot`. It must be positive and finite.
    fn coefficient(&self, pilot: usize, rng: &mut Stream) -> f64;

    /// The number of pilots K, if the generator dictates it.
    fn count(&self) -> Option<usize> {
        None
    }
}

impl StepGenerator for Vec<f64> {
    fn coefficient(&self, pilot: usize, _: &mut Stream) -> f64 {
        self[pilot]
    }

    fn count(&self) -> Option<usize> {
        Some(self.len())
    }
}

/// The paper's ψ(μ₀, σ₀², L, U): a normal distribution, kept between two limits.
///
/// The default is the paper's choice, ψ(0, 1, 0.1, ∞).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TruncatedNormal {
    mean: f64,
    std_dev: f64,
    low: f64,
    high: f64,
}

impl Default for TruncatedNormal {
    fn default() -> Self {
        Self { mean: 0.0, std_dev: 1.0, low: 0.1, high: f64::INFINITY }
    }
}

impl TruncatedNormal {
    /// The normal distribution with this mean and standard deviation, on 0 < `low` < `high`.
    pub fn new(mean: f64, std_dev: f64, low: f64, high: f64) -> Result<Self, Error> {
        Error::check_positive("the generator's standard deviation", std_dev)?;
        Error::check_positive("the generator's lower limit", low)?;
        Error::check_setting("the generator's upper limit", high, high > low, "above the lower")?;
        let generator = Self { mean, std_dev, low, high };
        let reachable = mean.is_finite() && {
            let (_, from, to) = generator.tail();
            from != to
        };
        Error::check_setting("the generator's mean", mean, reachable, "nearer to its limits")?;
        Ok(generator)
    }

    /// A signed scale, and the limits as probabilities in the lower tail, where they keep their
    /// precision however far out they are.
    fn tail(&self) -> (f64, f64, f64) {
        let scale = if self.low > self.mean { -self.std_dev } else { self.std_dev };
        let probability = |x: f64| Normal::standard().cdf((x - self.mean) / scale);
        (scale, probability(self.low), probability(self.high))
    }
}

impl StepGenerator for TruncatedNormal {
    fn coefficient(&self, _: usize, rng: &mut Stream) -> f64 {
        for _ in 0..REJECTIONS {
            // Folding about a mean below the limits wastes half as many draws.
            let z = if self.low > self.mean { rng.normal().abs() } else { rng.normal() };
            let draw = self.mean + self.std_dev * z;
            if (self.low..=self.high).contains(&draw) {
                return draw;
            }
        }
        let (scale, from, to) = self.tail();
        let z = Normal::standard().inverse_cdf(from + (to - from) * rng.uniform());
        (self.mean + scale * z).clamp(self.low, self.high)
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::Continuous;

    use super::*;
    use crate::Moments;

    /// Each mean is held to 4.5 standard errors: false alarms in 3·10⁻⁵ of seeds.
    #[test]
    fn means_match_the_closed_form_near_and_far() {
        let inf = f64::INFINITY;
        let cases = [(0.0, 1.0, 0.1, inf), (1.0, 2.0, 0.5, 3.0), (0.0, 1.0, 6.0, 7.0)];
        for (mean, std_dev, low, high) in cases.into_iter().chain([(9.0, 1.0, 1.0, 5.0)]) {
            let generator = TruncatedNormal::new(mean, std_dev, low, high).unwrap();
            let mut rng = Stream::new(1);
            let draws: Vec<_> = (0..20_000).map(|k| generator.coefficient(k, &mut rng)).collect();
            assert!(draws.iter().all(|draw| (low..=high).contains(draw)));

            let (normal, a, b) =
                (Normal::standard(), (low - mean) / std_dev, (high - mean) / std_dev);
            let shift = (normal.pdf(a) - normal.pdf(b)) / (normal.sf(a) - normal.sf(b));
            let moments = Moments::of(&draws);
            assert!((moments.mean() - mean - std_dev * shift).abs() < 4.5 * moments.std_error());
        }
    }

    #[test]
    fn impossible_limits_are_refused() {
        assert!(TruncatedNormal::new(0.0, 1.0, 0.0, 1.0).is_err());
        assert!(TruncatedNormal::new(0.0, 1.0, 2.0, 1.0).is_err());
        assert!(TruncatedNormal::new(0.0, 1.0, 100.0, 101.0).is_err());
        assert!(TruncatedNormal::new(f64::NAN, 1.0, 0.1, 1.0).is_err());
    }
}
