//! The library's ask/tell, for the package's class of the same name.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use fd_run::Attendance;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::Exception;
use crate::outcome::Fields;
use crate::outputs::OutputNames;
use crate::request::Call;

type Run = fd_core::AskTell<Result<Fields, Exception>>;

type Draws = BTreeMap<String, Vec<f64>>;

/// A request that is carried out with results from the caller.
#[pyclass(frozen, module = "corcfd._native")]
pub(crate) struct AskTell {
    /// `None` once it has been finished.
    run: Mutex<Option<Run>>,
    names: OutputNames,
    /// Whether a lone NaN stands for more outputs than one.
    has_several: bool,
}

#[pymethods]
impl AskTell {
    #[new]
    fn new(py: Python<'_>, call: Py<Call>) -> Self {
        let (names, has_formulas) = (call.get().outputs.0.clone(), call.get().has_formulas());
        let width = call.get().width();
        let method =
            move |model: &dyn fd_core::Model| call.get().carry_out(model, Attendance::default());
        let own = OutputNames(names.clone());
        let start =
            || if has_formulas { Run::with_names(names, method) } else { Run::new(width, method) };
        Self {
            run: Mutex::new(Some(py.detach(start))),
            names: own,
            has_several: has_formulas || width > 1,
        }
    }

    /// The waiting trials, as (number, x, seed, inputs): all, or up to so many `new` ones.
    #[pyo3(signature = (new=None))]
    fn ask(&self, py: Python<'_>, new: Option<usize>) -> Vec<(u64, Vec<f64>, u32, Draws)> {
        let ask = |run: &mut Run| match new {
            Some(count) => run.ask_new(count),
            None => run.ask(),
        };
        let trials = self.with(py, |run| run.as_mut().map(ask).unwrap_or_default());
        trials.into_iter().map(|trial| (trial.number, trial.x, trial.seed, trial.inputs)).collect()
    }

    /// Records a trial's outputs, which may have `names`, and returns whether the run has ended.
    fn tell(
        &self,
        py: Python<'_>,
        number: u64,
        outputs: Vec<f64>,
        names: Vec<String>,
    ) -> PyResult<bool> {
        let has_failed = names.is_empty() && matches!(outputs[..], [lone] if !lone.is_finite());
        let outputs =
            if names.is_empty() { outputs } else { self.names.arrange(&names, outputs)? };
        let told = self.with(py, |run| {
            let run = run.as_mut().ok_or(fd_core::TellError::NotWaiting { number })?;
            let told = match has_failed && self.has_several {
                true => run.fail(number, "the model returned NaN or infinity"),
                false => run.tell(number, &outputs),
            };
            told.map(|()| run.is_finished())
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

/// The run's thread may need the interpreter for a constraint before it ends.
impl Drop for AskTell {
    fn drop(&mut self) {
        Python::attach(|py| self.with(py, |run| *run = None));
    }
}
