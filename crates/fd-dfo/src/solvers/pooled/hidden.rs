//! Hidden constraints: planes that part the points where the model fails from those where it works.

use fd_core::archive::{Archive, Site};

use crate::chart::Chart;
use crate::step::{Plane, Polytope, separating_planes};
use crate::tuning::*;
use crate::vector::norm;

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
        let [mut inside, mut outside] =
            [&working, &failing].map(|sites| Vec::from_iter(sites.iter().map(|it| it.1.clone())));
        let failures = |place: usize| {
            let same = archive.sites().iter().filter(|site| site.point == failing[place].0.point);
            same.map(|site| site.failures).sum::<u64>()
        };
        // An edge that curves round the failures is a plane only among the nearest points.
        let nearest_sure = (0..failing.len()).find(|&place| failures(place) > 1);
        loop {
            found.planes = separating_planes(&inside, &outside);
            let is_parted = |at: &Vec<f64>| !found.side(0.0).contains(at);
            if nearest_sure.and_then(|place| outside.get(place)).is_none_or(is_parted)
                || inside.len() <= 2 * chart.dimension()
            {
                break;
            }
            inside.truncate(2 * inside.len() / 3);
            let reach = 2.0 * norm(&inside[inside.len() - 1]);
            outside.retain(|at| norm(at) <= reach);
        }
        let once = found.planes.iter().filter(|plane| failures(plane.support) == 1);
        found.doubtful = once.map(|plane| failing[plane.support].0.point.clone()).collect();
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
        all.map(|(site, at)| (site, at, norm(at))).filter(|it| it.2 < EDGE_REACH.get()).collect();
    near.sort_by(|a, b| a.2.total_cmp(&b.2));
    let (mut working, mut failing): (Located<'a>, Located<'a>) =
        near.into_iter().map(|(site, at, _)| (site, at.to_vec())).partition(|it| it.0.count > 0);
    failing.retain(|(site, _)| working.iter().all(|(other, _)| other.point != site.point));
    working.truncate(20 + 10 * chart.dimension());
    failing.truncate(if working.is_empty() { 0 } else { 6 + 4 * chart.dimension() });
    (working, failing)
}
