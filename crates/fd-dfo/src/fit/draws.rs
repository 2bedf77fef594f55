//! Plausible parameters (8): for each error that the estimate may have, those whose mean outputs
//! would give it.

use fd_regress::matrix::Matrix;
use sobol_burley::NUM_DIMENSIONS;
use statrs::distribution::{ContinuousCDF, Normal};

use super::profile::{End, Profiler};
use crate::step::Quadratic;
use crate::transform::{Axis, Domain};
use crate::vector::{add_scaled, difference, dot, norm, scaled};

const COUNT: usize = 1_000;

/// The steps towards each.
const STEPS: usize = 6;

/// A column of coordinates for each draw. `ends` are those of each axis, whose level is at `score`
/// for a standard normal.
pub(super) fn draws(profiler: &Profiler<'_>, ends: &[[End; 2]], score: f64) -> Option<Matrix> {
    let (inference, transform) = (profiler.inference, profiler.inference.transform());
    let (d, covariance) = (transform.dimension(), inference.covariance());
    let axes = Quadratic::of(&covariance, 0.0)?;
    let normal = |k: usize, draw: usize| {
        let (dimension, seed) = (k as u32 % NUM_DIMENSIONS, k as u32 / NUM_DIMENSIONS);
        let chance = f64::from(sobol_burley::sample(draw as u32, dimension, seed));
        Normal::standard().inverse_cdf(chance.max(f64::EPSILON))
    };
    let scores = Matrix::from_fn(d, COUNT, |k, draw| normal(d - 1 - k, draw));
    let mut errors = axes.directions.scaled(|_| 1.0, |k| axes.curvatures[k].sqrt()).times(&scores);

    // An error is stretched as the ends are that it points to.
    let rows: Vec<Vec<f64>> = (0..ends.len()).map(|axis| transform.offsets_row(axis)).collect();
    let std_errors: Vec<f64> = rows.iter().map(|row| covariance.form(row).sqrt()).collect();
    for draw in 0..COUNT {
        let (error, mut sum, mut total) = (errors.column_mut(draw), 0.0, 0.0);
        for axis in (0..ends.len()).filter(|&axis| std_errors[axis].is_normal()) {
            let own = dot(&rows[axis], error) / std_errors[axis];
            sum += own * own * ends[axis][usize::from(own > 0.0)].distance
                / (score * std_errors[axis]);
            total += own * own;
        }
        error.iter_mut().filter(|_| total > 0.0).for_each(|part| *part *= sum / total);
    }

    let (estimator, domain) = (profiler.estimator(), Domain::new(transform, Axis::room));
    let inside = |at: &[f64]| profiler.limits.nearest(at).unwrap_or_else(|| vec![0.0; d]);
    let mut draws = Matrix::from_columns(d, errors.each_column().map(inside));
    let (mut answers, mut lengths) = (estimator(&draws), vec![1.0; COUNT]);
    let is_straight = !profiler.is_bent && inference.sum.priors.is_empty();
    for _ in 0..if is_straight { 0 } else { STEPS } {
        let miss =
            |answers: &Matrix, draw: usize| difference(errors.column(draw), answers.column(draw));
        let moved = |draw: usize| {
            let mut at = draws.column(draw).to_vec();
            add_scaled(&mut at, lengths[draw], &miss(&answers, draw));
            inside(&at)
        };
        let next = Matrix::from_columns(d, (0..COUNT).map(moved));
        let there = estimator(&next);
        for (draw, length) in lengths.iter_mut().enumerate() {
            if norm(&miss(&there, draw)) < norm(&miss(&answers, draw)) {
                draws.column_mut(draw).copy_from_slice(next.column(draw));
                answers.column_mut(draw).copy_from_slice(there.column(draw));
            } else {
                *length /= 2.0;
            }
        }
    }
    // Nothing says how far an open direction goes, so it is followed as far as the runs were.
    let placed = |(draw, at): (usize, &[f64])| {
        let mut at = at.to_vec();
        for (k, open) in inference.open.iter().enumerate() {
            add_scaled(&mut at, normal(d + k, draw), &scaled(open, norm(open).recip()));
        }
        domain.nearest(&at).unwrap_or_else(|| vec![0.0; d])
    };
    Some(Matrix::from_columns(d, draws.each_column().enumerate().map(placed)))
}
