//! Chances of failure, which flatten towards 1 away from the optimum.

use fd_core::Stream;

use crate::laws::{average, normal_below, normal_integral};
use crate::optimizer_suite::response::Simulator;

/// One putt across a slope. The parameters are its speed in metres a second and its aim in degrees
/// uphill. A slow ball breaks more, and a fast one lips out. The output is 1 for a miss, or else 0.
pub(super) struct Putt;

impl Putt {
    /// The speeds that just reach the hole, and that jump even its middle.
    const SPEEDS: [f64; 2] = [1.9, 2.4];
    /// The standard deviation of the speed's logarithm.
    const TOUCH: f64 = 0.06;
    /// The standard deviation of the direction.
    const WOBBLE: f64 = 1.0;

    /// The least and the greatest direction in which a ball of this speed drops.
    fn window(speed: f64) -> [f64; 2] {
        let [slowest, fastest, energy] =
            [Self::SPEEDS[0], Self::SPEEDS[1], speed].map(|speed| speed * speed);
        let (line, half_width) = (18.0 / energy, 2.0 * (fastest - energy) / (fastest - slowest));
        [line - half_width, line + half_width]
    }
}

impl Simulator for Putt {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let speed = x[0] * (Self::TOUCH * rng.normal()).exp();
        let direction = x[1] + Self::WOBBLE * rng.normal();
        let [low, high] = Self::window(speed);
        f64::from(speed < Self::SPEEDS[0] || direction < low || direction > high)
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let [slowest, fastest] = Self::SPEEDS.map(|speed| (speed / x[0]).ln() / Self::TOUCH);
        1.0 - normal_integral(slowest, fastest, |z| {
            let window = Self::window(x[0] * (Self::TOUCH * z).exp());
            let [low, high] = window.map(|edge| normal_below((edge - x[1]) / Self::WOBBLE));
            high - low
        })
    }
}

/// A tray of 48 seeds. The parameters are its temperature in °C, the soil's moisture, the depth of
/// sowing in millimetres, and the grams of feed in a litre. The whole tray strays from the set
/// temperature. The output is the share of the seeds that give no plant.
pub(super) struct Seedlings;

impl Seedlings {
    const SEEDS: u32 = 48;
    const DRIFT: f64 = 1.5;

    /// The chances that a seed wakes, stays moist, escapes mould, comes up, is fed, and is not
    /// scorched, at this draw of the temperature.
    fn stages(x: &[f64], z: f64) -> [f64; 6] {
        let (warmth, moisture, depth, feed) = (x[0] + Self::DRIFT * z, x[1], x[2], x[3]);
        let log_odds = [
            0.45 * (warmth - 15.0),
            10.0 * moisture + 0.15 * depth - 0.08 * warmth - 1.5,
            12.5 - 9.0 * moisture - 0.22 * warmth,
            5.0 - 0.2 * depth + 0.2 * feed,
            0.5 + 1.3 * feed,
            4.5 - 1.4 * feed + 3.0 * moisture,
        ];
        log_odds.map(|log_odds| (1.0 + (-log_odds).exp()).recip())
    }
}

impl Simulator for Seedlings {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let stages = Self::stages(x, rng.normal());
        average(Self::SEEDS, || f64::from(stages.iter().any(|&passes| rng.uniform() >= passes)))
    }

    fn mean(&self, x: &[f64]) -> f64 {
        1.0 - normal_integral(-8.0, 8.0, |z| Self::stages(x, z).iter().product())
    }
}
