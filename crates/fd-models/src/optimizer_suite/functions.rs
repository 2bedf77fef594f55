//! Test functions, to which normal noise is added.

use std::f64::consts::PI;

use super::OptimizerCase;
use super::response::Response;
use crate::{rosenbrock, zakharov};

pub(super) fn standard(std_dev: f64) -> Vec<OptimizerCase> {
    let case = |name, mean, start: &[f64], best: &[f64]| {
        OptimizerCase::function(name, mean, std_dev, start.to_vec(), best.to_vec())
    };
    vec![
        case("rosenbrock-2", rosenbrock, &[-1.2, 1.0], &[1.0; 2]),
        case("beale-2", beale, &[1.0, 1.0], &[3.0, 0.5]),
        case("scales-2", scales, &[0.003, 3e4], &[1e-3, 1e4]),
        case("powell-4", powell, &[3.0, -1.0, 0.0, 1.0], &[0.0; 4]),
        case("wood-4", wood, &[-3.0, -1.0, -3.0, -1.0], &[1.0; 4]),
        case("huber-5", huber, &[3.0; 5], &[0.0; 5]),
        case("rosenbrock-10", rosenbrock, &[0.0; 10], &[1.0; 10]),
        case("zakharov-10", zakharov, &[1.0; 10], &[0.0; 10]),
        case("exponential-10", exponential, &[2.0; 10], &[0.0; 10]),
        case("schwefel-20", schwefel, &[1.0; 20], &[0.0; 20]),
    ]
}

pub(super) fn held_out() -> Vec<OptimizerCase> {
    let case = |name, mean, std_dev, start: &[f64], bounds: &[(f64, f64)]| {
        OptimizerCase::bounded(
            name,
            Response::Function(mean, std_dev),
            start.to_vec(),
            bounds.to_vec(),
        )
    };
    let three_minima = case("branin", branin, 2.0, &[6.0, 12.0], &[(-5.0, 10.0), (0.0, 15.0)]);
    vec![
        OptimizerCase { minimizer: None, ..three_minima },
        case("hartmann", hartmann, 0.1, &[0.5, 0.5, 0.7], &[(0.0, 1.0); 3]),
        case("trid", trid, 1.0, &[0.0; 6], &[(-36.0, 36.0); 6]),
        case("cube", cube, 0.05, &[-1.2, 0.5], &[(-2.0, 0.8), (-2.0, 2.0)]),
    ]
}

fn running_sums(x: &[f64]) -> impl Iterator<Item = f64> {
    x.iter().scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    })
}

fn beale(x: &[f64]) -> f64 {
    let residual = |(power, target): (i32, f64)| target - x[0] * (1.0 - x[1].powi(power));
    (1..).zip([1.5, 2.25, 2.625]).map(|term| residual(term).powi(2)).sum()
}

/// A bowl whose two parameters differ in size by 10⁷.
fn scales(x: &[f64]) -> f64 {
    (1e3 * x[0] - 1.0).powi(2) + (x[1] / 1e4 - 1.0).powi(2)
}

/// Its Hessian is singular at the minimum.
fn powell(x: &[f64]) -> f64 {
    let squares = (x[0] + 10.0 * x[1]).powi(2) + 5.0 * (x[2] - x[3]).powi(2);
    squares + (x[1] - 2.0 * x[2]).powi(4) + 10.0 * (x[0] - x[3]).powi(4)
}

/// Two coupled valleys, with a nearly flat saddle at the height 7.88.
fn wood(x: &[f64]) -> f64 {
    let valley = |depth: f64, u: f64, v: f64| depth * (v - u * u).powi(2) + (1.0 - u).powi(2);
    let coupling = 10.0 * (x[1] + x[3] - 2.0).powi(2) + 0.1 * (x[1] - x[3]).powi(2);
    valley(100.0, x[0], x[1]) + valley(90.0, x[2], x[3]) + coupling
}

pub(super) fn huber(x: &[f64]) -> f64 {
    running_sums(x).map(|sum| 10.0 * ((1.0 + sum * sum).sqrt() - 1.0)).sum()
}

pub(super) fn exponential(x: &[f64]) -> f64 {
    (1..).zip(x).map(|(weight, x)| f64::from(weight) * (x.exp_m1() - x)).sum()
}

fn schwefel(x: &[f64]) -> f64 {
    running_sums(x).map(|sum| sum * sum).sum()
}

/// Its minimum is 0, where every parameter is 0.3.
pub(super) fn chain(x: &[f64]) -> f64 {
    let (mut links, mut drift) = (0.0, 0.0);
    for (pair, weight) in x.windows(2).zip([1.0, 2.0, 4.0, 8.0].iter().cycle()) {
        let (offset, bend) = (pair[0] - 0.3, pair[1] - pair[0] * pair[0] - 0.21);
        links += weight * offset * offset + 10.0 * bend * bend;
        drift += offset;
    }
    links + 10.0 * drift * drift / x.len() as f64
}

/// It has three equal minima.
fn branin(x: &[f64]) -> f64 {
    let valley = x[1] - 5.1 * (x[0] / (2.0 * PI)).powi(2) + 5.0 * x[0] / PI - 6.0;
    valley * valley + 10.0 * (1.0 - 1.0 / (8.0 * PI)) * x[0].cos() + 10.0
}

/// Four Gaussian wells in the unit cube.
fn hartmann(x: &[f64]) -> f64 {
    const WELLS: [(f64, [f64; 3], [f64; 3]); 4] = [
        (1.0, [3.0, 10.0, 30.0], [0.3689, 0.1170, 0.2673]),
        (1.2, [0.1, 10.0, 35.0], [0.4699, 0.4387, 0.7470]),
        (3.0, [3.0, 10.0, 30.0], [0.1091, 0.8732, 0.5547]),
        (3.2, [0.1, 10.0, 35.0], [0.0381, 0.5743, 0.8828]),
    ];
    let well = |&(depth, steepness, centre): &(f64, [f64; 3], [f64; 3])| {
        let distance: f64 = (0..3).map(|i| steepness[i] * (x[i] - centre[i]).powi(2)).sum();
        -depth * (-distance).exp()
    };
    WELLS.iter().map(well).sum()
}

fn trid(x: &[f64]) -> f64 {
    let neighbours: f64 = x.windows(2).map(|pair| pair[0] * pair[1]).sum();
    x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>() - neighbours
}

/// A valley along a cubic, which the suite cuts off with a bound.
fn cube(x: &[f64]) -> f64 {
    100.0 * (x[1] - x[0].powi(3)).powi(2) + (1.0 - x[0]).powi(2)
}
