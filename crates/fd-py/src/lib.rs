//! The native half of the `corcfd` Python package.
//!
//! The Python half checks the arguments, runs executors and wraps the results. This half turns a
//! request into a call of the libraries, and the user's function into their model.

mod ask_tell;
mod errors;
mod hooks;
mod methods;
mod model;
mod outcome;
mod request;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::sync::Arc;

    use fd_core::RunOptions;
    use fd_estimators::Analysis;
    use pyo3::buffer::PyBuffer;
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::ask_tell::AskTell;
    use crate::errors::Exception;
    use crate::hooks::Hooks;
    use crate::methods;
    use crate::model::PythonModel;
    use crate::outcome::Outcome;
    use crate::request::{Request, With};

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    /// Carries out a request, and returns the result's fields.
    #[pyfunction]
    fn run(
        py: Python<'_>,
        request: Request,
        model: &Bound<'_, PyAny>,
        runner: Option<Py<PyAny>>,
        progress: Option<Py<PyAny>>,
        callback: Option<Py<PyAny>>,
    ) -> PyResult<Outcome> {
        let model = PythonModel::new(model, runner)?;
        let hooks = Arc::new(Hooks::new(progress, callback));
        let outcome = py.detach(|| methods::carry_out(&request, &model, &hooks));
        hooks.finish(py)?;
        Ok(outcome?)
    }

    /// The fields of the gradient at `x`, from a table of evaluations.
    #[pyfunction]
    fn analyze(
        py: Python<'_>,
        points: PyBuffer<f64>,
        values: PyBuffer<f64>,
        seeds: Option<Vec<u64>>,
        x: Vec<f64>,
        level: Option<f64>,
    ) -> PyResult<Outcome> {
        let (points, values) = (points.to_vec(py)?, values.to_vec(py)?);
        let level = level.unwrap_or(RunOptions::default().level);
        let analysis = Analysis::new(&points, &values).with(seeds.as_deref(), Analysis::seeds);
        let answer = py.detach(|| analysis.level(level).gradient(&x)).map_err(Exception::from)?;
        Ok(Outcome::estimate(answer, level, |all| all))
    }

    /// `value ± half-width`, to the digits that matter.
    #[pyfunction]
    fn plus_minus(value: f64, half_width: f64) -> String {
        fd_core::PlusMinus(value, half_width).to_string()
    }
}
