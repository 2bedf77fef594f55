//! The model as the optimiser sees it: outputs of order 1 that are to be made small, and their noise.

use fd_core::{Batch, Error, Evaluator, Moments, Seeds};

use super::table::Table;
use crate::objective::Objective;

/// Replications at the start, before anything else is asked of the model.
const FIRST_REPLICATIONS: u64 = 3;

/// The start is tried this often before a model that has only failed is given up.
const FIRST_ATTEMPTS: u64 = 16;

/// Seeds count as shared while repeating one leaves less than this share of the variance. Beyond
/// it, pairing gains too little to pay for a second seed at every point.
const UNSYNCHRONISED: f64 = 0.1;

/// The most degrees of freedom that earlier iterations lend to the noise. More follows a changing
/// noise too slowly; less lets a few repeats mislead.
const NOISE_MEMORY: f64 = 6.0;

/// Runs batches, and scales their outputs.
pub(super) struct Sampler<'a, 'b> {
    pub(super) objective: Objective<'a, 'b>,
    /// The sign, times a power of two that brings the start's outputs near 1.
    factor: f64,
    pub(super) noise: Noise,
}

impl<'a, 'b> Sampler<'a, 'b> {
    /// The most evaluations that [`begin`](Self::begin) makes on a model that works.
    pub(super) fn first_cost(evaluator: &Evaluator<'_>) -> u64 {
        FIRST_REPLICATIONS * if evaluator.shares_seeds() { 2 } else { 1 }
    }

    /// Looks at the start: whether the model runs, the size of its outputs and of their noise, and
    /// whether a seed repeats an output. Also returns the outputs' moments.
    pub(super) fn begin(
        mut objective: Objective<'a, 'b>,
        start: &[f64],
    ) -> Result<(Self, Moments), Error> {
        let (mut level, mut repeats) = (Vec::new(), Vec::new());
        let (evaluator, sign) = (&mut objective.evaluator, objective.sign);
        let cost = Self::first_cost(evaluator);
        while level.is_empty()
            && evaluator.evaluations() < FIRST_ATTEMPTS
            && evaluator.remaining() >= cost
        {
            let mut batch = Batch::around(start);
            batch.group(evaluator.fresh_seeds(FIRST_REPLICATIONS)).at_base();
            if evaluator.shares_seeds() {
                batch.at_base();
            }
            evaluator.run(&batch, |chunk| {
                let last = chunk.values(chunk.points() - 1, 0);
                for (&first, &second) in chunk.values(0, 0).iter().zip(last) {
                    level.extend([first, second].into_iter().find(|y| y.is_finite()));
                    repeats.push(first - second);
                }
            })?;
        }
        evaluator.require_success()?;

        let size = level.iter().fold(0.0, |size: f64, y| size.max(y.abs()));
        let factor = if size.is_normal() { sign * (-size.log2().round()).exp2() } else { sign };
        let level: Moments = level.iter().map(|y| y * factor).collect();
        let repeats: Moments = repeats.iter().map(|gap| (gap * factor).powi(2) / 2.0).collect();
        let paired =
            evaluator.shares_seeds() && repeats.mean() <= UNSYNCHRONISED * level.variance();
        let mut noise = Noise { paired, variance: 0.0, freedom: 0.0 };
        if !paired {
            noise.observe(level.squares(), level.count().saturating_sub(1) as f64);
        }
        Ok((Self { objective, factor, noise }, level))
    }

    /// Runs a batch whose groups have these numbers of replications, and returns a table for each.
    pub(super) fn run<const GROUPS: usize>(
        &mut self,
        batch: &Batch,
        replications: [u64; GROUPS],
    ) -> Result<[Table; GROUPS], Error> {
        let mut tables = replications.map(Table::new);
        let factor = self.factor;
        self.objective.evaluator.run(batch, |chunk| tables[chunk.group()].add(&chunk, factor))?;
        Ok(tables)
    }

    pub(super) fn fresh_seeds(&mut self, count: u64) -> Seeds {
        self.objective.evaluator.fresh_seeds(count)
    }

    /// The size of one unit here, in the model's own.
    pub(super) fn unit(&self) -> f64 {
        self.factor.abs().recip()
    }
}

/// The part of one evaluation's noise that comparing nearby points does not cancel.
#[derive(Debug, Clone, Copy)]
pub(super) struct Noise {
    /// Whether a seed repeats most of the noise. Repeats of one point then say nothing of the rest.
    pub(super) paired: bool,
    pub(super) variance: f64,
    freedom: f64,
}

impl Noise {
    /// Takes in a sum of squares, and lets older ones fade.
    pub(super) fn observe(&mut self, squares: f64, freedom: f64) {
        if freedom == 0.0 {
            return;
        }
        // Noise that grows with the output can fall by orders of magnitude in one step. Outputs
        // that take few values can also agree by chance, so no spread at all proves less.
        let fresh = squares / freedom;
        let old = if fresh > 0.0 { self.variance.min(100.0 * fresh) } else { self.variance / 4.0 };
        let memory = self.freedom.min(NOISE_MEMORY);
        self.freedom = memory + freedom;
        self.variance = (memory * old + squares) / self.freedom;
    }
}
