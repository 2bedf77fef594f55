//! Constraints as the Python half hands them over, and what happens when one of them raises.

use std::sync::{Arc, OnceLock};

use fd_core::formula::Constraint;
use fd_core::{Model, ModelError, Stream, Trials};
use fd_run::{Error, Formulas};
use pyo3::prelude::*;

#[derive(FromPyObject)]
pub(crate) enum Given {
    Formula(String),
    /// Its text, coefficients, relation and limit.
    Linear(String, Vec<f64>, String, f64),
    /// Its text, a function of a list, and whether that must be at least 0 and not at most.
    Function(String, Py<PyAny>, bool),
}

/// The first exception that a constraint's function raised.
pub(crate) type Raised = Arc<OnceLock<PyErr>>;

impl Given {
    pub(crate) fn read(
        self,
        formulas: &Formulas<'_>,
        raised: &Raised,
    ) -> Result<Constraint, Error> {
        match self {
            Self::Formula(text) => formulas.constraint(&text),
            Self::Linear(text, coefficients, relation, limit) => {
                Ok(Constraint::from_coefficients(&text, &coefficients, &relation, limit)?)
            }
            Self::Function(text, function, is_slack) => {
                let raised = raised.clone();
                let value = move |x: &[f64]| {
                    if raised.get().is_some() {
                        return f64::NAN;
                    }
                    let value = Python::attach(|py| function.bind(py).call1((x,))?.extract());
                    value.map_err(|error| raised.set(error)).unwrap_or(f64::NAN)
                };
                Ok(if is_slack {
                    Constraint::from_slack(&text, value)
                } else {
                    Constraint::from_fn(&text, value)
                })
            }
        }
    }
}

/// A model that interrupts its run once a constraint has raised.
pub(crate) struct Guarded<'a>(pub(crate) &'a dyn Model, pub(crate) &'a Raised);

impl Model for Guarded<'_> {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        self.0.evaluate(x, rng, outputs)
    }

    fn outputs(&self) -> Option<usize> {
        self.0.outputs()
    }

    fn output_names(&self) -> Vec<String> {
        self.0.output_names()
    }

    fn is_seeded(&self) -> bool {
        self.0.is_seeded()
    }

    fn checks_outages(&self, has_journal: bool) -> bool {
        self.0.checks_outages(has_journal)
    }

    fn workers(&self) -> Option<&dyn fd_core::Workers> {
        self.0.workers()
    }

    fn heartbeat(&self) -> Result<(), ModelError> {
        self.0.heartbeat()
    }

    fn abandon(&self) {
        self.0.abandon();
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        if self.1.get().is_some() { Err(ModelError::Interrupted) } else { self.0.fill(trials) }
    }
}
