//! An answer with its names: what the table, the JSON and the page all show.

use fd_dfo::Optimum;
use fd_estimators::{Answer, Estimate};

use crate::method::{Method, Outcome, Task};
use crate::names::Names;

/// What was asked.
#[derive(Debug, Clone)]
pub(crate) struct Subject {
    pub(crate) task: Task,
    /// A command, a built-in model's name, a function or a table's file.
    pub(crate) model: Option<String>,
    /// `None` for an answer that comes from rows alone.
    pub(crate) method: Option<Method>,
    pub(crate) names: Names,
    pub(crate) point: Vec<f64>,
    pub(crate) level: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Findings {
    pub(crate) subject: Subject,
    pub(crate) found: Found,
    pub(crate) evaluations: u64,
    pub(crate) failures: u64,
    /// A table has none.
    pub(crate) seed: Option<u64>,
    pub(crate) warnings: Vec<String>,
    /// Whether this is only the best answer that an unfinished run had.
    pub(crate) interrupted: bool,
}

#[derive(Debug, Clone)]
pub(crate) enum Found {
    Slopes(Vec<Slope>),
    Best(Best),
}

/// One first or second derivative. Parameters and outputs are numbers into [`Names`].
#[derive(Debug, Clone)]
pub(crate) struct Slope {
    pub(crate) output: usize,
    pub(crate) parameter: usize,
    pub(crate) second_parameter: Option<usize>,
    pub(crate) estimate: Estimate,
    pub(crate) exact: Option<f64>,
}

/// Where an optimiser ended, and how it got there.
#[derive(Debug, Clone)]
pub(crate) struct Best {
    pub(crate) x: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) std_error: f64,
    pub(crate) interval: (f64, f64),
    /// The true mean at `x`.
    pub(crate) exact: Option<f64>,
    pub(crate) success: bool,
    pub(crate) message: String,
    pub(crate) iterations: u64,
    pub(crate) path: Vec<Waypoint>,
}

#[derive(Debug, Clone)]
pub(crate) struct Waypoint {
    pub(crate) evaluations: u64,
    pub(crate) x: Vec<f64>,
    pub(crate) value: f64,
}

impl Findings {
    pub(crate) fn new(subject: Subject, outcome: Outcome) -> Self {
        let mut findings = match outcome {
            Outcome::Direction(answer) => {
                Self::of_answer(subject, answer, |one| Slope::of_gradient(0, vec![one]).collect())
            }
            Outcome::Gradient(answer) => {
                Self::of_answer(subject, answer, |row| Slope::of_gradient(0, row).collect())
            }
            Outcome::Jacobian(answer) => Self::of_answer(subject, answer, |rows| {
                rows.into_iter()
                    .enumerate()
                    .flat_map(|(output, row)| Slope::of_gradient(output, row))
                    .collect()
            }),
            Outcome::Hessian(answer) => Self::of_answer(subject, answer, Slope::of_hessian),
            Outcome::Optimum(optimum) => Self::of_optimum(subject, optimum),
        };
        let names = &findings.subject.names;
        findings.warnings.iter_mut().for_each(|warning| *warning = names.put_into(warning));
        findings
    }

    fn of_answer<T>(
        subject: Subject,
        answer: Answer<T>,
        slopes: impl FnOnce(T) -> Vec<Slope>,
    ) -> Self {
        let Answer { result, evaluations, failures, seed, warnings, interrupted, .. } = answer;
        let found = Found::Slopes(slopes(result));
        Self { subject, found, evaluations, failures, seed: Some(seed), warnings, interrupted }
    }

    fn of_optimum(subject: Subject, optimum: Optimum) -> Self {
        let Optimum {
            x, value, std_error, low, high, stop, iterations, evaluations, failures, ..
        } = optimum;
        let path = optimum.history.into_iter().map(|step| Waypoint {
            evaluations: step.evaluations,
            x: step.x,
            value: step.value,
        });
        let best = Best {
            x,
            value,
            std_error,
            interval: (low, high),
            exact: None,
            success: stop.is_success(),
            message: subject.names.put_into(&optimum.message),
            iterations,
            path: path.collect(),
        };
        Self {
            subject,
            found: Found::Best(best),
            evaluations,
            failures,
            seed: Some(optimum.seed),
            warnings: optimum.warnings,
            interrupted: stop == fd_dfo::Stop::Interrupted,
        }
    }

    /// Whether any number was found.
    pub(crate) fn is_an_answer(&self) -> bool {
        match &self.found {
            Found::Slopes(slopes) => slopes.iter().any(|slope| slope.estimate.value.is_finite()),
            Found::Best(_) => true,
        }
    }
}

impl Slope {
    pub(crate) fn of_gradient(
        output: usize,
        gradient: Vec<Estimate>,
    ) -> impl Iterator<Item = Self> {
        let slope = move |(parameter, estimate)| Self {
            output,
            parameter,
            second_parameter: None,
            estimate,
            exact: None,
        };
        gradient.into_iter().enumerate().map(slope)
    }

    /// Each pair of parameters once.
    fn of_hessian(rows: Vec<Vec<Estimate>>) -> Vec<Self> {
        let upper = |(parameter, row)| {
            let entry = move |slope: Self| Self {
                parameter,
                second_parameter: Some(slope.parameter),
                ..slope
            };
            Self::of_gradient(0, row).skip(parameter).map(entry)
        };
        rows.into_iter().enumerate().flat_map(upper).collect()
    }

    /// `mu`, or `mu, lambda` for a second derivative.
    pub(crate) fn parameter_names(&self, names: &Names) -> String {
        let indices = [self.parameter].into_iter().chain(self.second_parameter);
        indices.map(|index| &*names.parameters[index]).collect::<Vec<_>>().join(", ")
    }

    /// What turns a first derivative into an elasticity: the parameter over the mean output. `None`
    /// where either is zero, so that a percentage of it means nothing.
    pub(crate) fn elasticity_factor(&self, point: &[f64]) -> Option<f64> {
        let factor = point[self.parameter] / self.estimate.work.output?;
        (self.second_parameter.is_none() && factor.is_normal() && self.estimate.value.is_finite())
            .then_some(factor)
    }

    /// The percentage by which the output changes when the parameter grows by one percent.
    pub(crate) fn elasticity(&self, point: &[f64]) -> Option<f64> {
        Some(self.elasticity_factor(point)? * self.estimate.value)
    }
}
