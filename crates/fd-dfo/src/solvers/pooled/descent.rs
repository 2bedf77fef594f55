//! Chooses the next incumbent: the least of the fitted mean, plus some of its doubt.

use fd_regress::local::Part;
use fd_regress::matrix::Matrix;

use crate::step::Polytope;
use crate::surrogate::{Fit, Place, Shape};
use crate::tuning::{CAUTION, FARTHEST};
use crate::vector::{add_scaled, norm, scaled};

/// The dampings of Newton's step, over the slope. Their steps are at most the inverse in length.
const DAMPINGS: [f64; 8] = [16.0, 5.0, 2.0, 1.0, 0.5, 0.2, 0.05, 0.0];

/// How often each step is corrected by the fitted slope where it lands, which bends it along a valley.
const CORRECTIONS: usize = 3;

/// How many of the lowest sites are candidates too. They undo a bad step.
const SITES: usize = 3;

#[derive(Debug, Clone)]
pub(super) struct Step {
    pub(super) coordinates: Vec<f64>,
    /// The site that it goes to, if it is not to a new point.
    pub(super) site: Option<u64>,
    /// The fitted change of the objective.
    pub(super) change: f64,
}

/// `limits` bound the steps to new points. Staying is a choice if `may_stay`.
pub(super) fn choose(fit: &Fit, shape: &Shape, limits: &Polytope, may_stay: bool) -> Option<Step> {
    let origin = vec![0.0; fit.dimension()];
    let mut candidates: Vec<(Vec<f64>, Option<u64>)> = Vec::new();
    candidates.extend(may_stay.then(|| (origin.clone(), None)));
    for damping in DAMPINGS.map(|damping| damping * norm(&shape.slope)) {
        let mut at = origin.clone();
        for _ in 0..CORRECTIONS {
            let mut slope = fit.series.slope(&at);
            add_scaled(&mut slope, damping, &at);
            let Some(next) = shape.convex.least((&at, &slope), damping, limits) else { break };
            at = scaled(&next, (FARTHEST.get() / norm(&next)).min(1.0));
            candidates.extend(limits.contains(&at).then(|| (at.clone(), None)));
        }
    }
    if shape.least_curvature < 0.0 {
        let downhill =
            [-2.0, -1.0, 1.0, 2.0].map(|by| scaled(shape.convex.directions.column(0), by));
        candidates.extend(downhill.iter().filter_map(|to| Some((limits.nearest(to)?, None))));
    }
    let mut lowest: Vec<usize> = (0..fit.sites.len()).collect();
    lowest.sort_by(|&a, &b| fit.changes[a].total_cmp(&fit.changes[b]));
    let site = |&k: &usize| (fit.posterior.points().column(k).to_vec(), Some(fit.sites[k]));
    candidates.extend(lowest.iter().take(SITES).map(site));

    let points = Matrix::from_columns(fit.dimension(), candidates.iter().map(|(point, _)| point));
    let (changes, variances) =
        (fit.series.changes(&points), fit.posterior.variances(Part::All, &points));
    let at_centre = fit.misfit(&Place::new(&origin, 0.0));
    let bound = |k: usize| {
        let unseen = fit.misfit(&Place::new(points.column(k), 0.0)) - at_centre;
        changes[k] + CAUTION.get() * (variances[k] + unseen).sqrt()
    };
    let finite = (0..candidates.len()).filter(|&k| bound(k).is_finite());
    let best = finite.min_by(|&a, &b| bound(a).total_cmp(&bound(b)))?;
    let (coordinates, site) = candidates.swap_remove(best);
    Some(Step { coordinates, site, change: changes[best] })
}
