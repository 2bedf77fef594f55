//! What a fit says is left to gain, and which directions matter for it.

use fd_regress::matrix::Matrix;

use crate::step::{Polytope, Quadratic};
use crate::surrogate::Shape;
use crate::tuning::*;
use crate::vector::{add_scaled, dot};

#[derive(Debug, Clone)]
pub(super) struct Outlook {
    /// The curvature, made stiff across each limit as far as the slope surely presses on it.
    pub(super) curvature: Quadratic,
    /// What was added to it for that.
    pub(super) stiffness: Matrix,
    /// The gain that the slope promises, and that which its error may hide, in the fit's unit.
    pub(super) promised: f64,
    pub(super) hidden: f64,
}

impl Outlook {
    /// `step` is Newton's.
    pub(super) fn new(shape: &Shape, limits: &Polytope, step: &[f64]) -> Self {
        let (d, errors) = (step.len(), &shape.slope_errors);
        let Quadratic { directions, curvatures } = &shape.convex;
        let mut hessian = directions.scaled(|_| 1.0, |k| curvatures[k]).outer(directions);
        let promised = -dot(step, &shape.slope) - dot(step, &hessian.apply(step)) / 2.0;

        let touching: Vec<_> =
            limits.faces().iter().filter(|face| face.distance < TOUCHING.get()).collect();
        let normals = Matrix::from_columns(d, touching.iter().map(|face| &face.normal));
        let (mut curvature, mut stiffness) = (shape.convex.clone(), Matrix::zeros(d, d));
        if let Some(gram) =
            Some(normals.gram(&normals)).filter(|_| !touching.is_empty()).and_then(Matrix::cholesky)
        {
            // Each row turns a slope into its pressure on one face.
            let pressures = gram.inverse().outer(&normals);
            for (k, face) in touching.iter().enumerate() {
                let row = pressures.row(k);
                let pressure = (-dot(&row, &shape.slope)).max(0.0);
                let sureness = pressure * pressure / dot(&row, &errors.apply(&row)).max(1e-300);
                let own = dot(&face.normal, &hessian.apply(&face.normal));
                let normal = Matrix::from_columns(d, [&face.normal]).transposed();
                stiffness.add_gram(
                    (own + pressure) * (sureness / 4.0).min(14.0).exp_m1(),
                    &normal,
                    &normal,
                );
            }
            add_scaled(hessian.entries_mut(), 1.0, stiffness.entries());
            if let Some((curvatures, directions)) = hessian.eigen() {
                let least = shape.convex.curvatures.iter().copied().fold(f64::INFINITY, f64::min);
                curvature = Quadratic {
                    directions,
                    curvatures: curvatures.iter().map(|c| c.max(least)).collect(),
                };
            }
        }
        let axes = curvature.directions.each_column().zip(&curvature.curvatures);
        let hidden =
            axes.map(|(axis, c)| dot(axis, &errors.apply(axis)).max(0.0) / (2.0 * c)).sum();
        Self { curvature, stiffness, promised: promised.abs(), hidden }
    }
}
