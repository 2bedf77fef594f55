//! What an optimiser returns.

use std::fmt;

use fd_core::{PlusMinus, Warning};

/// The point that a run ended at, and the model's mean there.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Optimum {
    /// The parameters.
    pub x: Vec<f64>,
    /// The mean output at `x`, from fresh replications that played no part in choosing it.
    pub value: f64,
    /// The standard error of `value`. It is infinite, with a warning, when those replications could
    /// not be made; `value` is then the run's last reading.
    pub std_error: f64,
    /// The lower end of the interval for the mean at `x`.
    pub low: f64,
    /// The upper end of that interval.
    pub high: f64,
    /// At the intervals' level, no more than this is left to gain near `x`. It is infinite where the
    /// run cannot tell.
    #[serde(default = "infinity")]
    pub gap_bound: f64,
    /// For each parameter, the lower end of an interval for where that optimum lies. Where the run
    /// cannot tell, the interval is the parameter's bounds.
    #[serde(default)]
    pub x_low: Vec<f64>,
    /// The upper ends of those intervals.
    #[serde(default)]
    pub x_high: Vec<f64>,
    /// How much better the mean is at `x` than at the start, whether minimising or maximising.
    #[serde(default)]
    pub improvement: f64,
    /// The lower end of its interval. The paper's methods do not measure one, so theirs is infinite.
    #[serde(default = "minus_infinity")]
    pub improvement_low: f64,
    /// The upper end of that interval.
    #[serde(default = "infinity")]
    pub improvement_high: f64,
    /// The other local optima that the run came upon, from the best on.
    #[serde(default)]
    pub other_optima: Vec<LocalOptimum>,
    /// False if fresh runs showed no point to meet the constraints. `x` is then the nearest miss.
    #[serde(default = "yes")]
    pub feasible: bool,
    /// Each constraint at `x`, in the order that they were given.
    #[serde(default)]
    pub constraints: Vec<ConstraintValue>,
    /// The mean of each of the model's outputs at `x`, from the fresh replications there. It is empty
    /// where there were none, and for the paper's methods.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub means: Vec<Mean>,
    /// The same at the start.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub start_means: Vec<Mean>,
    /// The fitted mean along each free parameter, where the run has a fit.
    #[doc(hidden)]
    #[serde(default)]
    pub profiles: Vec<Profile>,
    /// Why the run ended.
    pub stop: Stop,
    /// The same in words, and whether more budget would help.
    pub message: String,
    /// How many iterations there were.
    pub iterations: u64,
    /// The start, and the iterations up to the last. A long run's are thinned evenly.
    pub history: Vec<Iteration>,
    /// How many evaluations were made, failed ones included.
    pub evaluations: u64,
    /// How many of them failed.
    pub failures: u64,
    /// The seed that repeats this run.
    pub seed: u64,
    /// What makes this answer doubtful, and what to try.
    pub warnings: Vec<String>,
    /// The same warnings in the same order, each with its code and what it concerns.
    pub typed_warnings: Vec<Warning>,
}

impl Optimum {
    /// The end of a `path` that is not empty and was read from a journal's rows. Nothing is known
    /// of its error.
    #[doc(hidden)]
    pub fn of_path(path: Vec<Iteration>, stop: Stop, evaluations: u64, failures: u64) -> Self {
        let Iteration { x, value, .. } = path[path.len() - 1].clone();
        Self {
            gap_bound: f64::INFINITY,
            x_low: vec![f64::NEG_INFINITY; x.len()],
            x_high: vec![f64::INFINITY; x.len()],
            improvement: 0.0,
            improvement_low: f64::NEG_INFINITY,
            improvement_high: f64::INFINITY,
            other_optima: Vec::new(),
            feasible: true,
            constraints: Vec::new(),
            means: Vec::new(),
            start_means: Vec::new(),
            profiles: Vec::new(),
            x,
            value,
            std_error: f64::INFINITY,
            low: f64::NEG_INFINITY,
            high: f64::INFINITY,
            stop,
            message: stop.message().to_owned(),
            iterations: 0,
            history: path,
            evaluations,
            failures,
            seed: 0,
            warnings: Vec::new(),
            typed_warnings: Vec::new(),
        }
    }
}

impl fmt::Display for Optimum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {:?}", PlusMinus(self.value, self.high - self.value), self.x)
    }
}

fn infinity() -> f64 {
    f64::INFINITY
}

fn minus_infinity() -> f64 {
    f64::NEG_INFINITY
}

fn unknown() -> f64 {
    f64::NAN
}

fn yes() -> bool {
    true
}

/// The mean of one of the model's outputs at one point.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Mean {
    /// The output's name. Without names it is `y0`, `y1`, …, or `output` for the only one.
    pub output: String,
    /// The mean.
    pub value: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The lower end of its interval.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

