//! The moments of a queue, for the simulated method of moments.

use fd_core::Stream;

use super::simulator::Simulator;

/// The first 30 customers of an M/M/1 queue: their mean stay, its mean square, the share who wait,
/// and the time when the last one leaves. The parameters are the rates of service and of arrival.
pub(super) struct QueueMoments;

const CUSTOMERS: usize = 30;

impl Simulator for QueueMoments {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64> {
        let (mut clock, mut stay, mut sums) = (0.0, 0.0, [0.0; 3]);
        for _ in 0..CUSTOMERS {
            let gap = rng.exponential() / x[1];
            let wait = f64::max(stay - gap, 0.0);
            (clock, stay) = (clock + gap, wait + rng.exponential() / x[0]);
            sums = [sums[0] + stay, sums[1] + stay * stay, sums[2] + f64::from(wait > 0.0)];
        }
        sums.map(|sum| sum / CUSTOMERS as f64).into_iter().chain([clock + stay]).collect()
    }

    /// A customer who finds n others stays for n + 1 services, which is an Erlang time.
    fn mean(&self, x: &[f64]) -> Vec<f64> {
        let served_first = x[0] / (x[0] + x[1]);
        let (mut found, mut sums, mut last_stay) = (vec![1.0], [0.0; 3], 0.0);
        for _ in 0..CUSTOMERS {
            let mean_of = |term: fn(f64) -> f64| -> f64 {
                (1..).zip(&found).map(|(services, chance)| term(f64::from(services)) * chance).sum()
            };
            last_stay = mean_of(|services| services) / x[0];
            let square = mean_of(|services| services * (services + 1.0)) / (x[0] * x[0]);
            sums = [sums[0] + last_stay, sums[1] + square, sums[2] + 1.0 - found[0]];

            found.insert(0, 0.0);
            let mut reached = 0.0;
            for chance in found[1..].iter_mut().rev() {
                reached = *chance + served_first * reached;
                *chance = (1.0 - served_first) * reached;
            }
            found[0] = served_first * reached;
        }
        let end = CUSTOMERS as f64 / x[1] + last_stay;
        sums.map(|sum| sum / CUSTOMERS as f64).into_iter().chain([end]).collect()
    }
}
