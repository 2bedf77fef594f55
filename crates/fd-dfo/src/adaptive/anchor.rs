//! The best point that has been confirmed, which every probe measures again.

use super::belief::Belief;
use super::probe::Probe;

/// The current point is worse than the anchor beyond this many standard errors. With fewer, noise
/// undoes good steps.
const WORSE: f64 = 3.0;

/// The run goes back after this many worse probes in a row. One is allowed, since a step along a
/// curved valley may rise before the next one falls.
const STRIKES: u32 = 2;

#[derive(Debug, Clone)]
pub(super) struct Anchor {
    pub(super) point: Vec<f64>,
    /// The last reading there.
    pub(super) level: Belief,
    strikes: u32,
}

impl Anchor {
    pub(super) fn new(point: &[f64], level: Belief) -> Self {
        Self { point: point.to_vec(), level, strikes: 0 }
    }

    /// Compares the probe's centre, at `point`, with the anchor, and moves there if it is better.
    pub(super) fn compare(&mut self, point: &[f64], probe: &Probe) {
        let Some(level) = probe.level else {
            self.strikes += u32::from(probe.over_anchor.is_none() && point != self.point);
            return;
        };
        let Some(gap) = &probe.over_anchor else { return };
        let gap = Belief::of_mean(gap, 2.0 * probe.noise * probe.noise);
        let worse = gap.mean > 0.0 && gap.credibility(WORSE) > 0.0;
        self.strikes = if worse { self.strikes + 1 } else { 0 };
        if gap.mean <= 0.0 {
            *self = Self::new(point, level);
        }
    }

    /// Whether the last probe's centre was clearly worse, or failed.
    pub(super) fn is_ahead(&self) -> bool {
        self.strikes > 0
    }

    /// Whether the run should go back to the anchor. It is asked once.
    pub(super) fn recalls(&mut self) -> bool {
        let recalls = self.strikes >= STRIKES;
        if recalls {
            self.strikes = 0;
        }
        recalls
    }
}
