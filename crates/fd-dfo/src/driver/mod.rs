//! What the solvers share: the start, the restarts, the stopping, the final estimate and the verdict.

mod check;
mod claims;
mod closing;
mod ending;
mod limits;
mod many;
mod profile;
mod restarts;
mod resume;
mod search;
mod settings;
mod start;
mod trial;
mod verdict;

use fd_core::archive::Archive;
use fd_core::critical_value;
use fd_core::problem::Problem;

use self::claims::Claims;
use self::closing::Closing;
pub(crate) use self::closing::QUIET;
pub(crate) use self::ending::Ending;
pub(crate) use self::resume::Resumed;
pub(crate) use self::search::Search;
pub(crate) use self::settings::Settings;
use self::settings::has_many;
pub(crate) use self::start::admit;
use self::trial::Trial;
use crate::objective::Objective;
use crate::solvers::Contender;
use crate::solvers::perturbation::Perturbation;
use crate::solvers::trust_region::{Margin, TrustRegion};
use crate::transform::Transform;
use crate::{Error, Optimum, RunError, Stop};

/// Finds the optimum of one output's mean, and measures it.
pub(crate) fn minimize(
    mut objective: Objective<'_, '_>,
    problem: &Problem,
    settings: &Settings,
) -> Result<Optimum, Error> {
    let shares_seeds = objective.evaluator.shares_seeds();
    let dimension = if has_many(problem) {
        problem.free().count()
    } else {
        Transform::new(problem).dimension()
    };
    let (budget, design) = (objective.evaluator.budget(), 2 * dimension as u64 + 2);
    // A budget that cannot pay for a fit still pays for perturbations.
    let perturbs = has_many(problem)
        || budget < design + closing::LEAST
            && design > Perturbation::LEAST_ROUND
            && !settings.global;
    let least = match dimension {
        0 => 1,
        _ if perturbs => Perturbation::LEAST_ROUND,
        _ => design,
    };
    objective.evaluator.require_budget(budget, least + closing::LEAST)?;

    let finished = objective.evaluator.answer_of_other_revision::<Optimum>();
    if let Some(optimum) = finished.filter(|it| it.stop != Stop::Callback) {
        return Ok(optimum);
    }

    objective.evaluator.watch(&problem.start());
    let (mut archive, rows) = (Archive::default(), objective.evaluator.warm_start()?);
    let resumed = Resumed::from_rows(&mut objective, &mut archive, problem, &rows);
    if resumed.final_sites.is_none() {
        objective.evaluator.keep_time(&resumed.centre, least + 2 * closing::LEAST)?;
    }
    let budget = objective.evaluator.budget();
    let reserve = closing::reserve(budget, shares_seeds).min(budget.saturating_sub(least));
    // A formula needs no runs, and the check's show the outputs' means.
    let is_checked = problem.exact.is_some() && !problem.measured().is_empty();
    let reserve = if is_checked { reserve / 2 } else { reserve };
    let mut search = Search::new(objective, archive, problem.clone(), settings.clone());
    search.reserve = reserve;
    let mut incumbent = None;
    let mut ending = match dimension {
        // A check has use for the whole budget.
        0 if !search.has_one_output() => Ending::at(&resumed.centre, Stop::Budget),
        0 => Ending::at(&resumed.centre, resumed.stop),
        _ if perturbs && resumed.final_sites.is_some() => Ending::at(&resumed.centre, resumed.stop),
        _ if perturbs => search.perturb(&resumed)?,
        _ => {
            let transform = Transform::new(problem).around(&resumed.centre, &resumed.recent);
            let solver = incumbent.insert(search.solver(transform, search.budget()));
            solve(&mut search, solver, &resumed)?
        }
    };
    let Search { objective, archive, .. } = &mut search;
    let closing = match resumed.final_sites {
        Some(first) => {
            // A finished run keeps the interval that it gave.
            (ending.jump, ending.noise) = (0.0, 0.0);
            Closing::stored(archive, problem, &ending.x, first)
        }
        None => Closing::measure(&mut objective.evaluator, archive, problem, &ending, reserve)?,
    };
    // Slow runs of the search may have come in only now, and the claims must allow for them.
    let is_late = search.objective.evaluator.is_asynchronous() && search.has_one_output();
    if let Some(mut solver) = incumbent.filter(|_| is_late && ending.claims.is_some()) {
        solver.reconsider(&search.archive);
        ending.claims = Claims::of(&solver, &search.archive, search.level());
    }
    let optimum = verdict::optimum(&mut search, dimension, ending, closing)?;
    // A journal that was only read stays as it is, and so gives the same answer again.
    if resumed.final_sites.is_some() { Ok(optimum) } else { search.objective.conclude(optimum) }
}

/// Runs the trust-region solver, and checks its answer.
fn solve(
    search: &mut Search<'_, '_>,
    incumbent: &mut TrustRegion,
    resumed: &Resumed,
) -> Result<Ending, Error> {
    let is_over = resumed.final_sites.is_some();
    search.plan_check(incumbent);
    incumbent.catch_up(&search.archive, !is_over);
    if is_over {
        return Ok(Ending::of(search, incumbent, resumed.stop, true));
    }
    let earlier = (Trial::of(search, &resumed.centre, 0, &[]), incumbent.value());
    let mut stop = unless_interrupted(search.run(incumbent))?;
    search.objective.last_point(stop)?;
    let mut trial = None::<Trial>;
    if !search.has_one_output() && stop.is_success() {
        let drained = search.archive.drain(&mut search.objective.evaluator);
        let checked =
            drained.and_then(|()| search.check(incumbent, earlier)).map(|it| trial = Some(it));
        stop = unless_interrupted(checked.map(|()| stop))?;
    }
    if !search.has_one_output() && trial.is_none() {
        // With no check to pass, the fits' own errors set the margin.
        let errors = Some(critical_value(search.level(), f64::INFINITY));
        incumbent.conclude(&search.archive, Margin { errors, ..Margin::NONE });
    }
    Ok(Ending { trial, ..Ending::of(search, incumbent, stop, false) })
}

/// An interrupted search still has a point to give.
fn unless_interrupted(stop: Result<Stop, RunError>) -> Result<Stop, RunError> {
    match stop {
        Err(RunError::Interrupted) => Ok(Stop::Interrupted),
        other => other,
    }
}
