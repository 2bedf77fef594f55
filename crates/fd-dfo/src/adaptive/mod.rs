//! The adaptive optimiser: differences along a frame that follows the curvature.

mod anchor;
mod belief;
mod cross;
mod effort;
mod fit;
mod frame;
mod hessian;
mod learn;
mod line;
mod newton;
mod noise;
mod outlook;
mod polynomial;
mod probe;
mod radius;
mod run;
mod sampler;
mod search;
mod space;
mod stride;
mod table;
mod walls;
mod window;

use fd_core::journal::Description;
use fd_core::{Model, RunOptions, Seeding};

use self::effort::Effort;
use self::run::Run;
use self::sampler::Sampler;
use self::space::Space;
use crate::objective::Objective;
use crate::{Callback, Error, Goal, Optimizer, Optimum, RunError, Stop};

/// The fewest replications that give the final value an error bar.
const LEAST_CLOSING: u64 = 2;

/// The final value gets a twentieth of the budget up to this many replications, and a fortieth
/// beyond. With fewer, skewed outputs fall outside their interval too often.
const USUAL_CLOSING: u64 = 50;

/// The replications for the final value of a model that has shown no noise.
const QUIET_CLOSING: u64 = 8;

/// The optimiser with nothing to tune. It learns the noise and each parameter's scale as it goes.
///
/// It finds a local optimum of a mean that is smooth in continuous parameters. Single runs of the
/// model may have kinks and jumps.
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
    options: RunOptions,
}

impl Minimizer {
    /// An optimiser that makes at most `budget` evaluations, those for the final value included.
    pub fn new(budget: u64) -> Self {
        Self { budget, tolerance: None, options: RunOptions::default() }
    }

    /// Stops early once the mean at the current point seems to be within `tolerance` of the
    /// optimum's, in the output's own units. That is judged from the local slopes and curvatures.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    fd_core::run_setters!();

    /// The evaluations that are kept for the final value. They never take what one iteration needs.
    fn closing_share(
        &self,
        objective: &Objective<'_, '_>,
        dimension: usize,
    ) -> Result<u64, RunError> {
        let (budget, evaluator) = (self.budget, &objective.evaluator);
        let iteration =
            if dimension == 0 { 0 } else { Effort::least(dimension, evaluator.shares_seeds()) };
        let least = Sampler::first_cost(evaluator) + iteration + LEAST_CLOSING;
        if budget < least {
            return Err(RunError::BudgetTooSmall { budget, least });
        }
        Ok(closing(budget).min(budget - least + LEAST_CLOSING))
    }
}

impl Optimizer for Minimizer {
    fn optimize(
        &self,
        model: &dyn Model,
        start: &[f64],
        goal: Goal,
        callback: Callback<'_>,
    ) -> Result<Optimum, Error> {
        if let Some(tolerance) = self.tolerance {
            RunError::check_positive("the tolerance", tolerance)?;
        }
        let setup = (self.budget, &self.options, Seeding::Common);
        let mut objective = Objective::new(model, start, setup, goal, callback)?;
        objective.describe(|| Description::new("adaptive").with("tolerance", self.tolerance));
        let space = Space::new(start, &objective.evaluator);
        let reserve = self.closing_share(&objective, space.dimension())?;

        let (sampler, level) = Sampler::begin(objective, start)?;
        let mut run = Run::new(sampler, space, level, reserve, self.tolerance.unwrap_or(0.0));
        let ending = run.descend();

        let Run { sampler, verdict, .. } = run;
        let (unit, spent) = (sampler.objective.unit, sampler.objective.evaluator.evaluations());
        let replications = match ending {
            Ok(Stop::Budget) => u64::MAX,
            _ if !sampler.noise.random => QUIET_CLOSING,
            _ => closing(spent).max(USUAL_CLOSING).min(reserve),
        };
        let message = |stop| verdict.message(stop, unit);
        sampler.objective.finish(ending.map_err(Error::from), replications, message)
    }
}

/// The replications that suit a run of this size.
fn closing(budget: u64) -> u64 {
    (budget / 20).min(USUAL_CLOSING).max(budget / 40).max(LEAST_CLOSING)
}
