//! Samples difference quotients at given steps, on all axes in one batch.

use fd_core::{Batch, Moments, critical_value};

use super::axis::Axis;
use super::method::Run;
use crate::{Error, Estimate, SampledSlope, Work};

/// The quotients Δ(h) at one step of one axis. Pairs in which an evaluation failed are left out.
#[derive(Debug, Clone)]
pub(super) struct Quotients {
    pub(super) step: f64,
    pub(super) moments: Moments,
    /// The quotients themselves, if they were asked for.
    pub(super) values: Vec<f64>,
    /// One over the distance between the two points, as they are after rounding.
    inverse_span: f64,
}

impl Run<'_, '_> {
    /// Samples `pairs` pairs at each of `steps`, which holds equally many for each axis in turn.
    pub(super) fn sample(
        &mut self,
        steps: &[f64],
        pairs: u64,
        keep_values: bool,
    ) -> Result<Vec<Quotients>, Error> {
        let mut batch = Batch::around(self.point);
        let mut sampled = Vec::with_capacity(steps.len());
        for (axis, steps) in self.axes.iter().zip(steps.chunks(steps.len() / self.axes.len())) {
            for &step in steps {
                let (upper, lower) = axis.points(step, self.evaluator)?;
                let seeds = self.evaluator.fresh_seeds(pairs);
                batch.group(seeds).along(axis.index, upper).along(axis.index, lower);
                let (moments, inverse_span) = (Moments::default(), 1.0 / (upper - lower));
                sampled.push(Quotients { step, moments, values: Vec::new(), inverse_span });
            }
        }
        self.evaluator.run(&batch, |chunk| {
            let Quotients { moments, values, inverse_span, .. } = &mut sampled[chunk.group()];
            let (upper, lower) = (chunk.values(0, 0), chunk.values(1, 0));
            moments.merge(&Moments::of_differences(upper, lower).scaled(*inverse_span));
            if keep_values {
                let quotients = upper.iter().zip(lower).map(|(a, b)| (a - b) * *inverse_span);
                values.extend(quotients.filter(|quotient| quotient.is_finite()));
            }
        })?;
        self.evaluator.require_success()?;
        Ok(sampled)
    }

    /// The plain finite difference: the mean of `pairs` quotients at each axis's one step.
    ///
    /// Each of `works` holds the step, B and σ², and gains the sample. The interval allows for the
    /// bias that B implies. The σ² serves only where a single pair shows no variance.
    pub(super) fn plain_differences(
        &mut self,
        works: Vec<Work>,
        pairs: u64,
    ) -> Result<Vec<Estimate>, Error> {
        let steps: Vec<f64> = works.iter().filter_map(|work| work.step).collect();
        let sampled = self.sample(&steps, pairs, false)?;
        let level = self.evaluator.level();
        let each = self.axes.iter().zip(&sampled).zip(works);
        each.map(|((axis, quotients), work)| quotients.averaged(axis, work, level)).collect()
    }
}

impl Quotients {
    pub(super) fn shown(&self) -> SampledSlope {
        let (slope, std_error) = (self.moments.mean(), self.moments.std_error());
        SampledSlope { step: self.step, slope, std_error, pairs: self.moments.count() }
    }

    fn averaged(&self, axis: &Axis, mut work: Work, level: f64) -> Result<Estimate, Error> {
        let (b, noise) = (work.bias_constant.unwrap_or(0.0), work.noise_variance.unwrap_or(0.0));
        let expected = axis.scheme.accuracy(b, noise, 1, self.step);
        let (std_error, freedom) = match self.moments.count() {
            0 => return Err(Error::TooFewSteps { index: axis.index, usable: 0, least: 1 }),
            1 => (expected.variance.sqrt(), f64::INFINITY),
            pairs => (self.moments.std_error(), (pairs - 1) as f64),
        };
        let half_width = expected.bias.abs() + critical_value(level, freedom) * std_error;
        work.samples.push(SampledSlope { std_error, ..self.shown() });
        work.scheme = Some(axis.scheme);
        Ok(Estimate::new(self.moments.mean(), std_error, half_width, work))
    }
}
