//! Noisy problems with known minima, for judging optimisers.

mod bbob;
mod functions;
mod more_wild;
mod public_sets;
mod response;
mod simulators;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use fd_core::{Model, ModelError, Stream, Trials};

use response::{Response, Simulator};

const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const NON_NEGATIVE: (f64, f64) = (0.0, f64::INFINITY);

/// A noisy model to minimise, with its start, its bounds and its exact mean.
///
/// ```
/// let case = &fd_models::OptimizerCase::standard(1.0)[0];
/// assert_eq!((case.name(), case.gap(&[1.0, 1.0])), ("rosenbrock-2", 0.0));
/// ```
#[derive(Clone)]
pub struct OptimizerCase {
    name: &'static str,
    response: Response,
    start: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    minimum: f64,
    minimizer: Option<Vec<f64>>,
}

impl OptimizerCase {
    /// The ten functions of the standard suite, with normal noise of this standard deviation.
    pub fn standard(std_dev: f64) -> Vec<Self> {
        functions::standard(std_dev)
    }

    /// Simulators and bounded functions that took no part in tuning the adaptive optimiser.
    pub fn held_out() -> Vec<Self> {
        simulators::held_out::all().into_iter().chain(functions::held_out()).collect()
    }

    /// A chain of curved valleys in any dimension above 1, in which each parameter is coupled with
    /// its neighbours and with the mean of all.
    pub fn chain(dimension: usize, std_dev: f64) -> Self {
        let [start, best] = [1.0, 0.3].map(|value| vec![value; dimension.max(2)]);
        Self::function("chain", functions::chain, std_dev, start, best)
    }

    /// Instance 3 of the 24 BBOB functions in 2 and 5 dimensions, named `f1-2` and so on. The output
    /// is the gap plus a standard normal Z, or with `scaled_noise` the gap times exp(Z / 2).
    ///
    /// [`gap`](Self::gap) is that of the function itself. Scaled noise makes the mean 1.133 times that.
    #[doc(hidden)]
    pub fn bbob(scaled_noise: bool) -> Vec<Self> {
        public_sets::bbob(scaled_noise)
    }

    /// 46 problems of Moré and Wild. The output is the sum of the squared residuals, each with
    /// normal noise of this standard deviation.
    #[doc(hidden)]
    pub fn more_wild(std_dev: f64) -> Vec<Self> {
        public_sets::more_wild(std_dev)
    }

    /// Stochastic simulations of many kinds, on which a method may be tuned. The simulators of
    /// [`held_out`](Self::held_out) come first.
    #[doc(hidden)]
    pub fn simulators() -> Vec<Self> {
        simulators::for_tuning()
    }

    /// More simulations, on which no method may be tuned.
    #[doc(hidden)]
    pub fn unseen_simulators() -> Vec<Self> {
        simulators::unseen::all()
    }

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
    fn function(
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
    fn simulator(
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
    fn bounded(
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
    fn search(&self, from: &[f64]) -> Vec<f64> {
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
    fn unit(&self, index: usize) -> f64 {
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
