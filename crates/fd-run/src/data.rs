//! The data that a fit is to match, and what is known of their error.

use std::collections::BTreeMap;

use fd_dfo::Sigma;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Data {
    /// One for each output. A missing one is NaN.
    pub values: Vec<f64>,
    pub error: DataError,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum DataError {
    #[default]
    Unknown,
    /// One standard deviation for all the data.
    Common(f64),
    Each(Vec<f64>),
    Covariance(Vec<Vec<f64>>),
    /// That of one run of the simulator.
    Model,
}

impl Data {
    /// Takes the entries that describe the data out of a journal header's `settings`.
    pub(crate) fn take_from(settings: &mut BTreeMap<String, Vec<f64>>) -> Self {
        let mut values = settings.remove("data").unwrap_or_default();
        for index in settings.remove("missing").unwrap_or_default() {
            values.get_mut(index as usize).into_iter().for_each(|value| *value = f64::NAN);
        }
        let rows = |all: Vec<f64>| all.chunks(values.len().max(1)).map(<[f64]>::to_vec).collect();
        let error = (settings.remove("sigma").map(DataError::Each))
            .or_else(|| settings.remove("covariance").map(rows).map(DataError::Covariance))
            .or_else(|| settings.remove("sigma-model").map(|_| DataError::Model));
        Self { values, error: error.unwrap_or_default() }
    }

    pub(crate) fn sigma(&self) -> Sigma {
        match self.error.clone() {
            DataError::Unknown => Sigma::Unknown,
            DataError::Common(std_dev) => Sigma::Each(vec![std_dev; self.values.len()]),
            DataError::Each(std_devs) => Sigma::Each(std_devs),
            DataError::Covariance(rows) => Sigma::Covariance(rows),
            DataError::Model => Sigma::Model,
        }
    }
}
