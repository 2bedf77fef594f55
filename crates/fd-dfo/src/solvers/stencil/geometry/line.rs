//! What is known along one direction of the eigenbasis.

use crate::solvers::stencil::statistics::fit::LineFit;
use crate::solvers::stencil::statistics::gaussian::Gaussian;
use crate::solvers::stencil::tuning::*;

/// One direction's state. Lengths are in the parameters' units, outputs in the sampler's.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LineState {
    /// How far the next stencil would like to go each way.
    pub(crate) radius: f64,
    /// The slope at the current point.
    pub(crate) slope: Gaussian,
    /// How uncertain the Hessian's diagonal entry is, as a variance.
    pub(crate) curvature_variance: f64,
    /// What that entry was raised by, to keep the steps safe.
    pub(crate) padding: f64,
    /// The noise variance of the last stencil's slope.
    pub(crate) slope_noise: f64,
    /// How far the outputs have varied beyond their noise: a fading sum of the fits' effects.
    pub(crate) effect: f64,
    /// Whether the line changes single paths, whatever it does to their mean.
    pub(crate) pathwise: bool,
    /// This direction's part of the last step.
    pub(crate) step: f64,
}

impl LineState {
    pub(crate) fn new(radius: f64) -> Self {
        Self {
            radius,
            slope: Gaussian::UNKNOWN,
            curvature_variance: Gaussian::UNKNOWN.variance,
            padding: 0.0,
            slope_noise: 0.0,
            effect: 0.0,
            pathwise: false,
            step: 0.0,
        }
    }

    /// Takes in what a stencil measured, apart from the curvature.
    pub(crate) fn observe(&mut self, fit: &LineFit) {
        self.slope = self.slope.updated(fit.slope);
        self.slope_noise = fit.slope_noise;
        self.effect = (EFFECT_MEMORY.get() * self.effect + fit.effect).max(0.0);
        self.pathwise = fit.is_pathwise();
    }

    /// Forgets the slope, after a jump to another point, and looks closer.
    pub(crate) fn restart(&mut self) {
        *self = Self { radius: self.radius / 2.0, slope: Gaussian::UNKNOWN, step: 0.0, ..*self };
    }

    /// The line along `cos` times this direction plus `sin` times another.
    pub(crate) fn turned(&self, cos: f64, sin: f64, other: &Self) -> Self {
        let vector = |part: fn(&Self) -> f64| cos * part(self) + sin * part(other);
        let mix = |part: fn(&Self) -> f64| cos * cos * part(self) + sin * sin * part(other);
        Self {
            radius: mix(|line| line.radius.powi(-2)).sqrt().recip(),
            slope: Gaussian {
                mean: vector(|line| line.slope.mean),
                variance: mix(|line| line.slope.variance),
            },
            curvature_variance: mix(|line| line.curvature_variance.sqrt()).powi(2),
            padding: mix(|line| line.padding),
            slope_noise: mix(|line| line.slope_noise),
            effect: mix(|line| line.effect),
            pathwise: self.pathwise || other.pathwise,
            step: vector(|line| line.step),
        }
    }
}
