//! An answer with its names: what the table, the JSON and the page all show.

use fd_core::Warning;
use fd_dfo::{Fit, Optimum, Stop};
use fd_estimators::{Answer, Estimate};
use fd_study::{Comparison, Screening};
use serde::{Deserialize, Serialize};

use crate::{Method, Names, Outcome, Task};

/// What was asked.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Subject {
    pub task: Task,
    /// A command, a built-in model's name, a function or a table's file.
    pub model: Option<String>,
    /// `None` for an answer that comes from rows alone.
    pub method: Option<Method>,
    pub names: Names,
    pub point: Vec<f64>,
    pub bounds: Option<Vec<(f64, f64)>>,
    pub level: f64,
    /// The columns of a table that a fit's data came from.
    #[serde(default)]
    pub columns: Vec<String>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Findings {
    pub subject: Subject,
    pub found: Found,
    /// The mean of each output at the point of a derivative, where the method measured it.
    #[serde(default)]
    pub means: Vec<Estimate>,
    pub evaluations: u64,
    pub failures: u64,
    /// A table has none.
    pub seed: Option<u64>,
    pub warnings: Vec<Warning>,
    /// Whether this is only the best answer that an unfinished run had.
    pub interrupted: bool,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Found {
    Slopes(Vec<Slope>),
    /// With the true mean at its point, where that is known.
    Best(Box<Optimum>, Option<f64>),
    Fit(Box<Fit>),
    Comparison(Comparison),
    Screening(Screening),
}

/// One first or second derivative. Parameters and outputs are numbers into [`Names`].
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Slope {
    pub output: usize,
    pub parameter: usize,
    pub second_parameter: Option<usize>,
    pub estimate: Estimate,
    pub exact: Option<f64>,
}

impl Subject {
    pub(crate) fn limits(&self, parameter: usize) -> (f64, f64) {
        let limits = self.bounds.as_ref().and_then(|bounds| bounds.get(parameter));
        limits.copied().unwrap_or((f64::NEG_INFINITY, f64::INFINITY))
    }

    /// Whether an outcome from a file has the size that these names and this point need.
    pub(crate) fn fits(&self, outcome: &Outcome) -> bool {
        let (parameters, outputs) = (self.point.len(), self.names.outputs.len());
        let (matrix, shape) = match outcome {
            Outcome::Jacobian(answer) => (answer, (outputs, parameters)),
            Outcome::Direction(answer) => (answer, (1, 1)),
            Outcome::Hessian(answer) => (answer, (parameters, parameters)),
            Outcome::Optimum(best) => {
                let mut points = best.history.iter().map(|step| &step.x).chain([&best.x]);
                return points.all(|x| x.len() == parameters)
                    && best.profiles.iter().all(|it| it.parameter < parameters);
            }
            Outcome::Comparison(table) => {
                let (rows, width) = (&table.scenarios, table.outputs.len());
                let sizes =
                    |it: &fd_study::Scenario| [it.x.len(), it.values.len(), it.differences.len()];
                return width * rows.len() > 0
                    && rows.iter().all(|it| sizes(it) == [parameters, width, width])
                    && table.contenders.iter().chain(&table.best).all(|&it| it < rows.len())
                    && table.optimized.iter().all(|&it| it < parameters);
            }
            Outcome::Screening(shares) => {
                return shares.effects.len() == parameters + shares.inputs.len();
            }
            Outcome::Fit(fit) => {
                let each = [&fit.x, &fit.std_error, &fit.low, &fit.high, &fit.simulation_share];
                return each.into_iter().chain(&fit.covariance).all(|it| it.len() == parameters)
                    && fit.covariance.len() == parameters
                    && [&fit.fitted, &fit.spread, &fit.residuals].map(Vec::len) == [outputs; 3];
            }
        };
        matrix.len() == shape.0 && matrix.iter().all(|row| row.len() == shape.1)
    }
}

impl Findings {
    pub fn new(mut subject: Subject, outcome: Outcome) -> Self {
        let by_output = |rows: Vec<_>| {
            let rows = rows.into_iter().enumerate();
            rows.flat_map(|(output, row)| Slope::of_gradient(output, row)).collect()
        };
        match outcome {
            Outcome::Jacobian(answer) => Self::of_slopes(subject, answer.map(by_output)),
            Outcome::Direction(answer) => {
                (subject.names.parameters, subject.point) =
                    (vec!["direction".to_owned()], vec![0.0]);
                Self::of_slopes(subject, answer.map(by_output))
            }
            Outcome::Hessian(answer) => Self::of_slopes(subject, answer.map(Slope::of_hessian)),
            Outcome::Comparison(answer) => {
                subject.names.outputs.clone_from(&answer.outputs);
                Self::of_answer(subject, answer.map(Found::Comparison))
            }
            Outcome::Screening(answer) => Self::of_answer(subject, answer.map(Found::Screening)),
            Outcome::Optimum(mut best) => Self {
                subject,
                means: Vec::new(),
                evaluations: best.evaluations,
                failures: best.failures,
                seed: Some(best.seed),
                warnings: std::mem::take(&mut best.typed_warnings),
                interrupted: best.stop == Stop::Interrupted,
                found: Found::Best(best, None),
            },
            Outcome::Fit(mut fit) => Self {
                subject,
                means: Vec::new(),
                evaluations: fit.evaluations,
                failures: fit.failures,
                seed: Some(fit.seed),
                warnings: std::mem::take(&mut fit.typed_warnings),
                interrupted: fit.stop == Stop::Interrupted,
                found: Found::Fit(fit),
            },
        }
    }

    fn of_slopes(subject: Subject, answer: Answer<Vec<Slope>>) -> Self {
        Self::of_answer(subject, answer.map(Found::Slopes))
    }

    fn of_answer(subject: Subject, answer: Answer<Found>) -> Self {
        let Answer {
            result, means, evaluations, failures, seed, typed_warnings, interrupted, ..
        } = answer;
        let (found, seed) = (result, Some(seed));
        Self {
            subject,
            found,
            means,
            evaluations,
            failures,
            seed,
            warnings: typed_warnings,
            interrupted,
        }
    }

    /// The warnings' sentences, with the user's names.
    pub fn sentences(&self) -> Vec<String> {
        self.warnings.iter().map(|warning| self.subject.names.word(warning)).collect()
    }

    /// Whether any number was found.
    pub fn is_an_answer(&self) -> bool {
        match &self.found {
            Found::Slopes(slopes) => slopes.iter().any(|slope| slope.estimate.value.is_finite()),
            _ => true,
        }
    }
}

impl Slope {
    pub fn of_gradient(output: usize, gradient: Vec<Estimate>) -> impl Iterator<Item = Self> {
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
    pub fn parameter_names(&self, names: &Names) -> String {
        let indices = [self.parameter].into_iter().chain(self.second_parameter);
        indices.map(|index| &*names.parameters[index]).collect::<Vec<_>>().join(", ")
    }

    /// What turns a first derivative into an elasticity: the parameter over the mean output. `None`
    /// where either is zero, so that a percentage of it means nothing.
    pub fn elasticity_factor(&self, point: &[f64]) -> Option<f64> {
        let factor = point[self.parameter] / self.estimate.work.output?;
        (self.second_parameter.is_none() && factor.is_normal() && self.estimate.value.is_finite())
            .then_some(factor)
    }

    /// The percentage by which the output changes when the parameter grows by one percent.
    pub fn elasticity(&self, point: &[f64]) -> Option<f64> {
        Some(self.elasticity_factor(point)? * self.estimate.value)
    }
}
