//! The stochastic Armijo search.

use std::ops::ControlFlow;

use fd_core::Seeding;

use crate::objective::Objective;
use crate::vector::{add_scaled, dot};
use crate::{Error, Goal, Model, RunError, RunOptions};

/// The search gives up once the step has shrunk by this factor. The first step on Zakharov's
/// function in 100 dimensions, which is as badly scaled as problems come, needs 10⁻¹³.
const LEAST_SHARE: f64 = 1e-24;

/// The paper's stochastic line search, which [`Lbfgs`](crate::Lbfgs) uses.
///
/// It backtracks until Y(θ − a·p) ≤ Y(θ) − l₁·a·gᵀp + 2σ. The paper prints a plus before l₁, but
/// sufficient decrease needs the minus.
///
/// ```
/// use fd_dfo::{Armijo, RunOptions, Stream};
///
/// // From 1 on x², the full step to −1 gains nothing, and half of it reaches the minimum.
/// let square = |x: &[f64], _: &mut Stream| x[0] * x[0];
/// let (gradient, options) = ([2.0], RunOptions::default());
/// let found = Armijo::default().step(&square, &[1.0], [&gradient, &gradient], 0.0, 20, &options)?;
/// assert_eq!(found, Some(vec![0.0]));
/// # Ok::<(), fd_dfo::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Armijo {
    /// l₁.
    pub(super) decrease: f64,
    /// l₂.
    pub(super) shrink: f64,
    /// a₀.
    pub(super) first_length: f64,
}

/// Where a search starts from, and the direction p that it goes against.
pub(super) struct Ray<'a> {
    pub(super) x: &'a [f64],
    /// Stands in for Y(θ) when that evaluation fails.
    pub(super) last_value: f64,
    pub(super) gradient: &'a [f64],
    pub(super) direction: &'a [f64],
}

impl Default for Armijo {
    /// l₁ = 10⁻⁴, l₂ = 0.5 and a₀ = 1.
    fn default() -> Self {
        Self::new(1e-4, 0.5, 1.0)
    }
}

impl Armijo {
    /// A search with this sufficient decrease l₁, shrinking factor l₂ and first length a₀.
    pub fn new(decrease: f64, shrink: f64, first_length: f64) -> Self {
        Self { decrease, shrink, first_length }
    }

    /// The first point that passes on the way from `x` against the direction p, given the gradient g
    /// and the standard deviation σ of the `noise`. `None` if none does within the `budget`.
    pub fn step(
        &self,
        model: &dyn Model,
        x: &[f64],
        [gradient, direction]: [&[f64]; 2],
        noise: f64,
        budget: u64,
        options: &RunOptions,
    ) -> Result<Option<Vec<f64>>, Error> {
        self.check(noise)?;
        for (name, vector) in
            [("the gradient's length", gradient), ("the direction's length", direction)]
        {
            RunError::check_setting(
                name,
                vector.len() as f64,
                vector.len() == x.len(),
                "that of the point",
            )?;
        }
        let (run, go_on) =
            ((budget, options, Seeding::Independent), &mut |_: &_| ControlFlow::Continue(()));
        let mut objective = Objective::new(model, x, run, Goal::Minimize, go_on)?;
        let ray = Ray { x, last_value: f64::NAN, gradient, direction };
        let found = self.search(&mut objective, &ray, noise, budget)?;
        objective.evaluator.require_success()?;
        Ok(found.map(|(point, _)| point))
    }

    pub(super) fn check(&self, noise: f64) -> Result<(), RunError> {
        let valid = noise >= 0.0 && noise.is_finite();
        RunError::check_setting("the noise σ", noise, valid, "finite and not negative")?;
        let Self { decrease: l1, shrink: l2, first_length } = *self;
        RunError::check_setting("the line search's l₂", l2, l2 > 0.0 && l2 < 1.0, "in (0, 1)")?;
        RunError::check_setting("the line search's l₁", l1, l1 > 0.0 && l1 < l2, "in (0, l₂)")?;
        RunError::check_positive("the first step length", first_length)
    }

    /// The first point that passes, and its output. `None` if none does within `allowance`
    /// evaluations. Trial points are projected onto the bounds, and a failed one does not pass.
    pub(super) fn search(
        &self,
        objective: &mut Objective<'_, '_>,
        ray: &Ray<'_>,
        noise: f64,
        allowance: u64,
    ) -> Result<Option<(Vec<f64>, f64)>, RunError> {
        let here = objective.measure(ray.x, 1)?;
        let ceiling = if here.count() > 0 { here.mean() } else { ray.last_value } + 2.0 * noise;
        let slope = dot(ray.gradient, ray.direction);
        let lengths = std::iter::successors(Some(1.0), |share| Some(share * self.shrink))
            .take_while(|&share| share >= LEAST_SHARE)
            .map(|share| share * self.first_length);
        for (length, _) in lengths.zip(1..allowance) {
            let mut trial = ray.x.to_vec();
            add_scaled(&mut trial, -length, ray.direction);
            objective.project(&mut trial);
            if trial.iter().all(|value| value.is_finite()) {
                let there = objective.measure(&trial, 1)?;
                if there.count() > 0 && there.mean() <= ceiling - self.decrease * length * slope {
                    return Ok(Some((trial, there.mean())));
                }
            }
        }
        Ok(None)
    }
}
