//! What would make a fit's intervals wrong: a search that has not arrived, a model that does not fit,
//! and errors that are not as they were taken to be.

use fd_core::archive::{Archive, Run};
use fd_core::{Place, Warning, WarningKind};
use fd_regress::matrix::Matrix;
use fd_surrogate::Coordinates;
use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor};

use super::covariance::{self, weighted};
use super::inference::{Inference, times};
use super::scatter::{Scatter, outputs_of};
use super::tuning::INNER;
use super::weights::Sigma;
use crate::tuning::{ROUNDING, SIGNAL};
use crate::vector::{difference, dot, norm};

/// Below this, a p-value gets a warning.
const UNLIKELY: f64 = 0.002;

/// With fewer runs, their own scatter says too little of the data's.
const RUNS_FOR_A_TEST: f64 = 8.0;

/// Runs fall into two clusters if those explain this share of their variance. The halves of a normal
/// explain 0.64, and those of a uniform 0.75.
const CLUSTERED: f64 = 0.85;

/// The chance of a sum of squares this large if the model is right (10).
pub(super) fn p_value(inference: &Inference, sigma: &Sigma) -> Option<f64> {
    let Inference { residuals, scatter, unit, left, .. } = inference;
    let (squares, level) =
        (dot(residuals, residuals), inference.emulator.fit.posterior.level_variance());
    let Some(own) = &inference.own else {
        return upper_tail(squares / (unit + level), *left)
            .filter(|_| !matches!(sigma, Sigma::Unknown | Sigma::Exact));
    };
    // Where a prior may set the noise, only the last runs have the answer's.
    let last =
        scatter.coordinates.each_column().last().filter(|_| !inference.sum.priors.is_empty());
    let there = last.map(|last| {
        let shares = scatter
            .coordinates
            .each_column()
            .map(|at| f64::from(norm(&difference(at, last)) < ROUNDING));
        Scatter::of_shares(shares.collect(), &scatter.seeds)
    });
    // Satterthwaite's χ² for the runs' own sums of squares. Their mean and variance are estimates.
    let against = |scatter: &Scatter| {
        let (count, mean) = (scatter.count(), scatter.mean(|k| own.squares[k]));
        let square = |k: usize| (own.squares[k] - mean).powi(2);
        let variance = scatter.mean(square) + (scatter.mean(|k| square(k).powi(2)) / count).sqrt();
        let (freedom, ratio) = (2.0 * mean * mean / variance, squares / (mean + level * left));
        let is_tested = count >= RUNS_FOR_A_TEST && *left > 0.5 && ratio.is_finite();
        Some(FisherSnedecor::new(freedom, freedom * count).ok().filter(|_| is_tested)?.sf(ratio))
    };
    [scatter].into_iter().chain(&there).filter_map(against).reduce(f64::min)
}

/// Whether a further step would move the answer by more than its error.
pub(super) fn would_move(inference: &Inference) -> bool {
    let (step, transform) = (&inference.steps[1], inference.transform());
    let mut errors = times(SIGNAL.get().powi(2), &inference.simulation);
    errors.add(1.0, &inference.data);
    // The step is at most its error along each axis, and along the slope that it follows.
    let slope = inference.jacobian.dots(&inference.jacobian.apply(step));
    let is_long = |row: &Vec<f64>| dot(row, step).powi(2) > errors.form(row);
    let rows: Vec<Vec<f64>> =
        (0..transform.axes().len()).map(|axis| transform.offsets_row(axis)).collect();
    let is_real = |(row, axis): (&Vec<f64>, &crate::transform::Axis)| {
        dot(row, step).abs() > ROUNDING.sqrt() * axis.first_radius()
    };
    rows.iter().zip(transform.axes()).any(is_real) && rows.iter().chain([&slope]).any(is_long)
}

