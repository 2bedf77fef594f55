//! A parsed formula: arithmetic on statistics, each of which has arithmetic on outputs inside.

use std::ops::Range;

use super::linear;
use super::order;
use super::program::Program;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Mean,
    Variance,
    Quantile(f64),
    /// The mean beyond that quantile, on the side away from the median.
    Tail(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Statistic {
    pub(super) kind: Kind,
    /// Its inputs are numbers into [`Expression::outputs`].
    pub(super) argument: Program,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Expression {
    /// Its inputs are numbers into `statistics`.
    pub(super) program: Program,
    pub(super) statistics: Vec<Statistic>,
    /// The names that are not parameters, each with the bytes of its first use.
    pub(super) outputs: Vec<(String, Range<usize>)>,
}

/// The fewest evaluations that keep the jackknife's own bias small. Below 3 it has no variance.
const LEAST_SMOOTH_BLOCK: u64 = 5;

impl Expression {
    pub(super) fn is_linear_in_statistics(&self) -> bool {
        linear::is_linear_in_inputs(&self.program)
    }

    /// The fewest evaluations that give a nearly unbiased value. It is 1 where each gives an exact one.
    pub(super) fn least_block(&self) -> u64 {
        let own = if self.is_linear_in_statistics() { 1 } else { LEAST_SMOOTH_BLOCK };
        let least = self.statistics.iter().map(|statistic| match statistic.kind {
            Kind::Mean => 1,
            Kind::Variance => LEAST_SMOOTH_BLOCK,
            Kind::Quantile(share) | Kind::Tail(share) => order::least_sample(share) + 1,
        });
        least.fold(own, u64::max)
    }
}
