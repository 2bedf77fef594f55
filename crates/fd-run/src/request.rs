//! What a user asks for: everything about a run but its model.

use std::sync::Arc;
use std::time::Duration;

use fd_core::formula::Question;
use fd_core::journal::Header;
use fd_core::{Precision, RunOptions, Scenarios};
use serde::{Deserialize, Serialize};

use crate::{Data, Dialect, Error, Method, Names, Settings, Subject, Task, question};

/// The default budget of a scenario: so many evaluations, or blocks of the least size if that is more.
const SCENARIO_EVALUATIONS: u64 = 200;
const SCENARIO_BLOCKS: u64 = 32;

/// Idle workers are worth a note in a run that is longer than this, of evaluations that are slower
/// than the second.
const NOTABLE_SECONDS: f64 = 1.0;
const SLOW_SECONDS: f64 = 0.005;

/// What is left out takes the libraries' default.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub task: Task,
    pub method: Method,
    pub settings: Settings,
    /// Where to take the derivative, or to begin.
    pub point: Vec<f64>,
    /// The parameters' names. Without them, messages give their indices.
    pub parameters: Vec<String>,
    pub bounds: Option<Vec<(f64, f64)>>,
    /// For each parameter, how many of its digits reach the model. Empty where all of them do.
    pub precision: Vec<Option<Precision>>,
    /// What a fit is to match.
    pub data: Data,
    /// What a comparison is between.
    pub scenarios: Scenarios,
    pub budget: Option<u64>,
    /// In seconds.
    pub time_limit: Option<f64>,
    pub seed: Option<u64>,
    pub level: Option<f64>,
    pub common_random_numbers: Option<bool>,
    pub asynchronous: bool,
    pub seed_limit: Option<u64>,
    /// From [`Formulas::question`](crate::Formulas::question).
    #[serde(skip)]
    pub question: Question,
}

impl Request {
    /// The request that wrote a journal's header. `None` for a method that is not ours, and where
    /// a constraint was a function.
    pub fn of_header(header: &Header) -> Option<Self> {
        let task = Task::named(header.task.as_deref()?)?;
        let method = task.method(header.method.as_deref()?)?;
        let mut recorded = header.settings.clone();
        let data = Data::take_from(&mut recorded);
        let settings = Settings::of_header(&recorded)?;
        let is_along = !settings.direction.is_empty();
        let options = header.has_whole_problem().then(|| header.run_options())?;
        Some(Self {
            task: if is_along { Task::DirectionalDerivative } else { task.widened(method) },
            method,
            settings,
            point: header.point.clone(),
            parameters: header.parameters.clone().unwrap_or_default(),
            bounds: options.bounds,
            precision: options.precision,
            data,
            scenarios: Arc::unwrap_or_clone(options.scenarios),
            budget: Some(header.budget),
            time_limit: options.time_limit.map(|limit| limit.as_secs_f64()),
            seed: options.seed,
            level: Some(options.level),
            common_random_numbers: options.common_random_numbers,
            asynchronous: options.asynchronous,
            seed_limit: options.seed_limit.map(u64::from),
            question: options.question,
        })
    }

    /// Refuses a method that cannot do the task, and any setting that it would ignore or cannot
    /// use. The libraries check the other ranges.
    pub fn check(&self, dialect: Dialect) -> Result<(), Error> {
        let Self { task, method, ref settings, .. } = *self;
        let Some((_, taken)) = task.methods().into_iter().find(|(able, _)| *able == method) else {
            return Err(dialect.no_method(task, &method.to_string()));
        };
        question::check(&self.question, (task, method), dialect)?;
        self.question.uncertain.check(&self.parameters).map_err(fd_core::Error::from)?;
        let is_taken = |field: &str| taken.contains(&field) || field == "direction";
        if let Some(field) = settings.given().iter().find(|field| !is_taken(field)) {
            return Err(dialect.no_setting(task, method, field));
        }
        let [bias, noise] = ["bias_constant", "noise"].map(|field| dialect.setting(field));
        let refuse = |message| Err(Error::WrongCall(message));
        match (self.time_limit, dialect.setting("time_limit")) {
            (Some(seconds), limit) if seconds.is_nan() || seconds <= 0.0 => {
                return refuse(format!("{limit} is {seconds}: give a positive number of seconds"));
            }
            (Some(_), limit) if method != Method::Adaptive => {
                return refuse(format!(
                    "{method} fixes its design from the budget, so it cannot keep a {limit}: \
                     leave that out, or use the default method"
                ));
            }
            _ => {}
        }
        let is_exact = method == Method::OptCfd;
        if is_exact && (settings.bias_constant.is_empty() || settings.noise.is_none()) {
            return refuse(format!(
                "opt-cfd uses the model's true constants: give {bias} and {noise}"
            ));
        }
        if let Some(value) = settings.noise.filter(|&value| value < 0.0) {
            return refuse(format!("{noise} is {value}: a standard deviation cannot be negative"));
        }
        let each = (1, self.point.len(), "one for each parameter or one for all");
        let guess = (1, 1, "its guess for every parameter");
        for (field, found, (least, most, what)) in [
            ("scale", settings.scale.len(), each),
            ("bias_constant", settings.bias_constant.len(), if is_exact { each } else { guess }),
            ("gains", settings.gains.len(), (2, 2, "the pair (a, c)")),
        ] {
            if ![0, least, most].contains(&found) {
                return Err(dialect.wrong_count(field, found, most, what));
            }
        }
        Ok(())
    }

