//! Problems that took no part in the tuning, with and without shared seeds.

use std::path::Path;

use anyhow::Result;
use fd_dfo::Lbfgs;
use fd_models::OptimizerCase;

use super::runs::{self, Runs, percent};
use crate::table::{Table, figure};
use crate::{plot, shell};

/// The default budget of the command and of the Python package, for each parameter.
const BUDGET: u64 = 1_000;

pub(super) fn run() -> Result<String> {
    let header = [
        "Problem",
        "d",
        "Seeds",
        "Median",
        "90th percentile",
        "Worse than start",
        "Coverage",
        "Algorithm 2, median",
    ];
    let mut table = Table::new(header);
    let mut charts = Vec::new();
    let cases = OptimizerCase::held_out();
    for case in shell::progress("held-out problems", cases.len() as u64).wrap_iter(cases.iter()) {
        let dimension = case.start().len();
        let budget = BUDGET * dimension as u64;
        let left = |gap: f64| figure(gap.max(0.0) / case.gap(case.start()));
        let mut chart = runs::chart(case);
        for (seeds, shared) in [("shared", true), ("independent", false)] {
            let ours = Runs::adaptive(case, budget, shared)?;
            let papers =
                Lbfgs::cor_cfd(budget).bounds(case.bounds().to_vec()).common_random_numbers(shared);
            let papers = Runs::of(case, |seed| papers.clone().seed(seed));
            table.row([
                case.name(),
                &dimension.to_string(),
                seeds,
                &left(ours.gap(0.5)),
                &left(ours.gap(0.9)),
                &ours.worse().to_string(),
                &percent(ours.coverage()),
                &papers.map_or_else(|_| "error".to_owned(), |runs| left(runs.gap(0.5))),
            ]);
            chart.line(&format!("{seeds} seeds"), ours.curve(budget));
        }
        charts.push(chart);
    }
    plot::save(Path::new("docs/plots/optimiser-held-out.svg"), &charts, 3, (330, 250))?;
    Ok(table.to_string())
}
