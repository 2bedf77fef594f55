//! The libraries' errors, sorted by whose fault they are.

use std::io;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The request is at fault.
    #[error("{0}")]
    WrongCall(String),
    /// The request is well formed, and its table or its steps cannot give an answer.
    #[error("{0}")]
    Unfit(String),
    /// The run gave no answer.
    #[error("{0}")]
    NoAnswer(String),
    /// The journal could not be read or written.
    #[error("{1}")]
    File(io::ErrorKind, String),
    /// The model's own error, unchanged.
    #[error(transparent)]
    Model(Box<dyn std::error::Error + Send + Sync>),
    /// The model stopped working where it had worked.
    #[error("{0}")]
    Outage(String),
    #[error("the run was interrupted before it had an answer")]
    Interrupted,
}

impl Error {
    /// A library's error. One that is about a parameter calls it by its name among `parameters`.
    pub fn of_library(error: impl Into<fd_dfo::Error>, parameters: &[String]) -> Self {
        use fd_core::Error as Run;
        use fd_estimators::Error as Slope;
        let error = error.into();
        let message = named(&error, parameters);
        match error {
            fd_dfo::Error::Run(error) => match error {
                Run::Interrupted => Self::Interrupted,
                Run::Model(own) => Self::Model(own),
                Run::Outage { .. } => Self::Outage(message),
                Run::JournalIo { cause, .. } => Self::File(cause.kind(), message),
                Run::OutputCount { expected, found } => Self::WrongCall(format!(
                    "the shape of the model's output changed, from {expected} to {found} numbers: \
                     return the same outputs every time"
                )),
                Run::AlwaysFails { .. } | Run::OverBudget { .. } | Run::Threads { .. } => {
                    Self::NoAnswer(message)
                }
                _ => Self::WrongCall(message),
            },
            fd_dfo::Error::Gradient(error) => match error {
                Slope::TooFewSteps { .. } | Slope::NoSteps | Slope::Overflow { .. } => {
                    Self::NoAnswer(message)
                }
                Slope::TooManyParameters { .. }
                | Slope::Fraction { .. }
                | Slope::WholeNumber { .. } => Self::WrongCall(message),
                _ => Self::Unfit(message),
            },
            fd_dfo::Error::Contradiction { .. } | fd_dfo::Error::Data(_) => {
                Self::WrongCall(message)
            }
            _ => Self::NoAnswer(message),
        }
    }
}

impl From<fd_core::Error> for Error {
    fn from(error: fd_core::Error) -> Self {
        Self::of_library(error, &[])
    }
}

/// The message. Only errors that have a parameter's index are touched, and those quote no model.
fn named(error: &fd_dfo::Error, parameters: &[String]) -> String {
    use fd_core::Error::{
        InvalidBounds, NoWholeNumber, NotFinite, NotPositive, OutOfBounds, Unbounded,
    };
    use fd_dfo::Error::{Gradient, Run};
    use fd_estimators::Error::{
        Fraction, Overflow, StepLost, StepsAlike, TooFewSteps, WholeNumber,
    };
    match *error {
        Run(
            NotFinite { index, .. }
            | OutOfBounds { index, .. }
            | InvalidBounds { index, .. }
            | NoWholeNumber { index, .. }
            | NotPositive { index, .. }
            | Unbounded { index },
        )
        | Gradient(
            TooFewSteps { index, .. }
            | StepsAlike { index }
            | StepLost { index, .. }
            | Fraction { index, .. }
            | WholeNumber { index }
            | Overflow { index },
        ) if index < parameters.len() => {
            error.to_string().replacen(&format!("parameter {index}"), &parameters[index], 1)
        }
        _ => error.to_string(),
    }
}
