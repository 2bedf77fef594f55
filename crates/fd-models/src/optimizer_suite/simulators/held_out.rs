//! Small simulations of the kinds that people optimise. Their runs have kinks, jumps and skew.

use std::sync::Arc;

use fd_core::Stream;
use statrs::function::gamma::{gamma, gamma_lr};

use super::network::Network;
use crate::Queue;
use crate::optimizer_suite::OptimizerCase;
use crate::optimizer_suite::response::{Response, Simulator};

const NO_LIMIT: f64 = f64::INFINITY;

pub(in crate::optimizer_suite) fn all() -> Vec<OptimizerCase> {
    let case = |name, simulator: Arc<dyn Simulator>, start: &[f64], limits: (f64, f64)| {
        let bounds = vec![limits; start.len()];
        OptimizerCase::bounded(name, Response::Simulator(simulator), start.to_vec(), bounds)
    };
    vec![
        case("inventory", Arc::new(Inventory), &[200.0, 20.0], (0.0, NO_LIMIT)),
        case("service", Arc::new(Service), &[9.0, 1.0], (0.1, 20.0)),
        case("project", Arc::new(Network), &[5.0; Network::SIZE], (0.05, NO_LIMIT)),
        case("newsvendor", Arc::new(Newsvendor), &[8.0, 60.0], (0.0, NO_LIMIT)),
        case("replacement", Arc::new(Replacement), &[1.0, 100.0, 3_000.0], (0.0, NO_LIMIT)),
        case("portfolio", Arc::new(Portfolio), &[0.5; 6], (0.0, 1.0)),
        case("logistic", Arc::new(Logistic), &[0.0; 5], (-NO_LIMIT, NO_LIMIT)),
    ]
}

/// An (s, S) inventory with exponential demand, backorders and instant delivery. The parameters
/// are s and S − s, and the output is the cost per period.
struct Inventory;

impl Inventory {
    const PERIODS: u32 = 50;
    const DEMAND: f64 = 40.0;
    const ORDERING: f64 = 120.0;
    /// The cost of a unit short. A unit in stock costs 1.
    const SHORTAGE: f64 = 19.0;
}

impl Simulator for Inventory {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let (reorder, full) = (x[0], x[0] + x[1]);
        // It begins in its steady state: spread evenly between s and S, or else at S.
        let mut stock = full.min(reorder + rng.uniform() * (x[1] + Self::DEMAND));
        let mut cost = 0.0;
        for _ in 0..Self::PERIODS {
            stock -= Self::DEMAND * rng.exponential();
            cost += stock.max(-Self::SHORTAGE * stock);
            if stock < reorder {
                (stock, cost) = (full, cost + Self::ORDERING);
            }
        }
        cost / f64::from(Self::PERIODS)
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let (reorder, lot, demand) = (x[0], x[1], Self::DEMAND);
        let holding = (reorder + lot - demand) + lot / demand * (reorder + lot / 2.0 - demand);
        let shortage = (1.0 + Self::SHORTAGE) * demand * (-reorder / demand).exp();
        (Self::ORDERING + holding + shortage) / (1.0 + lot / demand)
    }
}

/// A queue with a cost of service. The parameters are the service rate and the arrival rate, which
/// the price sets. The output is the cost of waiting and of capacity, less the revenue.
struct Service;

impl Service {
    const CUSTOMERS: usize = 30;

    fn loss(x: &[f64], stay: f64) -> f64 {
        3.0 * x[1] * stay + 2.0 * x[0] - x[1] * (12.0 - x[1])
    }
}

impl Simulator for Service {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        Self::loss(x, Queue::new(Self::CUSTOMERS).simulate(x[0], x[1], rng))
    }

    fn mean(&self, x: &[f64]) -> f64 {
        Self::loss(x, Queue::new(Self::CUSTOMERS).mean(x[0], x[1]))
    }
}

/// A newsvendor who sets the price and the stock. Demand is exponential, and falls with the price.
/// The output is the loss per day, over a week.
struct Newsvendor;

impl Newsvendor {
    const COST: f64 = 4.0;

    fn demand(price: f64) -> f64 {
        (200.0 * (-price / 10.0).exp()).max(f64::MIN_POSITIVE)
    }
}

impl Simulator for Newsvendor {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> f64 {
        let sold: f64 = (0..7).map(|_| x[1].min(Self::demand(x[0]) * rng.exponential())).sum();
        Self::COST * x[1] - x[0] * sold / 7.0
    }

    fn mean(&self, x: &[f64]) -> f64 {
        let demand = Self::demand(x[0]);
        Self::COST * x[1] + x[0] * demand * (-x[1] / demand).exp_m1()
    }
}

