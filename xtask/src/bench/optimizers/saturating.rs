//! What is left of the start's gap where the output is a chance, a count or a wait.

use anyhow::Result;
use fd_core::Moments;
use fd_models::OptimizerCase;

use super::runs::Runs;
use crate::table::{Table, figure};

const SEEDS: u64 = 101;

/// The evaluations for each parameter, and whether seeds are shared.
const CELLS: [(u64, bool); 4] = [(25, false), (25, true), (200, false), (200, true)];

pub(super) fn run() -> Result<String> {
    let heading =
        |(effort, shared)| format!("{effort}·d, {}", if shared { "shared" } else { "independent" });
    let mut table = Table::new(["Problem".to_owned()].into_iter().chain(CELLS.map(heading)));
    let mut logs = [Moments::default(); CELLS.len()];
    for case in OptimizerCase::saturating_simulators() {
        let mut row = vec![case.name().to_owned()];
        for ((effort, shared), logs) in CELLS.into_iter().zip(&mut logs) {
            let runs = Runs::of(&case, effort * case.start().len() as u64, shared, SEEDS)?;
            let left = runs.gap(0.5) / case.gap(case.start());
            logs.push(left.ln());
            row.push(figure(left));
        }
        table.row(row);
    }
    table.row(
        ["Geometric mean".to_owned()].into_iter().chain(logs.map(|it| figure(it.mean().exp()))),
    );
    Ok(table.to_string())
}
