//! The M/M/1 queue: a simulator, and its exact mean and derivatives.

use fd_core::{Model, ModelError, Stream};

/// A single-server queue with exponential arrivals and services, which starts empty. The output is
/// the mean time in the system of its first customers.
///
/// As a [`Model`] its parameters are the service rate μ and the arrival rate λ, in that order. A
/// rate that is not positive is a failed evaluation.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Queue {
    customers: usize,
}

impl Queue {
    /// The queue that is watched for this many customers, and at least one. The paper's has 10.
    pub fn new(customers: usize) -> Self {
        Self { customers: customers.max(1) }
    }

    /// One run, by Lindley's recursion. NaN unless both rates are positive.
    pub fn simulate(&self, service_rate: f64, arrival_rate: f64, rng: &mut Stream) -> f64 {
        if !(service_rate > 0.0 && arrival_rate > 0.0) {
            return f64::NAN;
        }
        let (mean_service, mean_gap) = (1.0 / service_rate, 1.0 / arrival_rate);
        let (mut stay, mut total) = (0.0, 0.0);
        for _ in 0..self.customers {
            let wait = f64::max(stay - mean_gap * rng.exponential(), 0.0);
            stay = wait + mean_service * rng.exponential();
            total += stay;
        }
        total / self.customers as f64
    }

    /// The exact mean output.
    pub fn mean(&self, service_rate: f64, arrival_rate: f64) -> f64 {
        self.crowd(service_rate / (service_rate + arrival_rate)).0 / service_rate
    }

    /// The exact derivatives of the mean, in μ and in λ.
    pub fn gradient(&self, service_rate: f64, arrival_rate: f64) -> [f64; 2] {
        let both = service_rate + arrival_rate;
        let (crowd, change) = self.crowd(service_rate / both);
        let through_chance = change / (service_rate * both * both);
        [
            through_chance * arrival_rate - crowd / service_rate.powi(2),
            -through_chance * service_rate,
        ]
    }

    /// The mean number in the system just after an arrival, and its derivative in `chance`: the
    /// probability that a service ends before the next arrival. A customer stays for that many
    /// services.
    fn crowd(&self, chance: f64) -> (f64, f64) {
        // The probability of each number present, with its derivative.
        let mut present = vec![(0.0, 0.0); self.customers + 2];
        present[1].0 = 1.0;
        let mut total = (0.0, 0.0);
        for _ in 0..self.customers {
            // From the top down: the chance that the queue ever drains to `count` before the arrival.
            let mut reach = (0.0, 0.0);
            for count in (1..=self.customers).rev() {
                let (probability, change) = present[count];
                total = (total.0 + count as f64 * probability, total.1 + count as f64 * change);
                reach = (probability + chance * reach.0, change + reach.0 + chance * reach.1);
                present[count + 1] = ((1.0 - chance) * reach.0, (1.0 - chance) * reach.1 - reach.0);
            }
            present[1] = (chance * reach.0, reach.0 + chance * reach.1);
        }
        (total.0 / self.customers as f64, total.1 / self.customers as f64)
    }
}

impl Model for Queue {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        match *x {
            [service, arrival] if service > 0.0 && arrival > 0.0 => {
                outputs[0] = self.simulate(service, arrival, rng);
                Ok(())
            }
            [_, _] => Err(ModelError::failed("the queue's rates must be positive")),
            _ => Err(ModelError::fatal(
                "the queue has two parameters: service rate and arrival rate",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use fd_core::Moments;

    use super::*;

    /// The figures come from an independent recursion in NumPy.
    #[test]
    fn the_exact_values_match_an_independent_calculation() {
        let queue = Queue::new(10);
        for (service, arrival, mean, gradient) in [
            (4.0, 4.0, 0.616_689_682_0, [-0.248_961_210_3, 0.094_788_789_7]),
            (5.0, 3.0, 0.362_618_648_7, [-0.112_885_441_6, 0.067_269_519_8]),
        ] {
            assert_relative_eq!(queue.mean(service, arrival), mean, epsilon = 1e-9);
            assert_relative_eq!(
                &queue.gradient(service, arrival)[..],
                &gradient[..],
                epsilon = 1e-9
            );
        }
    }

    #[test]
    fn a_long_run_nears_the_steady_state() {
        assert_relative_eq!(Queue::new(2_000).mean(5.0, 3.0), 1.0 / (5.0 - 3.0), epsilon = 2e-3);
    }

    /// Held to 4.5 standard errors: a false alarm in 7·10⁻⁶ of seeds.
    #[test]
    fn the_simulator_has_the_exact_mean() {
        let (queue, mut rng) = (Queue::new(10), Stream::new(1));
        let runs: Moments = (0..100_000).map(|_| queue.simulate(4.0, 4.0, &mut rng)).collect();
        assert!((runs.mean() - 0.616_689_682).abs() < 4.5 * runs.std_error());
    }
}
