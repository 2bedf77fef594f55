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
use crate::objective::Objective;

/// How a descent ended.
pub(crate) struct Descent {
    pub(crate) stop: Stop,
    /// Whether some parameter plainly changed the mean, and whether the slopes were still clear.
    pub(crate) sees_signal: bool,
    pub(crate) is_improving: bool,
    /// Whether it stopped because the slopes promise less than the tolerance.
    pub(crate) is_tolerable: bool,
}

/// The evaluations that one step takes, for `dimension` free parameters.
pub(crate) fn least_budget(dimension: usize, shares_seeds: bool) -> u64 {
    Sampler::first_cost(shares_seeds) + SampleSize::least(dimension, shares_seeds)
}

/// Descends from `from`, and leaves `reserve` evaluations unspent. The iteration that it records
/// last is its answer. `tolerance` is the gap that is good enough, in the output's units, or 0.
pub(crate) fn descend(
    objective: &mut Objective<'_, '_>,
    from: &[f64],
    reserve: u64,
    tolerance: f64,
) -> Result<Descent, Error> {
    let space = Space::new(from, &objective.evaluator);
    let (sampler, level) = Sampler::begin(objective, from)?;
    let mut run = Run::new(sampler, space, level, reserve, tolerance);
    let stop = run.descend()?;
    let verdict = run.verdict;
    Ok(Descent {
        stop,
        sees_signal: !verdict.is_flat(),
        is_improving: verdict.is_improving(),
        is_tolerable: verdict.is_tolerable(),
    })
}
