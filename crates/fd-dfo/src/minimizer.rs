//! The default optimiser's settings.

use fd_core::formula::Constraint;
use fd_core::problem::{Problem, Response};
use fd_core::{Model, RunOptions, Seeding, Warning, WarningKind};

use crate::driver::{self, Settings};
use crate::objective::Objective;
use crate::{Callback, Error, Goal, Optimizer, Optimum};

/// The optimiser with nothing to tune. It learns the noise and each parameter's scale as it goes.
///
/// It finds a local optimum, and looks further afield with the budget that this does not need.
/// Single runs of the model may have kinks and jumps.
///
/// ```
/// use fd_dfo::{Minimizer, Optimizer, Stream};
///
/// // Buy stock at 5, and sell as much as is asked for at 9.
/// let profit = |x: &[f64], rng: &mut Stream| 9.0 * x[0].min(100.0 * rng.exponential()) - 5.0 * x[0];
/// let best = Minimizer::new(5_000).bounds([(0.0, 500.0)]).seed(1).maximize(&profit, &[10.0])?;
/// assert!((best.x[0] - 100.0 * (9.0_f64 / 5.0).ln()).abs() < 10.0);
/// # Ok::<(), fd_dfo::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Minimizer {
    budget: u64,
    tolerance: Option<f64>,
    log_scale: Vec<usize>,
    search: Search,
    options: RunOptions,
}

/// Where the optimiser looks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// From the start, and further afield with the budget that this does not need.
    #[default]
    Local,
    /// Through the whole of the bounds, which must be finite.
    Global,
}

impl Minimizer {
    /// An optimiser that makes at most `budget` evaluations, those for the final value included.
    pub fn new(budget: u64) -> Self {
        let (log_scale, search, options) = Default::default();
        Self { budget, tolerance: None, log_scale, search, options }
    }

    /// Moves the parameters with these indices by factors. Each must start above 0.
    #[must_use]
    pub fn log_scale(mut self, parameters: impl IntoIterator<Item = usize>) -> Self {
        self.log_scale = parameters.into_iter().collect();
        self
    }

    /// Keeps the parameters with these indices whole numbers.
    #[must_use]
    pub fn integer(mut self, parameters: impl IntoIterator<Item = usize>) -> Self {
        self.options.question.integer = parameters.into_iter().collect();
        self
    }

    /// Adds a constraint. The model is never called where a known one is broken, and the answer
    /// keeps to the safe side of a measured one.
    #[must_use]
    pub fn subject_to(mut self, constraint: Constraint) -> Self {
        self.options.question.constraints.push(constraint);
        self
    }

    /// Chooses where to look.
    #[must_use]
    pub fn search(mut self, search: Search) -> Self {
        self.search = search;
        self
    }

    /// Stops early once [`gap_bound`](Optimum::gap_bound) is below `tolerance`, which is in the
    /// output's own units.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    fd_core::run_setters!();
}

impl Optimizer for Minimizer {
    fn optimize(
        &self,
        model: &dyn Model,
        start: &[f64],
        goal: Goal,
        callback: Callback<'_>,
    ) -> Result<Optimum, Error> {
        let sign = if goal == Goal::Minimize { 1.0 } else { -1.0 };
        let response = Response::Mean { output: 0, sign };
        let mut problem = Problem::new(start, &self.options, &self.log_scale, response)?;
        let (budget, tolerance, global) =
            (self.budget, self.tolerance, self.search == Search::Global);
        let settings = Settings { budget, tolerance, global };
        settings.check(&problem)?;
        let is_moved = driver::admit(&mut problem)?;

        self.options.attend(model, |model, options| {
            let setup = (budget, options, Seeding::Common);
            let mut objective = Objective::new(model, start, setup, goal, callback)?;
            objective.describe(|| settings.description(&problem));
            objective.warnings.extend(is_moved.then(|| Warning::new(WarningKind::StartMoved)));
            driver::minimize(objective, &problem, &settings)
        })
    }
}
