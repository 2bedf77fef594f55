//! What the user asks of a search, and which problems each solver takes.

use fd_core::Error;
use fd_core::journal::Description;
use fd_core::problem::Problem;

use crate::tuning::MOST_FITTED;

/// It rises with every released change to the points that a search asks for.
const REVISION: u32 = 2;

/// Only the trust-region solver takes more than bounds, and its rounds take the cube of this in time.
const MOST_REGRESSED: usize = 200;

/// Whether the problem goes to the solver of many parameters.
pub(super) fn uses_stencil(problem: &Problem) -> bool {
    problem.free().count() > MOST_FITTED.get() && problem.is_plain()
}

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    pub(crate) budget: u64,
    pub(crate) tolerance: Option<f64>,
    pub(crate) global: bool,
}

impl Settings {
    pub(crate) fn check(&self, problem: &Problem) -> Result<(), Error> {
        if let Some(tolerance) = self.tolerance {
            Error::check_positive("the tolerance", tolerance)?;
        }
        let (name, free) = ("the number of free parameters", problem.free().count());
        let expected = "at most 200 in a fit, or with constraints, whole numbers or a log scale";
        Error::check_setting(
            name,
            free as f64,
            problem.is_plain() || free <= MOST_REGRESSED,
            expected,
        )?;
        if !self.global {
            return Ok(());
        }
        if let Some((index, _)) = problem.free().find(|(_, it)| !(it.high - it.low).is_finite()) {
            return Err(Error::Unbounded { index });
        }
        let expected = "at most 32 for a global search";
        Error::check_setting(name, free as f64, free <= MOST_FITTED.get(), expected)
    }

    /// For a journal's header.
    pub(crate) fn description(&self, problem: &Problem) -> Description {
        let logs = (0..).zip(&problem.parameters).filter(|(_, it)| it.log_scale);
        Description::new("adaptive")
            .revision(REVISION)
            .with("tolerance", self.tolerance)
            .with("log-scale", logs.map(|(index, _)| f64::from(index)))
            .with("global", self.global.then_some(1.0))
    }
}