/// A constraint at the answer.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct ConstraintValue {
    /// Its text.
    pub formula: String,
    /// Its left side less its right.
    pub value: f64,
    /// The lower end of that value's interval. For a known constraint it is the value.
    pub low: f64,
    /// The upper end.
    pub high: f64,
    /// Whether the answer lies against it or beyond: a small step would break it, or its safe side.
    #[serde(default)]
    pub binds: bool,
    /// Its left side: what was achieved, where the limit stands on the right. It is NaN in an answer
    /// that was stored without it.
    #[serde(default = "unknown")]
    pub left: f64,
    /// Its right side.
    #[serde(default = "unknown")]
    pub right: f64,
}

/// A point that is better than its surroundings, but not than the answer.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct LocalOptimum {
    /// The parameters.
    pub x: Vec<f64>,
    /// The run's own fit of the mean there.
    pub value: f64,
}

/// The mean along one parameter through the optimum, for a plot.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[doc(hidden)]
pub struct Profile {
    pub parameter: usize,
    /// The parameter, the fitted mean, and the standard error of its difference from the optimum's.
    pub curve: Vec<[f64; 3]>,
    /// The parameter, the mean output less the other parameters' fitted effect, and its replications.
    pub sites: Vec<[f64; 3]>,
    /// Whether the parameter moved by factors, and whether the objective is a formula of the parameters.
    #[serde(default)]
    pub is_logarithmic: bool,
    #[serde(default)]
    pub is_exact: bool,
    /// The constraints that are the first to break on either side.
    #[serde(default)]
    pub limits: Vec<LimitCurve>,
}

/// A constraint along one parameter.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[doc(hidden)]
pub struct LimitCurve {
    /// Its place among the constraints.
    pub constraint: usize,
    /// The parameter, and the left side less the right between the ends of its band.
    pub curve: Vec<[f64; 4]>,
    /// Where it breaks, and the end of the curve beyond that.
    pub broken: [f64; 2],
}

/// Where a run stood after one iteration.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    /// Its number. The start is 0.
    pub number: u64,
    /// The evaluations made by then.
    pub evaluations: u64,
    /// The parameters.
    pub x: Vec<f64>,
    /// The run's own noisy reading of the output there.
    pub value: f64,
}

impl Iteration {
    #[doc(hidden)]
    pub fn new(number: u64, evaluations: u64, x: Vec<f64>, value: f64) -> Self {
        Self { number, evaluations, x, value }
    }
}

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub enum Stop {
    /// The budget would not pay for another iteration.
    Budget,
    /// No step improves on the point any more.
    Converged,
    /// No parameter was seen to change the mean, so the point is the start.
    NoSlope,
    /// The model failed, or the numbers overflowed, so that the run could not go on.
    Failed,
    /// The callback asked to stop.
    Callback,
    /// The model or the progress callback interrupted the run.
    Interrupted,
    /// No point was shown to meet the constraints.
    Infeasible,
    /// A further step would still improve a fit, or fresh runs did not bear it out.
    NotConverged,
}

impl Stop {
    /// Whether the run came to its natural end.
    pub fn is_success(self) -> bool {
        matches!(self, Self::Budget | Self::Converged | Self::NoSlope)
    }

    /// Its name in JSON and in Python.
    #[doc(hidden)]
    pub fn code(self) -> &'static str {
        match self {
            Self::Budget => "budget",
            Self::Converged => "converged",
            Self::NoSlope => "no-slope",
            Self::Failed => "failed",
            Self::Callback => "callback",
            Self::Interrupted => "interrupted",
            Self::Infeasible => "infeasible",
            Self::NotConverged => "not-converged",
        }
    }

    /// The message of a run that has nothing more particular to say.
    pub(crate) fn message(self) -> &'static str {
        match self {
            Self::Budget => "The budget is spent. A larger one may give a better point.",
            Self::Converged => "No step improves on this point, so more budget would not help.",
            Self::NoSlope => {
                "The run found no slope: no parameter changed the output by more than its noise. \
                 Check that the model uses its parameters, or try another start or a larger budget."
            }
            Self::Failed => {
                "The run could not go on, since the model failed or the steps overflowed. \
                 Give bounds, or rescale the parameters."
            }
            Self::Infeasible => {
                "No point was shown to meet the constraints, so this is the nearest miss. Loosen \
                 them, or try another start or a larger budget."
            }
            Self::NotConverged => "The fit had not settled. Try a larger budget, or another start.",
            Self::Callback => "The callback stopped the run.",
            Self::Interrupted => "The run was interrupted.",
        }
    }
}