/// Whether the `fresh` runs at or near the answer have a sum of squares that is plainly larger than the
/// emulator promised.
pub(super) fn is_refuted(inference: &Inference, fresh: &[&Run]) -> bool {
    let (Inference { emulator, residuals, .. }, count) = (inference, fresh.len() as f64);
    let places = emulator.transform.coordinates(fresh.iter().map(|run| &run.point[..]));
    if places.each_column().next().is_none_or(|at| norm(at) > INNER.get()) {
        return false;
    }
    let mut errors = outputs_of(fresh, emulator.means.len());
    errors.add(-1.0, &emulator.changes(&places));
    for run in 0..fresh.len() {
        let both = errors.column_mut(run).iter_mut().zip(&emulator.means);
        both.for_each(|(y, mean)| *y = if y.is_finite() { *y - mean } else { 0.0 });
    }
    let mean = inference.weigh(&errors).apply(&vec![count.recip(); fresh.len()]);
    let noise = inference.weigh(&inference.scatter.rooted(&inference.scatter.errors));
    let size = norm(&residuals.iter().zip(&mean).map(|(a, b)| a + b).collect::<Vec<_>>());
    let allowed = norm(residuals).hypot(SIGNAL.get() * inference.unit.sqrt())
        + SIGNAL.get() * norm(noise.entries()) / count.sqrt();
    size > allowed.max(rounding(inference))
}

/// A poor fit to the data or the priors, errors of another kind than `sigma` says, and runs in two
/// clusters.
pub(super) fn warnings(
    inference: &Inference,
    archive: &Archive,
    sigma: &Sigma,
    p_value: Option<f64>,
) -> Vec<Warning> {
    let (residuals, level) =
        (&inference.residuals, inference.emulator.fit.posterior.level_variance());
    let (squares, size) = (dot(residuals, residuals), residuals.len() as f64);
    let stands_out =
        squares > SIGNAL.get().powi(2) * size * level && squares.sqrt() > rounding(inference);
    let has_pattern =
        stands_out && dot(residuals, &residuals[1..]) / squares * size.sqrt() > SIGNAL.get();
    let kinds = match sigma {
        Sigma::Exact => [stands_out.then_some(WarningKind::TargetMissed), None],
        Sigma::Unknown if is_uneven(inference) => {
            [Some(WarningKind::UnevenErrors), clusters(inference, archive)]
        }
        Sigma::Unknown => [has_pattern.then_some(WarningKind::PoorFit { is_tested: false }), None],
        _ => [
            p_value.filter(|&it| it < UNLIKELY).map(|_| WarningKind::PoorFit { is_tested: true }),
            inference.own.as_ref().and_then(|_| clusters(inference, archive)),
        ],
    };
    let x = inference.transform().centre();
    let remote =
        inference.sum.priors.iter().filter(|it| it.cost(x[it.index]) > SIGNAL.get().powi(2));
    let remote: Vec<usize> = remote.map(|it| it.index).collect();
    let conflict = about_parameters(WarningKind::PriorConflict, &remote, x.len());
    kinds.into_iter().flatten().map(Warning::new).chain(conflict).collect()
}

pub(super) fn about_parameters(
    kind: WarningKind,
    indices: &[usize],
    count: usize,
) -> Option<Warning> {
    let places = indices.iter().map(|&index| Place::parameter(index));
    (!indices.is_empty()).then(|| Warning::new(kind).about(places).among(count, 1))
}

pub(super) fn about_outputs(kind: WarningKind, outputs: &[usize], count: usize) -> Option<Warning> {
    let places = outputs.iter().map(|&output| Place::output(output));
    (!outputs.is_empty()).then(|| Warning::new(kind).about(places).among(1, count))
}

