//! Problems whose objective is a ratio, a spread, a chance, a quantile or a tail.

use std::f64::consts::{LN_2, LN_10, PI, SQRT_2};

use fd_core::Stream;
use statrs::function::erf::{erf, erfc};

use super::case::{FREE, Parameter, QuestionCase, SHARE};

/// Four assets with independent normal returns: their means and standard deviations.
const ASSETS: [(f64, f64); 4] = [(0.3, 0.5), (0.6, 1.0), (1.0, 2.0), (1.2, 3.0)];

const EQUAL_WEIGHTS: &[Parameter] =
    &[("a", 0.25, SHARE), ("b", 0.25, SHARE), ("c", 0.25, SHARE), ("d", 0.25, SHARE)];

/// The mean of a standard normal beyond its 90th percentile.
const NORMAL_TAIL: f64 = 1.754_983_3;

pub(super) fn portfolio_loss(weights: &[f64], rng: &mut Stream, y: &mut [f64]) {
    y[0] = -weights
        .iter()
        .zip(ASSETS)
        .map(|(w, (mean, sd))| w * (mean + sd * rng.normal()))
        .sum::<f64>();
}

/// The loss's mean and standard deviation.
pub(super) fn portfolio_law(weights: &[f64]) -> (f64, f64) {
    let assets = || weights.iter().zip(ASSETS);
    let variance: f64 = assets().map(|(w, (_, sd))| (w * sd).powi(2)).sum();
    (-assets().map(|(w, (mean, _))| w * mean).sum::<f64>(), variance.sqrt())
}

/// The time that a customer stays in an M/M/1 queue with one arrival in each unit of time.
pub(super) fn stay(x: &[f64], rng: &mut Stream, y: &mut [f64]) {
    y[0] = rng.exponential() / (x[0] - 1.0);
}

fn machining_spread(x: &[f64]) -> f64 {
    0.6 + 0.3 * (x[1] - 2.0).powi(2)
}

pub(super) const CASES: [QuestionCase; 6] = [
    QuestionCase {
        name: "replacement age",
        parameters: &[("age", 12.0, (0.1, 40.0))],
        integer: &[],
        outputs: &["cost", "hours"],
        objective: "cost / hours",
        constraints: &[],
        // A part with a Weibull life costs 1 to replace in time, and 10 once it has failed.
        simulate: |x, rng, y| {
            let life = 10.0 * rng.exponential().sqrt();
            y.copy_from_slice(&if life < x[0] { [10.0, life] } else { [1.0, x[0]] });
        },
        exact: |x| {
            vec![(10.0 - 9.0 * (-0.01 * x[0] * x[0]).exp()) / (5.0 * PI.sqrt() * erf(0.1 * x[0]))]
        },
        best: &[3.364_51],
        reference: &[12.0],
    },
    QuestionCase {
        name: "slowest stays",
        parameters: &[("rate", 6.0, (1.2, 20.0))],
        integer: &[],
        outputs: &["stay"],
        objective: "quantile(stay, 0.95) + rate",
        constraints: &[],
        simulate: stay,
        exact: |x| vec![(LN_2 + LN_10) / (x[0] - 1.0) + x[0]],
        best: &[2.730_818],
        reference: &[6.0],
    },
    QuestionCase {
        name: "robust amplifier",
        parameters: &[("gain", 0.5, FREE), ("trim", 4.0, FREE)],
        integer: &[],
        outputs: &["level"],
        objective: "var(level) + (level - 5)^2",
        constraints: &[],
        simulate: |x, rng, y| {
            y[0] = x[0] * (1.0 + 0.3 * rng.normal()) + x[1] * (1.0 + 0.5 * rng.normal())
        },
        exact: |x| vec![0.09 * x[0] * x[0] + 0.25 * x[1] * x[1] + (x[0] + x[1] - 5.0).powi(2)],
        best: &[500.0 / 145.0, 180.0 / 145.0],
        reference: &[0.5, 4.0],
    },
    QuestionCase {
        name: "scrap rate",
        parameters: &[("speed", 7.5, FREE), ("feed", 3.5, FREE)],
        integer: &[],
        outputs: &["size"],
        objective: "prob(abs(size - 10) > 1)",
        constraints: &[],
        simulate: |x, rng, y| y[0] = x[0] + x[1] + machining_spread(x) * rng.normal(),
        exact: |x| {
            let beyond = |limit: f64| erfc(limit / (SQRT_2 * machining_spread(x))) / 2.0;
            vec![beyond(11.0 - x[0] - x[1]) + beyond(x[0] + x[1] - 9.0)]
        },
        best: &[8.0, 2.0],
        reference: &[7.5, 3.5],
    },
    QuestionCase {
        name: "steadiest portfolio",
        parameters: EQUAL_WEIGHTS,
        integer: &[],
        outputs: &["loss"],
        objective: "sd(loss)",
        constraints: &["a + b + c + d == 1"],
        simulate: portfolio_loss,
        exact: |x| vec![portfolio_law(x).1],
        // In proportion to the inverse variances.
        best: &[144.0 / 193.0, 36.0 / 193.0, 9.0 / 193.0, 4.0 / 193.0],
        reference: &[0.25; 4],
    },
    QuestionCase {
        name: "portfolio's tail",
        parameters: EQUAL_WEIGHTS,
        integer: &[],
        outputs: &["loss"],
        objective: "cvar(loss, 0.9)",
        constraints: &["a + b + c + d == 1"],
        simulate: portfolio_loss,
        exact: |x| vec![portfolio_law(x).0 + NORMAL_TAIL * portfolio_law(x).1],
        best: &[0.636_149_5, 0.235_932_8, 0.084_615, 0.043_302_7],
        reference: &[0.25; 4],
    },
];
