//! What the paper's estimators share: their sizes, their settings and the course of a run.

use fd_core::journal::Description;
use fd_core::{Evaluator, Warning};

use super::axis::Axis;
use crate::{Answer, Error, Estimate};

/// How much an estimator may spend.
#[derive(Debug, Clone, Copy)]
pub(super) enum Size {
    /// The paper's n, for each parameter.
    Pairs(u64),
    /// Evaluations in all.
    Budget(u64),
}

/// What sets one of these estimators apart from the others.
pub(super) trait PairedMethod {
    /// Its name and settings, for a journal.
    fn describe(&self) -> Description;

    /// The fewest pairs that it needs for one parameter.
    fn least_pairs(&self) -> u64;

    /// Checks its own settings for a model with this many parameters.
    fn check(&self, parameters: usize) -> Result<(), Error>;

    /// How far a parameter is typically moved.
    fn scale(&self, _index: usize) -> f64 {
        1.0
    }

    /// One estimate for each axis, from at most `pairs` pairs each.
    fn estimate(&self, run: &mut Run<'_, '_>, pairs: u64) -> Result<Vec<Estimate>, Error>;
}

/// One gradient in the making.
pub(super) struct Run<'a, 'b> {
    pub(super) evaluator: &'a mut Evaluator<'b>,
    pub(super) point: &'a [f64],
    /// The parameters that are free to move.
    pub(super) axes: &'a [Axis],
    pub(super) warnings: Vec<Warning>,
}

pub(super) fn gradient_within(
    method: &impl PairedMethod,
    evaluator: &mut Evaluator<'_>,
    point: &[f64],
    budget: u64,
) -> Result<Answer<Vec<Estimate>>, Error> {
    method.check(point.len())?;
    let axis = |index| Axis::new(index, point[index], evaluator.limits(index), method.scale(index));
    let axes: Vec<Axis> = (0..point.len()).filter_map(axis).collect();
    evaluator.require_budget(budget, least_budget(method, axes.len()))?;
    let pairs = budget / (2 * axes.len().max(1) as u64);
    let mut run = Run { evaluator, point, axes: &axes, warnings: Vec::new() };
    let mut estimates =
        if axes.is_empty() { Vec::new() } else { method.estimate(&mut run, pairs)? };

    if let Some(place) = estimates.iter().position(|estimate| !estimate.half_width().is_finite()) {
        return Err(Error::Overflow { index: axes[place].index });
    }
    let (support, level) = (run.evaluator.support(0, point), run.evaluator.level());
    estimates = estimates.into_iter().map(|it| it.allowing_events(support, 1, level)).collect();
    for index in 0..point.len() {
        if axes.binary_search_by_key(&index, |axis| axis.index).is_err() {
            estimates.insert(index, Estimate::fixed());
            run.warnings.push(Estimate::fixed_warning(index));
        }
    }
    Ok(Answer::of_run(estimates, run.evaluator, run.warnings))
}

pub(super) fn least_budget(method: &impl PairedMethod, parameters: usize) -> u64 {
    Size::Pairs(method.least_pairs()).evaluations(parameters)
}

impl Size {
    pub(super) fn evaluations(self, parameters: usize) -> u64 {
        match self {
            Self::Pairs(pairs) => pairs.saturating_mul(2 * parameters as u64),
            Self::Budget(budget) => budget,
        }
    }
}

/// A setting for each parameter, given as one for all or as a list.
#[derive(Debug, Clone)]
pub(super) enum PerParameter {
    All(f64),
    Each(Vec<f64>),
}

impl PerParameter {
    pub(super) fn get(&self, index: usize) -> f64 {
        match self {
            Self::All(value) => *value,
            Self::Each(values) => values[index],
        }
    }

    pub(super) fn values(&self) -> Vec<f64> {
        match self {
            Self::All(value) => vec![*value],
            Self::Each(values) => values.clone(),
        }
    }

    /// `name` is the setting's plural.
    pub(super) fn check_count(&self, name: &'static str, parameters: usize) -> Result<(), Error> {
        match self {
            Self::Each(values) if values.len() != parameters => {
                Err(Error::SettingCount { name, found: values.len(), parameters })
            }
            _ => Ok(()),
        }
    }

    pub(super) fn check_scales(&self, parameters: usize) -> Result<(), Error> {
        self.check_count("scales", parameters)?;
        let check = |index| fd_core::Error::check_positive("a scale", self.get(index));
        Ok((0..parameters).try_for_each(check)?)
    }
}
