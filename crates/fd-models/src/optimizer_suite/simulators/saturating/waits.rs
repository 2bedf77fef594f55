//! Waits in steady queues, which are stable within the bounds, but only just.

use fd_core::Stream;

use crate::laws::{average, pick};
use crate::optimizer_suite::response::Simulator;

/// Five desks, each of which sends a share of its callers to one central desk. The parameters are
/// the shares. The output is the mean wait of 30 callers at each desk, weighted by its traffic.
pub(super) struct Overflow;

impl Overflow {
    const DEMANDS: [f64; 5] = [1.55, 1.9, 1.36, 1.6, 2.3];
    const RATES: [f64; 5] = [1.6, 2.0, 1.4, 1.8, 2.5];
    const CENTRAL_RATE: f64 = 4.5;
    const CALLERS: u32 = 30;

    /// The mean over all callers of `wait`, which takes a desk's rates of arrival and of service.
    fn overall(shares: &[f64], mut wait: impl FnMut(f64, f64) -> f64) -> f64 {
        let (mut sent, mut waiting) = (0.0, 0.0);
        for ((share, demand), rate) in shares.iter().zip(Self::DEMANDS).zip(Self::RATES) {
            let kept = (1.0 - share) * demand;
            sent += share * demand;
            waiting += kept * wait(kept, rate);
        }
        (waiting + sent * wait(sent, Self::CENTRAL_RATE)) / Self::DEMANDS.iter().sum::<f64>()
    }
}

impl Simulator for Overflow {
    fn simulate(&self, shares: &[f64], rng: &mut Stream) -> f64 {
        Self::overall(shares, |traffic, rate| {
            // In the steady state, a caller's whole stay is exponential.
            let mut stay = rng.exponential() / (rate - traffic);
            average(Self::CALLERS, || {
                let wait = (stay - rng.exponential() / traffic).max(0.0);
                stay = wait + rng.exponential() / rate;
                wait
            })
        })
    }

    fn mean(&self, shares: &[f64]) -> f64 {
        Self::overall(shares, |traffic, rate| traffic / (rate * (rate - traffic)))
    }
}

/// One machine that makes three products, whose lots are ordered at random. The parameters are the
/// lots' sizes: small ones saturate it with set-ups, and large ones block it for long. The output
/// is the mean wait of 40 lots, in hours.
pub(super) struct Lots;

impl Lots {
    const DEMANDS: [f64; 3] = [10.0, 6.0, 4.0];
    const SET_UPS: [f64; 3] = [0.3, 0.9, 0.4];
    const UNIT_TIMES: [f64; 3] = [0.02, 0.03, 0.06];
    const LOTS: u32 = 40;

    /// For each product, its lots in an hour, the hours that one takes, and its share of the time.
    fn work(sizes: &[f64]) -> [[f64; 3]; 3] {
        let rates = [0, 1, 2].map(|k| Self::DEMANDS[k] / sizes[k]);
        let hours = [0, 1, 2].map(|k| Self::SET_UPS[k] + Self::UNIT_TIMES[k] * sizes[k]);
        [rates, hours, [0, 1, 2].map(|k| rates[k] * hours[k])]
    }
}

impl Simulator for Lots {
    fn simulate(&self, sizes: &[f64], rng: &mut Stream) -> f64 {
        let [rates, hours, loads] = Self::work(sizes);
        let [rate, load] = [rates, loads].map(|parts| parts.iter().sum::<f64>());
        // In the steady state, a wait is the sum of a geometric number of unfinished lots.
        let mut wait = 0.0;
        while rng.uniform() < load {
            wait += hours[pick(&loads, rng)] * rng.uniform();
        }
        average(Self::LOTS, || {
            wait = (wait + hours[pick(&rates, rng)] - rng.exponential() / rate).max(0.0);
            wait
        })
    }

    /// The formula of Pollaczek and Khinchine.
    fn mean(&self, sizes: &[f64]) -> f64 {
        let [_, hours, loads] = Self::work(sizes);
        let unfinished: f64 = loads.iter().zip(hours).map(|(load, hours)| load * hours / 2.0).sum();
        unfinished / (1.0 - loads.iter().sum::<f64>())
    }
}
