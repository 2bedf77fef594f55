//! Our gaps over the peers' stored ones: in each cell, and in groups of cells.

use anyhow::Result;
use fd_core::{Model, ModelError, Stream, Trials};
use fd_dfo::{Minimizer, Optimizer};
use fd_models::OptimizerCase;
use rayon::prelude::*;

use super::sets::{Cell, Set};
use super::stored::{Medians, PEERS};
use crate::shell;
use crate::table::quantile;

/// A ratio counts as at most this, either way, so that no one cell decides the mean.
pub(super) const RATIO_LIMIT: f64 = 100.0;

/// The median gaps in one cell.
#[derive(Debug, Clone)]
pub(crate) struct Score {
    pub(crate) cell: Cell,
    pub(crate) ours: f64,
    /// In the order of [`PEERS`], and NaN for one that sat the cell out.
    pub(crate) peers: [f64; PEERS.len()],
}

impl Score {
    /// The natural logarithm of our gap over each peer's, within the limits.
    pub(crate) fn log_ratios(&self) -> [f64; PEERS.len()] {
        self.peers.map(|theirs| (self.ours / theirs).clamp(1.0 / RATIO_LIMIT, RATIO_LIMIT).ln())
    }
}

/// Runs ours `runs` times in each cell of the set, with the settings that `adjust` makes of its
/// defaults. Like a peer's, a run that ends in an error says so and stays at its start.
pub(crate) fn score(
    set: Set,
    runs: u64,
    adjust: impl Fn(Minimizer) -> Minimizer + Sync,
) -> Result<Vec<Score>> {
    let (cells, medians) = (set.cells(), Medians::read(set)?);
    let bar = shell::progress(set.name(), cells.len() as u64);
    let score = |cell: Cell| {
        let model = Seeded { case: &cell.case, seeded: cell.shares_seeds() };
        let method = adjust(Minimizer::new(cell.budget()).bounds(cell.case.bounds().to_vec()));
        let gap = |seed| match method.clone().seed(seed).minimize(&model, cell.case.start()) {
            Ok(optimum) => cell.gap(&optimum.x),
            Err(error) => {
                bar.suspend(|| eprintln!("{}, seed {seed}: {error}", cell.key().join(", ")));
                cell.gap(cell.case.start())
            }
        };
        let ours = quantile(&(0..runs).map(gap).collect::<Vec<_>>(), 0.5);
        bar.inc(1);
        Score { ours, peers: medians.of(&cell), cell }
    };
    let scores = cells.into_par_iter().with_max_len(1).map(score).collect();
    bar.finish_and_clear();
    Ok(scores)
}

/// How ours fares against one peer, in those cells of a group that the peer ran.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Standing {
    /// The geometric mean of our gap over its own. NaN if it ran no cell.
    pub(crate) ratio: f64,
    pub(crate) won: usize,
    pub(crate) cells: usize,
}

impl Standing {
    /// From the logarithm of the ratio in each cell, which is NaN where the peer did not run.
    pub(super) fn of(logs: impl Iterator<Item = f64>) -> Self {
        let logs: Vec<f64> = logs.filter(|log| !log.is_nan()).collect();
        Self {
            ratio: (logs.iter().sum::<f64>() / logs.len() as f64).exp(),
            won: logs.iter().filter(|&&log| log < 0.0).count(),
            cells: logs.len(),
        }
    }
}

/// In the order of [`PEERS`].
pub(crate) fn standings(group: &[&Score]) -> [Standing; PEERS.len()] {
    std::array::from_fn(|peer| Standing::of(group.iter().map(|score| score.log_ratios()[peer])))
}

/// A group's figure: its ratio against the peer that is hardest to beat there.
pub(crate) fn against_hardest(group: &[&Score]) -> f64 {
    standings(group).iter().map(|standing| standing.ratio).fold(f64::NAN, f64::max)
}

/// A case that owns to taking seeds only in the cells that share them.
struct Seeded<'a> {
    case: &'a OptimizerCase,
    seeded: bool,
}

impl Model for Seeded<'_> {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        self.case.evaluate(x, rng, outputs)
    }

    fn is_seeded(&self) -> bool {
        self.seeded
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        self.case.fill(trials)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_are_limited_and_averaged_over_the_cells_that_a_peer_ran() {
        let cell = Set::Bbob.cells().remove(0);
        let score = |ours, peers| Score { cell: cell.clone(), ours, peers };
        let first = score(1.0, [1e-6, 2.0, 0.125, f64::NAN]);
        let second = score(2.0, [8.0, 16.0, f64::NAN, f64::NAN]);
        let group = [&first, &second];
        let found = standings(&group).map(|it| (format!("{:.3}", it.ratio), it.won, it.cells));
        let expected = [("5.000", 1, 2), ("0.250", 2, 2), ("8.000", 0, 1), ("NaN", 0, 0)];
        assert_eq!(found, expected.map(|(ratio, won, cells)| (ratio.to_owned(), won, cells)));
        assert!((against_hardest(&group) - 8.0).abs() < 1e-12);
    }
}
