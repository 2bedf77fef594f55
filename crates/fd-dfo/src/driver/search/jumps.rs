//! Watches for rare jumps. On shared seeds the rest of the noise may cancel, and a rare loss then
//! passes for an outlier or is never met, though it makes much of the mean.

use fd_core::{Chunk, Error};
use fd_regress::matrix::Matrix;

use super::Searcher;
use crate::solvers::pooled::Pooled;
use crate::tuning::*;
use crate::vector;

/// The watch takes no more evaluations than these.
const MOST_EVALUATIONS: u64 = 2_000;

/// With fewer replications, a jump cannot be told from a long tail.
const LEAST_REPLICATIONS: u64 = 16;

/// A jump lies this many median deviations from the median difference.
const WILD: f64 = 100.0;

/// Beside the usual outputs, a smaller one is rounding, and a larger one stands in for a failure.
const SIZES: std::ops::Range<f64> = 1e-3..3e3;

impl Searcher<'_, '_, '_> {
    pub(super) fn is_time_to_watch(&self) -> bool {
        let incumbent = &self.incumbent;
        !self.has_watched
            && self.objective.evaluator.shares_seeds()
            && self.has_one_output()
            && incumbent.jump().is_none()
            && (incumbent.outliers() > 0
                || incumbent.has_converged() && incumbent.noise().is_some())
    }

    /// Repeats the first steps about the incumbent on many seeds. If their differences jump, the
    /// search begins again from there, and counts every output in full.
    pub(super) fn watch_for_jumps(&mut self) -> Result<(), Error> {
        self.has_watched = true;
        let mut chart = self.incumbent.chart.afresh(self.problem);
        chart.move_to(self.incumbent.chart.centre());
        let points = chart.stencil(&Matrix::diagonal(&vec![1.0; self.dimension()]));
        let budget = self.objective.evaluator.budget();
        let allowance = ((WATCH_SHARE.get() * budget as f64) as u64).min(MOST_EVALUATIONS);
        let replications = allowance.min(self.remaining() / 2) / points.len() as u64;
        if replications < LEAST_REPLICATIONS {
            return Ok(());
        }
        let (mut values, objective) = (vec![Vec::new(); points.len()], &self.problem.objective);
        let keep = |chunk: &Chunk<'_>| {
            for (point, values) in values.iter_mut().enumerate() {
                let value = |run| objective.of(|output| chunk.values(point, output)[run]);
                values.extend((0..chunk.values(point, 0).len()).map(value));
            }
        };
        self.archive.measure_with(&mut self.objective.evaluator, &points, replications, keep)?;
        let jumps = values[1..].iter().filter_map(|other| jump(&values[0], other));
        if let Some(size) = jumps.reduce(f64::max) {
            *self.incumbent =
                Pooled::new(chart, self.problem, &mut self.objective.evaluator, budget);
            self.incumbent.expect_jumps(Some(size));
        }
        Ok(())
    }
}

/// The largest jump in the differences of two points' outputs, seed by seed.
fn jump(first: &[f64], second: &[f64]) -> Option<f64> {
    let differences = || first.iter().zip(second).map(|(a, b)| b - a);
    let usual = median(differences())?;
    let deviations = || differences().map(|difference| (difference - usual).abs());
    let size = median(first.iter().map(|y| y.abs()))?.max(usual.abs());
    let least = WILD * median(deviations())?;
    deviations().filter(|&it| it > least && SIZES.contains(&(it / size))).reduce(f64::max)
}

/// Of the runs that worked.
fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    vector::median(values.filter(|value| value.is_finite()))
}
