//! Algorithm 2: L-BFGS on estimated gradients.

use fd_core::journal::Description;
use fd_core::{Model, Moments, RunOptions, Warning, WarningKind};
use fd_estimators::{CorCfd, Estimator, TraCfd};

use super::armijo::{Armijo, Ray};
use super::{closing_share, open};
use crate::memory::Memory;
use crate::objective::Objective;
use crate::vector::difference;
use crate::{Callback, Error, Goal, Optimizer, Optimum, RunError, Stop};

/// A line search needs the output at the point and at one trial.
const LEAST_SEARCH: u64 = 2;

/// The pairs T_k that iteration k spends on each parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// The paper's rule: T_{k+1} = ⌊(T_k + k + 1)/K⌋·K.
    Growing {
        /// T₀.
        first: u64,
        /// K, the estimator's number of perturbations.
        multiple: u64,
    },
    /// The same number every time.
    Fixed(u64),
}

impl Sampling {
    fn first(self) -> u64 {
        let (Self::Growing { first, .. } | Self::Fixed(first)) = self;
        first
    }

    /// T_k from T_{k−1}. It never falls, even when T₀ is no multiple of K.
    fn next(self, pairs: u64, iteration: u64) -> u64 {
        match self {
            Self::Growing { multiple, .. } => {
                pairs.max((pairs + iteration) / multiple.max(1) * multiple)
            }
            Self::Fixed(_) => pairs,
        }
    }
}

/// The paper's Algorithm 2, over any gradient [`Estimator`].
///
/// It wants parameters of order 1. Beyond the paper, it keeps to bounds by projection, never passes
/// its budget, and measures its final point afresh.
#[derive(Debug, Clone)]
pub struct Lbfgs<E> {
    budget: u64,
    estimator: E,
    sampling: Sampling,
    noise: Option<f64>,
    memory: usize,
    armijo: Armijo,
    options: RunOptions,
}

impl Lbfgs<CorCfd> {
    /// CorCFD-L-BFGS with the paper's K = 5, r = 1 and T₀ = 20, within `budget` evaluations.
    pub fn cor_cfd(budget: u64) -> Self {
        let sampling = Sampling::Growing { first: 20, multiple: 5 };
        Self::new(budget, CorCfd::new(20).perturbations(5), sampling)
    }
}

impl Lbfgs<TraCfd> {
    /// TraCFD-L-BFGS: one pair for each parameter, at the step for B = 1 and σ = 1.
    pub fn tra_cfd(budget: u64) -> Self {
        Self::new(budget, TraCfd::new(1), Sampling::Fixed(1))
    }
}

impl<E: Estimator> Lbfgs<E> {
    /// L-BFGS within `budget` evaluations. `sampling` takes the place of the estimator's own size,
    /// and this builder's seed, bounds and other shared settings take the place of its own.
    pub fn new(budget: u64, estimator: E, sampling: Sampling) -> Self {
        Self {
            budget,
            estimator,
            sampling,
            noise: None,
            memory: 10,
            armijo: Armijo::default(),
            options: RunOptions::default(),
        }
    }

    /// Gives the line search σ, the standard deviation of an output. By default it comes from each
    /// gradient's pilots, or from the replications at the start if the estimator measures none.
    #[must_use]
    pub fn noise(mut self, std_dev: f64) -> Self {
        self.noise = Some(std_dev);
        self
    }

    /// Sets how many steps L-BFGS remembers. Default 10.
    #[must_use]
    pub fn memory(mut self, steps: usize) -> Self {
        self.memory = steps;
        self
    }

    /// Sets the line search's sufficient decrease l₁, shrinking factor l₂ and first length a₀.
    /// The defaults are 10⁻⁴, 0.5 and 1.
    #[must_use]
    pub fn line_search(mut self, decrease: f64, shrink: f64, first_length: f64) -> Self {
        self.armijo = Armijo { decrease, shrink, first_length };
        self
    }

    fd_core::run_setters!();

    fn description(&self) -> Description {
        let Armijo { decrease, shrink, first_length } = self.armijo;
        let sampling = match self.sampling {
            Sampling::Growing { first, multiple } => vec![first as f64, multiple as f64],
            Sampling::Fixed(pairs) => vec![pairs as f64],
        };
        self.estimator
            .description()
            .with("noise", self.noise)
            .with("memory", [self.memory as f64])
            .with("line-search", [decrease, shrink, first_length])
            .with("sampling", sampling)
    }

