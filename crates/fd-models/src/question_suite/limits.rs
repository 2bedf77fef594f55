//! Problems in real parameters whose constraints bind, known and measured.

use std::f64::consts::LN_10;

use super::case::{FREE, QuestionCase, SHARE};
use super::statistics::{portfolio_law, portfolio_loss, stay};

const AMOUNT: (f64, f64) = (0.0, f64::INFINITY);

/// Three goods that cost 1: the price, and the mean of the exponential demand.
const GOODS: [(f64, f64); 3] = [(3.0, 40.0), (5.0, 30.0), (8.0, 20.0)];

/// The time by which two exponential tasks with the rates `x` are both done, in 9 runs of 10.
fn both_done(x: &[f64]) -> f64 {
    let (mut early, mut late) = (0.0, 1e3);
    for _ in 0..60 {
        let time = f64::midpoint(early, late);
        let chance: f64 = x.iter().map(|rate| 1.0 - (-rate * time).exp()).product();
        *(if chance < 0.9 { &mut early } else { &mut late }) = time;
    }
    late
}

pub(super) const CASES: [QuestionCase; 6] = [
    QuestionCase {
        name: "disc",
        parameters: &[("u", -1.0, FREE), ("v", 0.0, FREE)],
        integer: &[],
        outputs: &["loss"],
        objective: "loss",
        constraints: &["u^2 + v^2 <= 5"],
        simulate: |x, rng, y| {
            y[0] = -2.0 * (0.5 * x[0] * rng.exponential() + x[1] * rng.exponential())
        },
        exact: |x| vec![-x[0] - 2.0 * x[1]],
        best: &[1.0, 2.0],
        reference: &[-1.0, 0.0],
    },
    QuestionCase {
        name: "shared shelf",
        parameters: &[("a", 80.0, AMOUNT), ("b", 5.0, AMOUNT), ("c", 5.0, AMOUNT)],
        integer: &[],
        outputs: &["loss"],
        objective: "loss",
        constraints: &["a + b + c <= 60"],
        simulate: |x, rng, y| {
            let goods = x.iter().zip(GOODS);
            y[0] =
                goods.map(|(q, (price, mean))| q - price * q.min(mean * rng.exponential())).sum();
        },
        exact: |x| {
            let goods = x.iter().zip(GOODS);
            vec![goods.map(|(q, (price, mean))| q + price * mean * (-q / mean).exp_m1()).sum()]
        },
        best: &[11.137_18, 23.677_654, 25.185_165],
        reference: &[60.0, 0.0, 0.0],
    },
    QuestionCase {
        name: "service level",
        parameters: &[("rate", 5.0, (1.1, 20.0))],
        integer: &[],
        outputs: &["stay"],
        objective: "rate",
        constraints: &["prob(stay > 2) <= 0.1"],
        simulate: stay,
        exact: |x| vec![x[0], (2.0 - 2.0 * x[0]).exp() - 0.1],
        best: &[1.0 + LN_10 / 2.0],
        reference: &[5.0],
    },
    QuestionCase {
        name: "deadline",
        parameters: &[("a", 0.4, (0.1, 10.0)), ("b", 0.4, (0.1, 10.0))],
        integer: &[],
        outputs: &["time"],
        objective: "a + 2 * b",
        constraints: &["quantile(time, 0.9) <= 3"],
        simulate: |x, rng, y| y[0] = (rng.exponential() / x[0]).max(rng.exponential() / x[1]),
        exact: |x| vec![x[0] + 2.0 * x[1], both_done(x) - 3.0],
        best: &[1.118_395_8, 0.898_782_6],
        reference: &[2.0, 2.0],
    },
    QuestionCase {
        name: "two limits",
        parameters: &[("u", 0.0, FREE), ("v", 0.0, FREE)],
        integer: &[],
        outputs: &["cost", "load", "margin"],
        objective: "cost",
        constraints: &["load <= 3", "margin >= 1"],
        simulate: |x, rng, y| {
            y[0] = (x[0] - 2.0 - rng.normal()).powi(2) + (x[1] - 2.0 - rng.normal()).powi(2);
            y[1] = x[0] + 2.0 * x[1] + rng.normal();
            y[2] = 4.0 - x[0] + x[1] + rng.normal();
        },
        exact: |x| {
            let cost = (x[0] - 2.0).powi(2) + (x[1] - 2.0).powi(2) + 2.0;
            vec![cost, x[0] + 2.0 * x[1] - 3.0, x[0] - x[1] - 3.0]
        },
        best: &[1.4, 0.8],
        reference: &[0.0, 0.0],
    },
    QuestionCase {
        name: "risk limit",
        parameters: &[("a", 0.7, SHARE), ("b", 0.1, SHARE), ("c", 0.1, SHARE), ("d", 0.1, SHARE)],
        integer: &[],
        outputs: &["loss"],
        objective: "loss",
        constraints: &["a + b + c + d == 1", "sd(loss) <= 0.8"],
        simulate: portfolio_loss,
        exact: |x| vec![portfolio_law(x).0, portfolio_law(x).1 - 0.8],
        best: &[0.157_414_5, 0.451_016_7, 0.249_975_2, 0.141_593_6],
        reference: &[0.7, 0.1, 0.1, 0.1],
    },
];
