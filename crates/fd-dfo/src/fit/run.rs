//! The course of a fit: first runs, the search, new weights where they come from the runs or from the
//! residuals, and the closing.

use std::sync::Arc;

use fd_core::archive::Archive;
use fd_core::problem::{Prior, Problem, Response, SumOfSquares, Weights};
use fd_core::{Evaluator, Model, RunOptions, Seeding, Warning, WarningKind};

use super::covariance;
use super::result::Fit;
use super::scatter::Scatter;
use super::tuning::*;
use super::weights::Sigma;
use crate::driver::{self, Resumed, Search, Settings};
use crate::objective::Objective;
use crate::solvers::trust_region::TrustRegion;
use crate::transform::Transform;
use crate::tuning::SHRINK;
use crate::vector::norm;
use crate::{Callback, Error, RunError, Stop};

/// The fewest runs at the answer. For weights from the model, the fewest at the start, for the second
/// weights and at the answer.
pub(super) const LEAST_LAST_RUNS: u64 = 2;
const LEAST_MODEL_RUNS: [u64; 3] = [3, 4, 4];

pub(super) struct Task<'a> {
    pub(super) data: &'a [f64],
    pub(super) sigma: &'a Sigma,
    pub(super) log_scale: &'a [usize],
    pub(super) settings: Settings,
    pub(super) options: &'a RunOptions,
}

pub(super) struct Run<'t, 'a, 'b> {
    pub(super) task: &'t Task<'a>,
    pub(super) search: Search<'a, 'b>,
    pub(super) sum: Arc<SumOfSquares>,
    /// The task's, unless that is the noise of a model which has none.
    pub(super) sigma: Sigma,
    pub(super) solver: TrustRegion,
    pub(super) frame: Option<Frame>,
    /// The last point at which runs were repeated.
    pub(super) repeated: Vec<f64>,
    /// Whether it began with the rows of a journal.
    pub(super) is_resumed: bool,
}

/// Coordinates that hold the intervals.
#[derive(Debug, Clone)]
pub(super) struct Frame {
    pub(super) transform: Transform,
    /// The points that were last taken for their ends.
    pub(super) ends: Vec<Vec<f64>>,
    /// The number of the closing's first site.
    pub(super) first_site: u64,
    /// Whether the search shrank where the noise vanishes, and so has seen nothing of the mean.
    pub(super) is_blind: bool,
}

