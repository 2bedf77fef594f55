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
    /// That of a `hessian`, with no curvature below the `least`.
    pub(crate) fn of(hessian: &Matrix, least: f64) -> Option<Self> {
        let (curvatures, directions) = hessian.eigen()?;
        Some(Self { directions, curvatures: curvatures.iter().map(|c| c.max(least)).collect() })
    }

    pub(crate) fn matrix(&self) -> Matrix {
        self.directions.scaled(|_| 1.0, |k| self.curvatures[k]).outer(&self.directions)
    }

    pub(crate) fn least_curvature(&self) -> f64 {
        self.curvatures.iter().copied().fold(f64::INFINITY, f64::min)
    }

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

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    /// H = [[2, 1], [1, 4]], whose inverse is [[4, −1], [−1, 2]] / 7.
    fn bowl() -> Quadratic {
        Quadratic::of(&Matrix::from_columns(2, [[2.0, 1.0], [1.0, 4.0]]), 0.0).unwrap()
    }

    #[test]
    fn a_free_step_solves_the_damped_newton_equations() {
        let step =
            |damping| bowl().least((&[1.0, 1.0], &[3.0, -2.0]), damping, &Polytope::default());
        assert_relative_eq!(&step(0.0).unwrap()[..], &[1.0 - 2.0, 1.0 + 1.0][..], epsilon = 1e-12);
        let damped = [1.0 - 17.0 / 14.0, 1.0 + 9.0 / 14.0];
        assert_relative_eq!(&step(1.0).unwrap()[..], &damped[..], epsilon = 1e-12);
    }

    /// On the face x = −1, the slope in y is −2 − 1 + 4y.
    #[test]
    fn a_step_against_a_face_is_least_along_it() {
        let mut limits = Polytope::default();
        limits.cut(vec![-1.0, 0.0], 1.0);
        let step = bowl().least((&[0.0, 0.0], &[3.0, -2.0]), 0.0, &limits).unwrap();
        assert_relative_eq!(&step[..], &[-1.0, 0.75][..], epsilon = 1e-9);
    }
}
