//! Errors as Python's exceptions.
//!
//! A wrong call is a `ValueError`, a run that gave no answer is a `RuntimeError`, a file that
//! cannot be used is an `OSError`, and the model's own exception comes back as it was raised.

use fd_run::Error;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::{PyErr, Python, create_exception};

create_exception!(
    corcfd._native,
    VoidRun,
    PyRuntimeError,
    "The run's results cannot be trusted, so no journal keeps them."
);

/// Whether the model raised [`VoidRun`]. Only then does it need the interpreter.
pub(crate) fn is_void(error: &Error) -> bool {
    let Error::Model(own) = error else { return false };
    let is_void = |raised: &PyErr| Python::attach(|py| raised.is_instance_of::<VoidRun>(py));
    own.downcast_ref().is_some_and(is_void)
}

pub(crate) struct Exception(PyErr);

impl From<Exception> for PyErr {
    fn from(Exception(error): Exception) -> Self {
        error
    }
}

impl From<Error> for Exception {
    fn from(error: Error) -> Self {
        let no_answer = |message: &dyn ToString| PyRuntimeError::new_err(message.to_string());
        Self(match error {
            Error::WrongCall(message) | Error::Unfit(message) => PyValueError::new_err(message),
            Error::File(kind, message) => std::io::Error::new(kind, message).into(),
            Error::Model(own) => {
                own.downcast().map_or_else(|own| no_answer(&own), |raised| *raised)
            }
            Error::NoAnswer(_) | Error::Outage(_) | Error::Interrupted => no_answer(&error),
        })
    }
}
