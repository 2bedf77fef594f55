//! Chooses the next incumbent: of the points that meet the constraints, the least of the fitted
//! mean plus some of its doubt.

use fd_regress::local::Part;
use fd_regress::matrix::Matrix;

use super::lagrangian::Lagrangian;
use crate::chart::Region;
use crate::surrogate::{Place, Shape};
use crate::tuning::*;
use crate::vector::{add_scaled, norm, scaled};

/// The dampings of Newton's step, over the slope. Their steps are at most the inverse in length.
const DAMPINGS: [f64; 8] = [16.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.05, 0.0];

#[derive(Debug, Clone)]
pub(super) struct Step {
    pub(super) coordinates: Vec<f64>,
    /// The site that it goes to, if it is not to a new point.
    pub(super) site: Option<u64>,
    /// The fitted change of the objective.
    pub(super) change: f64,
}

/// `region` bounds the steps to new points, and `is_allowed` tells which sites may be gone back to.
/// Staying is a choice if `may_stay`.
pub(super) fn choose(
    (fits, shape): (&Lagrangian, &Shape),
    region: &Region<'_>,
    is_allowed: impl Fn(u64) -> bool,
    may_stay: bool,
) -> Option<Step> {
    let new = |coordinates| Step { coordinates, site: None, change: 0.0 };
    let mut steps = Vec::from_iter(may_stay.then(|| new(vec![0.0; shape.slope.len()])));
    steps.extend(new_points(fits, shape, region).into_iter().map(new));

    let fit = &fits.objective;
    let mut lowest: Vec<usize> = (0..fit.sites.len()).collect();
    lowest.sort_by(|&a, &b| fit.changes[a].total_cmp(&fit.changes[b]));
    let tried = if fits.constraints.is_empty() && !region.is_lattice() {
        RETURNS.get()
    } else {
        usize::MAX
    };
    let site = |k: usize| Step {
        site: Some(fit.sites[k]),
        ..new(fit.posterior.points().column(k).to_vec())
    };
    steps.extend(lowest.into_iter().filter(|&k| is_allowed(fit.sites[k])).take(tried).map(site));

    let mut best = best_of(fits, steps, region)?;
    for _ in 0..LATTICE_MOVES.get() {
        let neighbours = region
            .neighbours(&best.coordinates)
            .into_iter()
            .filter(|at| norm(at) < 2.0 * FARTHEST.get());
        let steps: Vec<Step> = [best.clone()].into_iter().chain(neighbours.map(new)).collect();
        let next = if steps.len() > 1 { best_of(fits, steps, region)? } else { break };
        if std::mem::replace(&mut best, next).coordinates == best.coordinates {
            break;
        }
    }
    Some(best)
}

/// The neighbours in whole numbers that may yet prove better than the centre, from the likeliest on.
pub(super) fn contenders(fits: &Lagrangian, region: &Region<'_>) -> Vec<Vec<f64>> {
    let (fit, d) = (&fits.objective, fits.objective.dimension());
    let neighbours = region.neighbours(&vec![0.0; d]);
    if neighbours.is_empty() || !region.is_lattice() {
        return Vec::new();
    }
    let points = Matrix::from_columns(d, &neighbours);
    let (changes, variances) =
        (fit.changes_at(&points), fit.posterior.variances(Part::All, &points));
    let hope = |k: usize| {
        changes[k]
            - HOPE.get() * (variances[k] + fit.misfit(&Place::new(&neighbours[k], 0.0))).sqrt()
    };
    let may_hold = fits.may_hold(&points, HOPE.get());
    let mut open: Vec<usize> =
        (0..neighbours.len()).filter(|&k| may_hold[k] && hope(k) < 0.0).collect();
    open.sort_by(|&a, &b| hope(a).total_cmp(&hope(b)));
    open.into_iter().take(d.div_ceil(2)).map(|k| neighbours[k].clone()).collect()
}

/// Newton's steps with each damping, steps off a saddle, and steps towards the constraints.
fn new_points(fits: &Lagrangian, shape: &Shape, region: &Region<'_>) -> Vec<Vec<f64>> {
    let (origin, mut points) = (vec![0.0; shape.slope.len()], Vec::new());
    for damping in DAMPINGS.map(|damping| damping * norm(&shape.slope)) {
        let mut at = origin.clone();
        for _ in 0..BENDS.get() {
            let mut slope = fits.objective.slope_at(&at);
            add_scaled(&mut slope, damping, &at);
            let limits = region.limits.clone().and(&fits.faces(&at));
            let Some(next) = shape.convex.least((&at, &slope), damping, &limits) else { break };
            at = scaled(&next, (FARTHEST.get() / norm(&next)).min(1.0));
            points.extend(region.limits.contains(&at).then(|| region.nearest(&at)).flatten());
        }
    }
    let mut along = |direction: &[f64], lengths: &[f64]| {
        points.extend(lengths.iter().filter_map(|&by| region.nearest(&scaled(direction, by))));
    };
    if shape.least_curvature < 0.0 {
        along(shape.convex.directions.column(0), &[-2.0, -1.0, 1.0, 2.0]);
    }
    for face in fits.faces(&origin).faces().iter().filter(|face| face.distance < 0.0) {
        along(&face.normal, &[face.distance.max(-FARTHEST.get()), -0.25, -0.5, -1.0, -2.0]);
    }
    points
}

fn best_of(fits: &Lagrangian, mut steps: Vec<Step>, region: &Region<'_>) -> Option<Step> {
    let (fit, origin) = (&fits.objective, vec![0.0; fits.objective.dimension()]);
    let points = Matrix::from_columns(origin.len(), steps.iter().map(|step| &step.coordinates));
    let (changes, variances) =
        (fit.changes_at(&points), fit.posterior.variances(Part::All, &points));
    let at_centre = fit.misfit(&Place::new(&origin, 0.0));
    // On a lattice the same points come again, so what the series misses at each can be learnt.
    let seen = (region.is_lattice() && fit.residuals.is_none()).then(|| fit.values_at(&points));
    let bound = |k: usize| {
        let unseen = fit.misfit(&Place::new(points.column(k), 0.0)) - at_centre;
        let (bias, variance) = fit.risk(changes[k], variances[k] + unseen);
        seen.as_ref().map_or(changes[k], |seen| seen[k].0)
            + CAUTION.get() * (bias + variance.sqrt())
    };
    let merits: Vec<(f64, f64)> =
        fits.violations(&points).into_iter().zip((0..).map(bound)).collect();
    let finite = (0..steps.len()).filter(|&k| (merits[k].0 + merits[k].1).is_finite());
    let best = finite
        .min_by(|&a, &b| merits[a].partial_cmp(&merits[b]).unwrap_or(std::cmp::Ordering::Equal))?;
    Some(Step { change: changes[best], ..steps.swap_remove(best) })
}
