//! The adaptive estimator: nothing to tune, and an interval that allows for bias.
//!
//! Each derivative is taken along a line of [`sampling`]. [`bracketing`] finds the scale of the
//! response, and a [`run`] then goes in stages. Each stage measures the [`noise`], draws its
//! [`inference`] on the derivative, and makes a [`design`] of the steps that would narrow it most.
//! The [`report`] gives the result, with its [`diagnostics`]. Numbers in brackets, such as (3), are
//! those of the equations in `docs/derivative-model.md`.

mod bracketing;
mod conclusion;
mod design;
mod diagnostics;
mod inference;
mod neighbours;
mod noise;
mod overlap;
mod report;
mod round;
mod run;
mod sampling;
mod simultaneous;
mod staircase;
mod study;
mod task;
mod track;

use fd_core::journal::Description;
use fd_core::{Evaluator, Model, Outcome, RunOptions, Seeding, Stream};
use serde::Serialize;
use serde::de::DeserializeOwned;

use self::run::{LEAST_PER_TERM, Scope};
use self::sampling::Earlier;
use crate::{Answer, Error, Estimate, Estimator};

/// It rises with any change to the points that a run asks for.
const REVISION: u32 = 3;

/// Derivatives of a noisy model, with nothing to tune.
///
/// It finds the scale of the response, spreads its evaluations over a grid of steps, and
/// extrapolates to step zero. The interval allows for bias as well as noise.
///
/// ```
/// use fd_estimators::{Adaptive, Estimator, Stream};
///
/// let model = |x: f64, rng: &mut Stream| (x / 500.0).sin() * (1.0 + 0.1 * rng.normal());
/// let slope = Adaptive::new(2_000).seed(1).derivative(model, 0.0)?;
/// assert!((slope.value - 0.002).abs() < 2e-5);
/// println!("{slope}");
/// # Ok::<(), fd_estimators::Error>(())
/// ```
///
/// [`derivative`](Estimator::derivative) and [`gradient`](Estimator::gradient) come with the
/// [`Estimator`] trait. A derivative that could not be measured at all, because its output always
/// failed or the run was interrupted first, is NaN with an infinite interval and a warning.
/// `Adaptive::default()` spends 1,000 evaluations for each parameter.
#[derive(Debug, Clone, Default)]
pub struct Adaptive {
    budget: Option<u64>,
    tolerance: Option<f64>,
    options: RunOptions,
}

impl Adaptive {
    /// The estimator that makes at most `budget` evaluations in all.
    pub fn new(budget: u64) -> Self {
        Self { budget: Some(budget), ..Self::default() }
    }

    fd_core::run_setters!();

    /// Stops early, once every interval's half-width is at most `tolerance`. If the budget ends
    /// first, a warning says what budget would reach it.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    /// Makes the parameters with these indices whole numbers. The model gets no fraction for one,
    /// and its derivative is the slope between its neighbours, or to the only one within its bounds.
    #[must_use]
    pub fn integer(mut self, parameters: impl IntoIterator<Item = usize>) -> Self {
        self.options.question.integer = parameters.into_iter().collect();
        self
    }

    /// The second derivative of `model` at `x`.
    pub fn second_derivative<O: Outcome>(
        &self,
        model: impl Fn(f64, &mut Stream) -> O + Sync,
        x: f64,
    ) -> Result<Answer<Estimate>, Error> {
        let hessian = self.hessian(&|x: &[f64], rng: &mut Stream| model(x[0], rng), &[x])?;
        Ok(hessian.map(|mut rows| rows.swap_remove(0).swap_remove(0)))
    }

    /// The derivative of every output in every parameter, as `jacobian[output][parameter]`. All
    /// outputs are served by the same evaluations.
    pub fn jacobian(
        &self,
        model: &dyn Model,
        point: &[f64],
    ) -> Result<Answer<Vec<Vec<Estimate>>>, Error> {
        let budget = self.budget(self.options.free_parameters(point.len()));
        self.attend(model, point, budget, |evaluator| {
            evaluator.describe("gradient", || self.description());
            journalled(evaluator, |evaluator| self.first_derivatives(evaluator, point))
        })
    }

