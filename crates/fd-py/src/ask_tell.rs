//! The library's ask/tell, for the package's class of the same name.

use std::sync::{Mutex, PoisonError};

use fd_run::Attendance;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::Exception;
use crate::outcome::Fields;
use crate::request::Call;

type Run = fd_core::AskTell<Result<Fields, Exception>>;

/// A request that is carried out with results from the caller.
#[pyclass(frozen, module = "corcfd._native")]
pub(crate) struct AskTell {
    /// `None` once it has been finished.
    run: Mutex<Option<Run>>,
}

#[pymethods]
impl AskTell {
    #[new]
    fn new(py: Python<'_>, call: Py<Call>) -> Self {
        // It has no hooks, so its thread never needs the interpreter, and a drop may wait for it.
        let method =
            move |model: &dyn fd_core::Model| call.get().carry_out(model, Attendance::default());
        Self { run: Mutex::new(Some(py.detach(|| Run::new(1, method)))) }
    }

    /// The waiting trials, as (number, x, seed).
    fn ask(&self, py: Python<'_>) -> Vec<(u64, Vec<f64>, u32)> {
        let trials = self.with(py, |run| run.as_ref().map(Run::ask).unwrap_or_default());
        trials.into_iter().map(|trial| (trial.number, trial.x, trial.seed)).collect()
    }

    /// Records a trial's output, and returns whether the run has ended.
    fn tell(&self, py: Python<'_>, number: u64, output: f64) -> PyResult<bool> {
        let told = self.with(py, |run| {
            let run = run.as_mut().ok_or(fd_core::TellError::NotWaiting { number })?;
            run.tell(number, &[output]).map(|()| run.is_finished())
        });
        told.map_err(|error| PyValueError::new_err(error.to_string()))
    }

    /// Ends the run, and returns the result's fields.
    fn finish<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let outcome = self.with(py, |run| run.take().map(Run::finish));
        outcome.ok_or_else(|| PyRuntimeError::new_err("the run has ended already"))??.into_dict(py)
    }
}

impl AskTell {
    /// Works on the run while other Python threads go on.
    fn with<T: Send>(&self, py: Python<'_>, work: impl FnOnce(&mut Option<Run>) -> T + Send) -> T {
        py.detach(|| work(&mut self.run.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}
