//! Distributions as users spell them, with their quantiles and densities.

use std::ops::RangeInclusive;
use std::str::FromStr;

use statrs::distribution::{
    Beta, Continuous, ContinuousCDF, DiscreteCDF, Gamma, LogNormal, Normal, Poisson, Triangular,
    Uniform, Weibull,
};
use statrs::function::gamma::ln_gamma;

use crate::spelling::nearest;

/// Each family, its arguments, and what they must be.
const FAMILIES: [(&str, &str, &str); 9] = [
    ("normal", "mean, sd", "sd must be above 0"),
    ("lognormal", "mu, sigma", "sigma must be above 0, and both are those of the logarithm"),
    ("uniform", "low, high", "low must be below high"),
    ("triangular", "low, mode, high", "low must be below high, and the mode between them"),
    ("exponential", "mean", "the mean must be above 0"),
    ("gamma", "shape, scale", "the shape must be from 0.01 to a million, and the scale above 0"),
    ("beta", "a, b", "both must be from 0.01 to a million"),
    ("weibull", "shape, scale", "both must be above 0"),
    ("poisson", "mean", "the mean must be above 0, and at most a million"),
];

/// Beyond these, a quantile takes too long to find, or is lost in rounding.
const SHAPES: RangeInclusive<f64> = 1e-2..=1e6;

/// A distribution of one number. Those with a second field are stretched by it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Distribution {
    Normal(Normal),
    LogNormal(LogNormal),
    Uniform(Uniform),
    Triangular(Triangular),
    /// The exponential has the shape 1.
    Weibull(Weibull, f64),
    Gamma(Gamma, f64),
    Beta(Beta),
    Poisson(Poisson),
}

impl Distribution {
    /// The least value that it stays at or below with this `chance`, which is strictly between 0 and 1.
    pub(crate) fn quantile(&self, chance: f64) -> f64 {
        match self {
            Self::Normal(law) => law.inverse_cdf(chance),
            Self::LogNormal(law) => law.inverse_cdf(chance),
            Self::Uniform(law) => law.inverse_cdf(chance),
            Self::Triangular(law) => law.inverse_cdf(chance),
            Self::Weibull(law, scale) => scale * law.inverse_cdf(chance),
            Self::Gamma(law, scale) => scale * law.inverse_cdf(chance),
            Self::Beta(law) => law.inverse_cdf(chance),
            Self::Poisson(law) => law.inverse_cdf(chance) as f64,
        }
    }

    /// Up to a constant. That of a count runs smoothly between the whole numbers.
    pub(crate) fn log_density(&self, value: f64) -> f64 {
        match self {
            Self::Normal(law) => law.ln_pdf(value),
            Self::LogNormal(law) => law.ln_pdf(value),
            Self::Uniform(law) => law.ln_pdf(value),
            Self::Triangular(law) => law.ln_pdf(value),
            Self::Weibull(law, scale) => law.ln_pdf(value / scale),
            Self::Gamma(law, scale) => law.ln_pdf(value / scale),
            Self::Beta(law) => law.ln_pdf(value),
            Self::Poisson(law) => value * law.lambda().ln() - ln_gamma(value + 1.0),
        }
    }

    /// Its least and its greatest value.
    pub(crate) fn support(&self) -> (f64, f64) {
        match self {
            Self::Normal(_) => (f64::NEG_INFINITY, f64::INFINITY),
            Self::Uniform(law) => (law.min(), law.max()),
            Self::Triangular(law) => (law.min(), law.max()),
            Self::Beta(_) => (0.0, 1.0),
            _ => (0.0, f64::INFINITY),
        }
    }

    /// `None` where the `arguments` are not the family's.
    fn of(family: &str, arguments: &[f64]) -> Option<Self> {
        let is_shape = |shape| SHAPES.contains(&shape);
        Some(match (family, arguments) {
            ("normal", &[mean, sd]) => Self::Normal(Normal::new(mean, sd).ok()?),
            ("lognormal", &[mu, sigma]) => Self::LogNormal(LogNormal::new(mu, sigma).ok()?),
            ("uniform", &[low, high]) => Self::Uniform(Uniform::new(low, high).ok()?),
            ("triangular", &[low, mode, high]) => {
                Self::Triangular(Triangular::new(low, high, mode).ok()?)
            }
            ("exponential", &[mean]) => Self::of("weibull", &[1.0, mean])?,
            ("weibull", &[shape, scale]) if scale > 0.0 => {
                Self::Weibull(Weibull::new(shape, 1.0).ok()?, scale)
            }
            ("gamma", &[shape, scale]) if is_shape(shape) && scale > 0.0 => {
                Self::Gamma(Gamma::new(shape, 1.0).ok()?, scale)
            }
            ("beta", &[a, b]) if is_shape(a) && is_shape(b) => Self::Beta(Beta::new(a, b).ok()?),
            ("poisson", &[mean]) if mean <= *SHAPES.end() => {
                Self::Poisson(Poisson::new(mean).ok()?)
            }
            _ => return None,
        })
    }
}

impl FromStr for Distribution {
    /// What is wrong, and what to write.
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.trim().strip_suffix(')').and_then(|text| text.split_once('('));
        let (name, arguments) = parts.ok_or("write a name and numbers, as in normal(100, 15)")?;
        let name = name.trim().to_lowercase();
        let Some((_, form, rule)) = FAMILIES.iter().find(|it| it.0 == name) else {
            let names = FAMILIES.map(|it| it.0);
            return Err(match nearest(&name, names.into_iter()) {
                Some(close) => format!("there is no distribution {name}. Did you mean {close}?"),
                None => format!("there is no distribution {name}. There are {}", names.join(", ")),
            });
        };
        let number = |text: &str| text.trim().parse().ok().filter(|it: &f64| it.is_finite());
        let numbers: Option<Vec<f64>> = arguments.split(',').map(number).collect();
        let numbers = numbers
            .filter(|numbers| numbers.len() == form.split(',').count())
            .ok_or_else(|| format!("write {name}({form}), with a finite number for each"))?;
        let found =
            Self::of(&name, &numbers).ok_or_else(|| format!("in {name}({form}), {rule}"))?;
        match [f64::EPSILON, 1.0 - f64::EPSILON].iter().all(|&it| found.quantile(it).is_finite()) {
            true => Ok(found),
            false => {
                Err(format!("its draws would overflow: check the arguments of {name}({form})"))
            }
        }
    }
}
