//! Processes in time, to be damped, steered or matched to data.

use fd_core::Stream;

use crate::laws::successes;
use crate::optimizer_suite::response::Simulator;

/// An SIR epidemic that two people bring to 38 others. The parameters are the chance of being
/// vaccinated, the share of contacts avoided, and the rate of isolation. The output is their cost
/// plus the infections, which are either few or many.
pub(super) struct Epidemic;

impl Epidemic {
    const OTHERS: usize = 38;
    const FIRST_CASES: usize = 2;

    /// The chance that the next event is an infection, and not a removal.
    fn spreads(x: &[f64], susceptible: usize) -> f64 {
        let force = 0.1 * (1.0 - x[1]) * susceptible as f64;
        force / (force + 1.0 + x[2])
    }

    fn cost(x: &[f64]) -> f64 {
        x[0] * (8.0 + 30.0 * x[0]) + 40.0 * x[1] * x[1] + x[2] * (3.0 + 2.0 * x[2])
    }
}

impl Simulator for Epidemic {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let at_risk = (0..Self::OTHERS).filter(|_| rng.uniform() >= x[0]).count();
        let (mut susceptible, mut ill) = (at_risk, Self::FIRST_CASES);
        while ill > 0 {
            if rng.uniform() < Self::spreads(x, susceptible) {
                (susceptible, ill) = (susceptible - 1, ill + 1);
            } else {
                ill -= 1;
            }
        }
        (at_risk - susceptible) as f64 + Self::cost(x)
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let at_risk = successes(std::iter::repeat_n(1.0 - x[0], Self::OTHERS));
        // The infections to come for each number ill, as the number susceptible rises from 0.
        let mut to_come = [0.0; Self::OTHERS + Self::FIRST_CASES + 1];
        let mut infections = 0.0;
        for (susceptible, chance) in at_risk.iter().enumerate() {
            let spreads = Self::spreads(x, susceptible);
            for ill in 1..to_come.len() - 1 {
                to_come[ill] =
                    spreads * (1.0 + to_come[ill + 1]) + (1.0 - spreads) * to_come[ill - 1];
            }
            infections += chance * to_come[Self::FIRST_CASES];
        }
        infections + Self::cost(x)
    }
}

/// The three gains of a PID controller that holds a mass in place, against a load and gusts, with a
/// noisy sensor. The output is the mean squared error and effort, which explodes for unstable gains.
pub(super) struct Regulator;

impl Regulator {
    const STEPS: usize = 40;
    const TICK: f64 = 0.25;

    fn run(gains: &[f64], mut noise: impl FnMut() -> f64) -> f64 {
        let (load, mut place) = (noise(), 0.5 * noise());
        let (mut speed, mut integral, mut loss) = (0.0, 0.0, 0.0);
        for _ in 0..Self::STEPS {
            let seen = place + 0.1 * noise();
            integral += Self::TICK * seen;
            let force = -(gains[0] * seen + gains[1] * integral + gains[2] * speed);
            speed += Self::TICK * (force + load) + 0.1 * noise();
            place += Self::TICK * speed;
            loss += place * place + 0.1 * force * force;
        }
        loss / Self::STEPS as f64
    }
}

impl Simulator for Regulator {
    fn simulate(&self, gains: &[f64], rng: &mut Stream) -> f64 {
        Self::run(gains, || rng.normal())
    }

    /// The loss is a quadratic form in the draws, so its mean is the sum over unit impulses.
    fn mean(&self, gains: &[f64]) -> f64 {
        let response = |impulse| {
            let mut draws = 0..;
            Self::run(gains, || f64::from(draws.next() == Some(impulse)))
        };
        (0..2 + 2 * Self::STEPS).map(response).sum()
    }
}

/// The method of simulated moments, for an autoregression seen through noise. The parameters are
/// its persistence, its standard deviation and that of the noise. The output is the squared
/// distance of a simulated series' variogram from the data's.
pub(super) struct Calibration;

impl Calibration {
    const LENGTH: usize = 150;
    /// A lag, and the data's mean squared change over it.
    const DATA: [(usize, f64); 3] = [(1, 3.6), (3, 5.9), (9, 8.9)];

    fn covariance(x: &[f64], lag: i32) -> f64 {
        x[1] * x[1] * x[0].powi(lag.abs()) + if lag == 0 { x[2] * x[2] } else { 0.0 }
    }
}

impl Simulator for Calibration {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let (mut state, shock) = (rng.normal(), (1.0 - x[0] * x[0]).sqrt());
        let series = [(); Self::LENGTH].map(|()| {
            state = x[0] * state + shock * rng.normal();
            x[1] * state + x[2] * rng.normal()
        });
        let misfit = |&(lag, seen): &(usize, f64)| {
            let changes: f64 = series.windows(lag + 1).map(|y| (y[lag] - y[0]).powi(2)).sum();
            (changes / (Self::LENGTH - lag) as f64 / seen - 1.0).powi(2)
        };
        Self::DATA.iter().map(misfit).sum()
    }

    /// The changes are normal, so the covariance of their squares is twice their own squared.
    fn mean(&self, x: &[f64]) -> f64 {
        let misfit = |&(lag, seen): &(usize, f64)| {
            let (count, lag) = ((Self::LENGTH - lag) as i32, lag as i32);
            let at = |apart| Self::covariance(x, apart);
            let of_changes = |apart| (2.0 * at(apart) - at(apart + lag) - at(apart - lag)) / seen;
            let pairs = |apart: i32| f64::from(count - apart.abs()) * of_changes(apart).powi(2);
            let variance =
                2.0 * (1 - count..count).map(pairs).sum::<f64>() / f64::from(count.pow(2));
            (of_changes(0) - 1.0).powi(2) + variance
        };
        Self::DATA.iter().map(misfit).sum()
    }
}
