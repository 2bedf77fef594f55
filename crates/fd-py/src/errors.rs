//! The libraries' errors as Python's exceptions.
//!
//! A wrong call is a `ValueError`, a run that gave no answer is a `RuntimeError`, a file that
//! cannot be used is an `OSError`, and the model's own exception comes back as it was raised.

use pyo3::PyErr;
use pyo3::exceptions::{PyRuntimeError, PyValueError};

/// An exception that `?` can make from any library's error.
pub(crate) struct Exception(pub(crate) PyErr);

impl From<Exception> for PyErr {
    fn from(Exception(error): Exception) -> Self {
        error
    }
}

impl Exception {
    pub(crate) fn wrong_call(message: impl ToString) -> Self {
        Self(PyValueError::new_err(message.to_string()))
    }

    fn no_answer(message: impl ToString) -> Self {
        Self(PyRuntimeError::new_err(message.to_string()))
    }
}

impl From<fd_core::Error> for Exception {
    fn from(error: fd_core::Error) -> Self {
        use fd_core::Error::*;
        match error {
            Model(own) => own.downcast().map_or_else(Self::no_answer, |raised| Self(*raised)),
            OutputCount { expected, found } => Self::wrong_call(format!(
                "the shape of the model's output changed, from {expected} to {found} numbers: \
                 return the same outputs every time"
            )),
            JournalIo { ref cause, .. } => {
                Self(std::io::Error::new(cause.kind(), error.to_string()).into())
            }
            AlwaysFails { .. } | OverBudget { .. } | Threads { .. } | Interrupted => {
                Self::no_answer(error)
            }
            _ => Self::wrong_call(error),
        }
    }
}

impl From<fd_estimators::Error> for Exception {
    fn from(error: fd_estimators::Error) -> Self {
        use fd_estimators::Error::*;
        match error {
            Run(error) => error.into(),
            TooFewSteps { .. } | NoSteps | Overflow { .. } => Self::no_answer(error),
            _ => Self::wrong_call(error),
        }
    }
}

impl From<fd_dfo::Error> for Exception {
    fn from(error: fd_dfo::Error) -> Self {
        match error {
            fd_dfo::Error::Run(error) => error.into(),
            fd_dfo::Error::Gradient(error) => error.into(),
            _ => Self::no_answer(error),
        }
    }
}
