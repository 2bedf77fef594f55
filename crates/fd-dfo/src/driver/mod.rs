//! What the solvers share: the start, the restarts, the stopping, the final estimate and the verdict.

mod closing;
mod comparison;
mod ending;
mod history;
mod objective;
mod resume;
mod search;
mod settings;
mod verdict;

use fd_core::archive::Archive;
use fd_core::problem::Problem;

use self::closing::Closing;
pub(crate) use self::ending::Ending;
pub(crate) use self::objective::Objective;
use self::resume::Resumed;
use self::search::Search;
pub(crate) use self::settings::Settings;
use crate::chart::Chart;
use crate::solvers::pooled::Pooled;
use crate::solvers::stencil;
use crate::tuning::MOST_POOLED;
use crate::{Error, Optimum, RunError, Stop};

/// Finds the optimum of one output's mean, and measures it.
pub(crate) fn minimize(
    mut objective: Objective<'_, '_>,
    problem: &Problem,
    settings: &Settings,
) -> Result<Optimum, Error> {
    let shares_seeds = objective.evaluator.shares_seeds();
    let least = least_budget(problem, settings, shares_seeds)?;
    let reserve = closing::reserve(settings.budget, shares_seeds).min(settings.budget - least);

    let mut archive = Archive::default();
    let resumed = Resumed::from_journal(&mut objective, &mut archive, problem, settings.budget)?;
    let ending = search(&mut objective, &mut archive, problem, settings, &resumed, reserve)?;
    let closing = match resumed.final_sites {
        Some(first) => Closing::stored(&archive, problem, &ending.x, first),
        None => {
            Closing::measure(&mut objective.evaluator, &mut archive, problem, &ending, reserve)?
        }
    };
    let optimum = verdict::optimum(&mut objective, &archive, problem, ending, closing)?;
    // A journal that was only read stays as it is, and so gives the same answer again.
    if resumed.final_sites.is_some() { Ok(optimum) } else { objective.conclude(optimum) }
}

/// What the first step takes. A budget that would not also pay for a final estimate is refused.
fn least_budget(
    problem: &Problem,
    settings: &Settings,
    shares_seeds: bool,
) -> Result<u64, RunError> {
    let (dimension, budget) = (problem.free().count(), settings.budget);
    let step = match dimension {
        0 => 1,
        _ if dimension <= MOST_POOLED.get() => 2 * dimension as u64 + 2,
        _ => stencil::least_budget(dimension, shares_seeds),
    };
    let least = step + closing::LEAST;
    if budget < least { Err(RunError::BudgetTooSmall { budget, least }) } else { Ok(step) }
}

/// Runs the solver that suits the number of parameters, and leaves `reserve` evaluations unspent.
fn search(
    objective: &mut Objective<'_, '_>,
    archive: &mut Archive,
    problem: &Problem,
    settings: &Settings,
    resumed: &Resumed,
    reserve: u64,
) -> Result<Ending, Error> {
    let dimension = problem.free().count();
    let is_over = resumed.final_sites.is_some();
    if dimension == 0 || (dimension > MOST_POOLED.get() && is_over) {
        return Ok(Ending::at(&resumed.centre, resumed.stop));
    } else if dimension > MOST_POOLED.get() {
        let logs = problem.free().filter(|(_, it)| it.log_scale).map(|(index, _)| index);
        let (logs, tolerance) = (logs.collect::<Vec<_>>(), settings.tolerance.unwrap_or(0.0));
        let descent = stencil::descend(objective, &resumed.centre, &logs, reserve, tolerance);
        objective.unit = 1.0;
        let message = descent.as_ref().ok().and_then(|it| it.message.clone());
        let stop = unless_interrupted(descent.map(|it| it.stop))?;
        return Ok(Ending { message, ..Ending::at(&objective.last_point(stop)?, stop) });
    }

    let chart = Chart::new(problem).around(&resumed.centre, &resumed.recent);
    let mut incumbent =
        Pooled::new(chart, problem.objective, &mut objective.evaluator, settings.budget);
    incumbent.catch_up(archive);
    let mut search = Search::new(objective, archive, (problem, settings), incumbent, reserve);
    let stop = if is_over { resumed.stop } else { unless_interrupted(search.run())? };
    let ending = search.into_ending(stop);
    if !is_over {
        objective.last_point(stop)?;
    }
    Ok(ending)
}

/// An interrupted search still has a point to give.
fn unless_interrupted(stop: Result<Stop, RunError>) -> Result<Stop, RunError> {
    match stop {
        Err(RunError::Interrupted) => Ok(Stop::Interrupted),
        other => other,
    }
}
