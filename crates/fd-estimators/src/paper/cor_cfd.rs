//! Algorithm 1: the correlation-induced central finite difference.

use fd_core::RunOptions;
use fd_core::journal::Description;

use super::method::{PairedMethod, Run, Size};
use super::pilots::{PilotSettings, pilot_setters};
use super::recycling;
use crate::{Error, Estimate};

/// The paper's Algorithm 1. It learns the best step from pilot samples, and then reuses them.
///
/// On a bound, or very near one, it takes its one-sided form. The pilot steps are of order 1
/// whatever the model, so a parameter of another size needs a [`scale`](Self::scale).
///
/// ```
/// use fd_estimators::{CorCfd, Estimator};
///
/// let method = CorCfd::new(1_000).perturbations(10).pilot_fraction(0.5).seed(1);
/// let slope = method.derivative(|x, rng| x.powi(3) + rng.normal(), 1.0)?;
/// assert_eq!(slope.evaluations, 2_000);
/// assert!((slope.work.bias_constant.unwrap() - 1.0).abs() < 0.5);
/// # Ok::<(), fd_estimators::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CorCfd {
    pub(super) size: Size,
    pub(super) options: RunOptions,
    pilots: PilotSettings,
}

impl CorCfd {
    /// Spends n `pairs` of evaluations on each parameter. By default all are pilots: r = 1.
    pub fn new(pairs: u64) -> Self {
        let pilots = PilotSettings::with_fraction(1.0);
        Self { size: Size::Pairs(pairs), options: RunOptions::default(), pilots }
    }

    pilot_setters!();
}

impl PairedMethod for CorCfd {
    fn describe(&self) -> Description {
        self.pilots.describe("cor-cfd")
    }

    fn least_pairs(&self) -> u64 {
        self.pilots.least_pairs()
    }

    fn check(&self, parameters: usize) -> Result<(), Error> {
        self.pilots.check(parameters)
    }

    fn scale(&self, index: usize) -> f64 {
        self.pilots.scales.get(index)
    }

    fn estimate(&self, run: &mut Run<'_, '_>, pairs: u64) -> Result<Vec<Estimate>, Error> {
        let learnt = self.pilots.learn(run, pairs)?;
        let steps: Vec<f64> =
            learnt.iter().map(|constants| constants.optimal_step(pairs)).collect();
        let fresh = match pairs - self.pilots.pairs_taken(pairs) {
            0 => Vec::new(),
            left => run.sample(&steps, left, false)?,
        };
        let level = run.evaluator.level();
        let pooled = |axis| recycling::pooled(&learnt[axis], steps[axis], fresh.get(axis), level);
        Ok((0..learnt.len()).map(pooled).collect())
    }
}
