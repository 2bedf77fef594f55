//! An estimator's errors over many seeds.

use anyhow::Result;
use fd_core::{Model, Moments};
use fd_estimators::{Estimate, Estimator};

use super::lab::Lab;

/// The paper's number of replications.
const REPLICATIONS: u64 = 1_000;

/// Makes an estimator from a seed.
pub(super) type Seeded<'a> = &'a (dyn Fn(u64) -> Box<dyn Estimator> + Sync);

/// A model, a point, and the true derivative there.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub(super) model: &'a dyn Model,
    pub(super) x: f64,
    pub(super) slope: f64,
}

pub(super) struct Errors {
    /// Their mean is the bias.
    pub(super) signed: Moments,
    /// Their mean is the variance.
    pub(super) centred_squares: Moments,
    /// Their mean is the MSE.
    pub(super) squares: Moments,
    /// The share of intervals that hold the truth.
    pub(super) coverage: f64,
}

impl Problem<'_> {
    pub(super) fn estimates(&self, lab: &Lab, method: Seeded<'_>) -> Result<Vec<Estimate>> {
        // Each problem has seeds of its own, so that the Monte Carlo errors of cells are independent.
        let first =
            self.slope.to_bits() ^ self.x.to_bits().rotate_left(7) ^ method(0).budget(1) << 16;
        lab.replicate(lab.replications(REPLICATIONS), |seed| {
            Ok(method(first ^ seed).gradient(self.model, &[self.x])?.result.swap_remove(0))
        })
    }

    pub(super) fn errors(&self, lab: &Lab, method: Seeded<'_>) -> Result<Errors> {
        let estimates = self.estimates(lab, method)?;
        let errors = || estimates.iter().map(|estimate| estimate.value - self.slope);
        let signed: Moments = errors().collect();
        let covered =
            estimates.iter().filter(|it| (it.low..=it.high).contains(&self.slope)).count();
        Ok(Errors {
            signed,
            centred_squares: errors().map(|error| (error - signed.mean()).powi(2)).collect(),
            squares: errors().map(|error| error * error).collect(),
            coverage: covered as f64 / estimates.len() as f64,
        })
    }
}
