//! Results as the fields of the package's classes. Each struct becomes a dict.

use fd_dfo::{Iteration, Optimum};
use fd_estimators::{Answer, Estimate};
use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub(crate) enum Outcome {
    Estimate(EstimateFields),
    Optimum(OptimumFields),
}

/// Difference quotients as (step, quotient, standard error).
type Quotients = Vec<(f64, f64, f64)>;

/// The entries of a vector or a matrix, row by row.
#[derive(IntoPyObject)]
pub(crate) struct EstimateFields {
    value: Vec<f64>,
    std_error: Vec<f64>,
    low: Vec<f64>,
    high: Vec<f64>,
    /// What was sampled, and what was fitted.
    evidence: Vec<(Quotients, Quotients)>,
    level: f64,
    evaluations: u64,
    failures: u64,
    seed: u64,
    warnings: Vec<String>,
}

#[derive(IntoPyObject)]
pub(crate) struct OptimumFields {
    x: Vec<f64>,
    fun: f64,
    fun_std_error: f64,
    low: f64,
    high: f64,
    level: f64,
    nfev: u64,
    nit: u64,
    success: bool,
    message: String,
    failures: u64,
    seed: u64,
    warnings: Vec<String>,
    history: Vec<IterationFields>,
}

#[derive(IntoPyObject)]
pub(crate) struct IterationFields {
    x: Vec<f64>,
    fun: f64,
    nit: u64,
    nfev: u64,
}

impl Outcome {
    /// `entries` lists the estimates that the answer holds.
    pub(crate) fn estimate<T>(
        answer: Answer<T>,
        level: f64,
        entries: impl FnOnce(T) -> Vec<Estimate>,
    ) -> Self {
        let Answer { result, evaluations, failures, seed, warnings, .. } = answer;
        let entries = entries(result);
        let column = |field: fn(&Estimate) -> f64| entries.iter().map(field).collect();
        let evidence = |Estimate { work, .. }: &Estimate| {
            let samples = work.samples.iter().map(|at| (at.step, at.slope, at.std_error));
            let fit = work.fit.iter().map(|at| (at.step, at.slope, at.std_error));
            (samples.collect(), fit.collect())
        };
        Self::Estimate(EstimateFields {
            value: column(|entry| entry.value),
            std_error: column(|entry| entry.std_error),
            low: column(|entry| entry.low),
            high: column(|entry| entry.high),
            evidence: entries.iter().map(evidence).collect(),
            level,
            evaluations,
            failures,
            seed,
            warnings,
        })
    }

    pub(crate) fn warn(mut self, warning: String) -> Self {
        let (Self::Estimate(EstimateFields { warnings, .. })
        | Self::Optimum(OptimumFields { warnings, .. })) = &mut self;
        warnings.insert(0, warning);
        self
    }

    pub(crate) fn optimum(optimum: Optimum, level: f64) -> Self {
        Self::Optimum(OptimumFields {
            x: optimum.x,
            fun: optimum.value,
            fun_std_error: optimum.std_error,
            low: optimum.low,
            high: optimum.high,
            level,
            nfev: optimum.evaluations,
            nit: optimum.iterations,
            success: optimum.stop.is_success(),
            message: optimum.message,
            failures: optimum.failures,
            seed: optimum.seed,
            warnings: optimum.warnings,
            history: optimum.history.into_iter().map(IterationFields::from).collect(),
        })
    }
}

impl From<Iteration> for IterationFields {
    fn from(Iteration { x, value, number, evaluations, .. }: Iteration) -> Self {
        Self { x, fun: value, nit: number, nfev: evaluations }
    }
}
