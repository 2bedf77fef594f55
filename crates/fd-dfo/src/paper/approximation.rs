//! SPSA and Kiefer–Wolfowitz: gradient descent with steps that shrink on a schedule.

use fd_core::journal::Description;
use fd_core::{Batch, Model, Moments, RunOptions, Seeding, Stream};

use super::{closing_share, open};
use crate::objective::Objective;
use crate::vector::add_scaled;
use crate::{Callback, Error, Goal, Optimizer, Optimum, RunError, Stop};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Perturbation {
    /// All parameters at once, each with a random sign.
    Simultaneous,
    /// One parameter at a time.
    Coordinatewise,
}

/// The first-order baselines. Iteration k moves by a_k times a difference taken at distance c_k.
///
/// Their [`gains`](Self::gains) must be tuned to each problem.
#[derive(Debug, Clone)]
pub struct StochasticApproximation {
    budget: u64,
    perturbation: Perturbation,
    gains: (f64, f64),
    options: RunOptions,
}

impl StochasticApproximation {
    /// Spall's SPSA within `budget` evaluations. It spends one pair on each of N iterations, with
    /// a_k = a/(k + N/100)^0.602 and c_k = c/k^0.101.
    pub fn spsa(budget: u64) -> Self {
        Self::new(budget, Perturbation::Simultaneous)
    }

    /// Kiefer and Wolfowitz's method within `budget` evaluations. An iteration spends one pair on
    /// each parameter, with a_k = a/k and c_k = c/k^(1/6).
    pub fn kiefer_wolfowitz(budget: u64) -> Self {
        Self::new(budget, Perturbation::Coordinatewise)
    }

    /// Sets a, which scales the moves, and c, which scales the differences. Both default to 1.
    #[must_use]
    pub fn gains(mut self, movement: f64, difference: f64) -> Self {
        self.gains = (movement, difference);
        self
    }

    fd_core::run_setters!();

    fn new(budget: u64, perturbation: Perturbation) -> Self {
        Self { budget, perturbation, gains: (1.0, 1.0), options: RunOptions::default() }
    }

    fn description(&self) -> Description {
        let method = match self.perturbation {
            Perturbation::Simultaneous => "spsa",
            Perturbation::Coordinatewise => "kiefer-wolfowitz",
        };
        Description::new(method).with("gains", [self.gains.0, self.gains.1])
    }

    /// The evaluations of one iteration.
    fn cost(&self, parameters: usize) -> u64 {
        match self.perturbation {
            Perturbation::Simultaneous => 2,
            Perturbation::Coordinatewise => 2 * parameters as u64,
        }
    }

    /// a_k and c_k.
    fn schedule(&self, iteration: u64, iterations: u64) -> (f64, f64) {
        let ((a, c), k) = (self.gains, iteration as f64);
        match self.perturbation {
            Perturbation::Simultaneous => {
                (a / (k + iterations as f64 / 100.0).powf(0.602), c / k.powf(0.101))
            }
            Perturbation::Coordinatewise => (a / k, c / k.powf(1.0 / 6.0)),
        }
    }

    fn descend(
        &self,
        objective: &mut Objective<'_, '_>,
        start: &[f64],
        closing: u64,
    ) -> Result<Stop, Error> {
        let mut value = open(objective, start)?.mean();
        let (mut x, mut rng) = (start.to_vec(), objective.evaluator.method_stream());
        let iterations = (objective.evaluator.remaining() - closing) / self.cost(x.len());
        for iteration in 1..=iterations {
            let (length, distance) = self.schedule(iteration, iterations);
            let (gradient, outputs) = self.gradient(objective, &x, distance, &mut rng)?;
            add_scaled(&mut x, -length, &gradient);
            objective.project(&mut x);
            // Beyond this size the differences are lost in rounding, and the run would stand still.
            if !x.iter().all(|value| value.abs() * f64::EPSILON < distance) {
                return Ok(Stop::Failed);
            }
            if outputs.count() > 0 {
                value = outputs.mean();
            }
            if objective.record(&x, value).is_break() {
                return Ok(Stop::Callback);
            }
        }
        Ok(Stop::Budget)
    }

    /// The signed gradient, which is 0 where a pair failed, and the signed outputs that it came from.
    fn gradient(
        &self,
        objective: &mut Objective<'_, '_>,
        x: &[f64],
        distance: f64,
        rng: &mut Stream,
    ) -> Result<(Vec<f64>, Moments), RunError> {
        let together = self.perturbation == Perturbation::Simultaneous;
        let signs: Vec<f64> =
            x.iter().map(|_| if together && rng.uniform() < 0.5 { -1.0 } else { 1.0 }).collect();
        let [upper, lower] = [distance, -distance].map(|distance| {
            let mut point = x.to_vec();
            add_scaled(&mut point, distance, &signs);
            objective.project(&mut point);
            point
        });
        let mut batch = Batch::around(x);
        if together {
            batch.group(objective.evaluator.fresh_seeds(1)).at(&upper).at(&lower);
        } else {
            for index in 0..x.len() {
                let seeds = objective.evaluator.fresh_seeds(1);
                batch.group(seeds).along(index, upper[index]).along(index, lower[index]);
            }
        }
        let (sign, mut rises, mut outputs) = (objective.sign, Vec::new(), Moments::default());
        objective.evaluator.run(&batch, |chunk| {
            let pair = [0, 1].map(|point| sign * chunk.values(point, 0)[0]);
            rises.push(pair[0] - pair[1]);
            pair.into_iter().for_each(|output| outputs.push(output));
        })?;
        let slope =
            |index: usize| rises[if together { 0 } else { index }] / (upper[index] - lower[index]);
        let gradient =
            (0..x.len()).map(slope).map(|slope| if slope.is_finite() { slope } else { 0.0 });
        Ok((gradient.collect(), outputs))
    }
}

impl Optimizer for StochasticApproximation {
    fn optimize(
        &self,
        model: &dyn Model,
        start: &[f64],
        goal: Goal,
        callback: Callback<'_>,
    ) -> Result<Optimum, Error> {
        RunError::check_positive("the gain a", self.gains.0)?;
        RunError::check_positive("the gain c", self.gains.1)?;
        let run = (self.budget, &self.options, Seeding::Independent);
        let mut objective = Objective::new(model, start, run, goal, callback)?;
        objective.describe(|| self.description());
        let closing = closing_share(&objective.evaluator, self.cost(start.len()))?;
        let ending = self.descend(&mut objective, start, closing);
        objective.finish(ending, closing)
    }
}
