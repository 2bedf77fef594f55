//! The estimate from evaluations that were already made.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use fd_core::RunOptions;
use fd_estimators::Analysis;
use fd_run::{Names, Outcome, Subject, Task};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::Exception;
use crate::outcome::Fields;

/// The longest wait without a look for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

/// The fields of the gradient at `x`, from a table of evaluations.
#[pyfunction]
pub(crate) fn analyze<'py>(
    py: Python<'py>,
    points: PyBuffer<f64>,
    values: PyBuffer<f64>,
    seeds: Option<Vec<u64>>,
    x: Vec<f64>,
    parameters: Vec<String>,
    level: Option<f64>,
) -> PyResult<Bound<'py, PyAny>> {
    let (points, values) = (points.to_vec(py)?, values.to_vec(py)?);
    let level = level.unwrap_or(RunOptions::default().level);
    let names = Names { parameters, outputs: Vec::new() };
    let (task, point) = (Task::Gradient, x.clone());
    let subject = Subject {
        task,
        model: None,
        method: None,
        names,
        point,
        bounds: None,
        level,
        columns: Vec::new(),
    };
    let answer = interruptibly(py, move || {
        let analysis =
            seeds.as_deref().into_iter().fold(Analysis::new(&points, &values), Analysis::seeds);
        analysis.level(level).gradient(&x)
    })?;
    let answer =
        answer.map_err(|error| fd_run::Error::of_library(error, &subject.names.parameters));
    let answer = answer.map_err(Exception::from)?;
    Fields::new(Outcome::of_gradient(answer), subject).into_dict(py)
}

/// Waits for `work`, which cannot be stopped. After Ctrl-C it runs to its end unheeded.
fn interruptibly<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> T + Send + 'static,
) -> PyResult<T> {
    let (sender, receiver) = channel();
    thread::Builder::new().spawn(move || sender.send(work()).is_ok())?;
    py.detach(move || {
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
                Err(_) => return Err(PyRuntimeError::new_err("the analysis crashed")),
            }
        }
    })
}
