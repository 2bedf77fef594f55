//! The optimisers as the paper sets them, and their gaps over many seeds.

use anyhow::Result;
use fd_core::Moments;
use fd_dfo::{Lbfgs, Optimizer, Optimum, StochasticApproximation};
use fd_models::{Noisy, rosenbrock, zakharov};

use super::lab::Lab;
use super::newuoa;
use crate::table::quantile;

/// A function with minimum 0, which gets standard normal noise.
pub(super) struct Landscape {
    pub(super) mean: fn(&[f64]) -> f64,
    pub(super) start: Vec<f64>,
    /// Every coordinate of the solution.
    solution: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Solver {
    CorCfd,
    TraCfd,
    Newuoa,
    /// With the gains a and c.
    Spsa(f64, f64),
    KieferWolfowitz(f64, f64),
}

pub(super) struct Gaps {
    /// The paper's OG: the true value at the final point.
    pub(super) optimality: Moments,
    pub(super) median: f64,
    /// The paper's SG: the distance to the solution.
    pub(super) solution: Moments,
}

impl Solver {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::CorCfd => "CorCFD-L-BFGS",
            Self::TraCfd => "TraCFD-L-BFGS",
            Self::Newuoa => "NEWUOA",
            Self::Spsa(..) => "SPSA",
            Self::KieferWolfowitz(..) => "Kiefer–Wolfowitz",
        }
    }
}

impl Landscape {
    pub(super) fn rosenbrock() -> Self {
        Self { mean: rosenbrock, start: vec![-1.2, 1.0], solution: 1.0 }
    }

    pub(super) fn zakharov(dimension: usize) -> Self {
        Self { mean: zakharov, start: vec![1.0; dimension], solution: 0.0 }
    }

    /// One run of one of our own solvers, with this many `pairs` for each dimension.
    pub(super) fn descend(&self, solver: Solver, pairs: u64, seed: u64) -> Result<Optimum> {
        let budget = self.budget(pairs);
        let optimizer: Box<dyn Optimizer> = match solver {
            Solver::CorCfd => Box::new(Lbfgs::cor_cfd(budget).noise(1.0).seed(seed)),
            Solver::TraCfd => Box::new(Lbfgs::tra_cfd(budget).noise(1.0).seed(seed)),
            Solver::Spsa(a, c) => {
                Box::new(StochasticApproximation::spsa(budget).gains(a, c).seed(seed))
            }
            Solver::KieferWolfowitz(a, c) => {
                Box::new(StochasticApproximation::kiefer_wolfowitz(budget).gains(a, c).seed(seed))
            }
            Solver::Newuoa => anyhow::bail!("NEWUOA keeps no history"),
        };
        Ok(optimizer.minimize(&Noisy::new(self.mean, 1.0), &self.start)?)
    }

    pub(super) fn gaps(&self, lab: &Lab, solver: Solver, pairs: u64, runs: u64) -> Result<Gaps> {
        let ends = lab.replicate(runs, |seed| match solver {
            Solver::Newuoa => newuoa::minimize(self.mean, &self.start, self.budget(pairs), seed),
            _ => Ok(self.descend(solver, pairs, seed)?.x),
        })?;
        let values: Vec<f64> = ends.iter().map(|x| (self.mean)(x)).collect();
        let distance =
            |x: &Vec<f64>| x.iter().map(|x| (x - self.solution).powi(2)).sum::<f64>().sqrt();
        Ok(Gaps {
            optimality: Moments::of(&values),
            median: quantile(&values, 0.5),
            solution: ends.iter().map(distance).collect(),
        })
    }

    fn budget(&self, pairs: u64) -> u64 {
        2 * pairs * self.start.len() as u64
    }
}
