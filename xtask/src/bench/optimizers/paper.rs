//! The paper's problems, at the paper's budgets.

use anyhow::Result;
use fd_dfo::{Minimizer, Optimizer};
use fd_models::{Noisy, rosenbrock, zakharov};

use super::peers::{ROSENBROCK, ZAKHAROV};
use crate::shell;
use crate::table::{Table, figure};

const SEEDS: u64 = 5;

pub(super) fn run() -> Result<String> {
    type Cell = (&'static str, fn(&[f64]) -> f64, Vec<f64>, u64, f64);
    let mut cells: Vec<Cell> =
        vec![("Rosenbrock", rosenbrock, vec![-1.2, 1.0], 100_000, ROSENBROCK)];
    for (dimension, gaps) in ZAKHAROV {
        for (pairs, gap) in [1_000, 10_000, 100_000].into_iter().zip(gaps) {
            cells.push(("Zakharov", zakharov, vec![1.0; dimension], pairs, gap));
        }
    }

    let mut table = Table::new([
        "Function",
        "d",
        "Pairs per parameter",
        "Mean gap",
        "The paper's",
        "Times smaller",
    ]);
    let bar = shell::progress("the paper's problems", cells.len() as u64);
    for (name, mean, start, pairs, theirs) in bar.wrap_iter(cells.into_iter()) {
        let settings = Minimizer::new(2 * pairs * start.len() as u64).common_random_numbers(false);
        let mut ours = 0.0;
        for seed in 1..=SEEDS {
            let optimum = settings.clone().seed(seed).minimize(&Noisy::new(mean, 1.0), &start)?;
            ours += mean(&optimum.x) / SEEDS as f64;
        }
        let sizes = [start.len().to_string(), pairs.to_string()];
        table.row([
            name,
            &sizes[0],
            &sizes[1],
            &figure(ours),
            &theirs.to_string(),
            &figure(theirs / ours),
        ]);
    }
    Ok(table.to_string())
}
