//! How the chart follows the fit: its scales, its shape and its extent.

use fd_core::archive::Archive;
use fd_regress::local::Part;
use fd_regress::matrix::Matrix;

use super::lagrangian::Lagrangian;
use crate::chart::Chart;
use crate::surrogate::{LocalFit, Place, Shape, Surrogate};
use crate::tuning::{FAINT, LEARNING, RESCALE, RESHAPE};
use crate::vector::norm;

/// The chart with one axis on its other scale, if that explains the data better. The axes take turns.
pub(super) fn other_scale(
    surrogate: &Surrogate,
    fit: &LocalFit,
    archive: &Archive,
    chart: &Chart,
    turn: usize,
) -> Option<Chart> {
    let open = chart.open_scales();
    let &axis = open.get(turn % open.len().max(1))?;
    let points: Vec<&[f64]> =
        fit.sites.iter().filter_map(|&n| Some(&archive.site(n)?.point[..])).collect();
    let other = chart.with_other_scale(axis, &points);
    let evidence = |chart| Some(surrogate.refit(fit, archive, chart)?.posterior.evidence());
    (evidence(&other)? > evidence(chart)?).then_some(other)
}

/// Turns the unit ball towards the contours, and sizes it towards the `wanted` radius. Returns the
/// factor by which it grew.
pub(super) fn reshape(chart: &mut Chart, shape: &Shape, wanted: f64) -> f64 {
    let growth = wanted.powf(RESCALE.get());
    let logs: Vec<f64> = shape.convex.curvatures.iter().map(|curvature| curvature.ln()).collect();
    let (mean, limit) = (logs.iter().sum::<f64>() / logs.len() as f64, RESHAPE.get().ln());
    let factor =
        |log: &f64| growth * (LEARNING.get() * (mean - log) / 2.0).clamp(-limit, limit).exp();
    chart.reshape(&shape.convex.directions, &logs.iter().map(factor).collect::<Vec<_>>())
}

/// Lets a parameter go further where its whole extent shows no effect.
pub(super) fn extend_faint_axes(
    chart: &mut Chart,
    fits: &Lagrangian,
    archive: &Archive,
    flat: bool,
) {
    let origin = vec![0.0; chart.dimension()];
    for (axis, scale) in chart.scales().into_iter().enumerate() {
        let widest = chart.widest(axis);
        if scale < 0.7 * widest || chart.axes()[axis].width().is_some() {
            continue;
        }
        let ends =
            Matrix::from_columns(origin.len(), [widest, -widest].map(|by| chart.along(axis, by)));
        let is_faint = |fit: &LocalFit| {
            let noise = fit.noise(&Place::new(&origin, 0.0));
            // A prior that has come to expect no effect is no evidence of none.
            let outer = fit
                .sites
                .iter()
                .zip(fit.posterior.points().each_column())
                .filter(|(_, at)| norm(at) > 0.4);
            let evaluations: u64 =
                outer.filter_map(|(&number, _)| Some(archive.site(number)?.count)).sum();
            let (least, noise) =
                (origin.len() as f64 * noise / evaluations as f64, noise.sqrt().max(0.01));
            let (changes, variances) =
                (fit.posterior.changes(&ends), fit.posterior.variances(Part::All, &ends));
            let size = |changes: &[f64]| norm(changes) / (changes.len() as f64).sqrt();
            changes.each_column().zip(variances).all(|(at, variance)| {
                size(at) + 2.0 * variance.max(least).sqrt() < FAINT.get() * noise
            })
        };
        if flat || (is_faint(&fits.objective) && fits.fits().all(is_faint)) {
            chart.extend(axis, 5.0);
        }
    }
}
