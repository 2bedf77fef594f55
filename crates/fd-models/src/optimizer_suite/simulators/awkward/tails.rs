//! Noise of which a small sample gives a false idea.

use fd_core::Stream;

use crate::optimizer_suite::response::Simulator;

/// Four files with Pareto sizes, each fetched at a rate of its own. A high rate, and a high total,
/// spoil more transfers, which must then be repeated. The output is the sum of their times. It has
/// a mean, but no variance.
pub(super) struct Downloads;

impl Downloads {
    const TAIL_INDEX: f64 = 1.8;
    const MEAN_SIZES: [f64; 4] = [2.0, 9.0, 4.0, 15.0];
    const SAFE_RATES: [f64; 4] = [9.0, 6.0, 14.0, 10.0];

    /// The chance that one transfer of a file succeeds.
    fn success(rates: &[f64], file: usize) -> f64 {
        let crowding = rates.iter().sum::<f64>() / 30.0;
        (1.0 + (rates[file] / Self::SAFE_RATES[file]).powi(2) + crowding * crowding).recip()
    }
}

impl Simulator for Downloads {
    fn simulate(&self, rates: &[f64], rng: &mut Stream) -> f64 {
        let mut time = 0.0;
        for (file, mean_size) in Self::MEAN_SIZES.iter().enumerate() {
            let least = mean_size * (1.0 - Self::TAIL_INDEX.recip());
            let transfer = least * (rng.exponential() / Self::TAIL_INDEX).exp() / rates[file];
            time += transfer;
            while rng.uniform() >= Self::success(rates, file) {
                time += transfer;
            }
        }
        time
    }

    fn mean(&self, rates: &[f64]) -> f64 {
        (0..4).map(|k| Self::MEAN_SIZES[k] / (rates[k] * Self::success(rates, k))).sum()
    }
}

/// The height of a dike, and the pumps that limit the damage behind it. The output is one year's
/// upkeep, plus a great loss if the highest tide tops it. At the optimum that happens about once in
/// 300 years, and in all other years less of both would have been cheaper.
pub(super) struct Dike;

impl Dike {
    /// The mean of the highest tide, which is exponential.
    const TIDE: f64 = 0.5;

    fn upkeep(x: &[f64]) -> f64 {
        0.2 * x[0] * x[0] + 0.25 * x[1]
    }

    fn damage(x: &[f64]) -> f64 {
        400.0 / (1.0 + x[1])
    }
}

impl Simulator for Dike {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let (prices, tide) = (1.0 + 0.1 * rng.normal(), Self::TIDE * rng.exponential());
        prices * Self::upkeep(x) + f64::from(tide > x[0]) * Self::damage(x)
    }

    fn mean(&self, x: &[f64]) -> f64 {
        Self::upkeep(x) + (-x[0] / Self::TIDE).exp() * Self::damage(x)
    }
}
