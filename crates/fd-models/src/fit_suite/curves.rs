//! Curves of continuous outputs.

use fd_core::Stream;

use super::simulator::Simulator;
use crate::laws::normal_below;

/// A factor with mean 1, whose logarithm is normal with this standard deviation.
fn factor(std_dev: f64, rng: &mut Stream) -> f64 {
    (std_dev * rng.normal() - std_dev * std_dev / 2.0).exp()
}

/// Thirty steps of an autoregression with shocks of 0.3, so that neighbours are strongly
/// correlated. The parameters are its long-run level, its start, and the rate at which it reverts.
pub(super) struct Relaxation;

impl Simulator for Relaxation {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let (kept, mut value) = ((-x[2]).exp(), x[1]);
        let step = |_| {
            value = x[0] + kept * (value - x[0]) + 0.3 * rng.normal();
            value
        };
        (0..30).map(step).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        (1..=30).map(|step| x[0] + (x[1] - x[0]) * (-x[2] * f64::from(step)).exp()).collect()
    }
}

/// A reaction's speed at 16 concentrations, each 5% off. The parameters are the top speed and the
/// Michaelis constant.
pub(super) struct Enzyme;

impl Simulator for Enzyme {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        self.mean(x).into_iter().map(|speed| speed * factor(0.05, rng)).collect()
    }

    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let concentrations = (0..16).map(|step| 0.01 * 1.4_f64.powi(step));
        concentrations.map(|level| x[0] * level / (x[1] + level)).collect()
    }
}

/// A drug in one patient's blood at 14 times. Patients differ by 10% in what they absorb, which
/// moves the whole curve. The parameters are the rates of absorption and elimination, and the dose.
pub(super) struct Dose;

impl Dose {
    const HOURS: [f64; 14] =
        [0.2, 0.4, 0.6, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0, 20.0, 24.0];
}

impl Simulator for Dose {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let patient = factor(0.1, rng);
        self.mean(x).into_iter().map(|level| level * patient * factor(0.05, rng)).collect()
    }

    /// Bateman's function, in a form that holds where the two rates are equal.
    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let (slower, apart) = (x[0].min(x[1]), (x[0] - x[1]).abs().max(1e-100));
        let level = |hour: f64| -(-apart * hour).exp_m1() / apart * (-slower * hour).exp();
        Self::HOURS.map(|hour| x[2] * x[0] * level(hour)).to_vec()
    }
}

/// The prices of nine puts on a stock at 100, from 400 paths of one year. The parameters are the
/// volatility, and the chance of a crash that takes 30%.
pub(super) struct Smile;

impl Smile {
    const PATHS: u32 = 400;
    const STRIKES: [f64; 9] = [60.0, 70.0, 80.0, 90.0, 95.0, 100.0, 105.0, 110.0, 120.0];

    /// The stock's mean after a crash, and without one. Together they make 100.
    fn forwards(x: &[f64]) -> [f64; 2] {
        [70.0, 100.0].map(|price| price / (1.0 - 0.3 * x[1]))
    }
}

impl Simulator for Smile {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let (forwards, mut prices) = (Self::forwards(x), [0.0; 9]);
        for _ in 0..Self::PATHS {
            let stock = forwards[usize::from(rng.uniform() >= x[1])] * factor(x[0], rng);
            for (price, strike) in prices.iter_mut().zip(Self::STRIKES) {
                *price += (strike - stock).max(0.0) / f64::from(Self::PATHS);
            }
        }
        prices.to_vec()
    }

    /// A mixture of two of Black's formulas.
    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let price = |strike: f64| {
            let [crashed, calm] = Self::forwards(x).map(|forward| {
                let depth = (strike / forward).ln() / x[0] + x[0] / 2.0;
                strike * normal_below(depth) - forward * normal_below(depth - x[0])
            });
            x[1] * crashed + (1.0 - x[1]) * calm
        };
        Self::STRIKES.map(price).to_vec()
    }
}
