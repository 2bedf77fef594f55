//! How often what an optimum says of itself is true, on problems whose one optimum is known.

use std::path::Path;

use anyhow::Result;
use fd_dfo::Optimum;
use fd_models::OptimizerCase;

use super::runs::{Runs, percent};
use crate::shell;
use crate::table::Table;

const SEEDS: u64 = 50;
const EFFORT: u64 = 200;

const CLAIMS: [&str; 5] = [
    "`gap_bound` holds",
    "It is below the start's gap",
    "`x_low` to `x_high`",
    "`improvement`",
    "`value`",
];

/// Gaps and parameters are known to about this.
const ROUNDING: f64 = 1e-6;

pub(super) fn run() -> Result<String> {
    let small =
        |sigma| OptimizerCase::standard(sigma).into_iter().filter(|it| it.start().len() <= 5);
    let simulators =
        || [OptimizerCase::simulators(), OptimizerCase::saturating_simulators()].concat();
    let groups = [
        ("Functions, σ = 0.01", small(0.01).collect(), false),
        ("Functions, σ = 1", small(1.0).collect(), false),
        ("Simulators, independent", simulators(), false),
        ("Simulators, shared seeds", simulators(), true),
        ("Awkward, independent", OptimizerCase::awkward_simulators(), false),
        ("Awkward, shared seeds", OptimizerCase::awkward_simulators(), true),
        ("Unseen, independent", OptimizerCase::unseen_simulators(), false),
        ("Unseen, shared seeds", OptimizerCase::unseen_simulators(), true),
    ];
    let mut table = Table::new(["Problems"].iter().chain(&CLAIMS));
    let mut data = Table::new(["group", "problem"].iter().chain(&CLAIMS));
    for (group, cases, shared) in groups {
        let mut rows = Vec::new();
        for case in shell::progress(group, cases.len() as u64).wrap_iter(cases.iter()) {
            let Some(best) = case.minimizer() else { continue };
            let runs = Runs::of(case, EFFORT * best.len() as u64, shared, SEEDS)?;
            let each: Vec<_> =
                runs.optima.iter().map(|optimum| truths(case, best, optimum)).collect();
            let row: [f64; 5] =
                std::array::from_fn(|claim| mean(each.iter().map(|run| run[claim])));
            data.row([group, case.name()].map(str::to_owned).into_iter().chain(row.map(percent)));
            rows.push(row);
        }
        let summary = |claim: usize| {
            let shares = || rows.iter().map(|row| row[claim]);
            format!("{} ({})", percent(mean(shares())), percent(shares().fold(1.0, f64::min)))
        };
        table.row([format!("{group} ({})", rows.len())].into_iter().chain((0..5).map(summary)));
    }
    data.save_csv(Path::new("docs/plots/optimiser-claims.csv"))?;
    Ok(table.to_string())
}

/// 1 for each claim that holds, and for the parameters' intervals the share that do.
fn truths(case: &OptimizerCase, best: &[f64], optimum: &Optimum) -> [f64; 5] {
    let is_within = |truth: f64, low: f64, high: f64| {
        let slack = ROUNDING * truth.abs();
        f64::from(low - slack <= truth && truth <= high + slack)
    };
    let (value, parameters) = (case.mean(&optimum.x), 0..best.len());
    [
        f64::from(case.gap(&optimum.x) <= optimum.gap_bound + ROUNDING * value.abs()),
        f64::from(optimum.gap_bound < case.gap(case.start())),
        mean(parameters.map(|k| is_within(best[k], optimum.x_low[k], optimum.x_high[k]))),
        is_within(
            case.mean(case.start()) - value,
            optimum.improvement_low,
            optimum.improvement_high,
        ),
        is_within(value, optimum.low, optimum.high),
    ]
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}
