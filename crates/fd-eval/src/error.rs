//! What can go wrong between a method and its model.

use std::io;
use std::path::{Path, PathBuf};

use crate::formula::FormulaError;
use crate::uncertain::BadInput;

/// A wrong call, or a model that stopped the run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    /// The point is empty.
    #[error("the point has no parameters: give at least one")]
    NoParameters,

    /// A parameter is NaN or infinite.
    #[error("parameter {index} is {value}: give a finite number")]
    NotFinite { index: usize, value: f64 },

    /// A parameter lies outside its limits.
    #[error(
        "parameter {index} is {value}, outside its bounds [{low}, {high}]: \
         move it inside, or widen them"
    )]
    OutOfBounds { index: usize, value: f64, low: f64, high: f64 },

    /// A parameter's limits are reversed or NaN.
    #[error(
        "the bounds of parameter {index} are [{low}, {high}]: \
         give the lower limit first, and infinity for no limit"
    )]
    InvalidBounds { index: usize, low: f64, high: f64 },

    /// A whole number's limits have none between them.
    #[error(
        "the bounds of parameter {index} are [{low}, {high}], with no whole number: widen them"
    )]
    NoWholeNumber { index: usize, low: f64, high: f64 },

    /// The bounds are for another number of parameters.
    #[error("there are {bounds} pairs of bounds for {parameters} parameters: give one for each")]
    BoundsCount { bounds: usize, parameters: usize },

    /// A setting is out of its range.
    #[error("{name} is {value}: it must be {expected}")]
    InvalidSetting { name: &'static str, value: f64, expected: &'static str },

    /// The method cannot work with so few evaluations.
    #[error("a budget of {budget} evaluations is too small: the least that works is {least}")]
    BudgetTooSmall { budget: u64, least: u64 },

    /// A batch holds more evaluations than the budget has left. None of them was made.
    #[error("a batch asked for {requested} evaluations, and the budget has {remaining} left")]
    OverBudget { requested: u64, remaining: u64 },

    /// The model has another number of outputs than the call needs.
    #[error("the model gave {found} outputs, and this call needs {expected} every time")]
    OutputCount { expected: usize, found: usize },

    /// No evaluation gave a finite output.
    #[error(
        "all {evaluations} evaluations failed: {message}. \
         Check that the model runs at the point, and give bounds if it has limits"
    )]
    AlwaysFails { evaluations: u64, message: String },

    /// After a streak of failures, a call that had worked failed too. No journal keeps the streak.
    #[error(
        "the model failed {failures} times in a row, and now fails where it worked before \
         ({message}). No journal keeps those failures: mend the cause, and repeat the call"
    )]
    Outage { failures: u64, message: String },

    /// The threads could not be started.
    #[error("could not start {threads} threads ({message}): ask for fewer")]
    Threads { threads: usize, message: String },

    /// The journal is damaged, in use, or of another problem. It was left untouched.
    #[error("cannot use {} as the journal: {reason}", path.display())]
    JournalRefused { path: PathBuf, reason: String },

    /// A journal that was to be reused does not suit this run.
    #[error("cannot reuse {}: {reason}", path.display())]
    NotReusable { path: PathBuf, reason: String },

    /// The journal could not be read or written. The evaluations that it holds are safe.
    #[error("cannot use the journal {}: {cause}{}", path.display(), advice(cause))]
    JournalIo { path: PathBuf, cause: io::Error },

    /// A formula does not fit the model or the point.
    #[error(transparent)]
    Formula(#[from] FormulaError),

    /// The model's own fatal error, unchanged.
    #[error(transparent)]
    Model(Box<dyn std::error::Error + Send + Sync>),

    /// The run was asked to stop before it had an answer.
    #[error("the run was interrupted before it had an answer")]
    Interrupted,

    /// A parameter that is to move by factors starts at or below zero.
    #[error(
        "parameter {index} is {value}, which has no logarithm: start it above 0, or leave its scale linear"
    )]
    NotPositive { index: usize, value: f64 },

    /// A global search or a screening has no end to look as far as.
    #[error(
        "parameter {index} lacks a bound, and a global search needs both, as a screening does: give them"
    )]
    Unbounded { index: usize },

    /// An uncertain input is badly declared, or the model reads one that is not declared.
    #[error("the uncertain input {name} {reason}")]
    UncertainInput { name: String, reason: String },

    /// A comparison or a screening is badly posed.
    #[error("{0}")]
    Study(String),
}

impl Error {
    /// Refuses the setting `name` unless it is `valid`. `expected` completes "it must be".
    #[doc(hidden)]
    pub fn check_setting(
        name: &'static str,
        value: f64,
        valid: bool,
        expected: &'static str,
    ) -> Result<(), Self> {
        if valid { Ok(()) } else { Err(Self::InvalidSetting { name, value, expected }) }
    }

    /// Refuses the setting `name` unless it is positive and finite.
    #[doc(hidden)]
    pub fn check_positive(name: &'static str, value: f64) -> Result<(), Self> {
        Self::check_setting(name, value, value > 0.0 && value.is_finite(), "positive and finite")
    }

    pub(crate) fn journal_io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::JournalIo { path: path.to_owned(), cause }
    }
}

#[doc(hidden)]
impl From<BadInput> for Error {
    fn from(BadInput { name, reason }: BadInput) -> Self {
        Self::UncertainInput { name, reason }
    }
}

fn advice(cause: &io::Error) -> &'static str {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    match cause.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => {
            ". The disk is full: make room, and repeat the call to resume"
        }
        _ => "",
    }
}
