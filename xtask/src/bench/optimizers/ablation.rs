//! The suites on which the optimiser's constants are judged.

use fd_dfo::{Minimizer, Optimizer};
use rayon::prelude::*;

use crate::bench::ablate::{Filter, Subject};
use crate::bench::peers::sets::{Cell, Set};

/// Larger budgets would take days.
const MOST_EFFORT: u64 = 200;

/// Each measure is the mean logarithm of the gaps in one group of cells.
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
    let measures = groups.iter().map(|(name, _)| name.clone()).collect();
    let losses = move |seeds: std::ops::Range<u64>| {
        let loss = |(_, cells): &(String, Vec<Cell>)| {
            let of_cell = |cell: &Cell| seeds.clone().map(|seed| log_gap(cell, seed)).sum::<f64>();
            let runs = cells.len() as f64 * (seeds.end - seeds.start) as f64;
            cells.par_iter().with_max_len(1).map(of_cell).sum::<f64>() / runs
        };
        groups.iter().map(loss).collect()
    };
    let constants = fd_dfo::tuning::CONSTANTS.iter().collect();
    Subject { constants, measures, losses: Box::new(losses) }
}

fn log_gap(cell: &Cell, seed: u64) -> f64 {
    let method = Minimizer::new(cell.budget()).bounds(cell.case.bounds().to_vec()).seed(seed);
    let method = method.common_random_numbers(cell.shares_seeds());
    let optimum = method.minimize(&cell.case, cell.case.start());
    cell.gap(optimum.as_ref().map_or(cell.case.start(), |optimum| &optimum.x)).ln()
}
