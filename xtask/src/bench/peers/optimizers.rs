//! The race of optimisers: each tool's median true gap.

use std::path::Path;

use anyhow::{Context, Result};
use fd_dfo::{Minimizer, Optimizer};
use fd_models::OptimizerCase;

use super::race::{OURS, losses, score_all};
use super::worker::{Job, Workers};
use crate::plot::{self, Axis, Chart};
use crate::table::{Table, figure, geometric_mean, quantile};

const DATA: &str = "docs/plots/peers-optimizers.csv";

const RUNS: u64 = 5;
const ENTRANTS: [&str; 8] = [
    OURS,
    "pycma, noise handler",
    "pycma, 8× population",
    "NEWUOA",
    "NEWUOA, means of 10",
    "Py-BOBYQA",
    "SPSA",
    "ASTRO-DF",
];

/// Py-BOBYQA takes milliseconds for each evaluation, so it sits out the cells with more than these.
const BOBYQA_BUDGET: u64 = 800;

/// A gap's ratio to ours counts as at most this, either way, so that no one cell decides the mean.
const RATIO_LIMIT: f64 = 100.0;

/// Without `workers`, the peers' gaps are those that the last race saved.
pub(super) fn race(workers: Option<&Workers<'_>>) -> Result<String> {
    let saved: Vec<(String, u64, [f64; ENTRANTS.len()])> = match workers {
        Some(_) => Vec::new(),
        None => csv::Reader::from_path(DATA)?
            .records()
            .map(|row| read_row(&row?))
            .collect::<Result<_>>()?,
    };
    let labelled = |sigma| {
        OptimizerCase::standard(sigma)
            .into_iter()
            .map(move |case| (format!("{}, σ = {sigma}", case.name()), case))
    };
    let standard: Vec<_> = labelled(1.0).chain(labelled(0.01)).collect();
    let held_out: Vec<_> =
        OptimizerCase::held_out().into_iter().map(|case| (case.name().to_owned(), case)).collect();
    let heats = [
        ("standard", &standard, 200),
        ("standard", &standard, 2_000),
        ("held-out", &held_out, 200),
    ];

    let mut columns = vec![ENTRANTS.map(str::to_owned).to_vec()];
    let mut header = vec!["Tool".to_owned()];
    let mut data = Table::new(["cell", "evaluations_per_dimension"].iter().chain(&ENTRANTS));
    let (mut charts, mut lost) = (Vec::new(), String::new());
    for (suite, cells, effort) in heats {
        let title = format!("{} {suite} cells at {effort}·d", cells.len());
        let rows = score_all(&title, cells, &ENTRANTS, |(cell, case), name| {
            let row = saved.iter().find(|row| (&row.0, row.1) == (cell, effort));
            let place = ENTRANTS.iter().position(|own| *own == name).filter(|_| name != OURS);
            row.zip(place).map_or_else(
                || median_gap(workers, case, name, effort),
                |(row, place)| Ok(row.2[place]),
            )
        })?;
        let mut chart = Chart::new(
            &title,
            Axis::log("its gap over ours"),
            Axis::names(ENTRANTS[1..].iter().rev()),
        );
        chart.line("", [(1.0, -0.5), (1.0, ENTRANTS.len() as f64 - 1.5)]);
        let mut column = vec![String::new()];
        for place in 1..ENTRANTS.len() {
            let ratios: Vec<f64> = rows
                .iter()
                .filter(|row| !row[place].is_nan())
                .map(|row| ratio(row[place], row[0]))
                .collect();
            for (cell, &ratio) in ratios.iter().enumerate() {
                let height = (ENTRANTS.len() - 1 - place) as f64
                    + 0.5 * (cell as f64 / ratios.len() as f64 - 0.5);
                chart.dots(if ratio < 1.0 { "it wins" } else { "corcfd wins" }, [(ratio, height)]);
            }
            let (mean, wins) = (
                geometric_mean(ratios.iter().copied()),
                ratios.iter().filter(|&&r| r < 1.0).count(),
            );
            column.push(match ratios.len() {
                0 => "not run".to_owned(),
                cells => format!("{}× (it wins {wins} of {cells})", figure(mean)),
            });
        }
        for ((cell, _), row) in cells.iter().zip(&rows) {
            data.row(
                [cell.clone(), effort.to_string()]
                    .into_iter()
                    .chain(row.iter().map(|&gap| figure(gap))),
            );
        }
        let named = cells.iter().zip(&rows).map(|((cell, _), row)| (cell.as_str(), row.as_slice()));
        lost += &format!("\nOur losses in the {title}: {}.\n", losses(named, &ENTRANTS));
        header.push(title);
        columns.push(column);
        charts.push(chart);
    }
    let mut table = Table::new(header);
    (1..ENTRANTS.len()).for_each(|place| table.row(columns.iter().map(|column| &column[place])));
    data.save_csv(Path::new(DATA))?;
    plot::save(Path::new("docs/plots/peers-optimizers.svg"), &charts, 1, (820, 260))?;
    Ok(format!(
        "![Each tool's gap over ours, in each cell](plots/peers-optimizers.svg)\n\n{table}{lost}"
    ))
}

/// A cell, its budget for each parameter, and each tool's gap. One that sat it out has no number.
fn read_row(row: &csv::StringRecord) -> Result<(String, u64, [f64; ENTRANTS.len()])> {
    let gap =
        |place: usize| row.get(2 + place).and_then(|text| text.parse().ok()).unwrap_or(f64::NAN);
    Ok((row[0].to_owned(), row[1].parse()?, std::array::from_fn(gap)))
}

/// Equal gaps tie, even when both are 0 at a corner of the bounds.
fn ratio(theirs: f64, ours: f64) -> f64 {
    if theirs == ours { 1.0 } else { (theirs / ours).clamp(1.0 / RATIO_LIMIT, RATIO_LIMIT) }
}

/// NaN for a cell that the tool sits out. A run that ends nowhere has an infinite gap.
fn median_gap(
    workers: Option<&Workers<'_>>,
    case: &OptimizerCase,
    name: &str,
    effort: u64,
) -> Result<f64> {
    let (start, bounds) = (case.start(), case.bounds());
    let budget = effort * start.len() as u64;
    if (name == "Py-BOBYQA" && budget > BOBYQA_BUDGET)
        || (name.starts_with("NEWUOA") && start.len() < 2)
    {
        return Ok(f64::NAN);
    }
    let gap = |seed| {
        let end = if name == OURS {
            let method =
                Minimizer::new(budget).bounds(bounds.iter().copied()).common_random_numbers(false);
            method.seed(seed).minimize(case, start)?.x
        } else {
            workers.context("a peer has no saved gap: give --peers")?.solve(&Job {
                peer: name,
                model: case,
                start,
                bounds,
                budget,
                seed,
                shares_seeds: false,
            })?
        };
        let gap = case.gap(&end);
        Ok(if gap.is_nan() { f64::INFINITY } else { gap.max(0.0) })
    };
    Ok(quantile(&(0..RUNS).map(gap).collect::<Result<Vec<_>>>()?, 0.5))
}
