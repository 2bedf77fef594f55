//! Powell's NEWUOA on a noisy function, restarted until a budget is spent.

use std::cell::RefCell;

use anyhow::Result;
use basin::{CostFunction, EvaluationKind, Executor, Newuoa, PointState};
use fd_core::Stream;

/// The defaults of the R package minqa, which the paper used: the first radius is this share of
/// the largest parameter, at most 0.95, and the last radius is a millionth of it.
const RADIUS_SHARE: f64 = 0.2;

/// The budget is spent.
#[derive(Debug, thiserror::Error)]
#[error("the budget is spent")]
struct Spent;

/// Counts for the solver, which can pass its own cap, and keeps the lowest output's point.
struct Ledger {
    rng: Stream,
    left: u64,
    best: (f64, Vec<f64>),
}

struct Counted<'a> {
    mean: fn(&[f64]) -> f64,
    ledger: &'a RefCell<Ledger>,
}

impl CostFunction for Counted<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Spent;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Spent> {
        let mut ledger = self.ledger.borrow_mut();
        ledger.left = ledger.left.checked_sub(1).ok_or(Spent)?;
        let output = (self.mean)(x) + ledger.rng.normal();
        if output < ledger.best.0 {
            ledger.best = (output, x.clone());
        }
        Ok(output)
    }
}

/// Minimises `mean` plus standard normal noise. Each restart begins where the last one ended.
pub(super) fn minimize(
    mean: fn(&[f64]) -> f64,
    start: &[f64],
    budget: u64,
    seed: u64,
) -> Result<Vec<f64>> {
    let best = (f64::INFINITY, start.to_vec());
    let ledger = RefCell::new(Ledger { rng: Stream::new(seed), left: budget, best });
    loop {
        let (from, left) = {
            let mut ledger = ledger.borrow_mut();
            ledger.best.0 = f64::INFINITY;
            (ledger.best.1.clone(), ledger.left)
        };
        if left == 0 {
            return Ok(from);
        }
        let largest = from.iter().fold(1e-100, |largest: f64, x| largest.max(x.abs()));
        let radius = (RADIUS_SHARE * largest).min(0.95);
        let solver = Newuoa::new().with_initial_radius(radius).with_final_radius(1e-6 * radius);
        let run = Executor::new(Counted { mean, ledger: &ledger }, solver, PointState::new(from));
        // Whether it converges or runs out, the ledger holds its best point.
        let _ = run.max_evaluations(EvaluationKind::Cost, left).run();
        anyhow::ensure!(ledger.borrow().left < left, "NEWUOA stopped without one evaluation");
    }
}
