//! The native half of the `corcfd` Python package.
//!
//! The Python half checks the arguments, runs executors and wraps the results. This half turns a
//! request into a call of the libraries, and the user's function into their model.

mod analysis;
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

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::analysis::analyze;
    #[pymodule_export]
    use crate::ask_tell::AskTell;
    use crate::hooks::Hooks;
    use crate::methods;
    use crate::model::PythonModel;
    use crate::outcome::Outcome;
    use crate::request::Request;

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

    /// `value ± half-width`, to the digits that matter.
    #[pyfunction]
    fn plus_minus(value: f64, half_width: f64) -> String {
        fd_core::PlusMinus(value, half_width).to_string()
    }
}
