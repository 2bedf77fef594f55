//! Means with a kink at their optimum.

use fd_core::Stream;

use crate::laws::{arrivals, average, pick};
use crate::optimizer_suite::response::Simulator;

/// The powers of three heaters in an oven, each of which also warms the other zones. Each zone's
/// load is light, usual or heavy. The output is the sum of the zones' absolute errors, over four
/// bakes. The kinks are oblique to the parameters, and three meet at the optimum.
pub(super) struct Heaters;

impl Heaters {
    /// The powers that suit the usual loads.
    pub(super) const USUAL: [f64; 3] = [2.7, 7.3, 3.9];
    const REACH: [[f64; 3]; 3] = [[1.0, 0.15, 0.08], [0.25, 1.0, 0.22], [0.05, 0.17, 1.0]];
    const LOADS: [f64; 3] = [-1.5, 0.0, 2.0];
    const CHANCES: [f64; 3] = [0.3, 0.4, 0.3];

    /// How much more heat each zone gets than its usual load needs.
    fn surpluses(powers: &[f64]) -> [f64; 3] {
        Self::REACH.map(|reach| (0..3).map(|k| reach[k] * (powers[k] - Self::USUAL[k])).sum())
    }
}

impl Simulator for Heaters {
    fn simulate(&self, powers: &[f64], rng: &mut Stream) -> f64 {
        let surpluses = Self::surpluses(powers);
        let mut error = |surplus: &f64| (surplus - Self::LOADS[pick(&Self::CHANCES, rng)]).abs();
        average(4, || surpluses.iter().map(&mut error).sum())
    }

    fn mean(&self, powers: &[f64]) -> f64 {
        let error = |surplus: f64| -> f64 {
            (0..3).map(|k| Self::CHANCES[k] * (surplus - Self::LOADS[k]).abs()).sum()
        };
        Self::surpluses(powers).map(error).iter().sum()
    }
}

/// A lathe and a mill that move in step, so the slower sets the pace. The parameters are the
/// lathe's share of the cutting and the speed of both, which brings jams. The output is the minutes
/// per part in a lot of 20. Its mean is the greater of two smooth pieces, with a ridge along the
/// speed.
pub(super) struct Cell;

impl Cell {
    const PARTS: u32 = 20;
    const CLEARING: f64 = 3.0;

    fn cycle(x: &[f64]) -> f64 {
        let (lathe, mill) = (x[0], 1.0 - x[0]);
        (1.0 + 2.0 * lathe + 2.5 * lathe * lathe).max(0.7 + 4.0 * mill + 5.0 * mill * mill) / x[1]
    }

    /// The mean number of jams on one part.
    fn jams(x: &[f64]) -> f64 {
        0.1 * x[1].powi(3)
    }
}

impl Simulator for Cell {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let stopped = average(Self::PARTS, || {
            (0..arrivals(Self::jams(x), rng)).map(|_| Self::CLEARING * rng.exponential()).sum()
        });
        Self::cycle(x) + stopped
    }

    fn mean(&self, x: &[f64]) -> f64 {
        Self::cycle(x) + Self::CLEARING * Self::jams(x)
    }
}

/// The kilograms of dough that a bakery mixes before it knows how many whole trays are ordered. The
/// output is the loss per day, over five days. Its mean is piecewise linear.
pub(super) struct Bakery;

impl Bakery {
    const TRAY: f64 = 25.0;
    /// The chances that no tray is ordered, that one is, and so on.
    const ORDERS: [f64; 6] = [0.05, 0.15, 0.25, 0.3, 0.15, 0.1];

    fn loss(dough: f64, trays: usize) -> f64 {
        0.4 * dough - 1.2 * dough.min(Self::TRAY * trays as f64)
    }
}

impl Simulator for Bakery {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        average(5, || Self::loss(x[0], pick(&Self::ORDERS, rng)))
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let days = Self::ORDERS.iter().enumerate();
        days.map(|(trays, chance)| chance * Self::loss(x[0], trays)).sum()
    }
}
