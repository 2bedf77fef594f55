//! What is known along one direction of the frame.

use super::belief::Belief;

/// One direction's state. Lengths are in the parameters' units, outputs in the sampler's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Line {
    /// How far the next probe would like to go each way.
    pub(super) radius: f64,
    /// The slope at the current point.
    pub(super) slope: Belief,
    /// How uncertain the Hessian's diagonal entry is, as a variance.
    pub(super) curvature_variance: f64,
    /// The noise variance of the last probe's slope.
    pub(super) slope_noise: f64,
    /// How far the last probe's outputs varied, as a multiple of their noise variance.
    pub(super) effect: f64,
    /// This direction's part of the last step.
    pub(super) step: f64,
}

impl Line {
    pub(super) fn new(radius: f64) -> Self {
        Self {
            radius,
            slope: Belief::UNKNOWN,
            curvature_variance: Belief::UNKNOWN.variance,
            slope_noise: 0.0,
            effect: 0.0,
            step: 0.0,
        }
    }

    /// The line along `cos` times this direction plus `sin` times another.
    pub(super) fn turned(&self, cos: f64, sin: f64, other: &Self) -> Self {
        let vector = |part: fn(&Self) -> f64| cos * part(self) + sin * part(other);
        let mix = |part: fn(&Self) -> f64| cos * cos * part(self) + sin * sin * part(other);
        Self {
            radius: mix(|line| line.radius.powi(-2)).sqrt().recip(),
            slope: Belief {
                mean: vector(|line| line.slope.mean),
                variance: mix(|line| line.slope.variance),
            },
            curvature_variance: mix(|line| line.curvature_variance.sqrt()).powi(2),
            slope_noise: mix(|line| line.slope_noise),
            effect: mix(|line| line.effect),
            step: vector(|line| line.step),
        }
    }
}
