//! Smooth means that are far from a round bowl.

use fd_core::Stream;

use crate::laws::{arrivals, average};
use crate::optimizer_suite::response::Simulator;

/// The hours spent on five inspections in turn. The output is their cost, plus that of the flaws
/// that pass them all. At the optimum one is dropped, and another gets all the time allowed.
pub(super) struct Inspections;

impl Inspections {
    const FLAWS: f64 = 40.0;
    const ESCAPE: f64 = 5.0;
    const PRICES: [f64; 5] = [2.0, 0.6, 5.0, 1.5, 3.0];
    const SKILLS: [f64; 5] = [0.9, 0.7, 0.5, 0.5, 1.6];

    fn misses(hours: &[f64]) -> [f64; 5] {
        std::array::from_fn(|k| (1.0 + Self::SKILLS[k] * hours[k]).recip())
    }

    fn loss(hours: &[f64], escaped: f64) -> f64 {
        let wages: f64 = Self::PRICES.iter().zip(hours).map(|(price, hours)| price * hours).sum();
        wages + Self::ESCAPE * escaped
    }
}

impl Simulator for Inspections {
    fn simulate(&self, hours: &[f64], rng: &mut Stream) -> f64 {
        let (misses, flaws) = (Self::misses(hours), arrivals(Self::FLAWS, rng));
        let escaped = (0..flaws).filter(|_| misses.iter().all(|&miss| rng.uniform() < miss));
        Self::loss(hours, escaped.count() as f64)
    }

    fn mean(&self, hours: &[f64]) -> f64 {
        Self::loss(hours, Self::FLAWS * Self::misses(hours).iter().product::<f64>())
    }
}

/// A firing's temperature in kelvins, and its hours. Either makes up for the other by the law of
/// Arrhenius, along a long curved valley in which only the small cost of fuel differs. The output
/// is that cost, plus the mean squared error in the sintering of six pots of varying clay.
pub(super) struct Kiln;

impl Kiln {
    /// The loss on a pot, at this draw of its clay.
    fn loss(x: &[f64], z: f64) -> f64 {
        let (kelvins, hours) = (x[0], x[1]);
        let work = 0.6 * hours * (11.0 * (1.0 - 1100.0 / kelvins) + 0.1 * z).exp();
        let fuel = 0.03 * hours + 0.2 * (kelvins / 1100.0).powi(4);
        fuel + 5.0 * work.ln().powi(2)
    }
}

impl Simulator for Kiln {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        average(6, || Self::loss(x, rng.normal()))
    }

    /// The loss is quadratic in the draw, so two points give its mean.
    fn mean(&self, x: &[f64]) -> f64 {
        (Self::loss(x, -1.0) + Self::loss(x, 1.0)) / 2.0
    }
}

/// How many days early six parts are ordered, whose deliveries take exponential times. The output
/// is the cost of those days, which is slight, and of waiting for the last part, which is not, over
/// ten builds. The mean is steep on the late side and nearly flat on the early one.
pub(super) struct Assembly;

impl Assembly {
    const DELIVERIES: [f64; 6] = [2.0, 5.0, 1.5, 3.0, 6.0, 4.0];
    const HOLDING: [f64; 6] = [0.1, 0.06, 0.15, 0.05, 0.12, 0.08];
    const DELAY: f64 = 10.0;

    fn loss(leads: &[f64], delay: f64) -> f64 {
        let holding: f64 = Self::HOLDING.iter().zip(leads).map(|(price, days)| price * days).sum();
        holding + Self::DELAY * delay
    }
}

impl Simulator for Assembly {
    fn simulate(&self, leads: &[f64], rng: &mut Stream) -> f64 {
        let delay = average(10, || {
            let parts = Self::DELIVERIES.iter().zip(leads);
            parts.map(|(days, lead)| days * rng.exponential() - lead).fold(0.0, f64::max)
        });
        Self::loss(leads, delay)
    }

    /// By inclusion and exclusion, over the sets of parts that are late together.
    fn mean(&self, leads: &[f64]) -> f64 {
        let late: [f64; 6] = std::array::from_fn(|k| (-leads[k] / Self::DELIVERIES[k]).exp());
        let term = |set: u32| {
            let parts = || (0..6).filter(|part| set & (1 << part) != 0);
            let signed_chance: f64 = parts().map(|part| -late[part]).product();
            -signed_chance / parts().map(|part| Self::DELIVERIES[part].recip()).sum::<f64>()
        };
        Self::loss(leads, (1..64).map(term).sum())
    }
}
