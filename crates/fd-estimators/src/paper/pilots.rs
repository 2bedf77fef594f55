//! The pilot stage of Algorithm 1: its settings, its steps and their bootstrap.

use std::sync::Arc;

use fd_core::journal::Description;
use fd_core::{Bootstrap, StepGenerator, TruncatedNormal};

use super::constants::{Constants, LEAST_PILOT_PAIRS};
use super::method::{PerParameter, Run};
use crate::{Error, RunError};

/// Refuses more pilots, over all the parameters, than a few gigabytes hold.
pub(super) fn check_pilot_count(each: u64, parameters: usize) -> Result<(), RunError> {
    let count = each as f64 * parameters as f64;
    let expected = "at most 10,000,000, since all are kept in memory. Lower the budget, the \
                    pilot fraction or the perturbations";
    RunError::check_setting("the number of pilot steps", count, count <= 1e7, expected)
}

#[derive(Debug, Clone)]
pub(super) struct PilotSettings {
    /// K.
    pub(super) perturbations: usize,
    /// r.
    pub(super) fraction: f64,
    /// I, or `None` for the closed form.
    pub(super) resamples: Option<usize>,
    /// 𝒫₀, or `None` for the paper's.
    pub(super) generator: Option<Arc<dyn StepGenerator>>,
    pub(super) weighted: bool,
    pub(super) scales: PerParameter,
}

impl PilotSettings {
    pub(super) fn with_fraction(fraction: f64) -> Self {
        let scales = PerParameter::All(1.0);
        Self {
            perturbations: 10,
            fraction,
            resamples: None,
            generator: None,
            weighted: true,
            scales,
        }
    }

    pub(super) fn describe(&self, method: &'static str) -> Description {
        Description::new(method)
            .with("perturbations", [self.count() as f64])
            .with("pilot-fraction", [self.fraction])
            .with("resamples", self.resamples.map(|count| count as f64))
            .with("unweighted", (!self.weighted).then_some(1.0))
            .with("scale", self.scales.values())
    }

    fn count(&self) -> usize {
        self.generator
            .as_ref()
            .and_then(|generator| generator.count())
            .unwrap_or(self.perturbations)
    }

    pub(super) fn check(&self, parameters: usize) -> Result<(), Error> {
        let (k, r, i) = (self.count(), self.fraction, self.resamples.unwrap_or(2));
        RunError::check_setting("the number of perturbations K", k as f64, k >= 2, "at least 2")?;
        RunError::check_setting("the pilot fraction r", r, r > 0.0 && r <= 1.0, "in (0, 1]")?;
        RunError::check_setting("the number of resamples I", i as f64, i >= 2, "at least 2")?;
        let expected = "at most 1,000,000. Leave it out for the limit of ever more";
        RunError::check_setting("the number of resamples I", i as f64, i <= 1_000_000, expected)?;
        self.scales.check_scales(parameters)
    }

    /// The least n that gives every pilot its pairs.
    pub(super) fn least_pairs(&self) -> u64 {
        least_whole(LEAST_PILOT_PAIRS.saturating_mul(self.count() as u64), self.fraction)
    }

    /// The pairs K·n_b that the pilots take out of n, where n_b = ⌊rn/K⌋.
    pub(super) fn pairs_taken(&self, pairs: u64) -> u64 {
        self.pairs_each(pairs) * self.count() as u64
    }

    fn pairs_each(&self, pairs: u64) -> u64 {
        share_of(pairs, self.fraction) / self.count() as u64
    }

