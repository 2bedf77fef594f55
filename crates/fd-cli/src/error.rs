//! Why the command gave no answer, and the exit status that goes with it.

use std::io;

use crate::names::Names;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Error {
    /// The arguments, or a file that they name, are at fault.
    #[error("{0}")]
    WrongCall(String),
    /// The call was right, and the run gave no answer.
    #[error("{0}")]
    NoAnswer(String),
    #[error("the run was interrupted before it had an answer")]
    Interrupted,
}

/// Returns [`Error::WrongCall`] with a formatted message.
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::error::Error::WrongCall(format!($($message)*)))
    };
}
pub(crate) use refuse;

impl Error {
    pub(crate) fn exit_status(&self) -> u8 {
        match self {
            Self::NoAnswer(_) => 1,
            Self::WrongCall(_) => 2,
            Self::Interrupted => 130,
        }
    }

    /// A library's error, with the user's names in place of its indices.
    pub(crate) fn of_library(error: impl Into<fd_dfo::Error>, names: &Names) -> Self {
        match error.into() {
            fd_dfo::Error::Run(error) => Self::of_run(error, names),
            fd_dfo::Error::Gradient(error @ fd_estimators::Error::TooManyParameters { .. }) => {
                Self::WrongCall(error.to_string())
            }
            other => Self::NoAnswer(names.put_into(&other.to_string())),
        }
    }

    fn of_run(error: fd_core::Error, names: &Names) -> Self {
        use fd_core::Error as Run;
        let message = error.to_string();
        match error {
            Run::Interrupted => Self::Interrupted,
            Run::Model(own) => own.downcast().map_or(Self::NoAnswer(message), |own| *own),
            Run::JournalIo { cause, .. } if is_wrong_path(&cause) => Self::WrongCall(message),
            Run::JournalRefused { .. } => Self::WrongCall(message),
            Run::NotFinite { .. }
            | Run::OutOfBounds { .. }
            | Run::InvalidBounds { .. }
            | Run::InvalidSetting { .. }
            | Run::BudgetTooSmall { .. }
            | Run::OutputCount { .. } => Self::WrongCall(names.put_into(&message)),
            _ => Self::NoAnswer(message),
        }
    }
}

fn is_wrong_path(cause: &io::Error) -> bool {
    use io::ErrorKind::{IsADirectory, NotADirectory, NotFound, PermissionDenied};
    matches!(cause.kind(), NotFound | IsADirectory | NotADirectory | PermissionDenied)
}
