//! Hidden constraints: planes that part the points where the model fails from those where it works.

use fd_core::archive::{Archive, Site};

use crate::chart::Chart;
use crate::step::Polytope;
use crate::vector::{dot, norm};

/// Failures further than this from the centre say nothing of an edge that may be curved.
const REACH: f64 = 6.0;

/// The weight of a plane's offset beside its normal, in the margin. It only keeps that regular.
const OFFSET_WEIGHT: f64 = 0.1;

#[derive(Debug, Clone, Default)]
pub(super) struct HiddenConstraints {
    /// Each has normal·v ≤ offset − 1 where the model worked, and ≥ offset + 1 where it failed.
    planes: Vec<(Vec<f64>, f64)>,
    /// Points that hold up a plane and have failed only once, perhaps by chance.
    pub(super) doubtful: Vec<Vec<f64>>,
}

impl HiddenConstraints {
    pub(super) fn find(archive: &Archive, chart: &Chart) -> Self {
        let mut found = Self::default();
        if archive.sites().iter().all(|site| site.count > 0) {
            return found;
        }
        let (working, mut failing) = nearest(archive, chart);
        let mut works = Polytope::default();
        working.iter().for_each(|(_, at)| works.cut(constraint(at, 1.0), -1.0));
        let plane = |sides: &Polytope| sides.nearest(&vec![0.0; chart.dimension() + 1]);
        let with = |sides: &Polytope, at: &[f64]| {
            let mut sides = sides.clone();
            sides.cut(constraint(at, -1.0), -1.0);
            sides
        };
        while !failing.is_empty() {
            // A failure among successes is no edge. The others share a plane as far as they can.
            let (site, at) = failing.remove(0);
            let mut sides = with(&works, &at);
            let Some(mut best) = plane(&sides) else { continue };
            for (_, at) in &failing {
                let wider = with(&sides, at);
                let met = dot(&best, &constraint(at, -1.0)) <= -1.0;
                if let Some(parted) = if met { Some(best.clone()) } else { plane(&wider) } {
                    (sides, best) = (wider, parted);
                }
            }
            failing.retain(|(_, at)| dot(&best, &constraint(at, 1.0)) < 0.0);
            let offset = best.pop().unwrap_or(0.0) / OFFSET_WEIGHT;
            found.planes.push((best, offset));
            let same = archive.sites().iter().filter(|other| other.point == site.point);
            if same.map(|site| site.failures).sum::<u64>() == 1 {
                found.doubtful.push(site.point.clone());
            }
        }
        found
    }

    pub(super) fn is_empty(&self) -> bool {
        self.planes.is_empty()
    }

    /// The side where the model works. A `margin` of 0 goes halfway to the failures, and one of 1 no
    /// further than the successes.
    pub(super) fn side(&self, margin: f64) -> Polytope {
        let mut side = Polytope::default();
        self.planes.iter().for_each(|(normal, offset)| side.cut(normal.clone(), offset - margin));
        side
    }
}

/// The normal of `sign`·(w·v − offset) ≤ −1, as a constraint on the plane.
fn constraint(at: &[f64], sign: f64) -> Vec<f64> {
    at.iter().chain(&[-1.0 / OFFSET_WEIGHT]).map(|part| sign * part).collect()
}

type Located<'a> = Vec<(&'a Site, Vec<f64>)>;

/// The sites that worked and those that never did, each from the nearest on.
fn nearest<'a>(archive: &'a Archive, chart: &Chart) -> (Located<'a>, Located<'a>) {
    let points = chart.coordinates(archive.sites().iter().map(|site| &site.point[..]));
    let all = archive.sites().iter().zip(points.each_column());
    let mut near: Vec<_> =
        all.map(|(site, at)| (site, at, norm(at))).filter(|it| it.2 < REACH).collect();
    near.sort_by(|a, b| a.2.total_cmp(&b.2));
    let (mut working, mut failing): (Located<'a>, Located<'a>) =
        near.into_iter().map(|(site, at, _)| (site, at.to_vec())).partition(|it| it.0.count > 0);
    failing.retain(|(site, _)| working.iter().all(|(other, _)| other.point != site.point));
    working.truncate(20 + 10 * chart.dimension());
    failing.truncate(if working.is_empty() { 0 } else { 6 + 4 * chart.dimension() });
    (working, failing)
}
