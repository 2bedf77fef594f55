//! The probability laws and the quadrature that the simulators' draws and exact means share.

use std::f64::consts::{SQRT_2, TAU};

use fd_core::Stream;
use statrs::function::erf::erfc;

/// The mean of `count` calls of `draw`.
pub(crate) fn average(count: u32, mut draw: impl FnMut() -> f64) -> f64 {
    (0..count).map(|_| draw()).sum::<f64>() / f64::from(count)
}

/// An index, with chances in proportion to the weights.
pub(crate) fn pick(weights: &[f64], rng: &mut Stream) -> usize {
    let mut left = rng.uniform() * weights.iter().sum::<f64>();
    let reached = |weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights.iter().position(reached).unwrap_or(weights.len() - 1)
}

/// The events of a Poisson process with this mean, counted one by one.
pub(crate) fn arrivals(mean: f64, rng: &mut Stream) -> usize {
    let (mut count, mut clock) = (0, rng.exponential());
    while clock < mean {
        (count, clock) = (count + 1, clock + rng.exponential());
    }
    count
}

/// The law of a count after a Poisson number, of this mean, is taken from it. It stops at 0.
pub(crate) fn drained(law: &[f64], mean: f64) -> Vec<f64> {
    let mut after = vec![0.0; law.len()];
    for (count, &chance) in law.iter().enumerate() {
        let (mut share, mut rest) = ((-mean).exp(), 1.0);
        for taken in 0..count {
            after[count - taken] += chance * share;
            rest -= share;
            share *= mean / (taken + 1) as f64;
        }
        after[0] += chance * rest;
    }
    after
}

/// The law of the number of successes in independent trials with these chances.
pub(crate) fn successes(chances: impl Iterator<Item = f64>) -> Vec<f64> {
    chances.fold(vec![1.0], |law, chance| {
        let (same, fewer) = (law.iter().chain(&[0.0]), [0.0].iter().chain(&law));
        same.zip(fewer).map(|(same, fewer)| (1.0 - chance) * same + chance * fewer).collect()
    })
}

pub(crate) fn mean_count(law: &[f64]) -> f64 {
    law.iter().enumerate().map(|(count, chance)| count as f64 * chance).sum()
}

/// The chance that a standard normal lies below `z`.
pub(crate) fn normal_below(z: f64) -> f64 {
    erfc(-z / SQRT_2) / 2.0
}

/// The mean of `value(Z)` for a standard normal Z, counting only `low < Z < high`: Simpson's rule.
pub(crate) fn normal_integral(low: f64, high: f64, value: impl Fn(f64) -> f64) -> f64 {
    const PANELS: u32 = 100;
    let width = (high - low) / f64::from(PANELS);
    let at = |place: f64| {
        let z = low + width * place;
        value(z) * (-z * z / 2.0).exp() / TAU.sqrt()
    };
    let inner: f64 = (0..PANELS).map(f64::from).map(|k| 2.0 * at(k) + 4.0 * at(k + 0.5)).sum();
    (inner - at(0.0) + at(f64::from(PANELS))) * width / 6.0
}
