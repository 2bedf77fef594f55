//! The kinds of noisy response in the suite, each with its mean and variance.

use fd_core::{Moments, Stream};
use rand_distr::{Distribution, Poisson};
use statrs::function::erf::erfc;

use crate::Queue;

type Curve = fn(f64) -> f64;

/// The interest rate of the options, which run for one year.
const INTEREST: f64 = 0.05;

#[derive(Debug, Clone, Copy)]
pub(super) enum Response {
    /// A mean, and the standard deviation of normal noise.
    Normal(Curve, f64),
    /// A mean, and the standard deviation of normal noise at each point.
    Uneven(Curve, Curve),
    /// A mean, and the scale of Student's noise with four degrees of freedom.
    HeavyTailed(Curve, f64),
    /// The mean of an exponential output.
    Exponential(Curve),
    /// The chance of a 1.
    Coin(Curve),
    /// The mean of a Poisson count.
    Count(Curve),
    /// The mean of an exponential demand, of which no more than the parameter is sold.
    Sales(f64),
    /// A queue's mean time in the system, against its service rate.
    Queue { customers: usize, arrival_rate: f64 },
    /// A call's discounted payoff against the spot price. A digital one pays 1.
    Call { strike: f64, volatility: f64, digital: bool },
}

impl Response {
    #[inline]
    pub(super) fn simulate(&self, x: f64, rng: &mut Stream) -> f64 {
        match *self {
            Self::Normal(mean, sd) => mean(x) + sd * rng.normal(),
            Self::Uneven(mean, sd) => mean(x) + sd(x) * rng.normal(),
            Self::HeavyTailed(mean, scale) => {
                let spread = ((rng.exponential() + rng.exponential()) / 2.0).sqrt();
                mean(x) + scale * rng.normal() / spread
            }
            Self::Exponential(mean) => mean(x) * rng.exponential(),
            Self::Coin(chance) => f64::from(rng.uniform() < chance(x)),
            Self::Sales(demand) => x.min(demand * rng.exponential()),
            Self::Count(mean) => match mean(x) {
                0.0 => 0.0,
                mean => Poisson::new(mean).map_or(f64::NAN, |counts| counts.sample(rng)),
            },
            Self::Queue { customers, arrival_rate } => {
                Queue::new(customers).simulate(x, arrival_rate, rng)
            }
            Self::Call { strike, volatility, digital } => {
                let drift = INTEREST - volatility * volatility / 2.0;
                let gain = x * (drift + volatility * rng.normal()).exp() - strike;
                (-INTEREST).exp() * if digital { f64::from(gain > 0.0) } else { gain.max(0.0) }
            }
        }
    }

    pub(super) fn mean(&self, x: f64) -> f64 {
        match *self {
            Self::Normal(mean, _)
            | Self::Uneven(mean, _)
            | Self::HeavyTailed(mean, _)
            | Self::Exponential(mean)
            | Self::Coin(mean)
            | Self::Count(mean) => mean(x),
            Self::Sales(demand) => -demand * (-x / demand).exp_m1(),
            Self::Queue { customers, arrival_rate } => Queue::new(customers).mean(x, arrival_rate),
            Self::Call { strike, volatility, digital } => {
                payoff_moments(x, strike, volatility, digital).0
            }
        }
    }

    /// Exact, but for the queue's, which is from 40,000 runs.
    pub(super) fn variance(&self, x: f64) -> f64 {
        match *self {
            Self::Normal(_, sd) => sd * sd,
            Self::Uneven(_, sd) => sd(x).powi(2),
            Self::HeavyTailed(_, scale) => 2.0 * scale * scale,
            Self::Exponential(mean) => mean(x).powi(2),
            Self::Coin(chance) => chance(x) * (1.0 - chance(x)),
            Self::Count(mean) => mean(x),
            Self::Sales(demand) => {
                let mean = self.mean(x);
                2.0 * demand * (mean - x * (-x / demand).exp()) - mean * mean
            }
            Self::Queue { .. } => {
                let mut rng = Stream::new(0);
                (0..40_000).map(|_| self.simulate(x, &mut rng)).collect::<Moments>().variance()
            }
            Self::Call { strike, volatility, digital } => {
                let (mean, mean_square) = payoff_moments(x, strike, volatility, digital);
                mean_square - mean * mean
            }
        }
    }
}

pub(super) fn normal_cdf(z: f64) -> f64 {
    erfc(-z / std::f64::consts::SQRT_2) / 2.0
}

/// The mean of a call's discounted payoff, and of its square.
fn payoff_moments(spot: f64, strike: f64, volatility: f64, digital: bool) -> (f64, f64) {
    let drift = INTEREST - volatility * volatility / 2.0;
    let moneyness = ((spot / strike).ln() + drift) / volatility;
    // The mean of the final price to the power k, counted only where it ends above the strike.
    let [chance, price, square] = [0.0, 1.0, 2.0].map(|k: f64| {
        let growth = (k * drift + (k * volatility).powi(2) / 2.0).exp();
        spot.powf(k) * growth * normal_cdf(moneyness + k * volatility)
    });
    let discount = (-INTEREST).exp();
    let (first, second) = match digital {
        true => (chance, chance),
        false => {
            (price - strike * chance, square - 2.0 * strike * price + strike * strike * chance)
        }
    };
    (discount * first, discount * discount * second)
}
