//! One problem: its model, its start, its bounds and its exact answer.

use std::fmt;
use std::sync::Arc;

use fd_core::{Model, ModelError, Stream, Trials};

use super::response::{Response, Simulator};

pub(super) const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
pub(super) const NON_NEGATIVE: (f64, f64) = (0.0, f64::INFINITY);

/// A noisy model to minimise, with its start, its bounds and its exact mean.
///
/// ```
/// let case = &fd_models::OptimizerCase::standard(1.0)[0];
/// assert_eq!((case.name(), case.gap(&[1.0, 1.0])), ("rosenbrock-2", 0.0));
/// ```
#[derive(Clone)]
pub struct OptimizerCase {
    pub(super) name: &'static str,
    pub(super) response: Response,
    pub(super) start: Vec<f64>,
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) minimum: f64,
    pub(super) minimizer: Option<Vec<f64>>,
}

impl OptimizerCase {
    /// A short name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Where an optimiser begins.
    pub fn start(&self) -> &[f64] {
        &self.start
    }

    /// Each parameter's limits, infinite where there is none.
    pub fn bounds(&self) -> &[(f64, f64)] {
        &self.bounds
    }

    /// The exact mean output at `x`.
    pub fn mean(&self, x: &[f64]) -> f64 {
        self.response.mean(x)
    }

    /// How far the mean at `x` lies above the least within the bounds.
    pub fn gap(&self, x: &[f64]) -> f64 {
        self.response.exact(x) - self.minimum
    }

    /// Where the mean is least, unless several points tie or local optima abound.
    #[doc(hidden)]
    pub fn minimizer(&self) -> Option<&[f64]> {
        self.minimizer.as_deref()
    }

    /// The residuals at `x` without their noise, if the output is a sum of squares.
    #[doc(hidden)]
    pub fn residuals(&self, x: &[f64]) -> Option<Vec<f64>> {
        match self.response {
            Response::Squares(residuals, _) => Some(residuals(x)),
            _ => None,
        }
    }

    /// An unbounded function whose minimum is 0.
    pub(super) fn function(
        name: &'static str,
        mean: fn(&[f64]) -> f64,
        std_dev: f64,
        start: Vec<f64>,
        minimizer: Vec<f64>,
    ) -> Self {
        let (response, bounds) = (Response::Function(mean, std_dev), vec![UNBOUNDED; start.len()]);
        Self { name, response, start, bounds, minimum: 0.0, minimizer: Some(minimizer) }
    }

    /// A simulator whose minimizer is known.
    pub(super) fn simulator(
        name: &'static str,
        simulator: impl Simulator + 'static,
        start: &[f64],
        bounds: &[(f64, f64)],
        minimizer: &[f64],
    ) -> Self {
        Self {
            name,
            minimum: simulator.mean(minimizer),
            response: Response::Simulator(Arc::new(simulator)),
            start: start.to_vec(),
            bounds: bounds.to_vec(),
            minimizer: Some(minimizer.to_vec()),
        }
    }

    /// A problem whose minimum is found from its exact mean.
    pub(super) fn bounded(
        name: &'static str,
        response: Response,
        start: Vec<f64>,
        bounds: Vec<(f64, f64)>,
    ) -> Self {
        let case = Self { name, response, start, bounds, minimum: 0.0, minimizer: None };
        let best = case.search(&case.start);
        Self { minimum: case.mean(&best), minimizer: Some(best), ..case }
    }

    /// A compass search on the exact mean. It is slow, and shares nothing with what it judges.
    pub(super) fn search(&self, from: &[f64]) -> Vec<f64> {
        let (mut x, mut least) = (from.to_vec(), self.mean(from));
        let mut share = 0.25;
        while share > 1e-8 {
            let before = least;
            for (index, sign) in (0..x.len()).flat_map(|index| [(index, 1.0), (index, -1.0)]) {
                let (value, (low, high)) = (x[index], self.bounds[index]);
                x[index] = (value + sign * share * self.unit(index)).clamp(low, high);
                match self.mean(&x) {
                    mean if mean < least => least = mean,
                    _ => x[index] = value,
                }
            }
            share *= if least < before { 1.0 } else { 0.5 };
        }
        x
    }

    /// A parameter's size, as far as the start and the bounds tell.
    pub(super) fn unit(&self, index: usize) -> f64 {
        let (low, high) = self.bounds[index];
        self.start[index].abs().max(0.1).min(high - low)
    }
}

impl Model for OptimizerCase {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        self.response.evaluate(x, rng, outputs)
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        self.response.fill(trials)
    }
}

impl fmt::Debug for OptimizerCase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OptimizerCase").field("name", &self.name).finish_non_exhaustive()
    }
}
