//! The course of a fit: first runs, the search, new weights where they come from the model, and last
//! runs at the answer.

use std::sync::Arc;

use fd_core::archive::Archive;
use fd_core::problem::{Misfit, Problem, Response, Weights};
use fd_core::{Model, Place, RunOptions, Seeding, Warning, WarningKind};

use super::inference::{Errors, Inference};
use super::result::Fit;
use super::runs::Runs;
use super::tuning::*;
use super::weights::{self, Sigma};
use crate::chart::Chart;
use crate::driver::{self, Resumed, Searcher, Settings};
use crate::objective::Objective;
use crate::solvers::pooled::Pooled;
use crate::{Callback, Error, RunError, Stop};

/// The fewest runs at the answer. For weights from the model, the fewest at the start, for the final
/// weights and at the answer.
const LEAST_LAST_RUNS: u64 = 2;
const LEAST_MODEL_RUNS: [u64; 3] = [3, 4, 4];

/// A search that ended early is followed by at most this many runs, unless they give the errors.
const QUIET_RUNS: u64 = 8;

/// Below this, a p-value gets a warning.
const UNLIKELY: f64 = 0.002;

pub(super) struct Task<'a> {
    pub(super) data: &'a [f64],
    pub(super) sigma: &'a Sigma,
    pub(super) log_scale: &'a [usize],
    pub(super) settings: Settings,
    pub(super) options: &'a RunOptions,
}

struct Run<'t, 'a, 'b> {
    task: &'t Task<'a>,
    objective: Objective<'a, 'b>,
    archive: Archive,
    problem: Problem,
    misfit: Arc<Misfit>,
    solver: Pooled,
    /// The last runs that were made at one point.
    runs: Runs,
}

pub(super) fn fit<'a>(
    model: &'a dyn Model,
    start: &[f64],
    task: &Task<'a>,
    callback: Callback<'_>,
) -> Result<Fit, Error> {
    let misfit = Arc::new(task.sigma.misfit(task.data)?);
    let mut problem =
        Problem::new(start, task.options, task.log_scale, Response::Misfit(misfit.clone()))?;
    task.settings.check(&problem)?;
    check(task, &problem)?;
    let is_moved = driver::admit(&mut problem)?;
    let chart = Chart::new(&problem);
    let (data, free) = (misfit.data.len(), chart.dimension());
    if free == 0 {
        return Err(Error::Data(
            "the bounds and constraints fix every parameter: leave one free to fit".to_owned(),
        ));
    } else if data < free {
        return Err(Error::Data(format!(
            "{data} data cannot fix {free} parameters: give more data, or fix parameters with equal bounds"
        )));
    }

    let setup = (task.settings.budget, task.options, Seeding::Common);
    let mut objective = Objective::of_any_outputs(model, start, setup, callback)?;
    objective.warnings.extend(is_moved.then(|| Warning::new(WarningKind::StartMoved)));
    let evaluator = &mut objective.evaluator;
    check_outputs(evaluator.outputs(), task.data)?;
    let fewest =
        if *task.sigma == Sigma::Model { LEAST_MODEL_RUNS.iter().sum() } else { LEAST_LAST_RUNS };
    let least = 2 * free as u64 + 3 + fewest;
    evaluator.require_budget(evaluator.budget(), least)?;
    evaluator
        .describe("fit", || task.sigma.describe(task.data, task.settings.description(&problem)));

    let mut archive = Archive::with_gaps();
    let rows = evaluator.warm_start()?;
    check_outputs(evaluator.outputs().filter(|_| !rows.is_empty()), task.data)?;
    let resumed = Resumed::from_rows(&mut objective, &mut archive, &problem, &rows);
    let last = rows.iter().rev().take_while(|row| row.x == rows[rows.len() - 1].x);
    let runs = Runs::of_rows(last.map(|row| row.y.clone()));
    objective.evaluator.keep_time(&resumed.centre, least)?;
    let (chart, budget) =
        (chart.around(&resumed.centre, &resumed.recent), objective.evaluator.budget());
    let solver = Pooled::new(chart, &problem, &mut objective.evaluator, budget);

    let mut run = Run { task, objective, archive, problem, misfit, solver, runs };
    let stop = match run.search() {
        Err(Error::Run(RunError::Interrupted)) => Stop::Interrupted,
        other => other?,
    };
    run.answer(stop)
}

fn check(task: &Task<'_>, problem: &Problem) -> Result<(), Error> {
    let question = &task.options.question;
    let refused = match () {
        () if question.derives_outputs() => {
            "formulas of the outputs: keep only constraints on the parameters"
        }
        () if problem.parameters.iter().any(|it| it.integer) => {
            "whole numbers: fix each with equal bounds, and compare the fits"
        }
        () => return Ok(()),
    };
    Err(Error::Data(format!("a fit takes no {refused}")))
}

