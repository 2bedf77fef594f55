//! The race of derivatives: each tool's mean squared error over the oracle's.

use std::path::Path;

use anyhow::Result;
use fd_core::{Moments, Stream};
use fd_estimators::{Adaptive, Estimator};
use fd_models::DerivativeCase;

use super::race::{OURS, losses, score_all};
use super::worker::{Job, Workers};
use crate::plot::{self, Axis, Chart};
use crate::table::{Table, figure, geometric_mean};

const RUNS: u64 = 100;
const ENTRANTS: [&str; 6] = [
    OURS,
    "numdifftools",
    "numdifftools, wide step",
    "scipy.differentiate",
    "scipy.differentiate, wide step",
    "Cor-CFD in NumPy",
];

/// The plot shows a larger ratio as this one.
const PLOT_LIMIT: f64 = 1e6;

pub(super) fn race(workers: &Workers<'_>) -> Result<String> {
    let cases = DerivativeCase::standard();
    let mut table = Table::new([
        "Budget",
        "Tool",
        "MSE over the oracle's",
        "Worst case",
        "No answer",
        "Beats ours",
    ]);
    let mut data = Table::new(["case", "budget"].iter().chain(&ENTRANTS));
    let (mut charts, mut lost) = (Vec::new(), String::new());
    for budget in [200, 2_000] {
        let rows = score_all("derivatives", &cases, &ENTRANTS, |case, name| {
            ratio(workers, case, name, budget)
        })?;
        let names = Axis::names(ENTRANTS.iter().rev());
        let mut chart =
            Chart::new(&format!("Budget {budget}"), Axis::log("MSE over the oracle's"), names);
        chart.line("", [(1.0, -0.5), (1.0, ENTRANTS.len() as f64 - 0.5)]);
        for (place, name) in ENTRANTS.into_iter().enumerate() {
            let ratios = || rows.iter().map(|row| row[place]);
            let height =
                |case: usize| (ENTRANTS.len() - 1 - place) as f64 + 0.015 * (case as f64 - 15.0);
            let dots = ratios()
                .enumerate()
                .map(|(case, ratio)| (ratio.clamp(0.0, PLOT_LIMIT), height(case)));
            chart.dots(if name == OURS { OURS } else { "other tools" }, dots);
            let wins = rows.iter().filter(|row| row[place] < row[0]).count();
            table.row([
                budget.to_string(),
                name.to_owned(),
                figure(geometric_mean(ratios())),
                figure(ratios().fold(0.0, f64::max)),
                ratios().filter(|ratio| ratio.is_nan()).count().to_string(),
                if name == OURS { "–".to_owned() } else { wins.to_string() },
            ]);
        }
        for (case, row) in cases.iter().zip(&rows) {
            data.row(
                [case.name().to_owned(), budget.to_string()]
                    .into_iter()
                    .chain(row.iter().map(|&r| figure(r))),
            );
        }
        let named = cases.iter().zip(&rows).map(|(case, row)| (case.name(), row.as_slice()));
        lost += &format!("\nOur losses at budget {budget}: {}.\n", losses(named, &ENTRANTS));
        charts.push(chart);
    }
    data.save_csv(Path::new("docs/plots/peers-derivatives.csv"))?;
    plot::save(Path::new("docs/plots/peers-derivatives.svg"), &charts, 1, (820, 270))?;
    Ok(format!("![Each tool's error in each case](peers-derivatives.svg)\n\n{table}{lost}"))
}

/// NaN if over 5% of the runs gave no finite answer.
fn ratio(workers: &Workers<'_>, case: &DerivativeCase, name: &str, budget: u64) -> Result<f64> {
    let model = |x: &[f64], rng: &mut Stream| case.simulate(x[0], rng);
    let (start, bounds, truth) = ([case.point()], [case.bounds()], case.derivative());
    let mut squares = Moments::default();
    for seed in 0..RUNS {
        let answer = if name == OURS {
            let method =
                Adaptive::new(budget).bounds(bounds).common_random_numbers(false).seed(seed);
            method.gradient(&model, &start)?[0].value
        } else {
            workers.solve(&Job {
                peer: name,
                model: &model,
                start: &start,
                bounds: &bounds,
                budget,
                seed,
                shares_seeds: false,
            })?[0]
        };
        squares.push((answer - truth).powi(2));
    }
    let answered = 100 * squares.count() >= 95 * RUNS;
    Ok(if answered { squares.mean() / case.oracle_mse(budget) } else { f64::NAN })
}
