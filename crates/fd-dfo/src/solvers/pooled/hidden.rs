//! Hidden constraints: planes that part the points where the model fails from those where it works.

use fd_core::archive::{Archive, Site};

use crate::chart::Chart;
use crate::step::{Plane, Polytope, separating_planes};
use crate::vector::norm;

/// Failures further than this from the centre say nothing of an edge that may be curved.
const REACH: f64 = 6.0;

#[derive(Debug, Clone, Default)]
pub(super) struct HiddenConstraints {
    planes: Vec<Plane>,
    /// Points that hold up a plane and have failed only once, perhaps by chance.
    pub(super) doubtful: Vec<Vec<f64>>,
}

impl HiddenConstraints {
    pub(super) fn find(archive: &Archive, chart: &Chart) -> Self {
        let mut found = Self::default();
        if archive.sites().iter().all(|site| site.count > 0) {
            return found;
        }
        let (working, failing) = nearest(archive, chart);
        let [inside, outside] =
            [&working, &failing].map(|sites| Vec::from_iter(sites.iter().map(|it| it.1.clone())));
        found.planes = separating_planes(&inside, &outside);
        for site in found.planes.iter().map(|plane| failing[plane.support].0) {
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
        self.planes.iter().for_each(|plane| side.cut(plane.normal.clone(), plane.offset - margin));
        side
    }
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
