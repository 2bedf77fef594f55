//! What is left to gain, and so whether to go on.

use super::newton::NewtonModel;
use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::sampling::stencil::Stencil;
use crate::solvers::stencil::statistics::fit::LineFit;
use crate::solvers::stencil::statistics::gaussian::ratio;
use crate::solvers::stencil::tuning::*;

/// Steps below this many units, or gains below this share of the output, are rounding.
const NEGLIGIBLE_STEP: f64 = 1e-9;
const NEGLIGIBLE_GAIN: f64 = 1e-14;

/// Beyond this signal, it is not noise that keeps a run from moving.
const QUIET: f64 = 1e4;

/// A run has converged after this many idle iterations in a row. Fewer would stop at a kink, or on
/// a plateau, before the radii have found its scale. Two with nothing to gain count as much.
const IDLE: u32 = 8;

/// Beyond this signal at the end, the user hears that the run was still improving.
const STILL_IMPROVING: f64 = 8.0;

/// The gains in sight from one point.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Outlook {
    /// What the slopes promise.
    promised: f64,
    /// What the last stencil's noise alone would promise.
    noise: f64,
    /// What may hide in the slopes' errors, or behind a failing region.
    hidden: f64,
    /// The longest move that a slope or its error calls for, in units.
    longest: f64,
    /// Whether the mean certainly changes along some line.
    sloped: bool,
    /// Whether the stencil measured the noise on its lines.
    replicated: bool,
}

impl Outlook {
    pub(crate) fn new(eigenbasis: &Eigenbasis, model: &NewtonModel<'_>, stencil: &Stencil) -> Self {
        let mut outlook = Self { replicated: stencil.design.replications > 1, ..Self::default() };
        for (j, line) in eigenbasis.lines.iter().enumerate() {
            let curvature = eigenbasis.curvature(j);
            outlook.sloped |= line.effect > CERTAIN_EFFECT.get()
                || line.slope.exceeds(CERTAIN.get())
                || (line.effect > 0.0 && curvature.exceeds(CERTAIN.get()));
            let confirms = |fit: LineFit| {
                let resolved = fit.misfit < RESOLVED.get() * fit.variation + 2.0 * fit.roughness;
                resolved
                    && fit.slope.mean * line.slope.mean > 0.0
                    && fit.slope.exceeds(CERTAIN.get())
            };
            if model.is_blocked(j) && stencil.fits[j].is_some_and(confirms) {
                outlook.hidden += stencil.failures[j].hidden_gain(line.slope.mean);
                continue;
            }
            let slope = if model.is_blocked(j) { 0.0 } else { line.slope.mean };
            outlook.promised += slope * slope / (2.0 * curvature.mean);
            outlook.noise += line.slope_noise / (2.0 * curvature.mean);
            outlook.hidden += line.slope.variance / (2.0 * curvature.mean);
            let reach = (slope.abs() + line.slope.variance.sqrt()) / curvature.mean;
            outlook.longest = outlook.longest.max(reach);
        }
        outlook
    }

    /// How far the slopes stand out of their noise.
    pub(crate) fn signal(&self) -> f64 {
        ratio(self.promised, self.noise)
    }

    /// How far the mean here probably lies above the minimum.
    fn gap(&self) -> f64 {
        self.promised + self.hidden
    }

    fn is_negligible(&self, level: f64) -> bool {
        let still = self.longest > 0.0 && self.longest < NEGLIGIBLE_STEP;
        still || self.gap() <= NEGLIGIBLE_GAIN * level.abs()
    }
}

/// The evidence, over a run, that it should end.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Verdict {
    /// The gap that the user accepts, or 0.
    tolerance: f64,
    last: Option<Outlook>,
    idle: u32,
    /// How many iterations in a row have seemed within the tolerance.
    tolerable: u32,
}

impl Verdict {
    pub(crate) fn new(tolerance: f64) -> Self {
        Self { tolerance, last: None, idle: 0, tolerable: 0 }
    }

    /// Takes in one iteration, which saw the output `level` and moved by `travel` units.
    pub(crate) fn observe(&mut self, outlook: Outlook, level: f64, travel: f64, random: bool) {
        let stuck = travel < NEGLIGIBLE_STEP && outlook.signal() > QUIET;
        self.idle = match outlook.is_negligible(level) {
            true if !outlook.replicated => self.idle.max(1),
            true if outlook.sloped => self.idle + IDLE / 2,
            // Outputs that take few values may show nothing for many seeds.
            true if random => 0,
            true => self.idle + 1,
            false if stuck => self.idle + 1,
            false => 0,
        };
        let tolerable = outlook.sloped && outlook.promised + 3.0 * outlook.hidden < self.tolerance;
        self.tolerable = if tolerable { self.tolerable + 1 } else { 0 };
        self.last = Some(outlook);
    }

    pub(crate) fn is_settling(&self) -> bool {
        self.idle > 0
    }

    /// Whether nothing is left to gain, or less than the tolerance.
    pub(crate) fn is_done(&self) -> bool {
        self.idle >= IDLE || self.tolerable >= 2
    }

    /// Whether it is the tolerance that has ended the run.
    pub(crate) fn is_tolerable(&self) -> bool {
        self.is_done() && self.idle < IDLE
    }

    /// Whether no line shows more than noise would.
    pub(crate) fn is_flat(&self) -> bool {
        self.last.is_some_and(|outlook| !outlook.sloped)
    }

    pub(crate) fn is_improving(&self) -> bool {
        self.last.is_some_and(|outlook| outlook.signal() > STILL_IMPROVING)
    }
}
