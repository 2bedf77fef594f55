//! What is left to gain, and so whether to go on.

use super::belief::ratio;
use super::frame::Frame;
use super::newton::{Quadratic, VISIBLE};
use super::probe::Probe;
use crate::Stop;

/// A slope holds a parameter on its limit for good once it is this many standard errors from 0.
const HELD: f64 = 4.0;

/// Steps below this many units, or gains below this share of the output, are rounding.
const NEGLIGIBLE_STEP: f64 = 1e-9;
const NEGLIGIBLE_GAIN: f64 = 1e-14;

/// A run has converged after this many idle iterations in a row. Fewer would stop at a kink, or on
/// a plateau, before the radii have found its scale. Two with nothing to gain count as much.
const IDLE: u32 = 8;

/// Beyond this signal at the end, the user hears that the run was still improving.
const STILL_FALLING: f64 = 8.0;

/// The gains in sight from one point.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Outlook {
    /// What the slopes promise.
    pub(super) promised: f64,
    /// What the last probe's noise alone would promise.
    pub(super) noise: f64,
    /// What may hide in the slopes' errors, or behind a failing region.
    pub(super) hidden: f64,
    /// The longest move that a slope or its error calls for, in units.
    longest: f64,
    /// Whether any line showed an effect.
    pub(super) visible: bool,
}

impl Outlook {
    pub(super) fn new(frame: &Frame, model: &Quadratic<'_>, probe: &Probe) -> Self {
        let mut outlook = Self::default();
        for (j, line) in frame.lines.iter().enumerate() {
            outlook.visible |= line.effect > 2.0 * VISIBLE;
            if model.is_blocked(j) && line.slope.credibility(HELD) > 0.0 {
                outlook.hidden += probe.failures[j].hidden_gain(line.slope.mean);
                continue;
            }
            let curvature = frame.hessian.curvature(j);
            let slope = if model.is_blocked(j) { 0.0 } else { line.slope.mean };
            outlook.promised += slope * slope / (2.0 * curvature);
            outlook.noise += line.slope_noise / (2.0 * curvature);
            outlook.hidden += line.slope.variance / (2.0 * curvature);
            outlook.longest =
                outlook.longest.max((slope.abs() + line.slope.variance.sqrt()) / curvature);
        }
        outlook
    }

    /// How far the slopes stand out of their noise.
    pub(super) fn signal(&self) -> f64 {
        ratio(self.promised, self.noise)
    }

    /// How far the mean here probably lies above the minimum.
    pub(super) fn gap(&self) -> f64 {
        self.promised + self.hidden
    }

    fn is_negligible(&self, level: f64) -> bool {
        let still = self.longest > 0.0 && self.longest < NEGLIGIBLE_STEP;
        still || self.gap() <= NEGLIGIBLE_GAIN * level.abs()
    }
}

/// The evidence, over a run, that it should end.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Verdict {
    probes: u32,
    visible: u32,
    idle: u32,
    within_tolerance: u32,
    last: Outlook,
}

impl Verdict {
    /// Takes in one iteration, which saw the output `level` and moved by `travel` units.
    pub(super) fn observe(&mut self, outlook: Outlook, level: f64, travel: f64, tolerance: f64) {
        self.probes += 1;
        self.visible += u32::from(outlook.visible);
        let stuck = travel < NEGLIGIBLE_STEP && outlook.signal() > 1e4;
        self.idle = match outlook.is_negligible(level) {
            true if outlook.visible => self.idle + IDLE / 2,
            true => self.idle + 1,
            false if stuck => self.idle + 1,
            false => 0,
        };
        let within = outlook.visible && outlook.promised + 3.0 * outlook.hidden < tolerance;
        self.within_tolerance = if within { self.within_tolerance + 1 } else { 0 };
        self.last = outlook;
    }

    pub(super) fn has_converged(&self) -> bool {
        self.idle >= IDLE
    }

    /// Whether the gap has seemed smaller than the tolerance often enough to be believed.
    pub(super) fn is_within_tolerance(&self) -> bool {
        self.within_tolerance >= 2
    }

    /// What to tell the user, where there is more to say than the reason's usual message. `unit`
    /// turns gains into the model's own units.
    pub(super) fn message(&self, stop: Stop, unit: f64) -> Option<String> {
        let gap = self.last.gap() * unit;
        match stop {
            Stop::Converged if self.probes == 0 => {
                Some("The bounds fix every parameter.".to_owned())
            }
            Stop::Converged if !self.has_converged() => Some(format!(
                "The point is within the tolerance: about {gap:.0e} from the optimum's value. \
                 A smaller tolerance would give a better one."
            )),
            Stop::Budget if self.last.signal() > STILL_FALLING => Some(
                "The budget ran out while the output was still improving. A larger one would help."
                    .to_owned(),
            ),
            Stop::Budget if gap.is_normal() && self.last.visible => Some(format!(
                "The budget is spent, and what slope is left is lost in the noise. A larger budget \
                 would gain about {gap:.0e} at most, unless a better optimum lies further off."
            )),
            _ => None,
        }
    }

    /// Whether effects have shown no more often than noise would make them.
    pub(super) fn is_flat(&self) -> bool {
        self.probes > 0 && 4 * self.visible < self.probes
    }
}
