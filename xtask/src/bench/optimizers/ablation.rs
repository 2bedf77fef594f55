//! The suites on which the optimiser's constants are judged.

use fd_core::Moments;
use fd_dfo::{Minimizer, Optimizer};
use rayon::prelude::*;

use crate::bench::ablate::{Filter, Subject};
use crate::bench::peers::sets::{Cell, Set};

/// Larger budgets would take days.
const MOST_EFFORT: u64 = 200;

/// A trial runs one in this many cells of each group. No group has fewer.
const SLICES: usize = 12;

/// Each measure is the mean logarithm of the gaps in one group of cells, and the last is their mean.
pub(crate) fn subject(is_wanted: Filter<'_>) -> Subject {
    let mut groups: Vec<(String, Vec<Cell>)> = Vec::new();
    for set in [Set::Bbob, Set::MoreWild, Set::Simulators] {
        let cells = set.cells();
        let alike = cells.chunk_by(|a, b| (a.noise, a.effort) == (b.noise, b.effort));
        for group in alike.filter(|group| group[0].effort <= MOST_EFFORT) {
            let name = format!("{}, {}, {}·d", set.name(), group[0].noise, group[0].effort);
            groups.extend(is_wanted(&name).then(|| (name, group.to_vec())));
        }
    }
    let names = groups.iter().map(|(name, _)| name.clone());
    let measures = names.chain((!groups.is_empty()).then(|| "all".to_owned())).collect();
    let losses = move |trial: u64| {
        let (seed, first) = (trial / SLICES as u64, trial as usize % SLICES);
        let loss = |(_, cells): &(String, Vec<Cell>)| {
            let slice = cells.par_iter().skip(first).step_by(SLICES).with_max_len(1);
            let logs: Vec<f64> = slice.map(|cell| log_gap(cell, seed)).collect();
            Moments::of(&logs).mean()
        };
        let mut losses: Vec<f64> = groups.par_iter().with_max_len(1).map(loss).collect();
        losses.push(Moments::of(&losses).mean());
        losses
    };
    let constants = fd_dfo::tuning::CONSTANTS.iter().collect();
    Subject { constants, measures, trials: |runs| runs * SLICES as u64, losses: Box::new(losses) }
}

fn log_gap(cell: &Cell, seed: u64) -> f64 {
    let method = Minimizer::new(cell.budget()).bounds(cell.case.bounds().to_vec()).seed(seed);
    let method = method.common_random_numbers(cell.shares_seeds());
    let optimum = method.minimize(&cell.case, cell.case.start());
    cell.gap(optimum.as_ref().map_or(cell.case.start(), |optimum| &optimum.x)).ln()
}