/// Whether errors like those of the runs would widen an interval by half, and the restricted
/// likelihood of the residuals does not rule them out.
fn is_uneven(inference: &Inference) -> bool {
    let Inference { scatter, jacobian, residuals, inverse, left, .. } = inference;
    let (size, noise) = (residuals.len(), inference.weigh(&scatter.rooted(&scatter.errors)));
    let shifts = inverse.times(&jacobian.gram(&noise));
    // The residuals would miss the part of those errors that the parameters take up.
    let each = norm(&difference(noise.entries(), jacobian.times(&shifts).entries())).powi(2) / left;
    let is_wider =
        |row: Vec<f64>| norm(&shifts.dots(&row)).powi(2) > 2.0 * each * inverse.form(&row);
    let mut rows =
        (0..inference.transform().axes().len()).map(|axis| inference.transform().offsets_row(axis));
    if !inference.has_noise || scatter.count() < RUNS_FOR_A_TEST || !rows.any(is_wider) {
        return false;
    }
    let deviance = |weights: fd_core::problem::Weights| {
        let (slopes, errors) =
            (weighted(&weights, jacobian), weights.apply(residuals.iter().copied()));
        let (factor, score) = (slopes.gram(&slopes).cholesky()?, slopes.dots(&errors));
        let squares = dot(&errors, &errors) - dot(&score, &factor.solve(&score));
        Some(
            left * squares.ln() + factor.log_determinant()
                - 2.0 * covariance::log_determinant(&weights),
        )
    };
    let own = deviance(covariance::weights(&noise, scatter.count(), &vec![0.0; size]));
    let equal = deviance(fd_core::problem::Weights::Each(vec![1.0; size]));
    own.zip(equal).is_some_and(|(own, equal)| own < equal + 2.0)
}

/// Splits the runs at the most replicated point by the sum of their errors, where that explains most.
fn clusters(inference: &Inference, archive: &Archive) -> Option<WarningKind> {
    let (data, site) = (&inference.sum.data, archive.sites().iter().max_by_key(|site| site.count)?);
    let errors = Scatter::at(archive, &site.point, inference.emulator.means.len()).of_data(data);
    let (mut sums, count) = (errors.dots(&vec![1.0; data.len()]), errors.columns());
    sums.sort_by(f64::total_cmp);
    let (mut below, mut best) = (0.0, (0.0, 0));
    for (split, sum) in (1..count).zip(&sums) {
        below += sum;
        let (between, smaller) = (
            below * below * count as f64 / (split * (count - split)) as f64,
            split.min(count - split),
        );
        best = if between > best.0 && smaller > 1 { (between, smaller) } else { best };
    }
    // Flags and rare counts cluster on whole numbers, and their mean is what the data measure.
    let is_rare = data.iter().all(|it| it.1.fract() == 0.0)
        && norm(errors.entries()).powi(2) < errors.entries().len() as f64;
    let is_split = count as f64 >= 2.0 * RUNS_FOR_A_TEST
        && best.0 > CLUSTERED * dot(&sums, &sums).max(norm(errors.entries()).powi(2));
    (is_split && !is_rare)
        .then_some(WarningKind::TwoClusters { share: best.1 as f64 / count as f64 })
}

/// The size of residuals that are no more than the search's precision.
fn rounding(inference: &Inference) -> f64 {
    let sum = &inference.sum;
    let data = norm(&sum.weights.apply(sum.data.iter().map(|it| it.1))) / inference.scale;
    let transform = inference.transform();
    let first = |(place, axis): (usize, &crate::transform::Axis)| {
        transform.along(place, axis.first_radius())
    };
    let steps =
        Matrix::from_columns(transform.dimension(), transform.axes().iter().enumerate().map(first));
    ROUNDING.sqrt() * data.max(norm(inference.jacobian.times(&steps).entries()))
}

/// The chance that χ² with these degrees of `freedom` passes `value`.
fn upper_tail(value: f64, freedom: f64) -> Option<f64> {
    let law = ChiSquared::new(freedom).ok().filter(|_| freedom > ROUNDING && !value.is_nan())?;
    Some(law.sf(value))
}