    /// The second derivatives of a model with one output, as a symmetric matrix. At most 1,000
    /// parameters may be free.
    pub fn hessian(
        &self,
        model: &dyn Model,
        point: &[f64],
    ) -> Result<Answer<Vec<Vec<Estimate>>>, Error> {
        let free = self.options.free_parameters(point.len());
        // Each of the entries, half a million at this size, keeps its own samples.
        let expected = "at most 1,000: hold some fixed, or ask for the gradient";
        fd_core::Error::check_setting(
            "the number of a Hessian's parameters",
            free as f64,
            free <= 1_000,
            expected,
        )?;
        self.refuse_whole_numbers(|_| true)?;
        let least = Scope::least_for_hessian(free) * self.options.question.least_block();
        let budget = self.budget(free).max(self.budget.map_or(least, |_| 0));
        self.attend(model, point, budget, |evaluator| {
            evaluator.require_one_output()?;
            evaluator.describe("hessian", || self.description());
            let scope = self.scope(point, evaluator.budget());
            journalled(evaluator, |evaluator| scope.hessian(evaluator))
        })
    }

    /// The rate of change of a model with one output along `point + t · direction`, at `t = 0`.
    /// It costs the same for any number of parameters, and its default budget is 1,000.
    pub fn directional_derivative(
        &self,
        model: &dyn Model,
        point: &[f64],
        direction: &[f64],
    ) -> Result<Answer<Estimate>, Error> {
        self.refuse_whole_numbers(|index| direction.get(index) != Some(&0.0))?;
        self.attend(model, point, self.budget(1), |evaluator| {
            evaluator.require_one_output()?;
            evaluator
                .describe("gradient", || self.description().with("direction", direction.to_vec()));
            let scope = self.scope(point, evaluator.budget());
            journalled(evaluator, |evaluator| scope.along(evaluator, direction))
        })
    }

    fn attend<T>(
        &self,
        model: &dyn Model,
        point: &[f64],
        budget: u64,
        run: impl Fn(&mut Evaluator) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.options.attend(model, |model, options| {
            let mut evaluator = Evaluator::new(model, point, budget, options, self.seeding())?;
            evaluator.average_even_draws(options.free_parameters(point.len()));
            run(&mut evaluator)
        })
    }

    fn first_derivatives(
        &self,
        evaluator: &mut Evaluator,
        point: &[f64],
    ) -> Result<Answer<Vec<Vec<Estimate>>>, Error> {
        let scope = self.scope(point, evaluator.budget());
        let earlier = Earlier::of(evaluator, point)?;
        scope.gradient(evaluator, earlier)
    }

    fn refuse_whole_numbers(&self, moves: impl Fn(usize) -> bool) -> Result<(), Error> {
        let whole = self.options.question.integer.iter().find(|index| moves(**index));
        whole.map_or(Ok(()), |&index| Err(Error::WholeNumber { index }))
    }

    fn scope<'a>(&self, point: &'a [f64], budget: u64) -> Scope<'a> {
        Scope { point, budget, tolerance: self.tolerance }
    }
}

/// The answer that another revision left in the journal for this very call, or else that of `run`.
fn journalled<T: Serialize + DeserializeOwned>(
    evaluator: &mut Evaluator,
    run: impl FnOnce(&mut Evaluator) -> Result<Answer<T>, Error>,
) -> Result<Answer<T>, Error> {
    match evaluator.answer_of_other_revision() {
        Some(finished) => Ok(finished),
        None => run(evaluator)?.concluded(evaluator),
    }
}

impl Estimator for Adaptive {
    fn gradient(&self, model: &dyn Model, point: &[f64]) -> Result<Answer<Vec<Estimate>>, Error> {
        let budget = self.budget(self.options.free_parameters(point.len()));
        self.attend(model, point, budget, |evaluator| {
            evaluator.require_one_output()?;
            evaluator.describe("gradient", || self.description());
            journalled(evaluator, |evaluator| {
                Ok(self
                    .first_derivatives(evaluator, point)?
                    .map(|mut outputs| outputs.swap_remove(0)))
            })
        })
    }

    fn gradient_within(
        &self,
        evaluator: &mut Evaluator<'_>,
        point: &[f64],
        budget: u64,
    ) -> Result<Answer<Vec<Estimate>>, Error> {
        let task = self.scope(point, budget.min(evaluator.remaining()));
        Ok(task.gradient(evaluator, Earlier::default())?.map(|mut outputs| outputs.swap_remove(0)))
    }

    fn budget(&self, parameters: usize) -> u64 {
        self.budget.unwrap_or(self.options.question.budget_per_parameter() * parameters as u64)
    }

    fn least_budget(&self, parameters: usize) -> u64 {
        LEAST_PER_TERM * parameters as u64
    }

    fn run_options(&self) -> &RunOptions {
        &self.options
    }

    fn seeding(&self) -> Seeding {
        Seeding::Common
    }

    fn description(&self) -> Description {
        Description::new("adaptive").revision(REVISION).with("tolerance", self.tolerance)
    }
}
