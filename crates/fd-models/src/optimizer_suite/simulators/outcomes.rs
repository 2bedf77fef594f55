//! Trials that are won or lost.

use fd_core::Stream;

use crate::laws::{average, normal_below, normal_integral, successes};
use crate::optimizer_suite::response::Simulator;

/// One amplifier, built from two resistors and a capacitor that stray from their nominal values, in
/// ohms and farads. The output is 1 if it misses a specification, and otherwise 0.
pub(super) struct Circuit;

impl Circuit {
    /// The standard deviation of a part's logarithm.
    const TOLERANCE: f64 = 0.1;
    const GAIN: (f64, f64) = (8.0, 12.5);
    const TIME_CONSTANT: (f64, f64) = (0.9e-4, 1.6e-4);
    const FEEDBACK: (f64, f64) = (8e3, 13e3);

    /// The draws at which a quantity with this nominal value meets its limits.
    fn window(nominal: f64, (low, high): (f64, f64)) -> [f64; 2] {
        [low, high].map(|limit| (limit / nominal).ln() / Self::TOLERANCE)
    }
}

impl Simulator for Circuit {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let [input, feedback, capacitor] =
            [0, 1, 2].map(|part| x[part] * (Self::TOLERANCE * rng.normal()).exp());
        let checks = [
            (feedback / input, Self::GAIN),
            (feedback * capacitor, Self::TIME_CONSTANT),
            (feedback, Self::FEEDBACK),
        ];
        f64::from(checks.iter().any(|(value, (low, high))| value < low || value > high))
    }

    /// Given the feedback resistor, the other two checks are independent.
    fn mean(&self, x: &[f64]) -> f64 {
        let gain = Self::window(x[1] / x[0], Self::GAIN);
        let time = Self::window(x[1] * x[2], Self::TIME_CONSTANT);
        let passes = |[low, high]: [f64; 2], z| normal_below(high - z) - normal_below(low - z);
        let [low, high] = Self::window(x[1], Self::FEEDBACK);
        1.0 - normal_integral(low, high, |z| passes(gain, z) * passes(time, z))
    }
}

/// A tennis player's tactics: the speeds of the two serves in km/h, the share of attacking shots,
/// and the metres behind the line at which to return. The output is the share lost of four matches
/// of 21 points. The best tactics gain little beside its noise.
pub(super) struct Tennis;

impl Tennis {
    const POINTS: usize = 21;

    /// The chances that a serve lands, and that it then wins outright.
    fn serve(speed: f64) -> (f64, f64) {
        let pace = (speed - 100.0) / 130.0;
        (1.0 - 0.5 * pace.powi(3), 0.45 * pace)
    }

    /// The chances that a return lands, and that it is then punished.
    fn receive(depth: f64) -> (f64, f64) {
        (0.88 - 0.14 * (-depth / 1.5).exp(), 0.03 * depth)
    }

    /// The chances that an exchange of shots wins the point, and that it loses it.
    fn exchange(attack: f64) -> (f64, f64) {
        (0.15 + 0.15 * attack, 0.17 + 0.2 * attack * attack)
    }

    fn wins_point(x: &[f64], serving: bool, rng: &mut Stream) -> bool {
        if serving {
            let mut serves = x[..2].iter().map(|&speed| Self::serve(speed));
            match serves.find(|(lands, _)| rng.uniform() < *lands) {
                None => return false,
                Some((_, outright)) if rng.uniform() < outright => return true,
                Some(_) => {}
            }
        } else {
            let (lands, punished) = Self::receive(x[3]);
            if rng.uniform() >= lands || rng.uniform() < punished {
                return false;
            }
        }
        let (wins, loses) = Self::exchange(x[2]);
        loop {
            let shot = rng.uniform();
            if shot < wins + loses {
                return shot < wins;
            }
        }
    }
}

impl Simulator for Tennis {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        average(4, || {
            let won = (0..Self::POINTS).filter(|point| Self::wins_point(x, point % 2 == 0, rng));
            f64::from(won.count() <= Self::POINTS / 2)
        })
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let ((wins, loses), (lands, punished)) = (Self::exchange(x[2]), Self::receive(x[3]));
        let rally = wins / (wins + loses);
        let serving = x[..2].iter().rev().fold(0.0, |after_fault, &speed| {
            let (lands, outright) = Self::serve(speed);
            lands * (outright + (1.0 - outright) * rally) + (1.0 - lands) * after_fault
        });
        let points = [serving, lands * (1.0 - punished) * rally].into_iter().cycle();
        successes(points.take(Self::POINTS))[..=Self::POINTS / 2].iter().sum()
    }
}
