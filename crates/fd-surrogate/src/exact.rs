//! A mean that is a known function, with its derivatives by differences.

use std::fmt;
use std::sync::Arc;

use fd_regress::matrix::Matrix;
use fd_regress::vector::add_scaled;

/// The step of the differences, in trust-region radii.
const STEP: f64 = 0.01;

type OfCoordinates = dyn Fn(&[f64]) -> f64 + Send + Sync;

/// A function of the coordinates. It may be NaN beyond a bound.
#[derive(Clone)]
pub(crate) struct Exact(pub(crate) Arc<OfCoordinates>);

impl fmt::Debug for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Exact")
    }
}

impl Exact {
    pub(crate) fn gradient(&self, at: &[f64]) -> Vec<f64> {
        let (here, axes) = (self.0(at), Matrix::identity(at.len()));
        let along = |axis: &[f64]| {
            let [ahead, behind] = either_side(at, axis).map(|it| self.0(&it));
            let slopes = [(ahead - behind) / 2.0, ahead - here, here - behind];
            slopes.into_iter().find(|it| it.is_finite()).unwrap_or(0.0) / STEP
        };
        axes.each_column().map(along).collect()
    }

    /// At the origin.
    pub(crate) fn hessian(&self, dimension: usize) -> Matrix {
        let (origin, axes) = (vec![0.0; dimension], Matrix::identity(dimension));
        let slopes = |axis: &[f64]| either_side(&origin, axis).map(|it| self.gradient(&it));
        let slopes: Vec<_> = axes.each_column().map(slopes).collect();
        let change = |i: usize, j: usize| slopes[i][0][j] - slopes[i][1][j];
        Matrix::from_fn(dimension, dimension, |i, j| (change(i, j) + change(j, i)) / (4.0 * STEP))
    }
}

fn either_side(at: &[f64], axis: &[f64]) -> [Vec<f64>; 2] {
    [STEP, -STEP].map(|by| {
        let mut moved = at.to_vec();
        add_scaled(&mut moved, by, axis);
        moved
    })
}
