//! Measures scenarios on shared seeds, and finds the best.

mod claims;
mod contrast;
mod field;
mod optimized;
mod race;
mod result;

use std::sync::Arc;

use fd_core::formula::{Constraint, Formula};
use fd_core::journal::Description;
use fd_core::{Error as RunError, Evaluator, Model, RunOptions, Seeding};
use fd_dfo::{Error, Goal};
use fd_estimators::Answer;
use fd_regress::vector::ROUNDING;

use self::field::{Entrant, Field, Standing};
use self::optimized::{MEASURED, Search};
use self::race::Race;
pub use self::result::{Comparison, Scenario};

/// The formula that stands first where constraints are measured and no output is asked for.
const NO_OUTPUT: &str = "0";

/// Compares named scenarios. With a goal, the budget goes to those that may still be the best.
#[derive(Debug, Clone)]
pub struct Comparer {
    budget: u64,
    goal: Option<Goal>,
    optimized: Vec<usize>,
    log_scale: Vec<usize>,
    options: RunOptions,
}

impl Comparer {
    /// A comparison that makes at most `budget` evaluations.
    pub fn new(budget: u64) -> Self {
        let (goal, optimized, log_scale, options) = Default::default();
        Self { budget, goal, optimized, log_scale, options }
    }

    /// Adds a scenario. The others are measured against the first.
    #[must_use]
    pub fn scenario(mut self, label: impl Into<String>, point: impl Into<Vec<f64>>) -> Self {
        let scenarios = Arc::make_mut(&mut self.options.scenarios);
        scenarios.labels.push(label.into());
        scenarios.points.push(point.into());
        self
    }

    /// Says that the values 0, 1, … of the parameter with this `index` stand for these `texts`.
    #[must_use]
    pub fn texts(
        mut self,
        index: usize,
        texts: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        let all = &mut Arc::make_mut(&mut self.options.scenarios).texts;
        all.resize(all.len().max(index + 1), Vec::new());
        all[index] = texts.into_iter().map(Into::into).collect();
        self
    }

    /// Looks for the best scenario by the first output, among those that meet the constraints.
    #[must_use]
    pub fn goal(mut self, goal: Goal) -> Self {
        self.goal = Some(goal);
        self
    }

    /// Optimises the parameters with these indices anew in each scenario. It needs a goal.
    #[must_use]
    pub fn optimize(mut self, parameters: impl IntoIterator<Item = usize>) -> Self {
        self.optimized = parameters.into_iter().collect();
        self
    }

    /// Moves the optimised parameters with these indices by factors.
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

    /// Adds a constraint. A scenario that breaks a known one is never run.
    #[must_use]
    pub fn subject_to(mut self, constraint: Constraint) -> Self {
        self.options.question.constraints.push(constraint);
        self
    }

    fd_core::run_setters!();

    /// Runs the scenarios on `model`.
    pub fn compare(&self, model: &dyn Model) -> Result<Answer<Comparison>, Error> {
        let options = &self.checked_options()?;
        let (scenarios, question) = (&options.scenarios, &options.question);
        let first = &scenarios.points[0];
        let mut evaluator = Evaluator::new(model, first, self.budget, options, Seeding::Common)?;
        let sign = self.goal.map(|goal| if goal == Goal::Minimize { 1.0 } else { -1.0 });
        evaluator.describe("compare", || {
            let numbers = |indices: &[usize]| Vec::from_iter(indices.iter().map(|&it| it as f64));
            let description = Description::new("adaptive").revision(1).with("goal", sign);
            description
                .with("optimize", numbers(&self.optimized))
                .with("log-scale", numbers(&self.log_scale))
        });
        if let Some(answer) = evaluator.answer_of_other_revision() {
            return Ok(answer);
        }
        let entrants = self.entrants(model, &mut evaluator)?;
        let runners = || entrants.iter().filter(|it| it.can_run());
        let unmet = || {
            RunError::Study(
                "every scenario breaks a constraint on the parameters: loosen it".into(),
            )
        };
        evaluator
            .keep_time(&runners().next().ok_or_else(unmet)?.x, 2 * runners().count() as u64)?;

        let asked = if question.derives_outputs() { question.outputs.len().max(1) } else { 0 };
        let formulas = asked + question.constraints.iter().filter(|it| it.is_measured()).count();
        let first_replication = evaluator.fresh_seeds(0).replications().start;
        let field =
            Field { evaluator, entrants, formulas, keeps_own: asked < 2, first_replication };
        let mut race =
            Race::new(field, sign.filter(|_| self.optimized.is_empty()), asked..formulas);
        let has_values = |race: &Race<'_>| race.field.entrants.iter().any(Entrant::has_value);
        let interrupted = match race.run() {
            Err(RunError::Interrupted) if has_values(&race) => true,
            outcome => outcome.map(|()| false)?,
        };
        race.field.evaluator.require_success()?;

        let (outputs, columns): (_, Vec<_>) =
            shown(&race.field, &question.outputs).into_iter().unzip();
        let mut table = Comparison {
            outputs,
            scenarios: claims::tabulate(&race, &scenarios.labels, &columns),
            best: None,
            contenders: Vec::new(),
            gap_bound: f64::INFINITY,
            maximizes: sign.map(|sign| sign < 0.0),
            optimized: self.optimized.clone(),
            texts: scenarios.texts.clone(),
        };
        sign.into_iter().for_each(|sign| claims::rank(&race, sign, &mut table));
        let warnings = claims::warnings(&race, &table);
        let mut answer = Answer::of_run(table, &race.field.evaluator, warnings);
        answer.interrupted = interrupted;
        Ok(answer.concluded(&mut race.field.evaluator)?)
    }

