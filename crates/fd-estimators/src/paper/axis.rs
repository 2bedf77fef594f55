//! One parameter, and the differences that its bounds allow.

use fd_core::{Evaluator, Scheme};

use crate::Error;

/// Nearer to a bound than this share of its scale, a parameter gets one-sided differences. Were it
/// smaller, central steps would drown in noise; larger, and more points would have the one-sided
/// form's greater bias.
const LEAST_CENTRAL_ROOM: f64 = 0.01;

/// Steps use at most this share of the way to a bound, since many models are singular on theirs.
const ROOM_USED: f64 = 0.9;

#[derive(Debug, Clone, Copy)]
pub(super) struct Axis {
    pub(super) index: usize,
    pub(super) scheme: Scheme,
    pub(super) scale: f64,
    value: f64,
    limits: (f64, f64),
    /// The longest step.
    room: f64,
}

impl Axis {
    /// `None` for a fixed parameter.
    pub(super) fn new(index: usize, value: f64, limits: (f64, f64), scale: f64) -> Option<Self> {
        let (below, above) = (value - limits.0, limits.1 - value);
        let (nearer, farther) = (below.min(above), below.max(above));
        let (scheme, room) = if nearer >= LEAST_CENTRAL_ROOM * scale.min(farther) {
            (Scheme::Central, nearer)
        } else if below < above {
            (Scheme::Forward, above)
        } else {
            (Scheme::Backward, below)
        };
        (room > 0.0).then_some(Self { index, scheme, scale, value, limits, room: ROOM_USED * room })
    }

    /// Shrinks all `steps` by one factor, if that is needed to keep the longest within the bounds.
    pub(super) fn fit_inside(&self, steps: &mut [f64]) {
        let longest = steps.iter().fold(0.0, |longest: f64, step| longest.max(step.abs()));
        if longest > self.room {
            steps.iter_mut().for_each(|step| *step *= self.room / longest);
        }
    }

    /// `step`, or the longest that the bounds allow.
    pub(super) fn limited(&self, step: f64) -> f64 {
        step.min(self.room)
    }

    /// The upper and lower point of a difference, as the model gets them. They differ, and lie
    /// within the bounds.
    pub(super) fn points(&self, step: f64, evaluator: &Evaluator) -> Result<(f64, f64), Error> {
        let least = evaluator.spacing(self.index, self.value);
        let (upper, lower) = self.scheme.points(self.value, step.max(least));
        let [upper, lower] = [upper.min(self.limits.1), lower.max(self.limits.0)]
            .map(|value| evaluator.as_written(self.index, value));
        if upper > lower && (upper - lower).is_finite() {
            Ok((upper, lower))
        } else {
            Err(Error::StepLost { index: self.index, value: self.value, step })
        }
    }
}
