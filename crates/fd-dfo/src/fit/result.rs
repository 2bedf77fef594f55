//! What a fit returns.

use fd_core::Warning;

use crate::{Iteration, Stop};

/// The parameters whose mean outputs are nearest the data, and how well they are known.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Fit {
    /// The parameters.
    pub x: Vec<f64>,
    /// Their standard errors, from the data and the simulation together. One is infinite where the
    /// data do not fix its parameter.
    pub std_error: Vec<f64>,
    /// The lower ends of their intervals, which keep within the bounds.
    pub low: Vec<f64>,
    /// The upper ends.
    pub high: Vec<f64>,
    /// Their covariance, row by row.
    pub covariance: Vec<Vec<f64>>,
    /// Each output's mean at `x`.
    pub fitted: Vec<f64>,
    /// Each output's standard deviation in single runs there.
    pub spread: Vec<f64>,
    /// The data less `fitted`, and NaN where a datum is.
    pub residuals: Vec<f64>,
    /// The chance of a sum of squares this large if the model is right, where the data's error is known.
    pub p_value: Option<f64>,
    /// For each parameter, the share of its variance that more budget would remove.
    pub simulation_share: Vec<f64>,
    /// Why the run ended.
    pub stop: Stop,
    /// The same in words, and whether more budget would help.
    pub message: String,
    /// How many iterations there were.
    pub iterations: u64,
    /// The start and the iterations, each with its weighted sum of squares.
    pub history: Vec<Iteration>,
    /// How many evaluations were made, failed ones included.
    pub evaluations: u64,
    /// How many of them failed, in one output or more.
    pub failures: u64,
    /// The seed that repeats this run.
    pub seed: u64,
    /// What makes this answer doubtful, and what to try.
    pub warnings: Vec<String>,
    /// The same warnings in the same order, each with its code and what it concerns.
    pub typed_warnings: Vec<Warning>,
    /// For each datum, missing ones too: the lower end of the band that a new observation falls in.
    /// Empty in an answer that a release without bands has stored.
    #[serde(default)]
    pub band_low: Vec<f64>,
    /// The upper end.
    #[serde(default)]
    pub band_high: Vec<f64>,
    /// The formulas that were asked for, in their order.
    #[serde(default)]
    pub derived: Vec<Derived>,
    #[serde(default)]
    pub(super) draws: Vec<Vec<f64>>,
}

/// A formula in the fitted parameters.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Derived {
    /// The name that it was given.
    pub name: String,
    /// Its value at the answer.
    pub value: f64,
    /// The lower end of its interval, which is infinite where the data set none.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Fit {
    /// So many plausible sets of parameters. There are 1,000 different ones, which then repeat, and
    /// none where the run ended before it had intervals.
    pub fn draws(&self, count: usize) -> Vec<Vec<f64>> {
        self.draws.iter().cycle().take(count).cloned().collect()
    }
}
