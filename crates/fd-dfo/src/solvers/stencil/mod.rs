//! Newton steps from differences along a basis that follows the curvature.

mod geometry;
mod run;
mod sampling;
mod statistics;
mod step;
pub(crate) mod tuning;
mod update;

use fd_core::Error;

use self::geometry::space::Space;
use self::run::Run;
use self::sampling::sample_size::SampleSize;
use self::sampling::sampler::Sampler;
use crate::Stop;
use crate::driver::Objective;

/// How a descent ended.
pub(crate) struct Ending {
    pub(crate) stop: Stop,
    /// What there is to say beyond the reason's usual message.
    pub(crate) message: Option<String>,
}

/// The evaluations that one step takes, for `dimension` free parameters.
pub(crate) fn least_budget(dimension: usize, shares_seeds: bool) -> u64 {
    let iteration = if dimension == 0 { 0 } else { SampleSize::least(dimension, shares_seeds) };
    Sampler::first_cost(shares_seeds) + iteration
}

/// Descends from `from`, and leaves `reserve` evaluations unspent. The iteration that it records
/// last is its answer. `tolerance` is the gap that is good enough, in the output's units, or 0.
pub(crate) fn descend(
    objective: &mut Objective<'_, '_>,
    from: &[f64],
    reserve: u64,
    tolerance: f64,
) -> Result<Ending, Error> {
    let space = Space::new(from, &objective.evaluator);
    let (sampler, level) = Sampler::begin(objective, from)?;
    let mut run = Run::new(sampler, space, level, reserve, tolerance);
    let stop = run.descend()?;
    let message = run.verdict.message(stop, run.sampler.objective.unit);
    Ok(Ending { stop, message })
}
