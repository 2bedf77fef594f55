//! The residual functions. The number of parameters is that of `x`.

use std::f64::consts::TAU;

use super::data::{BARD, HEART, KOWALIK_OSBORNE, MEYER, OSBORNE_ONE, OSBORNE_TWO};

pub(super) type Residuals = fn(&[f64]) -> Vec<f64>;

/// A problem's function is the first here with whose name its own begins.
pub(super) const FAMILIES: [(&str, Residuals); 22] = [
    ("linear_full_rank", linear_full_rank),
    ("linear_rank_one_zero", linear_with_zeros),
    ("linear_rank_one", linear_rank_one),
    ("rosenbrock", |x| vec![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]),
    ("helical_valley", helical_valley),
    ("powell_singular", powell_singular),
    ("freudenstein_roth", freudenstein_roth),
    ("bard", bard),
    ("kowalik_osborne", kowalik_osborne),
    ("meyer", meyer),
    ("watson", watson),
    ("box_3d", box_3d),
    ("jennrich_sampson", |x| terms(10, |i| 2.0 + 2.0 * i - (i * x[0]).exp() - (i * x[1]).exp())),
    ("brown_dennis", brown_dennis),
    ("chebyquad", chebyquad),
    ("brown_almost_linear", brown_almost_linear),
    ("osborne_one", osborne_one),
    ("osborne_two", osborne_two),
    ("bdqrtic", bdqrtic),
    ("cube", cube),
    ("mancino", mancino),
    ("heart_eight", heart),
];

/// `term` at 1, 2, …, `count`.
fn terms(count: usize, term: impl Fn(f64) -> f64) -> Vec<f64> {
    (1..=count).map(|i| term(i as f64)).collect()
}

/// Each value with its number, from 1.
fn numbered(values: &[f64]) -> impl Iterator<Item = (f64, f64)> {
    values.iter().enumerate().map(|(index, &value)| ((index + 1) as f64, value))
}

fn linear_full_rank(x: &[f64]) -> Vec<f64> {
    let common = 2.0 * x.iter().sum::<f64>() / 45.0 + 1.0;
    (0..45).map(|index| x.get(index).unwrap_or(&0.0) - common).collect()
}

fn linear_rank_one(x: &[f64]) -> Vec<f64> {
    let weighted: f64 = numbered(x).map(|(j, x)| j * x).sum();
    terms(35, |i| i * weighted - 1.0)
}

fn linear_with_zeros(x: &[f64]) -> Vec<f64> {
    let weighted: f64 = numbered(&x[..x.len() - 1]).skip(1).map(|(j, x)| j * x).sum();
    terms(35, |i| if i < 35.0 { (i - 1.0) * weighted - 1.0 } else { -1.0 })
}

fn helical_valley(x: &[f64]) -> Vec<f64> {
    // The angle runs from −¼ to ¾ of a turn.
    let turns = x[1].atan2(x[0]) / TAU;
    let turns = if turns < -0.25 { turns + 1.0 } else { turns };
    vec![10.0 * x[2] - 100.0 * turns, 10.0 * (x[0].hypot(x[1]) - 1.0), x[2]]
}

fn powell_singular(x: &[f64]) -> Vec<f64> {
    vec![
        x[0] + 10.0 * x[1],
        5.0_f64.sqrt() * (x[2] - x[3]),
        (x[1] - 2.0 * x[2]).powi(2),
        10.0_f64.sqrt() * (x[0] - x[3]).powi(2),
    ]
}

fn freudenstein_roth(x: &[f64]) -> Vec<f64> {
    let (square, cube) = (x[1].powi(2), x[1].powi(3));
    vec![x[0] - cube + 5.0 * square - 2.0 * x[1] - 13.0, x[0] + cube + square - 14.0 * x[1] - 29.0]
}

fn bard(x: &[f64]) -> Vec<f64> {
    let fitted = |i: f64| x[0] + i / ((16.0 - i) * x[1] + i.min(16.0 - i) * x[2]);
    numbered(&BARD).map(|(i, seen)| seen - fitted(i)).collect()
}

fn kowalik_osborne(x: &[f64]) -> Vec<f64> {
    let fitted = |u: f64| x[0] * u * (u + x[1]) / (u * (u + x[2]) + x[3]);
    KOWALIK_OSBORNE.iter().map(|&(u, seen)| seen - fitted(u)).collect()
}

fn meyer(x: &[f64]) -> Vec<f64> {
    numbered(&MEYER).map(|(i, seen)| x[0] * (x[1] / (45.0 + 5.0 * i + x[2])).exp() - seen).collect()
}