pub(super) fn fit<'a>(
    model: &'a dyn Model,
    start: &[f64],
    task: &Task<'a>,
    callback: Callback<'_>,
) -> Result<Fit, Error> {
    let priors = priors(task, start.len())?;
    let sum = Arc::new(SumOfSquares { priors, ..task.sigma.sum_of_squares(task.data)? });
    let mut problem =
        Problem::new(start, task.options, task.log_scale, Response::SumOfSquares(sum.clone()))?;
    check(task, &mut problem)?;
    task.settings.check(&problem)?;
    let is_moved = driver::admit(&mut problem)?;
    let transform = Transform::new(&problem);
    let (data, free) = (sum.data.len(), transform.dimension());
    if free == 0 {
        return Err(Error::Data(
            "the bounds and constraints fix every parameter: leave one free to fit".to_owned(),
        ));
    } else if data == 0 {
        return Err(Error::Data("every datum is NaN: give at least one to fit".to_owned()));
    } else if data + sum.priors.len() < free {
        return Err(Error::Data(format!(
            "{data} data cannot fix {free} parameters: give more data or priors, or fix parameters with equal bounds"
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
    let finished = evaluator.answer_of_other_revision::<Fit>();
    if let Some(fit) =
        finished.filter(|it| it.stop != Stop::Callback && task.options.question.derived.is_empty())
    {
        return Ok(fit);
    }

    let mut archive = Archive::for_a_fit();
    let rows = evaluator.warm_start()?;
    check_outputs(evaluator.outputs().filter(|_| !rows.is_empty()), task.data)?;
    let resumed = Resumed::from_rows(&mut objective, &mut archive, &problem, &rows);
    objective.evaluator.keep_time(&resumed.centre, least)?;
    let mut search = Search::new(objective, archive, problem, task.settings.clone());
    let solver = search.solver(transform.around(&resumed.centre, &resumed.recent), search.budget());

    let repeats = rows.chunk_by(|a, b| a.x == b.x).rfind(|rows| rows.len() > 1);
    let repeated = repeats.map_or_else(Vec::new, |rows| rows[0].x.clone());
    let (sigma, is_resumed) = (task.sigma.clone(), !rows.is_empty());
    let mut run = Run { task, search, sum, sigma, solver, frame: None, repeated, is_resumed };
    let stop = match run.search() {
        Err(Error::Run(RunError::Interrupted)) => Stop::Interrupted,
        other => other?,
    };
    run.answer(stop)
}

fn priors(task: &Task<'_>, parameters: usize) -> Result<Vec<Prior>, Error> {
    let read = |(index, text): &(usize, String)| match () {
        () if *task.sigma == Sigma::Exact => {
            Err("exact targets outweigh any prior: give bounds".to_owned())
        }
        () if *index >= parameters => Err(format!("there is no parameter {index}")),
        () => Prior::new(*index, text),
    };
    let explained = |it: &(usize, String)| {
        read(it).map_err(|why| Error::Data(format!("the prior `{}` is refused: {why}", it.1)))
    };
    task.options.question.priors.iter().map(explained).collect()
}

/// Also narrows the bounds to what the priors allow.
fn check(task: &Task<'_>, problem: &mut Problem) -> Result<(), Error> {
    let question = &task.options.question;
    if question.derives_outputs() {
        return Err(Error::Data(
            "a fit takes no formulas of the outputs: keep only constraints on the parameters"
                .to_owned(),
        ));
    }
    if let Some((name, formula)) = question.derived.iter().find(|it| !it.1.is_exact()) {
        return Err(Error::Data(format!(
            "`{}` cannot be derived as {name}: write a formula in the parameters alone. For an \
             output's band, give NaN as its datum",
            formula.text()
        )));
    }
    for (prior, (_, text)) in problem.objective.priors().iter().zip(&question.priors) {
        let ((low, high), parameter) = (prior.support(), &mut problem.parameters[prior.index]);
        let (low, high) = if parameter.integer { (low.ceil(), high.floor()) } else { (low, high) };
        if !(low..=high).contains(&parameter.start) {
            return Err(Error::Data(format!(
                "the prior `{text}` rules out the start {}: start between {low} and {high}",
                parameter.start
            )));
        }
        (parameter.low, parameter.high) = (parameter.low.max(low), parameter.high.min(high));
    }
    Ok(())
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

impl<'a> Run<'_, 'a, '_> {
    fn search(&mut self) -> Result<Stop, Error> {
        let is_own = self.sigma == Sigma::Model;
        self.solver.catch_up(&self.search.archive, !is_own);
        self.reweigh();
        self.count_outputs()?;
        if self.learns_weights()
            && let Some(stop) = self.learn_weights()?
        {
            return Ok(stop);
        }
        let mut last = match is_own {
            true => self.share(WEIGHING_SHARE.get(), LEAST_MODEL_RUNS[2]),
            false => self.share(LAST_SHARE.get(), LEAST_LAST_RUNS),
        };
        let early = self.share(SLOPES_SHARE.get(), last);
        let is_ample = !self.task.settings.global
            && early >= 2 * self.least_closing()
            && self.solver.transform.dimension() <= MOST_PROFILED.get();
        let mut stop = self.descend(if is_ample { early } else { last })?;
        if is_ample && stop == Stop::Budget {
            match self.infer().is_some_and(|it| it.is_precise()) {
                true => last = early,
                false => stop = self.descend(last)?,
            }
        }
        if stop.is_success() {
            let least = self.least_closing();
            let wanted = match stop {
                Stop::Budget => u64::MAX,
                _ if is_own => last.max(least),
                _ => 2 * least,
            };
            // A model without noise gains nothing from replications, and much from more points.
            let rounds = if self.is_quiet() { 2 * ROUNDS.get() + 1 } else { ROUNDS.get() };
            self.close(wanted.min(self.evaluator().remaining()), rounds)?;
        } else {
            self.repeat(last.min(driver::QUIET))?;
            self.search.archive.drain(&mut self.search.objective.evaluator)?;
        }
        Ok(stop)
    }

    fn is_quiet(&self) -> bool {
        self.sigma != Sigma::Model && self.solver.noise().is_none()
    }

    /// One run at each end in each round, and a few at the answer.
    pub(super) fn least_closing(&self) -> u64 {
        2 * ROUNDS.get() * self.solver.transform.axes().len() as u64 + driver::QUIET
    }

    /// Runs the model until it works, at the start or about it, before anything reads its outputs.
    /// One that states their number gets the same calls, so that a journal replays.
    fn count_outputs(&mut self) -> Result<(), Error> {
        while self.search.archive.sites().iter().all(|site| site.count == 0)
            && self.evaluator().remaining() > 0
        {
            self.repeat(1)?;
            if self.search.archive.runs().next().is_none() {
                let (evaluator, transform) =
                    (&mut self.search.objective.evaluator, &self.solver.transform);
                let point = transform.random_point(&mut evaluator.method_stream());
                if point != transform.centre() && evaluator.remaining() > 0 {
                    self.search.archive.measure(evaluator, &[point], 1)?;
                }
            }
        }
        self.evaluator().require_success()?;
        check_outputs(self.evaluator().outputs(), self.task.data)
    }

    /// Beside a prior, even equal weights need their size.
    pub(super) fn learns_weights(&self) -> bool {
        *self.task.sigma == Sigma::Model
            || *self.task.sigma == Sigma::Unknown && !self.sum.priors.is_empty()
    }

    /// Takes rough weights from runs at the start, searches, and takes better ones from runs there.
    /// Returns why the fit must stop, if it must.
    fn learn_weights(&mut self) -> Result<Option<Stop>, RunError> {
        let ([first, middle, last], budget) = (LEAST_MODEL_RUNS, self.search.budget());
        let is_own = self.sigma == Sigma::Model;
        // A global search needs most of the budget to find the basin.
        let share = REWEIGHING.get() * if self.task.settings.global { 1.5 } else { 1.0 };
        let early = self.share(share, 4 * self.solver.transform.dimension() as u64);
        if self.evaluator().evaluations() < self.share(share, 0) {
            let count = if is_own { self.share(LAST_SHARE.get() / 2.0, first) } else { 0 };
            self.repeat(count.min(self.evaluator().remaining() / 2))?;
            self.weigh(self.first_weights());
            let stop = self.descend(budget.saturating_sub(early).max(if is_own {
                middle + last
            } else {
                LEAST_LAST_RUNS
            }))?;
            if matches!(stop, Stop::Callback | Stop::Failed) {
                return Ok(Some(stop));
            }
        }
        if is_own {
            self.repeat(
                self.share(WEIGHING_SHARE.get(), middle).min(self.evaluator().remaining() / 2),
            )?;
        }
        if is_own && self.infer().is_none_or(|it| !it.sees_slopes()) {
            // Outputs such as 0 and 1 show their slopes only over steps of many standard errors.
            let transform = &mut self.solver.transform;
            for (axis, radius) in transform.radii().into_iter().enumerate() {
                if radius > SHRINK.get() * transform.widest(axis) {
                    transform.extend(axis);
                }
            }
        }
        self.reweigh();
        Ok(None)
    }

    /// The spreads of the runs at the start. Residuals of unknown size are taken to fall far below
    /// those there, so that no prior holds the search back.
    fn first_weights(&self) -> Weights {
        let (data, start) = (&self.sum.data, self.evaluator().written(self.solver.answer()));
        if self.sigma == Sigma::Model {
            let scatter = Scatter::at(&self.search.archive, &start, self.task.data.len());
            return covariance::weights(
                &scatter.rooted(&scatter.of_data(data)),
                1.0,
                &vec![0.0; data.len()],
            );
        }
        let run = self.search.archive.runs().next_back();
        let distances =
            run.iter().flat_map(|run| data.iter().map(|&(k, datum)| run.outputs[k] - datum));
        let size = norm(&distances.filter(|it| it.is_finite()).collect::<Vec<_>>());
        Weights::Each(vec![
            Some(100.0 * data.len() as f64 / size)
                .filter(|it| it.is_normal())
                .unwrap_or(1.0);
            data.len()
        ])
    }

    /// Takes the weights that the runs so far give, where they are to be learnt.
    pub(super) fn reweigh(&mut self) {
        let Some(inference) = self.learns_weights().then(|| self.infer()).flatten() else { return };
        let (size, count) = (inference.residual_size(), self.sum.data.len() as f64);
        let weight = (count / inference.left.max(1.0)).sqrt() / size;
        match self.sigma {
            Sigma::Model => self.weigh(inference.sum.weights),
            _ if weight.is_normal() => self.weigh(Weights::Each(vec![weight; self.sum.data.len()])),
            _ => {}
        }
    }

    /// Takes these `weights`, and a new solver that learns the archive under them.
    fn weigh(&mut self, weights: Weights) {
        self.aim_at(SumOfSquares { weights, ..(*self.sum).clone() });
    }

    fn aim_at(&mut self, sum: SumOfSquares) {
        self.sum = Arc::new(sum);
        self.search.problem.objective = Response::SumOfSquares(self.sum.clone());
        self.search.others.clear();
        self.solver = self.search.solver(self.solver.transform.clone(), self.search.budget());
        self.solver.catch_up(&self.search.archive, true);
    }

    /// The outputs that have a datum, and that no run has given.
    pub(super) fn never_given(&self) -> Vec<usize> {
        let sites = || self.search.archive.sites().iter().filter(|site| site.count > 0);
        let is_missing = |&k: &usize| {
            !self.task.data[k].is_nan() && sites().all(|site| site.readings[k].mean.is_nan())
        };
        (0..self.task.data.len()).filter(is_missing).filter(|_| sites().next().is_some()).collect()
    }

    /// Their data would otherwise count as perfectly fitted.
    pub(super) fn drop_what_never_comes(&mut self) {
        let mut data = self.task.data.to_vec();
        self.never_given().into_iter().for_each(|output| data[output] = f64::NAN);
        let count = data.iter().filter(|datum| !datum.is_nan()).count();
        if count > 0
            && count != self.sum.data.len()
            && let Ok(sum) = self.task.sigma.sum_of_squares(&data)
        {
            self.aim_at(SumOfSquares { priors: self.sum.priors.clone(), ..sum });
        }
    }

    /// Searches until `reserve` evaluations are left.
    fn descend(&mut self, reserve: u64) -> Result<Stop, RunError> {
        self.search.reserve = reserve;
        self.search.run(&mut self.solver)
    }

    /// Makes up to `count` runs at the incumbent.
    pub(super) fn repeat(&mut self, count: u64) -> Result<(), RunError> {
        let (count, point) =
            (count.min(self.evaluator().remaining()), self.solver.answer().to_vec());
        if count > 1 {
            self.repeated = self.evaluator().written(&point);
        }
        self.measure(&[point], count, 1)
    }

    /// Runs the `points` in groups of so many, which each share their seeds. An asynchronous run goes
    /// on once most are in.
    pub(super) fn measure(
        &mut self,
        points: &[Vec<f64>],
        replications: u64,
        group: usize,
    ) -> Result<(), RunError> {
        let Search { objective, archive, .. } = &mut self.search;
        let (first, evaluator) = (objective.evaluator.next_ticket(), &mut objective.evaluator);
        for points in points.chunks(group.max(1)).filter(|_| replications > 0) {
            archive.submit(evaluator, points, replications)?;
        }
        archive.collect_most(evaluator, first)
    }

    fn evaluator(&self) -> &Evaluator<'a> {
        &self.search.objective.evaluator
    }

    fn share(&self, share: f64, fewest: u64) -> u64 {
        ((share * self.search.budget() as f64) as u64).max(fewest)
    }
}