    fn checked_options(&self) -> Result<RunOptions, RunError> {
        let (mut options, scenarios) = (self.options.clone(), &self.options.scenarios);
        scenarios.check().map_err(RunError::Study)?;
        scenarios.points.iter().try_for_each(|point| options.check(point))?;
        let is_number =
            |&it: &usize| it < scenarios.points[0].len() && scenarios.texts_of(it).is_empty();
        if !self.optimized.iter().chain(&self.log_scale).all(is_number) {
            return Err(RunError::Study(
                "only a parameter that is a number can be optimised".into(),
            ));
        } else if self.goal.is_none() && !self.optimized.is_empty() {
            return Err(RunError::Study("optimising needs a goal: give min or max".into()));
        }
        let question = &mut options.question;
        if self.goal.is_none() && question.outputs.is_empty() && question.derives_outputs() {
            let names: Vec<_> = question.parameter_names().iter().map(String::as_str).collect();
            question.outputs = vec![Formula::or_name(NO_OUTPUT, &names)];
        }
        Ok(options)
    }

    /// The scenarios at their best settings, if any are to be optimised, and else as they were given.
    fn entrants(
        &self,
        model: &dyn Model,
        evaluator: &mut Evaluator<'_>,
    ) -> Result<Vec<Entrant>, Error> {
        let points = self.options.scenarios.points.iter();
        let points: Vec<_> = points.map(|it| evaluator.written(it)).collect();
        let search = self.goal.filter(|_| !self.optimized.is_empty());
        let least = 2.0 * points.len() as f64 / search.map_or(1.0, |_| MEASURED);
        evaluator.require_budget(evaluator.budget(), least.ceil() as u64)?;
        if self.goal.is_some() && !self.options.question.derives_outputs() {
            evaluator.require_one_output()?;
        }
        if let Some(goal) = search {
            let (free, log_scale, budget) = (&self.optimized, &self.log_scale, self.budget);
            return Search { model, goal, free, log_scale, budget }.run(evaluator, &points);
        }
        let entrant = |x: Vec<f64>| {
            let mut known = self.options.question.constraints.iter().filter(|it| !it.is_measured());
            let holds = |it: &Constraint| {
                // It may be broken by rounding, as `0.1 + 0.2 <= 0.3` is.
                let excess = it.excess(&x);
                excess <= ROUNDING && (excess >= -ROUNDING || !it.is_equality())
            };
            let given = if known.all(holds) { Standing::Open } else { Standing::Infeasible };
            Entrant::new(x, given)
        };
        Ok(points.into_iter().map(entrant).collect())
    }
}

/// The name and the column of each output of the table.
fn shown(field: &Field<'_>, asked: &[Formula]) -> Vec<(String, usize)> {
    let mut shown: Vec<_> = asked.iter().map(|it| it.text().to_owned()).zip(0..).collect();
    shown.retain(|it| it.0 != NO_OUTPUT);
    let count = field.evaluator.own_outputs().filter(|_| field.keeps_own).unwrap_or(0);
    let names = field.evaluator.output_names();
    for output in 0..count {
        let numbered = format!("y{output}");
        let unnamed = if count == 1 { "output" } else { &numbered };
        let name = names.get(output).map_or(unnamed, String::as_str);
        if shown.iter().all(|it| it.0 != name && it.0 != numbered) {
            shown.push((name.to_owned(), field.formulas + output));
        }
    }
    shown
}
