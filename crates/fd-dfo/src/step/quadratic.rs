//! A convex quadratic, held in its eigenbasis.

use fd_regress::matrix::Matrix;

use super::Polytope;
use crate::vector::{add_scaled, norm, scaled};

#[derive(Debug, Clone)]
pub(crate) struct Quadratic {
    /// Orthonormal columns, and the positive curvature along each.
    pub(crate) directions: Matrix,
    pub(crate) curvatures: Vec<f64>,
}

impl Quadratic {
    /// The least point within `limits` of the quadratic that has this `slope` at `from`, with
    /// `damping` added to each curvature.
    pub(crate) fn least(
        &self,
        (from, slope): (&[f64], &[f64]),
        damping: f64,
        limits: &Polytope,
    ) -> Option<Vec<f64>> {
        // In this basis the contours are spheres, so the least point is the nearest one.
        let basis =
            self.directions.scaled(|_| 1.0, |k| (self.curvatures[k] + damping).sqrt().recip());
        let free = scaled(&basis.dots(slope), -1.0);
        let moved = |by: &[f64]| {
            let mut to = from.to_vec();
            add_scaled(&mut to, 1.0, &basis.apply(by));
            to
        };
        let to = moved(&free);
        match limits.contains(&to) {
            true => Some(to),
            false => Some(moved(&limits.seen_from(from, &basis).nearest(&free)?)),
        }
        .filter(|to| norm(to).is_finite())
    }
}
