//! The names of the outputs of a model that returns a dict.

use std::sync::{Arc, OnceLock};

use fd_run::listed;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The call, its journal or the model's first answer settles them, and their order.
#[derive(Debug, Default)]
pub(crate) struct OutputNames(pub(crate) Arc<OnceLock<Vec<String>>>);

impl OutputNames {
    /// Takes these names, unless it has some.
    pub(crate) fn settle(&self, names: &[String]) -> &[String] {
        self.0.get_or_init(|| names.to_vec())
    }

    pub(crate) fn get(&self) -> Option<&[String]> {
        self.0.get().map(Vec::as_slice)
    }

    /// Puts `rows` of outputs with these `names` into the settled order.
    pub(crate) fn arrange(&self, names: &[String], rows: Vec<f64>) -> PyResult<Vec<f64>> {
        let settled = self.settle(names);
        if settled == names {
            return Ok(rows);
        }
        let place = |name| names.iter().position(|own| own == name);
        let places: Option<Vec<_>> = settled.iter().map(place).collect();
        let Some(places) = places.filter(|_| names.len() == settled.len()) else {
            return Err(PyValueError::new_err(format!(
                "the model's outputs changed, from {} to {}: return the same ones every time",
                listed(settled),
                listed(names)
            )));
        };
        Ok(rows.chunks(names.len()).flat_map(|row| places.iter().map(|&it| row[it])).collect())
    }
}
