//! How a stencil and a step change what is known of the slopes and the curvature.
//!
//! Each direction has a Kalman filter. A long step wipes out what it knew, so the method is Newton's
//! while it travels. Short steps keep it, so near the optimum it averages over the stencils.

use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::geometry::line::LineState;
use crate::solvers::stencil::geometry::space::Space;
use crate::solvers::stencil::sampling::stencil::Stencil;
use crate::solvers::stencil::statistics::fit::LineFit;
use crate::solvers::stencil::statistics::gaussian::Gaussian;
use crate::solvers::stencil::tuning::*;
use crate::vector::dot;

/// Corrects the Hessian by how the last step changed the slopes, where that is more than noise.
pub(crate) fn secant(eigenbasis: &mut Eigenbasis, stencil: &Stencil) {
    let surprise = |(line, fit): (&LineState, &Option<LineFit>)| match fit {
        Some(fit) if line.slope.is_known() => fit.slope.minus(line.slope),
        _ => Gaussian { mean: 0.0, variance: 0.0 },
    };
    let surprises: Vec<Gaussian> =
        eigenbasis.lines.iter().zip(&stencil.fits).map(surprise).collect();
    let step: Vec<f64> = eigenbasis.lines.iter().map(|line| line.step).collect();
    let energy = dot(&step, &eigenbasis.hessian.times(&step));
    drift(eigenbasis, energy);

    let variance = step.iter().zip(&surprises).map(|(part, s)| part * part * s.variance).sum();
    if !(Gaussian { mean: energy, variance }).exceeds(SHORTEST_SECANT.get()) {
        return;
    }
    let together = joint_shrinkage(&surprises);
    let believed: Vec<f64> =
        surprises.iter().map(|s| s.mean * s.shrinkage(SECANT_DOUBT.get()).max(together)).collect();

    let before = eigenbasis.hessian.scales();
    eigenbasis.hessian.learn(&step, &believed);
    for ((line, old), new) in
        eigenbasis.lines.iter_mut().zip(before).zip(eigenbasis.hessian.scales())
    {
        line.curvature_variance += (new - old).powi(2);
    }
}

/// The share of all surprises that is real. Many small ones can be real together, though none is
/// alone. No single one may decide it.
fn joint_shrinkage(surprises: &[Gaussian]) -> f64 {
    let (count, doubt) = (surprises.len() as f64, SECANT_DOUBT.get() + 0.5);
    let score = surprises.iter().map(|s| s.score().min(doubt * doubt)).sum::<f64>() / count;
    (1.0 - (1.0 + doubt * (2.0 / count).sqrt()) / score).max(0.0)
}

/// Widens the estimates by what the last step may have changed. Its `energy` is sᵀHs.
fn drift(eigenbasis: &mut Eigenbasis, energy: f64) {
    let energy = energy.abs() / eigenbasis.dimension() as f64;
    let travel: f64 = eigenbasis.lines.iter().map(|line| (line.step / line.radius).powi(2)).sum();
    for j in 0..eigenbasis.dimension() {
        let (curvature, line) = (eigenbasis.curvature(j), &mut eigenbasis.lines[j]);
        let square = curvature.mean.powi(2);
        let own = curvature.variance * line.step.powi(2);
        line.slope = line.slope.widened(own + SLOPE_DRIFT.get() * curvature.mean * energy);
        line.curvature_variance = curvature
            .widened(CURVATURE_DRIFT.get() * travel * (square + curvature.variance))
            .variance;
    }
}

/// Merges the measured slopes and curvatures with the carried ones. The stencil holds this `share` of
/// all evaluations so far.
pub(crate) fn merge(eigenbasis: &mut Eigenbasis, space: &Space, stencil: &Stencil, share: f64) {
    let mut curvatures = Vec::with_capacity(eigenbasis.dimension());
    for (j, fit) in stencil.fits.iter().enumerate() {
        let (mut curvature, line) = (eigenbasis.curvature(j), &mut eigenbasis.lines[j]);
        curvature.mean -= std::mem::take(&mut line.padding);
        if let Some(fit) = fit {
            // The past is worth no more than its evaluations, however quiet they looked.
            line.slope.variance = line.slope.variance.max(share * fit.slope_noise);
            curvature = curvature.updated(fit.curvature);
            line.curvature_variance = curvature.variance;
            line.observe(fit);
        }
        curvatures.push(curvature.mean);
    }
    set_positive(eigenbasis, space, curvatures);
}

/// Makes the curvatures along the eigenbasis positive again, after it has turned.
pub(crate) fn convexify(eigenbasis: &mut Eigenbasis, space: &Space) {
    let curvatures = (0..eigenbasis.dimension()).map(|j| eigenbasis.hessian.curvature(j)).collect();
    set_positive(eigenbasis, space, curvatures);
}

/// A curvature is taken by its size, so that steps leave a saddle.
fn set_positive(eigenbasis: &mut Eigenbasis, space: &Space, mut curvatures: Vec<f64>) {
    let extents = space.extents();
    for (j, curvature) in curvatures.iter_mut().enumerate() {
        let (line, measured) = (eigenbasis.lines[j], *curvature);
        let error = CURVATURE_FLOOR.get() * line.curvature_variance.sqrt();
        let furthest = FURTHEST.get() * line.radius.max(eigenbasis.length_within(j, &extents));
        *curvature =
            curvature.abs().max(error).max(line.slope.mean.abs() / furthest).clamp(1e-100, 1e130);
        eigenbasis.lines[j].padding += *curvature - measured;
    }
    eigenbasis.hessian.set_curvatures(&curvatures);
}

/// Carries the slopes along a step.
pub(crate) fn advance(eigenbasis: &mut Eigenbasis, step: &[f64]) {
    let changes = eigenbasis.hessian.times(step);
    for ((line, &part), change) in eigenbasis.lines.iter_mut().zip(step).zip(changes) {
        line.step = part;
        line.slope.mean += change;
    }
}
