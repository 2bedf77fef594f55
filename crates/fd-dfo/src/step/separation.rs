//! Planes with the widest margin between two sets of points.

use super::polytope::Polytope;
use crate::vector::dot;

/// The weight of a plane's offset beside its normal, in the margin. It only keeps that regular.
const OFFSET_WEIGHT: f64 = 0.1;

/// It has normal·v ≤ offset − 1 at the points inside, and ≥ offset + 1 at some outside.
#[derive(Debug, Clone)]
pub(crate) struct Plane {
    pub(crate) normal: Vec<f64>,
    pub(crate) offset: f64,
    /// The place of the first point outside that it parts from those inside.
    pub(crate) support: usize,
}

/// The points `outside` share a plane as far as they can, from the first on. One that lies among
/// those `inside` gets none.
pub(crate) fn separating_planes(inside: &[Vec<f64>], outside: &[Vec<f64>]) -> Vec<Plane> {
    let mut inner = Polytope::default();
    inside.iter().for_each(|at| inner.cut(condition(at, 1.0), -1.0));
    let widest = |sides: &Polytope| sides.nearest(&vec![0.0; outside[0].len() + 1]);
    let with = |sides: &Polytope, at: &[f64]| {
        let mut sides = sides.clone();
        sides.cut(condition(at, -1.0), -1.0);
        sides
    };
    let (mut planes, mut left) = (Vec::new(), Vec::from_iter(0..outside.len()));
    while !left.is_empty() {
        let support = left.remove(0);
        let mut sides = with(&inner, &outside[support]);
        let Some(mut best) = widest(&sides) else { continue };
        for at in left.iter().map(|&place| &outside[place]) {
            let more = with(&sides, at);
            let is_met = dot(&best, &condition(at, -1.0)) <= -1.0;
            if let Some(parted) = if is_met { Some(best.clone()) } else { widest(&more) } {
                (sides, best) = (more, parted);
            }
        }
        left.retain(|&place| dot(&best, &condition(&outside[place], 1.0)) < 0.0);
        let offset = best.pop().unwrap_or(0.0) / OFFSET_WEIGHT;
        planes.push(Plane { normal: best, offset, support });
    }
    planes
}

/// The normal of `sign`·(w·v − offset) ≤ −1, as a condition on the plane.
fn condition(at: &[f64], sign: f64) -> Vec<f64> {
    at.iter().chain(&[-1.0 / OFFSET_WEIGHT]).map(|part| sign * part).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The widest margin between x ≤ 1 and x ≥ 3 is that of the plane x = 2.
    #[test]
    fn the_plane_lies_halfway_and_a_point_among_the_others_gets_none() {
        let inside = [[1.0, 1.0], [1.0, -1.0], [-1.0, 0.0]].map(Vec::from);
        let outside = [[0.5, 0.0], [3.0, 1.0], [3.0, -1.0]].map(Vec::from);
        let [plane] = &separating_planes(&inside, &outside)[..] else { panic!("one plane") };
        let found = [plane.normal[0], plane.normal[1], plane.offset];
        approx::assert_relative_eq!(&found[..], &[1.0, 0.0, 2.0][..], epsilon = 1e-6);
        assert_eq!(plane.support, 1);
    }
}
