//! The stochastic Armijo search.

use crate::RunError;
use crate::objective::Objective;
use crate::vector::{add_scaled, dot};

/// The search gives up once the step has shrunk by this factor. The first step on Zakharov's
/// function in 100 dimensions, which is as badly scaled as problems come, needs 10⁻¹³.
const LEAST_SHARE: f64 = 1e-24;

/// Backtracks until Y(θ − a·p) ≤ Y(θ) − l₁·a·gᵀp + 2σ. The paper prints a plus before l₁, but
/// sufficient decrease needs the minus.
#[derive(Debug, Clone, Copy)]
pub(super) struct Armijo {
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

impl Armijo {
    pub(super) fn check(&self) -> Result<(), RunError> {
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
