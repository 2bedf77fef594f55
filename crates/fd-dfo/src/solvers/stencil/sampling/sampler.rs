//! The model as the optimiser sees it: outputs of order 1 that are to be made small.

use fd_core::{Batch, Error, Moments, Seeds};

use crate::objective::Objective;
use crate::solvers::stencil::statistics::gaussian::Gaussian;
use crate::solvers::stencil::statistics::noise::Noise;
use crate::solvers::stencil::statistics::table::Table;

/// Replications at the start, before anything else is asked of the model.
const FIRST_REPLICATIONS: u64 = 3;

/// The start is tried this often before a model that has only failed is given up.
const FIRST_ATTEMPTS: u64 = 16;

/// Runs batches, and scales their outputs.
pub(crate) struct Sampler<'o, 'a, 'b> {
    pub(crate) objective: &'o mut Objective<'a, 'b>,
    pub(crate) noise: Noise,
}

impl<'o, 'a, 'b> Sampler<'o, 'a, 'b> {
    /// The evaluations that [`begin`](Self::begin) makes on a model that works.
    pub(crate) fn first_cost(shares_seeds: bool) -> u64 {
        FIRST_REPLICATIONS * if shares_seeds { 2 } else { 1 }
    }

    /// Looks at the start: whether the model runs, the size of its outputs and of their noise, and
    /// whether a seed repeats an output. Also returns the mean there.
    pub(crate) fn begin(
        objective: &'o mut Objective<'a, 'b>,
        start: &[f64],
    ) -> Result<(Self, Gaussian), Error> {
        let evaluator = &mut objective.evaluator;
        let (mut outputs, mut gaps) = (Vec::new(), Vec::new());
        let (cost, before) = (Self::first_cost(evaluator.shares_seeds()), evaluator.evaluations());
        while outputs.is_empty()
            && evaluator.evaluations() - before < FIRST_ATTEMPTS
            && evaluator.remaining() >= cost
        {
            let mut batch = Batch::around(start);
            batch.group(evaluator.fresh_seeds(FIRST_REPLICATIONS)).at_base();
            if evaluator.shares_seeds() {
                batch.at_base();
            }
            evaluator.run(&batch, |chunk| {
                let repeated = chunk.values(chunk.points() - 1, 0);
                for (&first, &second) in chunk.values(0, 0).iter().zip(repeated) {
                    outputs.extend([first, second].into_iter().find(|y| y.is_finite()));
                    gaps.push(first - second);
                }
            })?;
        }
        evaluator.require_success()?;

        // A power of two changes no digit of the outputs.
        let size = outputs.iter().fold(0.0, |size: f64, y| size.max(y.abs()));
        let unit = if size.is_normal() { size.log2().floor().exp2() } else { 1.0 };
        let repeats: Moments = gaps.iter().map(|gap| (gap / unit).powi(2) / 2.0).collect();
        let repeats = evaluator.shares_seeds().then_some(repeats.mean());
        let outputs: Moments = outputs.iter().map(|y| objective.sign * y / unit).collect();
        objective.unit = unit;
        let level = Gaussian { mean: outputs.mean(), variance: outputs.std_error().powi(2) };
        Ok((Self { objective, noise: Noise::new(&outputs, repeats) }, level))
    }

    /// Runs a batch of one group, which has so many replications.
    pub(crate) fn run(&mut self, batch: &Batch, replications: u64) -> Result<Table, Error> {
        let (mut table, factor) =
            (Table::new(replications), self.objective.sign / self.objective.unit);
        self.objective.evaluator.run(batch, |chunk| table.add(&chunk, factor))?;
        Ok(table)
    }

    /// How far the mean at each of `points` lies above that at `base`, on fresh seeds.
    pub(crate) fn compare<'p>(
        &mut self,
        base: &[f64],
        points: impl Iterator<Item = &'p [f64]>,
        replications: u64,
    ) -> Result<Vec<Moments>, Error> {
        let mut batch = Batch::around(base);
        batch.group(self.fresh_seeds(replications)).at_base();
        let count = points.map(|point| _ = batch.at(point)).count();
        let table = self.run(&batch, replications)?;
        Ok((1..=count).map(|point| table.contrast(&[(point, 1.0), (0, -1.0)])).collect())
    }

    pub(crate) fn fresh_seeds(&mut self, count: u64) -> Seeds {
        self.objective.evaluator.fresh_seeds(count)
    }
}
