//! Central, forward and backward differences, and the step that suits each.

/// Where the two evaluations of a difference lie.
///
/// A quotient at step h has the bias B·hᵖ. For the central scheme p = 2 and B = α‴/6. For the
/// one-sided ones p = 1, and B = α″/2 forwards or −α″/2 backwards.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Scheme {
    /// At x + h and x − h.
    Central,
    /// At x + h and x.
    Forward,
    /// At x and x − h.
    Backward,
}

/// The bias and variance of an estimator.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The estimator's mean, less the truth.
    pub bias: f64,
    /// The estimator's variance.
    pub variance: f64,
}

impl Accuracy {
    /// The mean squared error.
    pub fn mse(&self) -> f64 {
        self.bias * self.bias + self.variance
    }
}

impl Scheme {
    /// The upper and the lower point of a difference at `x`.
    pub fn points(self, x: f64, step: f64) -> (f64, f64) {
        match self {
            Self::Central => (x + step, x - step),
            Self::Forward => (x + step, x),
            Self::Backward => (x, x - step),
        }
    }

    /// The power of the step that the bias grows with: hᵖ.
    pub fn bias_term(self, step: f64) -> f64 {
        if self == Self::Central { step * step } else { step }
    }

    /// The variance of one quotient, where each output has variance 1.
    pub fn variance_factor(self, step: f64) -> f64 {
        (if self == Self::Central { 0.5 } else { 2.0 }) / (step * step)
    }

    /// The step h* that minimises the mean squared error of the mean of n `pairs`, given B and σ².
    /// It is (σ²/4nB²)^(1/6) for the central scheme, and (2σ²/nB²)^(1/4) for the others.
    pub fn optimal_step(self, bias_constant: f64, noise_variance: f64, pairs: u64) -> f64 {
        // Roots come first, so that neither B² nor the ratio can overflow.
        let noise_over_bias = (noise_variance / pairs as f64).sqrt() / bias_constant.abs();
        match self {
            Self::Central => (noise_over_bias / 2.0).cbrt(),
            _ => (noise_over_bias * std::f64::consts::SQRT_2).sqrt(),
        }
    }

    /// The leading terms of the bias and variance of the mean of n `pairs` at `step`.
    pub fn accuracy(
        self,
        bias_constant: f64,
        noise_variance: f64,
        pairs: u64,
        step: f64,
    ) -> Accuracy {
        Accuracy {
            bias: bias_constant * self.bias_term(step),
            variance: noise_variance * self.variance_factor(step) / pairs as f64,
        }
    }

    /// The [`accuracy`](Self::accuracy) at the [`optimal_step`](Self::optimal_step).
    pub fn optimal_accuracy(self, bias_constant: f64, noise_variance: f64, pairs: u64) -> Accuracy {
        let step = self.optimal_step(bias_constant, noise_variance, pairs);
        self.accuracy(bias_constant, noise_variance, pairs, step)
    }

    /// The factor n_b^γ of pilot steps that have n_b `pairs` each. The exponent balances the bias
    /// and variance of B̂: γ = −1/10 for the central scheme, and −1/6 for the others.
    pub fn pilot_factor(self, pairs: u64) -> f64 {
        (pairs as f64).powf(if self == Self::Central { -0.1 } else { -1.0 / 6.0 })
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn the_central_optimum_has_the_papers_closed_form() {
        let (b, variance, n) = (-2.5_f64, 3.0_f64, 100.0_f64);
        let best = Scheme::Central.optimal_accuracy(b, variance, 100);
        assert_relative_eq!(best.bias, (b * variance / (4.0 * n)).cbrt(), max_relative = 1e-12);
        let mse = 3.0 * ((b * variance).powi(2) / (16.0 * n * n)).cbrt();
        assert_relative_eq!(best.mse(), mse, max_relative = 1e-12);
    }

    #[test]
    fn no_neighbouring_step_is_better() {
        for scheme in [Scheme::Central, Scheme::Forward, Scheme::Backward] {
            let step = scheme.optimal_step(1.7, 0.4, 50);
            let mse = |factor: f64| scheme.accuracy(1.7, 0.4, 50, factor * step).mse();
            assert!(mse(1.0) < mse(0.999).min(mse(1.001)));
        }
    }
}