    /// Whether its method can go on before all of a round is in.
    pub fn can_overlap(&self) -> bool {
        self.method == Method::Adaptive && !matches!(self.task, Task::Compare | Task::Screen)
    }

    /// What to tell a user whose so many `workers` were `busy` for so many seconds in all, in a run of
    /// `evaluations` that took `elapsed`. It is no part of the answer, which no clock decides.
    pub fn idle_note(
        &self,
        dialect: Dialect,
        workers: usize,
        (busy, elapsed): (f64, f64),
        evaluations: u64,
    ) -> Option<String> {
        let idle = 1.0 - busy / (elapsed * workers as f64);
        let is_slow = elapsed > NOTABLE_SECONDS && busy > SLOW_SECONDS * evaluations as f64;
        let option = if dialect == Dialect::Shell { "--asynchronous" } else { "asynchronous=True" };
        (idle > 0.5 && workers > 1 && is_slow && self.can_overlap() && !self.asynchronous).then(|| {
            format!("The {workers} workers were idle {:.0}% of the time, since each round waits for its slowest run. {option} keeps them busy.", 100.0 * idle)
        })
    }

    /// What it asks about a model with this name.
    pub fn subject(&self, model: Option<String>, names: Names) -> Subject {
        let (task, method, point) = (self.task, Some(self.method), self.point.clone());
        let names = names.asked(&self.question);
        Subject {
            task,
            model,
            method,
            names,
            point,
            bounds: self.bounds.clone(),
            level: self.options().level,
            columns: Vec::new(),
        }
    }

    /// Whether the model may give several outputs, with no formula to choose among them.
    pub fn takes_every_output(&self) -> bool {
        self.task == Task::Jacobian || self.task == Task::Compare && self.settings.goal.is_none()
    }

    pub fn budget(&self) -> u64 {
        let free = self.options().free_parameters(self.point.len()).max(1);
        let (each, scenarios) = (self.question.budget_per_parameter(), self.scenarios.labels.len());
        self.budget.unwrap_or(match (self.task, self.settings.optimize.len()) {
            (Task::Compare, 0) => {
                let blocks = SCENARIO_BLOCKS * self.question.least_block();
                SCENARIO_EVALUATIONS.max(blocks) * scenarios as u64
            }
            (Task::Compare, optimized) => each * (optimized * scenarios) as u64,
            (Task::Screen, _) => each * (free + self.question.uncertain.draws()) as u64,
            _ => each * free as u64,
        })
    }

    /// The settings that all methods share, as far as they decide the answer.
    pub fn options(&self) -> RunOptions {
        let mut options = RunOptions::default();
        options.bounds.clone_from(&self.bounds);
        options.precision.clone_from(&self.precision);
        options.question.clone_from(&self.question);
        options.time_limit = self
            .time_limit
            .map(|limit| Duration::try_from_secs_f64(limit).unwrap_or(Duration::MAX));
        options.scenarios = Arc::new(self.scenarios.clone());
        options.seed = self.seed;
        options.asynchronous = self.asynchronous;
        options.seed_limit = self.seed_limit.map(|limit| limit.try_into().unwrap_or(u32::MAX));
        options.level = self.level.unwrap_or(options.level);
        options.common_random_numbers = self.common_random_numbers;
        options
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn workers_that_were_idle_half_the_time_get_a_note_that_names_the_option() {
        let note = |asynchronous, busy| {
            let request = Request { asynchronous, ..Request::default() };
            request.idle_note(Dialect::Shell, 10, (busy, 100.0), 200)
        };
        let idle = note(false, 250.0).unwrap();
        assert!(idle.contains("idle 75%") && idle.contains("--asynchronous"), "{idle}");
        assert_eq!([note(false, 600.0), note(true, 250.0)], [None, None]);
    }
}
