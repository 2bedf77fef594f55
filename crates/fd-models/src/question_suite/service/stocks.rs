//! Spares and safety stocks.

use super::parts::{Cases, cost, poisson, poisson_within};
use crate::laws::{arrivals, normal_below};
use crate::question_suite::case::QuestionCase;

/// How many of each spare part a voyage needs, on average.
const NEEDED: [f64; 4] = [2.0, 5.0, 9.0, 1.0];

/// Three goods: the mean and standard deviation of demand, and the chance of running out that is allowed.
const GOODS: [(f64, f64, f64); 3] = [(200.0, 20.0, 0.05), (80.0, 15.0, 0.1), (500.0, 30.0, 0.02)];

/// The mean number of each of three parts that is under repair.
const IN_REPAIR: [f64; 3] = [3.0, 7.0, 12.0];

/// The mean of what a `stock` exceeds a normal demand by, where it does.
fn left_over(stock: f64, (mean, deviation, _): (f64, f64, f64)) -> f64 {
    let z = (stock - mean) / deviation;
    deviation * (z * normal_below(z) + (-z * z / 2.0).exp() / std::f64::consts::TAU.sqrt())
}

/// The mean of what a Poisson count exceeds a `stock` by, where it does.
fn backorders((&stock, mean): (&f64, f64)) -> f64 {
    let within = (0..stock as u32).zip(poisson(mean));
    mean - stock + within.map(|(count, chance)| (stock - f64::from(count)) * chance).sum::<f64>()
}

const SHELF: (f64, f64) = (0.0, 40.0);
const STORE: (f64, f64) = (0.0, 1_000.0);

pub(super) const CASES: Cases = (
    &[
        QuestionCase {
            name: "ship's spares",
            parameters: &[
                ("a", 0.0, SHELF),
                ("b", 0.0, SHELF),
                ("c", 0.0, SHELF),
                ("d", 0.0, SHELF),
            ],
            integer: &[0, 1, 2, 3],
            outputs: &["missing"],
            objective: "8 * a + 3 * b + c + 15 * d",
            constraints: &["prob(missing == 0) >= 0.9"],
            simulate: |x, rng, y| {
                let short = |(stock, mean)| f64::max(arrivals(mean, rng) as f64 - stock, 0.0);
                y[0] = x.iter().zip(NEEDED).map(short).sum();
            },
            exact: |x| {
                let enough = x.iter().zip(NEEDED).map(|(&stock, mean)| poisson_within(mean, stock));
                vec![cost(x, &[8.0, 3.0, 1.0, 15.0]), 0.9 - enough.product::<f64>()]
            },
            best: &[4.0, 10.0, 16.0, 3.0],
            reference: &[20.0; 4],
        },
        QuestionCase {
            name: "safety stocks",
            parameters: &[("a", 50.0, STORE), ("b", 20.0, STORE), ("c", 100.0, STORE)],
            integer: &[],
            outputs: &["held", "p", "q", "r"],
            objective: "held",
            constraints: &["prob(p > a) <= 0.05", "prob(q > b) <= 0.1", "prob(r > c) <= 0.02"],
            simulate: |x, rng, y| {
                y[0] = 0.0;
                for (good, (mean, deviation, _)) in GOODS.into_iter().enumerate() {
                    y[1 + good] = mean + deviation * rng.normal();
                    y[0] += (x[good] - y[1 + good]).max(0.0);
                }
            },
            exact: |x| {
                let goods = || x.iter().copied().zip(GOODS);
                let held = goods().map(|(stock, good)| left_over(stock, good)).sum();
                let excesses = goods().map(|(stock, (mean, deviation, allowed))| {
                    normal_below((mean - stock) / deviation) - allowed
                });
                [held].into_iter().chain(excesses).collect()
            },
            best: &[232.897_073, 99.223_274, 561.612_468],
            reference: &[400.0, 200.0, 900.0],
        },
    ],
    &[QuestionCase {
        name: "repair pool",
        parameters: &[("a", 0.0, SHELF), ("b", 0.0, SHELF), ("c", 0.0, SHELF)],
        integer: &[0, 1, 2],
        outputs: &["backorders"],
        objective: "9 * a + 4 * b + 2 * c",
        constraints: &["backorders <= 0.3"],
        simulate: |x, rng, y| {
            let short = |(stock, mean)| f64::max(arrivals(mean, rng) as f64 - stock, 0.0);
            y[0] = x.iter().zip(IN_REPAIR).map(short).sum();
        },
        exact: |x| {
            let waiting: f64 = x.iter().zip(IN_REPAIR).map(backorders).sum();
            vec![cost(x, &[9.0, 4.0, 2.0]), waiting - 0.3]
        },
        best: &[5.0, 11.0, 19.0],
        reference: &[25.0; 3],
    }],
);
