//! How a probe and a step change what is known of the slopes, the curvature and the radii.

use super::belief::{Belief, ratio};
use super::fit::Fit;
use super::frame::Frame;
use super::probe::Probe;
use super::space::Space;
use crate::vector::dot;

/// The least radius, in units. Below it, rounding of the parameters spoils the differences.
pub(super) const LEAST_RADIUS: f64 = 1e-10;

/// Corrects the Hessian by how the last step changed the slopes, where that is more than noise.
pub(super) fn secant(frame: &mut Frame, probe: &Probe) {
    let surprise = |(line, fit): (&super::line::Line, &Option<Fit>)| match fit {
        Some(fit) if line.slope.is_known() => Belief {
            mean: fit.slope.mean - line.slope.mean,
            variance: fit.slope.variance + line.slope.variance,
        },
        _ => Belief::UNKNOWN,
    };
    let surprises: Vec<Belief> = frame.lines.iter().zip(&probe.fits).map(surprise).collect();
    let count = surprises.len() as f64;
    let score =
        surprises.iter().map(|s| ratio(s.mean * s.mean, s.variance).min(25.0)).sum::<f64>() / count;
    let shared = (1.0 - (1.0 + 6.0 / count.sqrt()) / score).max(0.0);
    let believed: Vec<f64> =
        surprises.iter().map(|s| 1.0 * s.mean * s.credibility(2.5).max(shared)).collect();
    let step: Vec<f64> = frame.lines.iter().map(|line| line.step).collect();
    drift(frame, &step);
    frame.hessian.learn(&step, &believed);
}

/// Widens the beliefs by what a step may have changed beyond the Hessian's knowledge.
fn drift(frame: &mut Frame, step: &[f64]) {
    let energy = dot(step, &frame.hessian.times(step)).abs() / step.len() as f64;
    let travel: f64 = frame.lines.iter().map(|line| (line.step / line.radius).powi(2)).sum();
    for (j, line) in frame.lines.iter_mut().enumerate() {
        let curvature = frame.hessian.curvature(j);
        let own = (0.25 * curvature * curvature + line.curvature_variance) * line.step * line.step;
        line.slope = line.slope.widened(own + 0.1 * curvature * energy);
        line.curvature_variance +=
            4.0 * travel * (curvature * curvature + line.curvature_variance.min(1e200));
    }
}

/// Merges the measured slopes and curvatures with the carried ones.
pub(super) fn merge(frame: &mut Frame, probe: &Probe) {
    let mut curvatures = Vec::with_capacity(frame.dimension());
    for (j, (line, fit)) in frame.lines.iter_mut().zip(&probe.fits).enumerate() {
        let mut curvature = Belief {
            mean: frame.hessian.curvature(j),
            variance: line.curvature_variance.min(1e270),
        };
        if let Some(fit) = fit {
            line.slope = line.slope.updated(fit.slope);
            (line.slope_noise, line.effect) = (fit.slope_noise, fit.effect);
            curvature = curvature.updated(fit.curvature);
            line.curvature_variance = curvature.variance;
        }
        curvatures.push(curvature.mean);
    }
    set_positive(frame, curvatures);
}

/// Makes the curvatures along the frame positive again, after it has turned.
pub(super) fn convexify(frame: &mut Frame) {
    if frame.is_dense() {
        set_positive(frame, (0..frame.dimension()).map(|j| frame.hessian.curvature(j)).collect());
    }
}

/// A curvature is taken by its size, so that steps leave a saddle, and as no less than its error.
fn set_positive(frame: &mut Frame, mut curvatures: Vec<f64>) {
    for (curvature, line) in curvatures.iter_mut().zip(&frame.lines) {
        let error = 1.0 * line.curvature_variance.sqrt().min(1e100);
        let flat = line.slope.mean.abs() / line.radius * 1e-6;
        *curvature = curvature.abs().max(error).max(flat).max(1e-100);
    }
    frame.hessian.set_curvatures(&curvatures);
}

/// Sets each radius as wide as the highest terms allow. `gain` is what a step now gains.
pub(super) fn radii(frame: &mut Frame, space: &Space, probe: &Probe, gain: f64, replications: u64) {
    let axes = 0..space.dimension();
    let extents: Vec<f64> = axes.clone().map(|axis| space.extent(axis)).collect();
    let utmost: Vec<f64> = axes.map(|axis| space.utmost_extent(axis)).collect();
    let gain = gain / (frame.dimension() as f64).powf(0.5);
    for (j, (fit, window)) in probe.fits.iter().zip(&probe.windows).enumerate() {
        let used = window.radius();
        let radius = match fit {
            None => used * 0.3,
            Some(fit) if fit.variation <= 5.0 * fit.roughness * (replications as f64).sqrt() => {
                let wider = used * growth(fit, gain).powf(1.5);
                wider.min(frame.length_within(j, &utmost))
            }
            Some(fit) => (used * growth(fit, gain)).min(frame.length_within(j, &extents).max(used)),
        };
        let walled = probe.failures[j].need_closer_look(fit.as_ref());
        frame.lines[j].radius =
            if walled { radius.min(0.5 * used) } else { radius }.max(LEAST_RADIUS);
    }
}

/// The factor that brings a line's highest terms to the size that noise or progress can bear.
fn growth(fit: &Fit, gain: f64) -> f64 {
    let (noises, gains, order) = match fit.degree {
        ..=2 => (20.0, 0.03, 2.0),
        3 | 4 => (8.0, 0.03, 3.0),
        _ => (3.0, 0.01, 5.0),
    };
    let bearable = (noises * fit.noise).max(gains * gain);
    // Terms that do not fall off with their degree come from a kink, or from a scale far below
    // the radius. They shrink no faster than the radius does.
    let unresolved = fit.misfit > bearable && fit.misfit > 0.03 * fit.variation;
    let order = if unresolved { 2.0 } else { order };
    let floor = 0.15 * fit.roughness;
    ratio(bearable, fit.misfit.max(floor))
        .powf(1.0 / order)
        .clamp(0.2, 2.5)
        .max(if fit.variation == 0.0 { 2.5 } else { 0.0 })
}

/// Carries the slopes along a step.
pub(super) fn advance(frame: &mut Frame, step: &[f64]) {
    let changes = frame.hessian.times(step);
    for ((line, &part), change) in frame.lines.iter_mut().zip(step).zip(changes) {
        line.step = part;
        line.slope.mean += change;
    }
}
