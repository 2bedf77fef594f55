//! Systems in which customers wait.

use fd_core::Stream;

use crate::laws::{drained, mean_count, pick};
use crate::optimizer_suite::response::Simulator;

/// Five exponential servers in a row, in their steady state, with one arrival in a unit of time.
/// The parameters are their rates. The output is the cost of capacity and of 25 customers' mean
/// stay. Its paths are continuous, and its noise and skew soar as a server nears saturation.
pub(super) struct Tandem;

impl Tandem {
    const PRICES: [f64; 5] = [1.0, 4.0, 0.5, 2.0, 0.25];
    const CUSTOMERS: u32 = 25;

    fn loss(rates: &[f64], stay: f64) -> f64 {
        2.0 * stay + Self::PRICES.iter().zip(rates).map(|(price, rate)| price * rate).sum::<f64>()
    }
}

impl Simulator for Tandem {
    fn simulate(&self, rates: &[f64], rng: &mut Stream) -> f64 {
        // In the steady state, a customer's stays at the servers are independent and exponential.
        let (mut free_at, mut clock) = ([0.0; 5], 0.0);
        for (free_at, rate) in free_at.iter_mut().zip(rates) {
            clock += rng.exponential() / (rate - 1.0);
            *free_at = clock;
        }
        let (mut arrival, mut stays) = (0.0, 0.0);
        for _ in 0..Self::CUSTOMERS {
            arrival += rng.exponential();
            let mut clock: f64 = arrival;
            for (free_at, rate) in free_at.iter_mut().zip(rates) {
                clock = clock.max(*free_at) + rng.exponential() / rate;
                *free_at = clock;
            }
            stays += clock - arrival;
        }
        Self::loss(rates, stays / f64::from(Self::CUSTOMERS))
    }

    fn mean(&self, rates: &[f64]) -> f64 {
        Self::loss(rates, rates.iter().map(|rate| (rate - 1.0).recip()).sum())
    }
}

/// A server with room for six, and a price for each number that an arrival finds there. The output
/// is the cost of waiting less the takings, per unit of time. It is simulated event by event, so
/// runs on one seed soon part ways.
pub(super) struct Tolls;

impl Tolls {
    const HORIZON: f64 = 40.0;
    const WAITING: f64 = 1.5;

    fn demand(prices: &[f64], present: usize) -> f64 {
        prices.get(present).map_or(0.0, |price| 5.0 * (-price / 10.0).exp())
    }

    /// The steady state, up to a factor. Services have the rate 1.
    fn weights(prices: &[f64]) -> [f64; 7] {
        std::array::from_fn(|present| (0..present).map(|k| Self::demand(prices, k)).product())
    }
}

impl Simulator for Tolls {
    fn simulate(&self, prices: &[f64], rng: &mut Stream) -> f64 {
        let mut present = pick(&Self::weights(prices), rng);
        let (mut left, mut loss) = (Self::HORIZON, 0.0);
        loop {
            let (joining, leaving) = (Self::demand(prices, present), f64::from(present > 0));
            let pause = rng.exponential() / (joining + leaving);
            loss += Self::WAITING * present as f64 * pause.min(left);
            left -= pause;
            if left <= 0.0 {
                return loss / Self::HORIZON;
            } else if rng.uniform() * (joining + leaving) < joining {
                (loss, present) = (loss - prices[present], present + 1);
            } else {
                present -= 1;
            }
        }
    }

    fn mean(&self, prices: &[f64]) -> f64 {
        let weights = Self::weights(prices);
        let takings: f64 = prices.iter().zip(&weights[1..]).map(|(price, flow)| price * flow).sum();
        (Self::WAITING * mean_count(&weights) - takings) / weights.iter().sum::<f64>()
    }
}

/// A clinic's twelve appointments, whose lengths are exponential. The parameters are the minutes
/// between them. The output is the patients' waiting plus three times the length of the session.
pub(super) struct Appointments;

impl Appointments {
    const VISIT: f64 = 15.0;
    const DOCTOR: f64 = 3.0;
}

impl Simulator for Appointments {
    fn simulate(&self, spacings: &[f64], rng: &mut Stream) -> f64 {
        let (mut backlog, mut loss) = (Self::VISIT * rng.exponential(), 0.0);
        for spacing in spacings {
            let wait = (backlog - spacing).max(0.0);
            loss += wait + Self::DOCTOR * spacing;
            backlog = wait + Self::VISIT * rng.exponential();
        }
        loss + Self::DOCTOR * backlog
    }

    fn mean(&self, spacings: &[f64]) -> f64 {
        let (mut present, mut loss) = (vec![0.0, 1.0], 0.0);
        for spacing in spacings {
            present = drained(&present, spacing / Self::VISIT);
            loss += Self::VISIT * mean_count(&present) + Self::DOCTOR * spacing;
            present.insert(0, 0.0);
        }
        loss + Self::DOCTOR * Self::VISIT * mean_count(&present)
    }
}
