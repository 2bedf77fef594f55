//! The best point that has been confirmed, which the stencils measure again, and the run's start.

use fd_core::Error;

use super::sampler::Sampler;
use super::stencil::Stencil;
use crate::solvers::stencil::statistics::gaussian::Gaussian;
use crate::solvers::stencil::tuning::*;

/// The standard errors by which a run that saw no slope must beat its start. With fewer, a constant
/// model too often ends somewhere else.
const RUN_OFF_WHEN_FLAT: f64 = 3.0;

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

    /// Whether the mean at `point`, which reads `level`, is lower than here. Unless the readings
    /// settle it, up to `allowance` evaluations do. A `flat` run has the burden of proof.
    pub(crate) fn is_beaten(
        &self,
        sampler: &mut Sampler<'_, '_, '_>,
        (point, level): (&[f64], Gaussian),
        flat: bool,
        allowance: u64,
    ) -> Result<bool, Error> {
        // Three outputs say little of their own spread.
        let gain = self.level.widened(sampler.noise.variance).minus(level);
        let replications = allowance / 2;
        if point == self.point
            || (gain.mean > 0.0 && gain.exceeds(WORSE.get()) && !flat)
            || replications < 2
        {
            return Ok(!flat);
        }
        let gains = sampler.compare(point, [&self.point[..]].into_iter(), replications)?;
        let gain = Gaussian::of_mean(&gains[0], 2.0 * sampler.noise.variance / replications as f64);
        Ok(if flat {
            gain.mean > 0.0 && gain.exceeds(RUN_OFF_WHEN_FLAT)
        } else {
            gain.mean >= 0.0 || !gain.exceeds(RUN_OFF.get())
        })
    }
}
