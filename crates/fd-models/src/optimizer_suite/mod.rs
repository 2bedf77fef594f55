//! Noisy problems with known minima, for judging optimisers.

mod bbob;
mod functions;
mod more_wild;
mod network;
mod public_sets;
mod response;
mod simulators;

use std::fmt;

use fd_core::{Model, ModelError, Stream, Trials};

use response::{Response, Simulator};

const UNBOUNDED: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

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
        simulators::all().into_iter().chain(functions::held_out()).collect()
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

    /// A problem whose minimum is found from its exact mean.
    fn bounded(
        name: &'static str,
        response: Response,
        start: Vec<f64>,
        bounds: Vec<(f64, f64)>,
    ) -> Self {
        let case = Self { name, response, start, bounds, minimum: 0.0, minimizer: None };
        let best = case.search();
        Self { minimum: case.mean(&best), minimizer: Some(best), ..case }
    }

    /// A compass search on the exact mean. It is slow, and shares nothing with what it judges.
    fn search(&self) -> Vec<f64> {
        let (mut x, mut least) = (self.start.clone(), self.mean(&self.start));
        let mut share = 0.25;
        while share > 1e-8 {
            let before = least;
            for (index, sign) in (0..x.len()).flat_map(|index| [(index, 1.0), (index, -1.0)]) {
                let (value, (low, high)) = (x[index], self.bounds[index]);
                x[index] =
                    (value + sign * share * self.start[index].abs().max(0.1)).clamp(low, high);
                match self.mean(&x) {
                    mean if mean < least => least = mean,
                    _ => x[index] = value,
                }
            }
            share *= if least < before { 1.0 } else { 0.5 };
        }
        x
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

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;
    use fd_core::Moments;

    use super::*;

    #[test]
    fn the_standard_starts_have_their_known_values() {
        let exponential = 55.0 * (2.0_f64.exp() - 3.0);
        let huber =
            10.0 * [10.0_f64, 37.0, 82.0, 145.0, 226.0].iter().map(|u| u.sqrt() - 1.0).sum::<f64>();
        let expected = [
            24.2,
            14.203_125,
            8.0,
            215.0,
            19_192.0,
            huber,
            9.0,
            572_680.312_5,
            exponential,
            2_870.0,
        ];
        for (case, expected) in OptimizerCase::standard(1.0).iter().zip(expected) {
            assert_relative_eq!(case.gap(case.start()), expected, max_relative = 1e-12);
        }
        assert!(OptimizerCase::chain(50, 1.0).gap(&[0.3; 50]) < 1e-20);
    }

    /// Each of 22 comparisons allows 4.5 standard errors: a false alarm once in 6,000 seeds.
    #[test]
    fn the_simulators_have_their_exact_means() {
        let mut rng = Stream::new(1);
        for case in OptimizerCase::held_out() {
            let other =
                case.start().iter().zip(case.bounds()).map(|(x, b)| (0.7 * x + 0.05).max(b.0));
            for x in [case.start().to_vec(), other.collect()] {
                let mut output = [0.0];
                let run = |_| case.evaluate(&x, &mut rng, &mut output).map(|()| output[0]).unwrap();
                let outputs: Moments = (0..40_000).map(run).collect();
                let error = (outputs.mean() - case.mean(&x)) / outputs.std_error().max(1e-12);
                assert!(error.abs() < 4.5, "{} at {x:?}: {error}", case.name());
            }
        }
    }

    #[test]
    fn the_search_finds_the_minima_that_have_closed_forms() {
        let cases = OptimizerCase::held_out();
        let least = |name| cases.iter().find(|case| case.name() == name).unwrap().minimum;
        assert_relative_eq!(least("branin"), 5.0 / (4.0 * std::f64::consts::PI), epsilon = 1e-9);
        assert_relative_eq!(least("hartmann"), -3.862_78, epsilon = 1e-5);
        assert_relative_eq!(least("trid"), -50.0, epsilon = 1e-9);
        assert_relative_eq!(least("cube"), 0.04, epsilon = 1e-9);
        // With exponential demand, the best lot is the economic order quantity Δ, and the least
        // cost is that of holding s + Δ.
        let (lot, demand) = ((2.0_f64 * 120.0 * 40.0).sqrt(), 40.0);
        let reorder = demand * (20.0 / (1.0 + lot / demand)).ln();
        assert_relative_eq!(least("inventory"), reorder + lot, epsilon = 1e-8);
    }
}