    /// Step 1 of Algorithm 1, on every axis.
    pub(super) fn learn(&self, run: &mut Run<'_, '_>, pairs: u64) -> Result<Vec<Constants>, Error> {
        let (count, pairs_each) = (self.count(), self.pairs_each(pairs));
        check_pilot_count(count as u64, run.axes.len())?;
        let kept = self.resamples.map_or(0.0, |_| self.pairs_taken(pairs) as f64);
        let kept = kept * run.axes.len() as f64;
        let expected = "at most 250,000,000, since all are kept in memory. Leave out the resamples";
        RunError::check_setting("the number of pairs to resample", kept, kept <= 2.5e8, expected)?;
        let paper = TruncatedNormal::default();
        let generator = self.generator.as_deref().unwrap_or(&paper);
        let mut rng = run.evaluator.method_stream();

        let mut steps = vec![0.0; count * run.axes.len()];
        for (axis, steps) in run.axes.iter().zip(steps.chunks_mut(count)) {
            let unit = axis.scale * axis.scheme.pilot_factor(pairs_each);
            for (pilot, step) in steps.iter_mut().enumerate() {
                let coefficient = generator.coefficient(pilot, &mut rng);
                RunError::check_positive("a pilot coefficient", coefficient)?;
                *step = coefficient * unit;
            }
            axis.fit_inside(steps);
        }
        let sampled = run.sample(&steps, pairs_each, self.resamples.is_some())?;

        let mut learnt = Vec::with_capacity(run.axes.len());
        for (axis, pilots) in run.axes.iter().zip(sampled.chunks(count)) {
            let constants =
                Constants::fit(axis, pilots, self.weighted, |pilot| match self.resamples {
                    Some(resamples) => Bootstrap::resampled(&pilot.values, resamples, &mut rng),
                    None => Bootstrap::exact(&pilot.moments),
                })?;
            run.warnings.extend(constants.warning(axis));
            learnt.push(constants);
        }
        Ok(learnt)
    }
}

/// ⌊fraction · whole⌋, where 0.29 of 100 is 29 although the product rounds to just below it.
pub(super) fn share_of(whole: u64, fraction: f64) -> u64 {
    ((whole as f64 * fraction * (1.0 + 4.0 * f64::EPSILON)) as u64).min(whole)
}

/// The least whole number of which [`share_of`] gives `part`.
pub(super) fn least_whole(part: u64, fraction: f64) -> u64 {
    let estimate = (part as f64 / fraction) as u64;
    estimate.saturating_add(u64::from(share_of(estimate, fraction) < part))
}

/// Writes the setters of a builder that has a field `pilots: PilotSettings`.
macro_rules! pilot_setters {
    () => {
        /// Sets the number of pilot steps K, at least 2. Default 10.
        #[must_use]
        pub fn perturbations(mut self, count: usize) -> Self {
            self.pilots.perturbations = count;
            self
        }

        /// Sets the share r of the pairs that the pilots get.
        #[must_use]
        pub fn pilot_fraction(mut self, fraction: f64) -> Self {
            self.pilots.fraction = fraction;
            self
        }

        /// Bootstraps by drawing I resamples, which keeps the pilots' samples in memory. The default
        /// is the closed form that this tends to.
        #[must_use]
        pub fn resamples(mut self, count: usize) -> Self {
            self.pilots.resamples = Some(count);
            self
        }

        /// Sets the generator 𝒫₀ of the pilots' coefficients. A `Vec<f64>` fixes them, and K too.
        #[must_use]
        pub fn generator(mut self, generator: impl fd_core::StepGenerator + 'static) -> Self {
            self.pilots.generator = Some(std::sync::Arc::new(generator));
            self
        }

        /// Sets whether the fit of B̂ weighs each pilot by its inverse variance. Default: it does.
        #[must_use]
        pub fn weighted(mut self, weighted: bool) -> Self {
            self.pilots.weighted = weighted;
            self
        }

        $crate::paper::pilots::scale_setters!(pilots.scales);
    };
}

/// Writes the setters of a builder's scales, which it keeps in the given field.
macro_rules! scale_setters {
    ($($field:ident).+) => {
        /// Multiplies the pilot steps, which are of order 1, by `scale`. Choose about the distance
        /// over which the slope changes much.
        #[must_use]
        pub fn scale(mut self, scale: f64) -> Self {
            self.$($field).+ = $crate::paper::method::PerParameter::All(scale);
            self
        }

        /// Sets a [`scale`](Self::scale) for each parameter.
        #[must_use]
        pub fn scales(mut self, scales: impl IntoIterator<Item = f64>) -> Self {
            self.$($field).+ = $crate::paper::method::PerParameter::Each(scales.into_iter().collect());
            self
        }
    };
}

pub(super) use {pilot_setters, scale_setters};