fn check_outputs(outputs: Option<usize>, data: &[f64]) -> Result<(), Error> {
    match outputs.filter(|&count| count != data.len()) {
        Some(count) => Err(Error::Data(format!(
            "the model has {count} outputs, and there are {} data: return one number for each datum",
            data.len()
        ))),
        None => Ok(()),
    }
}

impl Run<'_, '_, '_> {
    fn search(&mut self) -> Result<Stop, Error> {
        // The model's outputs are counted before anything reads them. One that states their number
        // gets the same calls, so that a journal replays and ask/tell gives the same answer.
        while self.archive.sites().iter().all(|site| site.count == 0)
            && self.objective.evaluator.remaining() > 0
        {
            let centre = self.solver.chart.centre().to_vec();
            if self.measure((0.0, 1))?.count() == 0 {
                self.look_about(&centre)?;
            }
        }
        self.objective.evaluator.require_success()?;
        check_outputs(self.objective.evaluator.outputs(), self.task.data)?;

        let [first, middle, last] = LEAST_MODEL_RUNS;
        let (first, middle) = ((FIRST_SHARE.get(), first), (WEIGHING_SHARE.get(), middle));
        let (budget, is_own) =
            (self.objective.evaluator.budget(), *self.task.sigma == Sigma::Model);
        if is_own {
            let is_early =
                (self.objective.evaluator.evaluations() as f64) < REWEIGHING.get() * budget as f64;
            if is_early {
                self.reweigh(first, 0.0, false)?;
                let kept = ((1.0 - REWEIGHING.get()) * budget as f64) as u64;
                if let stop @ (Stop::Callback | Stop::Failed) = self.descend(
                    kept.min(budget.saturating_sub(4 * self.solver.chart.dimension() as u64))
                        .max(8),
                )? {
                    return Ok(stop);
                }
            }
            self.widen();
            self.reweigh(middle, DISTRUST.get() / self.share(middle) as f64, true)?;
        } else {
            self.solver.catch_up(&self.archive);
        }

        let last = if is_own {
            (MODEL_LAST_SHARE.get(), last)
        } else {
            (LAST_SHARE.get(), LEAST_LAST_RUNS)
        };
        let stop = self.descend(self.share(last))?;
        let count = match stop {
            Stop::Budget => self.objective.evaluator.remaining(),
            _ if is_own => self.share(last),
            _ => self.share(last).min(QUIET_RUNS),
        };
        let runs = self.measure((0.0, count))?;
        if runs.count() > 1 {
            self.runs = runs;
        }
        if stop.is_success() {
            self.solver.conclude(&self.archive);
        }
        Ok(stop)
    }

    fn inference(&self) -> Option<Inference<'_>> {
        Inference::new(self.solver.last_survey()?, &self.misfit, self.task.sigma, &self.runs)
    }

    /// Takes a new solver, which learns all that it knows from the archive.
    fn restart(&mut self, chart: Chart) {
        let evaluator = &mut self.objective.evaluator;
        let budget = evaluator.budget();
        self.solver = Pooled::new(chart, &self.problem, evaluator, budget);
        self.solver.catch_up(&self.archive);
    }

    /// Tries points about a start that failed, until one tells how many outputs there are.
    fn look_about(&mut self, centre: &[f64]) -> Result<(), RunError> {
        let evaluator = &mut self.objective.evaluator;
        let point = self.solver.chart.random_point(&mut evaluator.method_stream());
        if point != centre && evaluator.remaining() > 0 {
            self.archive.measure(evaluator, &[point], 1)?;
        }
        Ok(())
    }

    /// Searches until `reserve` evaluations are left.
    fn descend(&mut self, reserve: u64) -> Result<Stop, RunError> {
        let asked = (&self.problem, &self.task.settings);
        Searcher::new(&mut self.objective, &mut self.archive, asked, &mut self.solver, reserve)
            .run()
    }

    /// Lets the parameters that are sampled as widely as their start allows go further. Outputs such
    /// as 0 and 1 show their slopes only over steps of many standard errors.
    fn widen(&mut self) {
        let chart = &mut self.solver.chart;
        for (axis, scale) in chart.scales().into_iter().enumerate() {
            if scale > PRESSED.get() * chart.widest(axis) {
                chart.extend(axis, WIDENING.get());
            }
        }
    }

    /// Takes the weights from runs at the incumbent, or from the last ones if none can be paid for.
    fn reweigh(
        &mut self,
        share: (f64, u64),
        distrust: f64,
        correlated: bool,
    ) -> Result<(), RunError> {
        let affordable = self.objective.evaluator.remaining() / 2;
        let runs = self.measure((0.0, self.share(share).min(affordable)))?;
        if runs.count() >= self.runs.count() {
            self.runs = runs;
        }
        let weights: Weights = weights::of_runs(&self.misfit, &self.runs, distrust, correlated);
        self.misfit = Arc::new(Misfit { data: self.misfit.data.clone(), weights });
        self.problem.objective = Response::Misfit(self.misfit.clone());
        self.restart(self.solver.chart.clone());
        Ok(())
    }

    fn share(&self, (share, fewest): (f64, u64)) -> u64 {
        ((share * self.objective.evaluator.budget() as f64) as u64).max(fewest)
    }

    fn measure(&mut self, share: (f64, u64)) -> Result<Runs, RunError> {
        let count = self.share(share).min(self.objective.evaluator.remaining());
        Runs::measure(&mut self.objective.evaluator, &mut self.archive, self.solver.answer(), count)
    }

    fn answer(mut self, stop: Stop) -> Result<Fit, Error> {
        let (data, level) = (self.task.data, self.objective.evaluator.level());
        self.objective.last_point(stop)?;
        let survey = self.solver.last_survey();
        let x = survey.map_or(self.solver.answer(), |survey| survey.chart.centre()).to_vec();
        let inference = self.inference();
        let mut errors =
            inference.as_ref().map_or_else(|| Errors::of_fixed(&x), |it| it.errors(level));
        let mut open = inference.as_ref().map_or_else(Vec::new, |it| it.open.clone());
        for (index, parameter) in self.problem.free().filter(|_| inference.is_none()) {
            errors.open(index, (parameter.low, parameter.high));
            open.push(index);
        }

        let moments: Vec<_> = (0..data.len()).map(|output| self.runs.moments(output)).collect();
        let known = |it: &fd_core::Moments, least: u64, value: f64| {
            if it.count() >= least { value } else { f64::NAN }
        };
        let mut fitted: Vec<f64> = moments.iter().map(|it| known(it, 1, it.mean())).collect();
        if let Some((fit, residuals)) =
            survey.and_then(|it| Some((&it.fits.objective, it.fits.objective.residuals.as_ref()?)))
        {
            let distances = self.misfit.weights.undo(&crate::vector::scaled(residuals, fit.scale));
            self.misfit
                .data
                .iter()
                .zip(distances)
                .for_each(|(&(output, datum), by)| fitted[output] = datum + by);
        }

        let p_value = inference.as_ref().and_then(|it| it.p_value);
        let is_unfinished = inference.as_ref().is_some_and(|it| it.is_unfinished);
        let is_poor = p_value.is_some_and(|p| p < UNLIKELY)
            || inference.as_ref().is_some_and(|it| it.has_pattern);
        let is_unsettled = is_unfinished || inference.is_none();
        let unidentified = Warning::new(WarningKind::Unidentified)
            .about(open.iter().map(|&index| Place::parameter(index)));
        let stand_ins = self.archive.stand_ins();
        let warnings = [
            (!open.is_empty()).then(|| unidentified.among(x.len(), 1)),
            is_poor.then(|| Warning::new(WarningKind::PoorFit { is_tested: p_value.is_some() })),
            (is_unfinished && stop.is_success()).then(|| Warning::new(WarningKind::NotConverged)),
            (stand_ins > 0).then(|| Warning::new(WarningKind::WildOutputs { left_out: stand_ins })),
        ];
        self.objective.warnings.extend(warnings.into_iter().flatten());
        self.objective.amend(&x, Some(self.solver.value()).filter(|value| value.is_finite()));
        let (history, typed_warnings) = self.objective.take_record();
        let evaluator = &mut self.objective.evaluator;
        let fit = Fit {
            std_error: (0..x.len()).map(|k| errors.covariance[k][k].sqrt()).collect(),
            message: message(stop, &errors.simulation_share, is_unsettled),
            spread: moments.iter().map(|it| known(it, 2, it.variance().sqrt())).collect(),
            residuals: data.iter().zip(&fitted).map(|(datum, mean)| datum - mean).collect(),
            iterations: history.last().map_or(0, |last| last.number),
            evaluations: evaluator.calls(),
            failures: evaluator.failures(),
            seed: evaluator.seed(),
            warnings: Warning::sentences(&typed_warnings),
            low: errors.low,
            high: errors.high,
            covariance: errors.covariance,
            simulation_share: errors.simulation_share,
            x,
            fitted,
            p_value,
            stop,
            history,
            typed_warnings,
        };
        if stop != Stop::Interrupted {
            evaluator.conclude(&fit)?;
        }
        Ok(fit)
    }
}

fn message(stop: Stop, simulation_shares: &[f64], is_unfinished: bool) -> String {
    let narrowing = 1.0 - (1.0 - simulation_shares.iter().copied().fold(0.0, f64::max)).sqrt();
    match stop {
        Stop::Budget if is_unfinished => {
            "The budget ran out before the fit had settled.".to_owned()
        }
        Stop::Budget if narrowing < 0.01 => {
            "The budget is spent. More would narrow no interval by as much as 1%.".to_owned()
        }
        Stop::Budget => format!(
            "The budget is spent. More would narrow an interval by up to {:.0}%.",
            100.0 * narrowing
        ),
        other => other.message().to_owned(),
    }
}