    /// The iterations, which leave `closing` evaluations unspent.
    fn descend(
        &self,
        objective: &mut Objective<'_, '_>,
        start: &[f64],
        closing: u64,
    ) -> Result<Stop, Error> {
        let spare = |objective: &Objective<'_, '_>| objective.evaluator.remaining() - closing;
        let opening = open(objective, start)?;
        let (mut x, mut value) = (start.to_vec(), opening.mean());
        let (mut memory, mut pairs) = (Memory::new(self.memory), self.sampling.first());
        let (mut gradient, mut measured) = self.gradient(objective, &x, pairs)?;

        for iteration in 1.. {
            let noise = self.noise.or(measured).unwrap_or(opening.variance().sqrt());
            let direction = feasible_direction(objective, &memory, &x, &gradient);
            let line = Ray { x: &x, last_value: value, gradient: &gradient, direction: &direction };
            let found = self.armijo.search(objective, &line, noise, spare(objective))?;

            pairs = self.sampling.next(pairs, iteration);
            let affordable = spare(objective) >= self.cost(x.len(), pairs) + LEAST_SEARCH;
            let mut step = vec![0.0; x.len()];
            match found {
                Some(accepted) => {
                    step = difference(&accepted.0, &x);
                    (x, value) = accepted;
                }
                None if memory.clear() || noise > 0.0 || !affordable => {}
                None => return Ok(Stop::Converged),
            }
            if objective.record(&x, value).is_break() {
                return Ok(Stop::Callback);
            }
            if !affordable {
                break;
            }
            let previous = gradient;
            (gradient, measured) = match self.gradient(objective, &x, pairs) {
                Err(Error::Gradient(error)) => {
                    let kind = WarningKind::GradientFailed { error: error.to_string() };
                    objective.warnings.push(Warning::new(kind));
                    return Ok(Stop::Failed);
                }
                estimated => estimated?,
            };
            memory.push(step, difference(&gradient, &previous));
        }
        Ok(Stop::Budget)
    }

    /// The evaluations of one gradient.
    fn cost(&self, parameters: usize, pairs: u64) -> u64 {
        let free = self.options.free_parameters(parameters);
        pairs.saturating_mul(2 * free as u64).max(self.estimator.least_budget(free))
    }

    /// The signed gradient, and σ if the estimator measured it.
    fn gradient(
        &self,
        objective: &mut Objective<'_, '_>,
        x: &[f64],
        pairs: u64,
    ) -> Result<(Vec<f64>, Option<f64>), Error> {
        let cost = self.cost(x.len(), pairs);
        let answer = self.estimator.gradient_within(&mut objective.evaluator, x, cost)?;
        if answer.interrupted {
            return Err(RunError::Interrupted.into());
        }
        // An estimator that fits no curve has no pilots, and its σ² is only what it was told.
        let piloted = answer.iter().filter(|estimate| !estimate.work.fit.is_empty());
        let variances: Moments =
            piloted.filter_map(|estimate| estimate.work.noise_variance).collect();
        let gradient = answer.iter().map(|estimate| objective.sign * estimate.value).collect();
        Ok((gradient, (variances.count() > 0).then(|| variances.mean().sqrt())))
    }
}

impl<E: Estimator> Optimizer for Lbfgs<E> {
    fn optimize(
        &self,
        model: &dyn Model,
        start: &[f64],
        goal: Goal,
        callback: Callback<'_>,
    ) -> Result<Optimum, Error> {
        self.armijo.check(self.noise.unwrap_or(0.0))?;
        let run = (self.budget, &self.options, self.estimator.seeding());
        let mut objective = Objective::new(model, start, run, goal, callback)?;
        objective.describe(|| self.description());
        let first_gradient = self.cost(start.len(), self.sampling.first());
        let closing =
            closing_share(&objective.evaluator, first_gradient.saturating_add(LEAST_SEARCH))?;
        let ending = self.descend(&mut objective, start, closing);
        objective.finish(ending, closing)
    }
}

/// H·g over the parameters that no bound holds back, and 0 for the others.
fn feasible_direction(
    objective: &Objective<'_, '_>,
    memory: &Memory,
    x: &[f64],
    gradient: &[f64],
) -> Vec<f64> {
    let release = |vector: &[f64]| -> Vec<f64> {
        let entry = |index: usize| {
            let (low, high) = objective.evaluator.limits(index);
            let held = x[index] == if gradient[index] > 0.0 { low } else { high };
            if held { 0.0 } else { vector[index] }
        };
        (0..x.len()).map(entry).collect()
    };
    release(&memory.apply(&release(gradient)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pairs_grow_by_the_papers_rule() {
        let sampling = Sampling::Growing { first: 20, multiple: 5 };
        let grow = |pairs: &mut u64, iteration| {
            *pairs = sampling.next(*pairs, iteration);
            Some(*pairs)
        };
        let pairs: Vec<u64> = (1..=11).scan(20, grow).collect();
        assert_eq!(pairs, [20, 20, 20, 20, 25, 30, 35, 40, 45, 55, 65]);
    }
}
