//! Individuals who each fall into one class.

use fd_core::Stream;

use super::simulator::Simulator;
use crate::laws::normal_below;

/// Whether each of 120 subjects responds, as 0 or 1. The parameters are an intercept and the slope
/// in a dose, which runs evenly from −2 to 2.
pub(super) struct Probit;

impl Probit {
    const SUBJECTS: u32 = 120;

    fn indices(x: &[f64]) -> impl Iterator<Item = f64> {
        let dose = |subject| 4.0 * f64::from(subject) / f64::from(Self::SUBJECTS - 1) - 2.0;
        (0..Self::SUBJECTS).map(move |subject| x[0] + x[1] * dose(subject))
    }
}

impl Simulator for Probit {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        Self::indices(x).map(|index| f64::from(rng.normal() < index)).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        Self::indices(x).map(normal_below).collect()
    }
}

/// How many of 100 shoppers buy nothing, and each of three brands, in four towns with their own
/// prices. The parameters are the brands' appeal and the dislike of price. A town's counts have a
/// fixed sum, so their covariance is singular.
pub(super) struct Market;

impl Market {
    const SHOPPERS: u32 = 100;
    const PRICES: [[f64; 3]; 4] =
        [[1.0, 1.0, 2.0], [2.0, 0.5, 3.0], [0.5, 1.5, 1.0], [2.5, 2.0, 1.5]];

    fn utilities(x: &[f64]) -> [[f64; 4]; 4] {
        Self::PRICES.map(|[a, b, c]| [0.0, x[0] - x[3] * a, x[1] - x[3] * b, x[2] - x[3] * c])
    }
}

impl Simulator for Market {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let town = |utilities: [f64; 4]| {
            let mut counts = [0.0; 4];
            for _ in 0..Self::SHOPPERS {
                let felt = utilities.map(|utility| utility - rng.exponential().ln());
                let best = (1..4).fold(0, |best, it| if felt[it] > felt[best] { it } else { best });
                counts[best] += 1.0;
            }
            counts
        };
        Self::utilities(x).into_iter().flat_map(town).collect()
    }

    /// Gumbel tastes make the shares a logit.
    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let town = |utilities: [f64; 4]| {
            let share = |own: f64| 1.0 / utilities.iter().map(|it| (it - own).exp()).sum::<f64>();
            utilities.map(|own| f64::from(Self::SHOPPERS) * share(own))
        };
        Self::utilities(x).into_iter().flat_map(town).collect()
    }
}

/// The share of 40 machines that still work after each of eight years. The parameters are the scale
/// and the shape of their Weibull lifetimes.
pub(super) struct Lifetimes;

impl Lifetimes {
    const MACHINES: u32 = 40;

    fn hazards(x: &[f64]) -> impl Iterator<Item = f64> {
        (1..=8).map(|year| (f64::from(year) / x[0]).powf(x[1]))
    }
}

impl Simulator for Lifetimes {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let strengths: Vec<_> = (0..Self::MACHINES).map(|_| rng.exponential()).collect();
        let working = |hazard| strengths.iter().filter(|&&strength| strength > hazard).count();
        Self::hazards(x).map(|hazard| working(hazard) as f64 / f64::from(Self::MACHINES)).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        Self::hazards(x).map(|hazard| (-hazard).exp()).collect()
    }
}
