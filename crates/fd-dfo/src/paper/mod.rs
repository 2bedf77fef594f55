//! The paper's optimiser, and the first-order baselines that it is compared with.

mod approximation;
mod armijo;
mod lbfgs;

pub use approximation::StochasticApproximation;
pub use armijo::Armijo;
use fd_core::{Evaluator, Moments};
pub use lbfgs::{Lbfgs, Sampling};

use crate::objective::Objective;
use crate::{Error, RunError};

/// The evaluations at the start. Fewer would too often all fail in a model that mostly works.
const OPENING: u64 = 4;

/// The fewest and the most evaluations that measure the final value.
const CLOSING: (u64, u64) = (2, 100);

/// The evaluations that are set aside for the final value: a hundredth of the budget, within
/// [`CLOSING`], and never any of those that the first iteration needs.
fn closing_share(evaluator: &Evaluator<'_>, first_iteration: u64) -> Result<u64, RunError> {
    let (budget, least) = (evaluator.budget(), first_iteration.saturating_add(OPENING + CLOSING.0));
    evaluator.require_budget(budget, least)?;
    Ok((budget / 100).clamp(CLOSING.0, CLOSING.1).min(budget - least + CLOSING.0))
}

/// Measures and records the start.
fn open(objective: &mut Objective<'_, '_>, start: &[f64]) -> Result<Moments, Error> {
    let outputs = objective.measure(start, OPENING)?;
    if outputs.count() == 0 {
        objective.evaluator.require_success()?;
        return Err(Error::StartFails);
    }
    let _ = objective.record(start, outputs.mean());
    Ok(outputs)
}
