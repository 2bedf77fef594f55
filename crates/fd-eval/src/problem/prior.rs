//! What was known of a parameter before a fit.

use crate::uncertain::Distribution;

/// A density is read no nearer than this many spreads to an end, where it may be 0 or infinite.
const EDGE: f64 = 1e-9;

/// The step of its differences, as a share of the spread or of the way to an end.
const STEP: f64 = 1e-3;

#[derive(Debug, Clone, Copy)]
pub struct Prior {
    /// The parameter's.
    pub index: usize,
    law: Distribution,
    /// The distance between its quartiles, and the log density at its median.
    spread: f64,
    usual: f64,
}

impl Prior {
    /// The error says what is wrong with `text`, and what to write.
    pub fn new(index: usize, text: &str) -> Result<Self, String> {
        let law: Distribution = text.parse()?;
        let spread = Some(law.quantile(0.75) - law.quantile(0.25)).filter(|it| it.is_normal());
        let mut prior = Self { index, law, spread: spread.unwrap_or(1.0), usual: 0.0 };
        prior.usual = law.log_density(prior.inside(law.quantile(0.5)));
        Ok(prior)
    }

    /// The least and the greatest value that it allows.
    pub fn support(&self) -> (f64, f64) {
        self.law.support()
    }

    pub fn spread(&self) -> f64 {
        self.spread
    }

    /// −2 ln p, up to a constant: what it adds to a weighted sum of squares.
    pub fn cost(&self, value: f64) -> f64 {
        (2.0 * (self.usual - self.law.log_density(self.inside(value)))).min(f64::MAX.sqrt())
    }

    /// The cost's first and second derivatives.
    pub fn derivatives(&self, value: f64) -> (f64, f64) {
        let ((low, high), margin) = (self.support(), STEP * STEP * self.spread);
        let at = value.max(low + margin).min(high - margin);
        let step = STEP * self.spread.min(at - low).min(high - at);
        let [behind, here, ahead] = [at - step, at, at + step].map(|it| self.cost(it));
        ((ahead - behind) / (2.0 * step), (ahead - 2.0 * here + behind) / (step * step))
    }

    fn inside(&self, value: f64) -> f64 {
        let (low, high) = self.support();
        value.max(low + EDGE * self.spread).min(high - EDGE * self.spread)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each is −2 ln p(3) + 2 ln p(2), from SciPy's `logpdf` and `logpmf`.
    #[test]
    fn costs_are_those_of_the_densities() {
        for (text, expected) in [
            ("normal(1, 2)", 0.75),
            ("lognormal(0, 0.5)", 3.716_914),
            ("uniform(0, 5)", 0.0),
            ("triangular(0, 1, 5)", 0.810_930),
            ("exponential(4)", 0.5),
            ("gamma(3, 2)", -0.621_860),
            ("weibull(2, 4)", -0.185_930),
            ("poisson(6)", -1.386_294),
        ] {
            let prior = Prior::new(0, text).unwrap();
            assert!((prior.cost(3.0) - prior.cost(2.0) - expected).abs() < 1e-5, "{text}");
        }
    }

    /// The cost of beta(3, 2) is −4 ln x − 2 ln(1 − x).
    #[test]
    fn derivatives_are_those_of_the_closed_form() {
        let (slope, curvature) = Prior::new(0, "beta(3, 2)").unwrap().derivatives(0.5);
        assert!((slope + 4.0).abs() < 1e-4 && (curvature - 24.0).abs() < 1e-4);
    }
}