/// How far a polynomial p is from solving p′ = p² + 1 with p(0) = 0.
fn watson(x: &[f64]) -> Vec<f64> {
    let mut residuals = terms(29, |i| {
        let t = i / 29.0;
        let horner = |(value, slope): (f64, f64), x: &f64| (value * t + x, slope * t + value);
        let (value, slope) = x.iter().rev().fold((0.0, 0.0), horner);
        slope - value * value - 1.0
    });
    residuals.extend([x[0], x[1] - x[0] * x[0] - 1.0]);
    residuals
}

fn box_3d(x: &[f64]) -> Vec<f64> {
    terms(10, |i| {
        let decay = |rate: f64| (-rate * i / 10.0).exp();
        decay(x[0]) - decay(x[1]) - x[2] * (decay(1.0) - decay(10.0))
    })
}

fn brown_dennis(x: &[f64]) -> Vec<f64> {
    terms(20, |i| {
        let t = i / 5.0;
        (x[0] + t * x[1] - t.exp()).powi(2) + (x[2] + t.sin() * x[3] - t.cos()).powi(2)
    })
}

/// The errors of an equally weighted quadrature on [0, 1], for each Chebyshev polynomial.
fn chebyquad(nodes: &[f64]) -> Vec<f64> {
    let mut errors = terms(nodes.len(), |i| if i % 2.0 == 0.0 { 1.0 / (i * i - 1.0) } else { 0.0 });
    for u in nodes.iter().map(|node| 2.0 * node - 1.0) {
        let (mut lower, mut value) = (1.0, u);
        for error in &mut errors {
            *error += value / nodes.len() as f64;
            (lower, value) = (value, 2.0 * u * value - lower);
        }
    }
    errors
}

fn brown_almost_linear(x: &[f64]) -> Vec<f64> {
    let common = x.iter().sum::<f64>() - (x.len() + 1) as f64;
    let linear = x[..x.len() - 1].iter().map(|x| x + common);
    linear.chain([x.iter().product::<f64>() - 1.0]).collect()
}

fn osborne_one(x: &[f64]) -> Vec<f64> {
    let fitted = |t: f64| x[0] + x[1] * (-t * x[3]).exp() + x[2] * (-t * x[4]).exp();
    numbered(&OSBORNE_ONE).map(|(i, seen)| seen - fitted(10.0 * (i - 1.0))).collect()
}

fn osborne_two(x: &[f64]) -> Vec<f64> {
    let bell = |t: f64, k: usize| x[k] * (-x[k + 4] * (t - x[k + 7]).powi(2)).exp();
    let fitted = |t: f64| x[0] * (-t * x[4]).exp() + bell(t, 1) + bell(t, 2) + bell(t, 3);
    numbered(&OSBORNE_TWO).map(|(i, seen)| seen - fitted((i - 1.0) / 10.0)).collect()
}

fn bdqrtic(x: &[f64]) -> Vec<f64> {
    let (last, others) = (x[x.len() - 1], &x[..x.len() - 1]);
    let quadratic = |four| numbered(four).map(|(j, x)| j * x * x).sum::<f64>() + 5.0 * last * last;
    let linear = others.windows(4).map(|four| 3.0 - 4.0 * four[0]);
    linear.chain(others.windows(4).map(quadratic)).collect()
}

fn cube(x: &[f64]) -> Vec<f64> {
    let links = x.windows(2).map(|pair| 10.0 * (pair[1] - pair[0].powi(3)));
    std::iter::once(x[0] - 1.0).chain(links).collect()
}

fn mancino(x: &[f64]) -> Vec<f64> {
    let wave = |v: f64| v * (v.ln().sin().powi(5) + v.ln().cos().powi(5));
    let residual = |(i, own): (f64, f64)| {
        let waves: f64 = numbered(x).map(|(j, _)| wave((own * own + i / j).sqrt())).sum();
        1_400.0 * own + (i - 50.0).powi(3) + waves
    };
    numbered(x).map(residual).collect()
}

/// The first four moments of two dipoles in the complex plane, less the measured ones.
fn heart(x: &[f64]) -> Vec<f64> {
    let mut residuals = HEART.map(|measured| -measured);
    for dipole in 0..2 {
        let [mut real, mut imaginary, across, up] = [0, 2, 4, 6].map(|part| x[part + dipole]);
        for moment in residuals.chunks_mut(2) {
            moment[0] += real;
            moment[1] += imaginary;
            (real, imaginary) = (real * across - imaginary * up, real * up + imaginary * across);
        }
    }
    residuals.to_vec()
}
