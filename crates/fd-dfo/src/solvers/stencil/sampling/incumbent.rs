//! The best point that has been confirmed, which the stencils measure again.

use super::stencil::Stencil;
use crate::solvers::stencil::statistics::gaussian::Gaussian;
use crate::solvers::stencil::tuning::*;

/// A point, and a reading of the mean there.
#[derive(Debug, Clone)]
pub(crate) struct Incumbent {
    pub(crate) point: Vec<f64>,
    pub(crate) level: Gaussian,
    strikes: u32,
}

impl Incumbent {
    pub(crate) fn new(point: &[f64], level: Gaussian) -> Self {
        Self { point: point.to_vec(), level, strikes: 0 }
    }

    /// Compares the stencil's centre, at `point`, with the incumbent, and moves there if it is
    /// better.
    pub(crate) fn compare(&mut self, point: &[f64], stencil: &Stencil) {
        let Some(level) = stencil.level else {
            self.strikes += u32::from(point != self.point);
            return;
        };
        if stencil.over_incumbent.count() > 0 {
            let gap =
                Gaussian::of_mean(&stencil.over_incumbent, 2.0 * stencil.noise * stencil.noise);
            self.strikes = if gap.exceeds(WORSE.get()) { self.strikes + 1 } else { 0 };
            if gap.mean <= 0.0 {
                *self = Self::new(point, level);
            }
        }
    }

    /// Whether the last stencil's centre was clearly worse, or failed.
    pub(crate) fn is_ahead(&self) -> bool {
        self.strikes > 0
    }

    /// Whether the run should go back to the incumbent. It says so once.
    pub(crate) fn recalls(&mut self) -> bool {
        let recalls = self.strikes >= STRIKES.get();
        if recalls {
            self.strikes = 0;
        }
        recalls
    }
}
