//! An intersection of half-spaces, and the nearest point within it.

use fd_regress::matrix::Matrix;

use crate::vector::{add_scaled, dot, norm};

/// A face that is missed by less than this share of the way there counts as met.
const SLACK: f64 = 1e-10;

/// Keeps the faces' Gram matrix regular. Where they contradict each other, the multipliers grow to
/// about its inverse.
const RIDGE: f64 = 1e-13;

#[derive(Debug, Clone, Default)]
pub(crate) struct Polytope {
    faces: Vec<Face>,
}

/// The points whose dot product with a unit `normal` is at most `distance`.
#[derive(Debug, Clone)]
pub(crate) struct Face {
    pub(crate) normal: Vec<f64>,
    pub(crate) distance: f64,
}

impl Face {
    fn excess(&self, point: &[f64]) -> f64 {
        dot(&self.normal, point) - self.distance
    }
}

impl Polytope {
    /// Keeps only the points v with `normal`·v ≤ `limit`.
    pub(crate) fn cut(&mut self, mut normal: Vec<f64>, limit: f64) {
        let length = norm(&normal);
        if (limit / length).is_finite() {
            normal.iter_mut().for_each(|part| *part /= length);
            self.faces.push(Face { normal, distance: limit / length });
        }
    }

    /// The part that also lies within `other`.
    pub(crate) fn and(mut self, other: &Self) -> Self {
        self.faces.extend_from_slice(&other.faces);
        self
    }

    pub(crate) fn faces(&self) -> &[Face] {
        &self.faces
    }

    pub(crate) fn contains(&self, point: &[f64]) -> bool {
        let slack = 1e-8 * (1.0 + norm(point));
        self.faces.iter().all(|face| face.excess(point) <= slack)
    }

    /// The points w for which `origin` + `basis`·w lies within this polytope.
    pub(crate) fn seen_from(&self, origin: &[f64], basis: &Matrix) -> Self {
        let mut seen = Self::default();
        self.faces.iter().for_each(|face| seen.cut(basis.dots(&face.normal), -face.excess(origin)));
        seen
    }

    /// The nearest point to `target`, or `None` if there are no points. This is Lawson and Hanson's
    /// active-set method, on the multipliers of the faces.
    pub(crate) fn nearest(&self, target: &[f64]) -> Option<Vec<f64>> {
        let (mut point, mut active) = (target.to_vec(), Vec::<(&Face, f64)>::new());
        for _ in 0..=3 * self.faces.len() {
            let slack = SLACK * (norm(target) + norm(&point));
            let excesses = self.faces.iter().map(|face| (face, face.excess(&point)));
            let worst = excesses.max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((face, excess)) = worst.filter(|&(_, excess)| excess > slack) else {
                return Some(point);
            };
            if active.iter().any(|(known, _)| std::ptr::eq(*known, face)) {
                return (excess < 1e4 * slack).then_some(point);
            }
            active.push((face, 0.0));
            balance(&mut active, target)?;
            point.copy_from_slice(target);
            active.iter().for_each(|(face, push)| add_scaled(&mut point, -push, &face.normal));
        }
        None
    }
}

/// Sets the multipliers that put the point on every active face, and drops faces that would pull.
fn balance(active: &mut Vec<(&Face, f64)>, target: &[f64]) -> Option<()> {
    loop {
        let mut wanted: Vec<f64> = active.iter().map(|(face, _)| face.excess(target)).collect();
        if active.len() > 1 {
            let gram = |i: usize, j: usize| {
                dot(&active[i].0.normal, &active[j].0.normal) + if i == j { RIDGE } else { 0.0 }
            };
            wanted = Matrix::from_fn(active.len(), active.len(), gram).cholesky()?.solve(&wanted);
        }
        let pulling = (0..active.len()).filter(|&k| wanted[k] < 0.0);
        let first = pulling.map(|k| (k, active[k].1 / (active[k].1 - wanted[k])));
        let first = first.min_by(|a, b| a.1.total_cmp(&b.1));
        let share = first.map_or(1.0, |(_, share)| share);
        active.iter_mut().zip(wanted).for_each(|((_, push), to)| *push += share * (to - *push));
        match first {
            Some((place, _)) => _ = active.swap_remove(place),
            None => return Some(()),
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use fd_core::Stream;

    use super::*;

    /// The nearest point of the simplex is max(x − t, 0), for the t that makes its sum 1.
    #[test]
    fn the_nearest_point_of_a_simplex_is_the_closed_form() {
        let (mut rng, mut simplex) = (Stream::new(1), Polytope::default());
        Matrix::identity(5)
            .each_column()
            .for_each(|axis| simplex.cut(axis.iter().map(|a| -a).collect(), 0.0));
        simplex.cut(vec![1.0; 5], 1.0);
        simplex.cut(vec![-1.0; 5], -1.0);
        for _ in 0..200 {
            let target: Vec<f64> = (0..5).map(|_| rng.normal()).collect();
            let mut sorted = target.clone();
            sorted.sort_by(|a, b| b.total_cmp(a));
            let level = |k: usize| (sorted[..k].iter().sum::<f64>() - 1.0) / k as f64;
            let level = (1..=5).map(level).fold(f64::MIN, f64::max);
            let expected: Vec<f64> = target.iter().map(|x| (x - level).max(0.0)).collect();
            assert_relative_eq!(
                &simplex.nearest(&target).unwrap()[..],
                &expected[..],
                epsilon = 1e-8
            );
        }
    }

    #[test]
    fn faces_that_contradict_each_other_leave_no_point() {
        let mut empty = Polytope::default();
        empty.cut(vec![1.0, 1.0], -1.0);
        empty.cut(vec![-1.0, -1.0], -1.0);
        assert_eq!(empty.nearest(&[0.3, 0.0]), None);
    }
}
