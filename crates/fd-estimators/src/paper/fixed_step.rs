//! Tra-CFD and Opt-CFD: plain differences at a step that is settled before any evaluation.

use fd_core::RunOptions;
use fd_core::journal::Description;

use super::method::{PairedMethod, PerParameter, Run, Size};
use crate::{Error, Estimate, RunError, Work};

/// B and σ², from which the step follows.
#[derive(Debug, Clone)]
struct GivenConstants {
    bias: PerParameter,
    noise_variance: f64,
}

impl GivenConstants {
    fn describe(&self, method: &'static str) -> Description {
        Description::new(method)
            .with("bias-constant", self.bias.values())
            .with("noise-variance", [self.noise_variance])
    }

    fn check(&self, parameters: usize) -> Result<(), Error> {
        self.bias.check_count("bias constants", parameters)?;
        for b in (0..parameters).map(|index| self.bias.get(index)) {
            let valid = b.is_finite() && b != 0.0;
            RunError::check_setting("the bias constant B", b, valid, "finite and not 0")?;
        }
        Ok(RunError::check_positive("the noise variance", self.noise_variance)?)
    }

    fn estimate(
        &self,
        run: &mut Run<'_, '_>,
        pairs: u64,
        step: Option<f64>,
    ) -> Result<Vec<Estimate>, Error> {
        let works = run.axes.iter().map(|axis| {
            let bias = self.bias.get(axis.index);
            let optimal = || axis.scheme.optimal_step(bias, self.noise_variance, pairs);
            Work {
                step: Some(axis.limited(step.unwrap_or_else(optimal))),
                bias_constant: Some(bias),
                noise_variance: Some(self.noise_variance),
                ..Work::default()
            }
        });
        run.plain_differences(works.collect(), pairs)
    }
}

/// The traditional baseline: all pairs at one step, which comes from guessed constants.
///
/// Its interval allows for the guessed bias, so it is only as good as the guess.
#[derive(Debug, Clone)]
pub struct TraCfd {
    pub(super) size: Size,
    pub(super) options: RunOptions,
    constants: GivenConstants,
    step: Option<f64>,
}

impl TraCfd {
    /// Spends n `pairs` of evaluations on each parameter, and guesses B = 1 and σ² = 1.
    pub fn new(pairs: u64) -> Self {
        let constants = GivenConstants { bias: PerParameter::All(1.0), noise_variance: 1.0 };
        Self { size: Size::Pairs(pairs), options: RunOptions::default(), constants, step: None }
    }

    /// Sets the guesses of B and σ².
    #[must_use]
    pub fn guess(mut self, bias_constant: f64, noise_variance: f64) -> Self {
        self.constants = GivenConstants { bias: PerParameter::All(bias_constant), noise_variance };
        self
    }

    /// Uses this step, and not the one that the guesses imply.
    #[must_use]
    pub fn step(mut self, step: f64) -> Self {
        self.step = Some(step);
        self
    }
}

impl PairedMethod for TraCfd {
    fn describe(&self) -> Description {
        self.constants.describe("tra-cfd").with("step", self.step)
    }

    fn least_pairs(&self) -> u64 {
        1
    }

    fn check(&self, parameters: usize) -> Result<(), Error> {
        RunError::check_positive("the step", self.step.unwrap_or(1.0))?;
        self.constants.check(parameters)
    }

    fn scale(&self, _: usize) -> f64 {
        self.step.unwrap_or(1.0)
    }

    fn estimate(&self, run: &mut Run<'_, '_>, pairs: u64) -> Result<Vec<Estimate>, Error> {
        self.constants.estimate(run, pairs, self.step)
    }
}

/// The ideal baseline: all pairs at the optimal step, from the true constants that no user has.
#[derive(Debug, Clone)]
pub struct OptCfd {
    pub(super) size: Size,
    pub(super) options: RunOptions,
    constants: GivenConstants,
}

impl OptCfd {
    /// Spends n `pairs` of evaluations on each parameter, given each one's B and the model's σ².
    pub fn new(
        pairs: u64,
        bias_constants: impl IntoIterator<Item = f64>,
        noise_variance: f64,
    ) -> Self {
        let bias = PerParameter::Each(bias_constants.into_iter().collect());
        let constants = GivenConstants { bias, noise_variance };
        Self { size: Size::Pairs(pairs), options: RunOptions::default(), constants }
    }
}

impl PairedMethod for OptCfd {
    fn describe(&self) -> Description {
        self.constants.describe("opt-cfd")
    }

    fn least_pairs(&self) -> u64 {
        1
    }

    fn check(&self, parameters: usize) -> Result<(), Error> {
        self.constants.check(parameters)
    }

    fn estimate(&self, run: &mut Run<'_, '_>, pairs: u64) -> Result<Vec<Estimate>, Error> {
        self.constants.estimate(run, pairs, None)
    }
}