/// Three parts with Weibull lives, each replaced at an age of its own. A part earns while it runs,
/// and a failure costs much. The output is the loss over one life of each, in a fleet of ten.
struct Replacement;

impl Replacement {
    /// Each part's scale of life, shape, and cost of failing. It earns 1 in one scale of life.
    const PARTS: [(f64, f64, f64); 3] = [(2.0, 3.0, 2.0), (700.0, 2.0, 1.5), (5_000.0, 4.0, 4.0)];
}

impl Simulator for Replacement {
    fn simulate(&self, ages: &[f64], rng: &mut Stream) -> f64 {
        let loss = |(&(scale, shape, failure), age): (&(f64, f64, f64), &f64)| {
            let life = rng.exponential().powf(shape.recip());
            if life < age / scale { failure - life } else { -age / scale }
        };
        Self::PARTS.iter().zip(ages).cycle().take(30).map(loss).sum()
    }

    fn mean(&self, ages: &[f64]) -> f64 {
        let loss = |(&(scale, shape, failure), age): (&(f64, f64, f64), &f64)| {
            let wear = (age / scale).powf(shape).clamp(f64::MIN_POSITIVE, f64::MAX);
            let running = gamma(1.0 + shape.recip()) * gamma_lr(shape.recip(), wear);
            -failure * (-wear).exp_m1() - running
        };
        10.0 * Self::PARTS.iter().zip(ages).map(loss).sum::<f64>()
    }
}

/// Holdings of six assets whose normal returns share a market factor. The output is an exponential
/// disutility, averaged over 20 periods. Some of the best holdings lie on their limits.
struct Portfolio;

impl Portfolio {
    /// Each asset's mean return, market risk and own risk.
    const ASSETS: [(f64, f64, f64); 6] = [
        (0.3, 0.3, 0.3),
        (0.1, 0.4, 0.2),
        (0.2, 0.1, 0.5),
        (0.0, 0.3, 0.3),
        (0.25, 0.4, 0.4),
        (0.05, -0.1, 0.6),
    ];

    /// The mean and the variance of the whole return.
    fn moments(holdings: &[f64]) -> (f64, f64) {
        let (mut mean, mut market, mut own) = (0.0, 0.0, 0.0);
        for (asset, holding) in Self::ASSETS.iter().zip(holdings) {
            mean += holding * asset.0;
            market += holding * asset.1;
            own += (holding * asset.2).powi(2);
        }
        (mean, market * market + own)
    }
}

impl Simulator for Portfolio {
    fn simulate(&self, holdings: &[f64], rng: &mut Stream) -> f64 {
        let mut period = || {
            let market = rng.normal();
            let gains = Self::ASSETS.iter().zip(holdings);
            (-gains.map(|(a, held)| held * (a.0 + a.1 * market + a.2 * rng.normal())).sum::<f64>())
                .exp()
        };
        (0..20).map(|_| period()).sum::<f64>() / 20.0
    }

    fn mean(&self, holdings: &[f64]) -> f64 {
        let (mean, variance) = Self::moments(holdings);
        (variance / 2.0 - mean).exp()
    }
}

/// The loss of a logistic regression on 16 fixed cases, whose outcomes are drawn anew in each run.
struct Logistic;

impl Logistic {
    const TRUTH: [f64; 5] = [0.5, -1.0, 0.03, 8.0, -0.4];

    /// The log-odds of one case. Its features differ in size, and two of them are correlated.
    fn odds(weights: &[f64], case: u32) -> f64 {
        let sign = |bit: u32| if case >> bit & 1 == 1 { 1.0 } else { -1.0 };
        let features = [1.0, sign(0), 30.0 * sign(1), 0.1 * sign(2), sign(0) + 0.6 * sign(3)];
        features.iter().zip(weights).map(|(feature, weight)| feature * weight).sum()
    }

    /// The loss, given a way to turn each case's true chance into its outcome.
    fn loss(weights: &[f64], mut outcome: impl FnMut(f64) -> f64) -> f64 {
        let loss = |case| {
            let (odds, chance) =
                (Self::odds(weights, case), 1.0 / (1.0 + (-Self::odds(&Self::TRUTH, case)).exp()));
            odds.max(0.0) + (-odds.abs()).exp().ln_1p() - outcome(chance) * odds
        };
        (0..16).map(loss).sum()
    }
}

impl Simulator for Logistic {
    fn simulate(&self, weights: &[f64], rng: &mut Stream) -> f64 {
        Self::loss(weights, |chance| f64::from(rng.uniform() < chance))
    }

    fn mean(&self, weights: &[f64]) -> f64 {
        Self::loss(weights, |chance| chance)
    }
}
