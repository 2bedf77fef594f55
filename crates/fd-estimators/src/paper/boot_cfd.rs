//! BOOT-CFD: Algorithm 1's pilots, without their reuse.

use fd_core::RunOptions;
use fd_core::journal::Description;

use super::method::{PairedMethod, Run, Size};
use super::pilots::{PilotSettings, pilot_setters};
use crate::{Error, Estimate, RunError};

/// A baseline that learns its step as [`CorCfd`](crate::CorCfd) does, then discards the pilots and
/// spends the other pairs at that step.
#[derive(Debug, Clone)]
pub struct BootCfd {
    pub(super) size: Size,
    pub(super) options: RunOptions,
    pilots: PilotSettings,
}

impl BootCfd {
    /// Spends n `pairs` of evaluations on each parameter. By default r = 0.1; it must be below 1.
    pub fn new(pairs: u64) -> Self {
        let pilots = PilotSettings::with_fraction(0.1);
        Self { size: Size::Pairs(pairs), options: RunOptions::default(), pilots }
    }

    pilot_setters!();
}

/// Refuses a pilot fraction that leaves nothing for the estimate itself.
pub(super) fn check_discarded_fraction(fraction: f64) -> Result<(), Error> {
    let valid = fraction > 0.0 && fraction < 1.0 - 1e-9;
    let expected = "between 0 and 1, since this method discards its pilots";
    Ok(RunError::check_setting("the pilot fraction r", fraction, valid, expected)?)
}

impl PairedMethod for BootCfd {
    fn describe(&self) -> Description {
        self.pilots.describe("boot-cfd")
    }

    fn least_pairs(&self) -> u64 {
        self.pilots.least_pairs()
    }

    fn check(&self, parameters: usize) -> Result<(), Error> {
        check_discarded_fraction(self.pilots.fraction)?;
        self.pilots.check(parameters)
    }

    fn scale(&self, index: usize) -> f64 {
        self.pilots.scales.get(index)
    }

    fn estimate(&self, run: &mut Run<'_, '_>, pairs: u64) -> Result<Vec<Estimate>, Error> {
        let learnt = self.pilots.learn(run, pairs)?;
        let left = pairs - self.pilots.pairs_taken(pairs);
        let works = learnt.iter().map(|constants| constants.shown(constants.optimal_step(left)));
        run.plain_differences(works.collect(), left)
    }
}
