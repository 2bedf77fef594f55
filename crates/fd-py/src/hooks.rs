//! The Python functions that hear of a run as it goes.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Instant;

use fd_core::{Progress, ProgressCallback};
use fd_dfo::Iteration;
use fd_run::Caption;
use pyo3::prelude::*;

/// The least time between two reports of progress. More often would slow a cheap model.
const REPORT_MILLISECONDS: u64 = 20;

#[derive(Default)]
pub(crate) struct Hooks {
    /// Called with the evaluations that have ended, the budget and the answer so far.
    progress: Option<Py<PyAny>>,
    /// Called with each iteration's fields. It returns whether to stop.
    callback: Option<Py<PyAny>>,
    /// The latest progress, which may not have been reported.
    evaluations: AtomicU64,
    budget: AtomicU64,
    caption: Mutex<String>,
    /// The exception of either function. It stops the run, and is raised in place of the answer.
    raised: OnceLock<PyErr>,
}

impl Hooks {
    pub(crate) fn new(progress: Option<Py<PyAny>>, callback: Option<Py<PyAny>>) -> Self {
        Self { progress, callback, ..Self::default() }
    }

    pub(crate) fn progress(self: &Arc<Self>) -> Option<ProgressCallback> {
        self.progress.as_ref()?;
        let (hooks, started, due) = (Arc::clone(self), Instant::now(), AtomicU64::new(0));
        Some(ProgressCallback::new(move |Progress { evaluations, budget, .. }| {
            hooks.evaluations.store(evaluations, Relaxed);
            hooks.budget.store(budget, Relaxed);
            let now = started.elapsed().as_millis() as u64;
            if now < due.load(Relaxed) {
                return ControlFlow::Continue(());
            }
            due.store(now + REPORT_MILLISECONDS, Relaxed);
            hooks.stop_if(Python::attach(|py| hooks.report(py)).map(|()| false))
        }))
    }

    pub(crate) fn caption(self: &Arc<Self>) -> Option<Caption> {
        self.progress.as_ref()?;
        let hooks = Arc::clone(self);
        Some(Arc::new(move |words| drop(hooks.caption.lock().map(|mut kept| *kept = words))))
    }

    pub(crate) fn iteration(&self, iteration: &Iteration) -> ControlFlow<()> {
        let Some(callback) = &self.callback else {
            return ControlFlow::Continue(());
        };
        self.stop_if(Python::attach(|py| {
            callback.bind(py).call1((pythonize::pythonize(py, iteration)?,))?.is_truthy()
        }))
    }

    /// Raises what a hook raised, or else reports the final progress.
    pub(crate) fn finish(&self, py: Python<'_>) -> PyResult<()> {
        self.raised.get().map_or_else(|| self.report(py), |error| Err(error.clone_ref(py)))
    }

    fn report(&self, py: Python<'_>) -> PyResult<()> {
        let caption = self.caption.lock().map(|words| words.clone()).unwrap_or_default();
        let counts = (self.evaluations.load(Relaxed), self.budget.load(Relaxed), &caption);
        self.progress.iter().try_for_each(|progress| progress.call1(py, counts).map(drop))
    }

    fn stop_if(&self, wish: PyResult<bool>) -> ControlFlow<()> {
        match wish.map_err(|error| self.raised.set(error)) {
            Ok(false) => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    }
}
