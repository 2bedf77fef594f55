//! EM-CFD: the two-stage estimator of Li and Lam, rebuilt from the paper's outline of it.

use fd_core::journal::Description;
use fd_core::{Moments, RunOptions, Scheme};

use super::axis::Axis;
use super::boot_cfd::check_discarded_fraction;
use super::constants::{above_rounding, learnt_step, regression_error};
use super::method::{PairedMethod, PerParameter, Run, Size};
use super::pilots::{check_pilot_count, least_whole, scale_setters, share_of};
use super::quotients::Quotients;
use crate::{Error, Estimate, Work};

/// Two coefficients, and one pilot more to show a residual.
const LEAST_PILOTS: u64 = 3;

/// A baseline that draws one pair at each of rn steps h ~ N(0, (rn)^(−1/5)), regresses the
/// differences on (2h, 2h³), discards them, and spends the other pairs at the estimated best step.
///
/// The paper only outlines this method, so this is a reconstruction. It keeps its pilots in memory.
#[derive(Debug, Clone)]
pub struct EmCfd {
    pub(super) size: Size,
    pub(super) options: RunOptions,
    fraction: f64,
    raw_variance: bool,
    scales: PerParameter,
}

impl EmCfd {
    /// Spends n `pairs` of evaluations on each parameter.
    pub fn new(pairs: u64) -> Self {
        let (size, options) = (Size::Pairs(pairs), RunOptions::default());
        Self { size, options, fraction: 0.1, raw_variance: false, scales: PerParameter::All(1.0) }
    }

    /// Sets the share r of the pairs that the pilots get, below 1. Default 0.1.
    #[must_use]
    pub fn pilot_fraction(mut self, fraction: f64) -> Self {
        self.fraction = fraction;
        self
    }

    /// Takes σ̂² from the variance of the differences themselves, and not of their residuals. That
    /// counts the spread of the steps as noise, as the paper says of its own EM-CFD.
    #[must_use]
    pub fn raw_variance(mut self, raw: bool) -> Self {
        self.raw_variance = raw;
        self
    }

    scale_setters!(scales);

    /// B̂, σ̂² and the step for the `left` pairs, from pilots whose steps had the signs of `signed`.
    fn learn(
        &self,
        axis: &Axis,
        pilots: &[Quotients],
        signed: &[f64],
        left: u64,
    ) -> Result<Work, Error> {
        let (scheme, index) = (axis.scheme, axis.index);
        let usable = || pilots.iter().zip(signed).filter(|(pilot, _)| pilot.moments.count() > 0);
        if usable().count() < LEAST_PILOTS as usize {
            return Err(Error::TooFewSteps {
                index,
                usable: usable().count(),
                least: LEAST_PILOTS as usize,
            });
        }
        let sides = if scheme == Scheme::Central { 2.0 } else { 1.0 };
        let column = |factor: &dyn Fn(&Quotients) -> f64| -> Vec<f64> {
            usable().map(|(pilot, step)| sides * step * factor(pilot)).collect()
        };
        let (linear, bent) = (column(&|_| 1.0), column(&|pilot| scheme.bias_term(pilot.step)));
        let differences = column(&|pilot| pilot.moments.mean());
        let fit = fd_regress::ordinary(&[&linear, &bent], &differences)
            .map_err(|error| regression_error(error, index))?;

        let variance = match fit.residual_variance() {
            Some(variance) if !self.raw_variance => variance,
            _ => Moments::of(&differences).variance(),
        };
        let largest = differences.iter().fold(0.0, |largest: f64, d| largest.max(d.abs()));
        let (bias_constant, noise) =
            (fit.coefficients()[1], above_rounding(variance / 2.0, largest));
        let steps = usable().map(|(pilot, _)| pilot.step);
        Ok(Work {
            step: Some(learnt_step(scheme, bias_constant, noise, left, steps)),
            bias_constant: Some(bias_constant),
            noise_variance: Some(noise),
            ..Work::default()
        })
    }
}

impl PairedMethod for EmCfd {
    fn describe(&self) -> Description {
        Description::new("em-cfd")
            .with("pilot-fraction", [self.fraction])
            .with("scale", self.scales.values())
            .with("raw-variance", self.raw_variance.then_some(1.0))
    }

    fn least_pairs(&self) -> u64 {
        least_whole(LEAST_PILOTS, self.fraction)
    }

    fn check(&self, parameters: usize) -> Result<(), Error> {
        check_discarded_fraction(self.fraction)?;
        self.scales.check_scales(parameters)
    }

    fn scale(&self, index: usize) -> f64 {
        self.scales.get(index)
    }

    fn estimate(&self, run: &mut Run<'_, '_>, pairs: u64) -> Result<Vec<Estimate>, Error> {
        let pilot_pairs = share_of(pairs, self.fraction);
        check_pilot_count(pilot_pairs, run.axes.len())?;
        let (count, left) = (pilot_pairs as usize, pairs - pilot_pairs);
        let mut rng = run.evaluator.method_stream();
        let mut signed = vec![0.0; count * run.axes.len()];
        for (axis, steps) in run.axes.iter().zip(signed.chunks_mut(count)) {
            let spread = axis.scale * axis.scheme.pilot_factor(pilot_pairs);
            steps.fill_with(|| spread * rng.normal());
            axis.fit_inside(steps);
        }
        let steps: Vec<f64> = signed.iter().map(|step| step.abs()).collect();
        let pilots = run.sample(&steps, 1, false)?;
        let each = run.axes.iter().zip(pilots.chunks(count).zip(signed.chunks(count)));
        let works = each.map(|(axis, (pilots, signed))| self.learn(axis, pilots, signed, left));
        run.plain_differences(works.collect::<Result<_, _>>()?, left)
    }
}
