//! Why the command gave no answer, and the exit status that goes with it.

use std::io;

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
}

impl From<fd_run::Error> for Error {
    fn from(error: fd_run::Error) -> Self {
        use fd_run::Error as Run;
        match error {
            Run::Interrupted => Self::Interrupted,
            Run::WrongCall(message) => Self::WrongCall(message),
            Run::File(kind, message) if is_wrong_path(kind) => Self::WrongCall(message),
            Run::Model(own) => {
                own.downcast().map_or_else(|own| Self::NoAnswer(own.to_string()), |own| *own)
            }
            other => Self::NoAnswer(other.to_string()),
        }
    }
}

fn is_wrong_path(kind: io::ErrorKind) -> bool {
    use io::ErrorKind::{IsADirectory, NotADirectory, NotFound, PermissionDenied};
    matches!(kind, NotFound | IsADirectory | NotADirectory | PermissionDenied)
}
