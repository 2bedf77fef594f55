//! The native half of the `corcfd` Python package.
//!
//! The Python half checks the arguments, runs executors and wraps the results. This half hands a
//! request to `fd-run`, and turns the user's function into a model.

mod analysis;
mod ask_tell;
mod constraints;
mod errors;
mod hooks;
mod model;
mod outcome;
mod outputs;
mod request;
mod shown;
mod uncertain;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::sync::Arc;

    use fd_run::Attendance;
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::analysis::analyze;
    #[pymodule_export]
    use crate::ask_tell::AskTell;
    #[pymodule_export]
    use crate::errors::VoidRun;
    use crate::hooks::Hooks;
    use crate::model::PythonModel;
    #[pymodule_export]
    use crate::request::{Call, methods};
    #[pymodule_export]
    use crate::shown::{Shown, column, with_ends};

    #[pymodule_export]
    #[allow(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    /// Carries out a request, and returns the result's fields.
    #[pyfunction]
    fn run<'py>(
        py: Python<'py>,
        call: &Call,
        model: &Bound<'_, PyAny>,
        runner: Option<Py<PyAny>>,
        progress: Option<Py<PyAny>>,
        callback: Option<Py<PyAny>>,
        in_flight: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let model = PythonModel::new(model, runner, &call.outputs)?;
        let hooks = Arc::new(Hooks::new(progress, callback));
        let outcome = py.detach(|| {
            let callback = &mut |iteration: &_| hooks.iteration(iteration);
            let attendance = Attendance {
                progress: hooks.progress(),
                caption: hooks.caption(),
                callback: Some(callback),
                in_flight: Some(in_flight),
                ..Attendance::default()
            };
            call.carry_out(&model, attendance)
        });
        hooks.finish(py)?;
        outcome?.into_dict(py)
    }
}
