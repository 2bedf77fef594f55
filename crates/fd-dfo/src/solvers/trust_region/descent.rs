//! Chooses the next incumbent (12): of the candidates that meet the constraints, the least of the
//! posterior mean plus some of its standard deviation.

use fd_core::archive::Archive;
use fd_regress::matrix::Matrix;

use super::survey::Survey;
use crate::transform::Domain;
use crate::tuning::*;
use crate::vector::{add_scaled, norm, scaled};

#[derive(Debug, Clone)]
pub(super) struct Step {
    pub(super) coordinates: Vec<f64>,
    /// The point of the site that it goes back to, if it is not to a new one.
    pub(super) site: Option<Vec<f64>>,
    /// The fitted change of the objective.
    pub(super) change: f64,
}

/// Staying is a choice if `may_stay`. The discrepancy counts on a lattice, and if `is_rough`.
pub(super) fn choose(
    survey: &Survey,
    archive: &Archive,
    may_stay: bool,
    is_rough: bool,
) -> Option<Step> {
    let (fit, transform, domain) = (&survey.fits.objective, &survey.transform, survey.domain(0.5));
    let new = |coordinates| Step { coordinates, site: None, change: 0.0 };
    let mut steps = Vec::from_iter(may_stay.then(|| new(vec![0.0; fit.dimension()])));
    steps.extend(new_points(survey, &domain).into_iter().map(new));

    let is_seen = is_rough || transform.is_lattice() && fit.residuals.is_none();
    let mut lowest = Vec::from_iter(0..fit.sites.len());
    lowest.sort_by(|&a, &b| fit.changes[a].total_cmp(&fit.changes[b]));
    let back = |k: usize| {
        let site = Some(transform.clamped(&archive.site(fit.sites[k])?.point))
            .filter(|it| transform.allows(it));
        Some(Step { site: Some(site?), ..new(fit.posterior.points().column(k).to_vec()) })
    };
    let tried =
        if is_seen || !survey.fits.constraints.is_empty() { usize::MAX } else { REPEATS.get() };
    steps.extend(lowest.into_iter().filter_map(back).take(tried));

    let mut best = best_of(survey, steps, is_seen)?;
    for _ in 0..=REPEATS.get() {
        let neighbours =
            domain.neighbours(&best.coordinates).into_iter().filter(|at| norm(at) < NEARBY.get());
        let steps: Vec<Step> = [best.clone()].into_iter().chain(neighbours.map(new)).collect();
        let next = if steps.len() > 1 { best_of(survey, steps, is_seen)? } else { break };
        if std::mem::replace(&mut best, next).coordinates == best.coordinates {
            break;
        }
    }
    Some(best)
}

/// A new point where the objective is worse. A constraint binds only by standing in its way, so one
/// that is broken and flat is likeliest to be met there.
pub(super) fn uphill(survey: &Survey) -> Option<Vec<f64>> {
    let slope = &survey.newton.slope;
    let at = survey.domain(0.0).nearest(&scaled(slope, 2.0 / norm(slope)))?;
    (norm(&at) > NARROWEST.get()).then(|| survey.transform.point(&at))
}

/// The neighbours on a lattice that may yet prove better than the centre, from the likeliest on.
pub(super) fn contenders(survey: &Survey) -> Vec<Vec<f64>> {
    let (fit, d) = (&survey.fits.objective, survey.step.len());
    if !survey.transform.is_lattice() {
        return Vec::new();
    }
    let neighbours = survey.domain(0.0).neighbours(&vec![0.0; d]);
    let (points, errors) = (Matrix::from_columns(d, &neighbours), SUGGESTIVE.get());
    let (changes, variances) = (fit.changes_at(&points), fit.posterior.variances(&points));
    let hope = |k: usize| changes[k] - errors * (variances[k] + fit.roughness()).sqrt();
    let may_hold = survey.fits.may_hold(&points, errors);
    let mut open: Vec<usize> =
        (0..neighbours.len()).filter(|&k| may_hold[k] && hope(k) < 0.0).collect();
    open.sort_by(|&a, &b| hope(a).total_cmp(&hope(b)));
    open.into_iter().take(d.div_ceil(2)).map(|k| neighbours[k].clone()).collect()
}

/// Newton's steps with each damping, steps off a saddle, and steps towards broken constraints.
/// None is longer than 2.
fn new_points(Survey { fits, newton, .. }: &Survey, domain: &Domain<'_>) -> Vec<Vec<f64>> {
    let (origin, mut points) = (vec![0.0; newton.slope.len()], Vec::new());
    let lengths = (0..DAMPINGS.get())
        .map(|k| DAMPING_RATIO.get().powf(f64::from(2 * k - DAMPINGS.get() + 2) / 2.0));
    for damping in lengths.chain([f64::INFINITY]).map(|length| norm(&newton.slope) / length) {
        let mut at = origin.clone();
        for _ in 0..REPEATS.get() {
            let mut slope = fits.objective.slope_at(&at);
            add_scaled(&mut slope, damping, &at);
            let limits = domain.limits.clone().and(&fits.faces(&at));
            let Some(next) = newton.convex.least((&at, &slope), damping, &limits) else { break };
            at = scaled(&next, (2.0 / norm(&next)).min(1.0));
            points.extend(domain.limits.contains(&at).then(|| domain.nearest(&at)).flatten());
        }
    }
    let mut along = |direction: &[f64], lengths: &[f64]| {
        points.extend(lengths.iter().filter_map(|&by| domain.nearest(&scaled(direction, by))));
    };
    if newton.is_saddle {
        along(newton.convex.directions.column(0), &[-2.0, -1.0, 1.0, 2.0]);
    }
    for face in fits.faces(&origin).faces().iter().filter(|face| face.distance < 0.0) {
        along(&face.normal, &[face.distance.max(-2.0), -NARROWEST.get(), -0.5, -1.0, -2.0]);
    }
    points
}

fn best_of(Survey { fits, .. }: &Survey, mut steps: Vec<Step>, is_seen: bool) -> Option<Step> {
    let fit = &fits.objective;
    let points = Matrix::from_columns(fit.dimension(), steps.iter().map(|step| &step.coordinates));
    let (changes, variances) = (fit.changes_at(&points), fit.posterior.variances(&points));
    let seen = is_seen.then(|| fit.values_at(&points));
    let merit = |k: usize| {
        let (bias, variance) = fit.risk(changes[k], variances[k]);
        seen.as_ref().map_or(changes[k], |seen| seen[k].0)
            + CAUTION.get() * (bias + variance.sqrt())
    };
    let merits: Vec<(f64, f64)> =
        fits.violations(&points).into_iter().zip((0..).map(merit)).collect();
    let finite = (0..steps.len()).filter(|&k| (merits[k].0 + merits[k].1).is_finite());
    let best = finite
        .min_by(|&a, &b| merits[a].partial_cmp(&merits[b]).unwrap_or(std::cmp::Ordering::Equal))?;
    Some(Step { change: changes[best], ..steps.swap_remove(best) })
}
