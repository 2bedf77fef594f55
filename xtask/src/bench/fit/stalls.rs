//! Fits hard curves from far starts, and counts the fits that end badly and say nothing.

use anyhow::Result;
use fd_core::{Model, ModelError, Stream};
use fd_dfo::Calibration;
use fd_regress::matrix::Matrix;
use fd_regress::vector::{add_scaled, difference, dot, scaled};
use rayon::prelude::*;

use crate::bench::targets::{Target, Targets};
use crate::table::Table;

const DATA: u32 = 24;

/// The model's noise, as shares of the data's.
const NOISES: [f64; 3] = [0.0, 0.1, 1.0];

/// A curve of the kinds in NIST's set of nonlinear regressions, with data of our own.
struct Curve {
    name: &'static str,
    mean: fn(&[f64], f64) -> f64,
    /// The first place and the last.
    places: [f64; 2],
    truth: &'static [f64],
    start: &'static [f64],
    sigma: f64,
}

#[rustfmt::skip]
const CURVES: [Curve; 8] = [
    Curve { name: "thermistor", mean: |b, t| b[0] * (b[1] / (t + b[2])).exp(), places: [50.0, 125.0], truth: &[0.0056, 6181.0, 345.0], start: &[0.02, 4000.0, 250.0], sigma: 2.6 },
    Curve { name: "oxygen demand", mean: |b, t| b[0] * (1.0 - (-b[1] * t).exp()), places: [1.0, 10.0], truth: &[214.0, 0.55], start: &[1.0, 1.0], sigma: 10.0 },
    Curve { name: "rational", mean: |b, t| b[0] * (t * t + b[1] * t) / (t * t + b[2] * t + b[3]), places: [0.06, 4.0], truth: &[0.19, 0.19, 0.12, 0.14], start: &[25.0, 39.0, 41.5, 39.0], sigma: 0.002 },
    Curve { name: "growth", mean: |b, t| b[0] / (1.0 + (b[1] - b[2] * t).exp()).powf(1.0 / b[3]), places: [1.0, 15.0], truth: &[700.0, 5.3, 0.76, 1.3], start: &[100.0, 10.0, 1.0, 1.0], sigma: 10.0 },
    Curve { name: "peak", mean: |b, t| b[0] / b[1] * (-0.5 * ((t - b[2]) / b[1]).powi(2)).exp(), places: [430.0, 475.0], truth: &[1.55, 4.1, 451.5], start: &[1.0, 10.0, 500.0], sigma: 0.007 },
    Curve { name: "two decays", mean: |b, t| b[0] + b[1] * (-b[3] * t).exp() + b[2] * (-b[4] * t).exp(), places: [0.0, 320.0], truth: &[0.38, 1.9, -1.5, 0.013, 0.022], start: &[5.0, 15.0, -10.0, 0.1, 0.2], sigma: 0.0014 },
    Curve { name: "power", mean: |b, t| b[0] * (b[1] + t).powf(-1.0 / b[2]), places: [7.0, 12.5], truth: &[-2500.0, 47.0, 0.93], start: &[-1000.0, 20.0, 0.7], sigma: 0.002 },
    Curve { name: "adsorption", mean: |b, t| b[0] * (1.0 - (1.0 + b[1] * t / 2.0).powi(-2)), places: [80.0, 760.0], truth: &[338.0, 0.0004], start: &[500.0, 0.0001], sigma: 0.08 },
];

impl Curve {
    fn means(&self, x: &[f64]) -> Vec<f64> {
        let [first, last] = self.places;
        (0..DATA)
            .map(|k| (self.mean)(x, first + (last - first) * f64::from(k) / f64::from(DATA - 1)))
            .collect()
    }

    fn squares(&self, x: &[f64], data: &[f64]) -> f64 {
        let residuals = difference(&self.means(x), data);
        dot(&residuals, &residuals)
    }

    /// The sum of squares that Levenberg and Marquardt's method reaches from `x` on the exact mean.
    fn least_from(&self, x: &[f64], data: &[f64]) -> f64 {
        let (mut x, mut damping) = (x.to_vec(), 1e-3);
        for _ in 0..2_000 {
            let (here, step) = (self.means(&x), |k: usize| 1e-7 * x[k].abs().max(1e-9));
            let slope = |k: usize| {
                let mut moved = x.clone();
                moved[k] += step(k);
                scaled(&difference(&self.means(&moved), &here), step(k).recip())
            };
            let jacobian = Matrix::from_columns(data.len(), (0..x.len()).map(slope));
            let (mut hessian, mut next) = (jacobian.gram(&jacobian), x.clone());
            (0..x.len()).for_each(|k| hessian[(k, k)] *= 1.0 + damping);
            if let Some(factor) = hessian.cholesky() {
                add_scaled(&mut next, 1.0, &factor.solve(&jacobian.dots(&difference(data, &here))));
            }
            match self.squares(&next, data) < self.squares(&x, data) {
                true => (x, damping) = (next, damping / 3.0),
                false => damping = (4.0 * damping).min(1e12),
            }
        }
        self.squares(&x, data)
    }
}

struct Noisy<'a>(&'a Curve, f64);

impl Model for Noisy<'_> {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs
            .iter_mut()
            .zip(self.0.means(x))
            .for_each(|(y, mean)| *y = mean + self.1 * rng.normal());
        Ok(())
    }

    fn outputs(&self) -> Option<usize> {
        Some(DATA as usize)
    }

    fn is_seeded(&self) -> bool {
        false
    }
}

/// Whether it arrived, failed and said so, ended silently in a local minimum, or failed silently. A
/// fifth entry says whether it arrived and denied that.
fn outcome(curve: &Curve, seed: u64) -> [bool; 5] {
    let mut rng = Stream::new(seed);
    let data: Vec<f64> =
        curve.means(curve.truth).iter().map(|mean| mean + curve.sigma * rng.normal()).collect();
    let model = Noisy(curve, curve.sigma * NOISES[seed as usize % NOISES.len()]);
    let budget = [200, 1_000][seed as usize % 2] * curve.start.len() as u64;
    let Ok(fit) = Calibration::new(budget).seed(seed).fit(&model, curve.start, &data) else {
        return [false, true, false, false, false];
    };
    let squares = curve.squares(&fit.x, &data);
    let arrived = squares < 2.0 * curve.least_from(curve.truth, &data);
    let is_silent =
        fit.stop.is_success() && fit.typed_warnings.iter().all(|it| it.code() == "failures");
    let is_local = curve.least_from(&fit.x, &data) > 0.9 * squares;
    let bad = !arrived && is_silent;
    [
        arrived,
        !arrived && !is_silent,
        bad && is_local,
        bad && !is_local,
        arrived && !fit.stop.is_success(),
    ]
}

pub(super) fn run(runs: u64) -> Result<String> {
    let mut table = Table::new([
        "Curve",
        "Arrived",
        "Failed, and said so",
        "In a local minimum",
        "Failed silently",
        "Arrived, and denied it",
    ]);
    let mut silent = 0;
    for curve in &CURVES {
        let outcomes: Vec<_> = (0..runs).into_par_iter().map(|seed| outcome(curve, seed)).collect();
        let counts = [0, 1, 2, 3, 4].map(|k| outcomes.iter().filter(|it| it[k]).count());
        silent += counts[3];
        table.row([curve.name.to_owned()].into_iter().chain(counts.map(|it| it.to_string())));
    }
    let mut targets = Targets::new();
    targets.add("Fits that failed silently", silent as f64, Target::AtMost(0.0));
    Ok(format!("{table}\n{targets}"))
}
