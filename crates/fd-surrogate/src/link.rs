//! The link between an output's mean and the scale on which it is near a polynomial (1).

use crate::tuning::RELATIVE_NOISE;

/// A mean that is this near a whole number, times its replications, is a sum of counts.
const WHOLE: f64 = 1e-6;

/// A link, with the variance function that goes with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    /// The identity, and a variance of 1.
    Normal,
    /// The logarithm, and a variance of μ²: waits, and other amounts of one sign.
    Gamma,
    /// The logarithm, and a variance of μ: counts.
    Poisson,
    /// The logit, and a variance of μ(1 − μ): chances and shares.
    Binomial,
}

/// The link of a response r. The output is μ = (r + `offset`) / `unit`, and the *predictor* η is
/// g(μ) with the unit's sign, so that it rises with r.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Link {
    pub(crate) family: Family,
    unit: f64,
    offset: f64,
}

/// What the outputs so far show of the values that they can take.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Support {
    /// The response plus this is the output, or its negative.
    offset: f64,
    /// The least and the greatest mean of the response.
    low: f64,
    high: f64,
    is_whole: bool,
    /// Over the replicated sites, the root sums of squares of the outputs' deviations and means.
    scatter: f64,
    size: f64,
}

/// A site's mean response, the standard deviation of its replications, and their number.
pub(crate) type Summary = (f64, f64, f64);

impl Support {
    pub(crate) fn new(offset: f64) -> Self {
        Self {
            offset,
            low: f64::INFINITY,
            high: f64::NEG_INFINITY,
            is_whole: true,
            scatter: 0.0,
            size: 0.0,
        }
    }

    /// Takes in the `sites`. Returns the link that suits all that it has seen, if any does.
    pub(crate) fn link(&mut self, sites: &[Summary]) -> Option<Link> {
        for &(mean, deviation, count) in sites {
            let (output, total) = (mean + self.offset, (mean + self.offset) * count);
            (self.low, self.high) = (self.low.min(mean), self.high.max(mean));
            self.is_whole &= (total - total.round()).abs() < WHOLE;
            if count > 1.0 {
                (self.scatter, self.size) =
                    (self.scatter.hypot(deviation), self.size.hypot(output));
            }
        }
        // Only outputs of two values have all the variance that their range allows.
        let (low, range) = (self.low, self.high - self.low);
        let is_extreme = |&(mean, deviation, count): &Summary| {
            let share = (mean - low) / range;
            let left = share * (1.0 - share) - (deviation / range).powi(2) * (1.0 - 1.0 / count);
            // Beside one huge output, all others would seem to lie at an end.
            let is_end = |end: f64| (mean - end).abs() <= WHOLE * end.abs();
            left.abs() < WHOLE && (deviation > WHOLE * range || is_end(low) || is_end(self.high))
        };
        if sites.iter().all(is_extreme) {
            return Some(Link { family: Family::Binomial, unit: range, offset: -low });
        }
        let (low, high) = (low + self.offset, self.high + self.offset);
        let family = match () {
            () if low < -WHOLE * range && high > WHOLE * range => return None,
            () if high.max(-low) <= 1.0 + WHOLE => Family::Binomial,
            () if self.is_whole => Family::Poisson,
            // With little noise, a logarithm would pass a poor fit off as relative noise.
            () if self.scatter > RELATIVE_NOISE.get().sqrt() * self.size => Family::Gamma,
            () => return None,
        };
        Some(Link { family, unit: (low + high).signum(), offset: self.offset })
    }
}

impl Link {
    pub(crate) const IDENTITY: Self = Self { family: Family::Normal, unit: 1.0, offset: 0.0 };

    /// It is not finite at the ends of the support.
    pub(crate) fn predictor(self, response: f64) -> f64 {
        let (mean, sign) = ((response + self.offset) / self.unit, self.unit.signum());
        match self.family {
            Family::Normal => mean,
            Family::Gamma | Family::Poisson => sign * mean.max(0.0).ln(),
            Family::Binomial => sign * (mean.max(0.0) / (1.0 - mean).max(0.0)).ln(),
        }
    }

    pub(crate) fn response(self, predictor: f64) -> f64 {
        let mean = match self.family {
            Family::Normal => predictor,
            Family::Gamma | Family::Poisson => (self.unit * predictor).exp(),
            Family::Binomial => (1.0 + (-self.unit.signum() * predictor).exp()).recip(),
        };
        self.unit * mean - self.offset
    }

    /// dr/dη.
    pub(crate) fn rate(self, predictor: f64) -> f64 {
        match self.family {
            Family::Normal => 1.0,
            Family::Gamma | Family::Poisson => (self.unit * predictor).exp(),
            Family::Binomial => self.unit.abs() / (2.0 + 2.0 * predictor.cosh()),
        }
    }

    /// The standard deviation that the family gives a working value: √V(μ) over dμ/dη, up to a factor.
    pub(crate) fn spread(self, predictor: f64) -> f64 {
        match self.family {
            Family::Normal | Family::Gamma => 1.0,
            Family::Poisson | Family::Binomial => self.rate(predictor).sqrt().recip(),
        }
    }

    /// κ: the mean response over a predictor with this `variance` is that at κ times its mean.
    pub(crate) fn flattening(self, variance: f64) -> f64 {
        match self.family {
            Family::Binomial => (1.0 + std::f64::consts::FRAC_PI_8 * variance).sqrt().recip(),
            _ => 1.0,
        }
    }

    /// The working value (3) of a `response`, under the link's tangent at a `predictor`.
    pub(crate) fn working(self, response: f64, predictor: f64) -> f64 {
        match self.family {
            Family::Normal => response,
            _ => predictor + (response - self.response(predictor)) / self.rate(predictor),
        }
    }
}
