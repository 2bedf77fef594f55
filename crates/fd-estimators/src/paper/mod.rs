//! The paper's estimator and its baselines. Each spends equal numbers of pairs on each parameter.

mod axis;
mod boot_cfd;
mod constants;
mod cor_cfd;
mod em_cfd;
mod fixed_step;
mod pilots;
mod quotients;
mod recycling;

pub use boot_cfd::BootCfd;
pub use cor_cfd::CorCfd;
pub use em_cfd::EmCfd;
use fd_core::journal::Description;
use fd_core::{Evaluator, RunOptions, Seeding, Warning};
pub use fixed_step::{OptCfd, TraCfd};

use self::axis::Axis;
use crate::{Answer, Error, Estimate, Estimator};

/// How much an estimator may spend.
#[derive(Debug, Clone, Copy)]
enum Size {
    /// The paper's n, for each parameter.
    Pairs(u64),
    /// Evaluations in all.
    Budget(u64),
}

/// What sets one of these estimators apart from the others.
trait PairedMethod {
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
struct Run<'a, 'b> {
    evaluator: &'a mut Evaluator<'b>,
    point: &'a [f64],
    /// The parameters that are free to move.
    axes: &'a [Axis],
    warnings: Vec<Warning>,
}

fn gradient_within(
    method: &impl PairedMethod,
    evaluator: &mut Evaluator<'_>,
    point: &[f64],
    budget: u64,
) -> Result<Answer<Vec<Estimate>>, Error> {
    method.check(point.len())?;
    let axis = |index| Axis::new(index, point[index], evaluator.limits(index), method.scale(index));
    let axes: Vec<Axis> = (0..point.len()).filter_map(axis).collect();
    let least = least_budget(method, axes.len());
    if budget < least {
        return Err(fd_core::Error::BudgetTooSmall { budget, least }.into());
    }
    let pairs = budget / (2 * axes.len().max(1) as u64);
    let mut run = Run { evaluator, point, axes: &axes, warnings: Vec::new() };
    let mut estimates =
        if axes.is_empty() { Vec::new() } else { method.estimate(&mut run, pairs)? };

    if let Some(place) = estimates.iter().position(|estimate| !estimate.half_width().is_finite()) {
        return Err(Error::Overflow { index: axes[place].index });
    }
    for index in 0..point.len() {
        if axes.binary_search_by_key(&index, |axis| axis.index).is_err() {
            estimates.insert(index, Estimate::fixed());
            run.warnings.push(Estimate::fixed_warning(index));
        }
    }
    Ok(Answer::of_run(estimates, run.evaluator, run.warnings))
}

fn least_budget(method: &impl PairedMethod, parameters: usize) -> u64 {
    Size::Pairs(method.least_pairs()).evaluations(parameters)
}

impl Size {
    fn evaluations(self, parameters: usize) -> u64 {
        match self {
            Self::Pairs(pairs) => pairs.saturating_mul(2 * parameters as u64),
            Self::Budget(budget) => budget,
        }
    }
}

/// A setting for each parameter, given as one for all or as a list.
#[derive(Debug, Clone)]
enum PerParameter {
    All(f64),
    Each(Vec<f64>),
}

impl PerParameter {
    fn get(&self, index: usize) -> f64 {
        match self {
            Self::All(value) => *value,
            Self::Each(values) => values[index],
        }
    }

    fn values(&self) -> Vec<f64> {
        match self {
            Self::All(value) => vec![*value],
            Self::Each(values) => values.clone(),
        }
    }

    /// `name` is the setting's plural.
    fn check_count(&self, name: &'static str, parameters: usize) -> Result<(), Error> {
        match self {
            Self::Each(values) if values.len() != parameters => {
                Err(Error::SettingCount { name, found: values.len(), parameters })
            }
            _ => Ok(()),
        }
    }

    fn check_scales(&self, parameters: usize) -> Result<(), Error> {
        self.check_count("scales", parameters)?;
        let check = |index| fd_core::Error::check_positive("a scale", self.get(index));
        Ok((0..parameters).try_for_each(check)?)
    }
}

/// Gives each builder, which has the fields `size` and `options`, the shared setters and the trait.
macro_rules! paired_estimators {
    ($($method:ty),*) => {$(
        impl $method {
            /// Spends at most `budget` evaluations in all, shared equally between the parameters,
            /// in place of the pairs that were given.
            #[must_use]
            pub fn within(mut self, budget: u64) -> Self {
                self.size = Size::Budget(budget);
                self
            }

            fd_core::run_setters!();
        }

        impl Estimator for $method {
            fn gradient_within(
                &self,
                evaluator: &mut Evaluator<'_>,
                point: &[f64],
                budget: u64,
            ) -> Result<Answer<Vec<Estimate>>, Error> {
                gradient_within(self, evaluator, point, budget)
            }

            fn budget(&self, parameters: usize) -> u64 {
                self.size.evaluations(parameters)
            }

            fn least_budget(&self, parameters: usize) -> u64 {
                least_budget(self, parameters)
            }

            fn run_options(&self) -> &RunOptions {
                &self.options
            }

            fn seeding(&self) -> Seeding {
                Seeding::Independent
            }

            fn description(&self) -> Description {
                self.describe()
            }
        }
    )*};
}

paired_estimators!(CorCfd, BootCfd, EmCfd, TraCfd, OptCfd);
