//! What all estimators can do.

use fd_core::journal::Description;
use fd_core::{Evaluator, Model, Outcome, RunOptions, Seeding, Stream};

use crate::{Answer, Error, Estimate};

/// A way to estimate first derivatives of a model with one output.
///
/// Users call [`derivative`](Self::derivative) and [`gradient`](Self::gradient). The other methods
/// let an optimiser spend part of its own budget on a gradient.
pub trait Estimator {
    /// The derivative of `model` at `x`.
    fn derivative<O: Outcome>(
        &self,
        model: impl Fn(f64, &mut Stream) -> O + Sync,
        x: f64,
    ) -> Result<Answer<Estimate>, Error>
    where
        Self: Sized,
    {
        let gradient = self.gradient(&|x: &[f64], rng: &mut Stream| model(x[0], rng), &[x])?;
        Ok(gradient.map(|mut estimates| estimates.swap_remove(0)))
    }

    /// The derivative of `model` in each parameter, at `point`.
    fn gradient(&self, model: &dyn Model, point: &[f64]) -> Result<Answer<Vec<Estimate>>, Error> {
        let options = self.run_options();
        let budget = self.budget(options.free_parameters(point.len()));
        let mut evaluator = Evaluator::new(model, point, budget, options, self.seeding())?;
        evaluator.require_one_output()?;
        evaluator.describe("gradient", || self.description());
        let budget = evaluator.budget();
        self.gradient_within(&mut evaluator, point, budget)?.concluded(&mut evaluator)
    }

    /// The gradient at `point`, from at most `budget` of the evaluator's evaluations. The seed,
    /// bounds and other shared settings are the evaluator's.
    fn gradient_within(
        &self,
        evaluator: &mut Evaluator<'_>,
        point: &[f64],
        budget: u64,
    ) -> Result<Answer<Vec<Estimate>>, Error>;

    /// The evaluations that it is set to spend on this many free parameters.
    fn budget(&self, parameters: usize) -> u64;

    /// The fewest evaluations that give a gradient in this many free parameters.
    fn least_budget(&self, parameters: usize) -> u64;

    /// Its shared settings.
    fn run_options(&self) -> &RunOptions;

    /// Whether it shares random numbers between points, unless told otherwise.
    fn seeding(&self) -> Seeding;

    /// Its name and settings, which a journal keeps so that a report can replay the run.
    fn description(&self) -> Description {
        Description::new("custom")
    }
}
