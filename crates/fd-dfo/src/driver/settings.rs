//! What the user asks of a search, and which problems each solver takes.

use fd_core::Error;
use fd_core::journal::Description;
use fd_core::problem::Problem;

use crate::tuning::MOST_FITTED;

/// It rises with every released change to the points that a search asks for.
const REVISION: u32 = 2;
const REVISION_OF_FITS: u32 = 3;

/// The trust-region solver's rounds take the cube of the parameters in time. It is given up to so
/// many in a search, and in a fit to data.
pub(super) const MOST_REGRESSED: usize = 200;
const MOST_IN_A_FIT: usize = 500;

/// Whether the problem goes to the solver of many parameters.
pub(super) fn has_many(problem: &Problem) -> bool {
    problem.free().count() > MOST_FITTED.get() + problem.known.equalities.len()
        && problem.objective.squares().is_none()
        && !is_tangled(problem)
}

/// Whether a whole number is in several equalities, so that mending one in turn breaks another.
fn is_tangled(problem: &Problem) -> bool {
    let holding =
        |index: usize| problem.known.equalities.iter().filter(move |it| it.0[index] != 0.0);
    problem.free().any(|(index, it)| it.integer && holding(index).count() > 1)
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
        let (most, expected) = match problem.objective.squares() {
            Some(_) => (MOST_IN_A_FIT, "at most 500 in a fit"),
            None => (MOST_REGRESSED, "at most 200 where a whole number is in several equalities"),
        };
        Error::check_setting(name, free as f64, has_many(problem) || free <= most, expected)?;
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
            .revision(problem.objective.squares().map_or(REVISION, |_| REVISION_OF_FITS))
            .with("tolerance", self.tolerance)
            .with("log-scale", logs.map(|(index, _)| f64::from(index)))
            .with("global", self.global.then_some(1.0))
    }
}
