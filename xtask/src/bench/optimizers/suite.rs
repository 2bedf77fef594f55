//! The standard suite, against the best peer of each cell.

use std::path::Path;

use anyhow::{Result, ensure};
use fd_models::OptimizerCase;

use super::peers::{BEST, CELLS};
use super::runs::{self, Runs, percent};
use crate::table::{Table, figure};
use crate::{plot, shell};

/// As many as the peers had.
const SEEDS: u64 = 11;

/// What one cell adds to its budget's score.
struct Score {
    ratio: f64,
    worse: usize,
    coverage: f64,
}

pub(super) fn run() -> Result<String> {
    let header =
        ["Case", "σ", "Budget", "Median gap", "90th percentile", "Best peer", "Its gap", "Ratio"];
    let mut cells = Table::new(header);
    let (mut small, mut large, mut charts) = (Vec::new(), Vec::new(), Vec::new());
    let bar = shell::progress("standard suite", BEST.len() as u64);
    for (place, (name, peers)) in bar.wrap_iter(BEST.into_iter().enumerate()) {
        let mut chart = None;
        for ((per_parameter, noise), (peer_gap, peer)) in CELLS.into_iter().zip(peers) {
            let case = &OptimizerCase::standard(noise)[place];
            ensure!(case.name() == name, "the peers' figures are for {name}, not {}", case.name());
            let budget = per_parameter * case.start().len() as u64;
            let runs = Runs::of(case, budget, false, SEEDS)?;
            let (median, high) = (runs.gap(0.5), runs.gap(0.9));
            let ratio = median / peer_gap;
            let (sigma, size) = (noise.to_string(), format!("{per_parameter}·d"));
            cells.row([
                name,
                &sigma,
                &size,
                &figure(median),
                &figure(high),
                peer,
                &figure(peer_gap),
                &figure(ratio),
            ]);

            let chart = chart.get_or_insert_with(|| runs::chart(case));
            let series = format!("σ = {noise}");
            chart.dots(&series, [(budget as f64, peer_gap)]);
            let score = Score { ratio, worse: runs.worse(), coverage: runs.coverage() };
            if per_parameter == CELLS[0].0 {
                small.push(score);
            } else {
                large.push(score);
                chart.line(&series, runs.curve(budget));
            }
        }
        charts.extend(chart);
    }
    plot::save(Path::new("docs/plots/optimiser-suite.svg"), &charts, 3, (330, 250))?;
    cells.save_csv(Path::new("docs/plots/optimiser-suite.csv"))?;
    Ok(summary(&small, &large).to_string())
}

fn summary(small: &[Score], large: &[Score]) -> Table {
    let mut table = Table::new(["", "200·d", "2,000·d"]);
    let mut row = |name: &str, read: &dyn Fn(&[Score]) -> String| {
        table.row([name, &read(small), &read(large)]);
    };
    let mean = |scores: &[Score], part: fn(&Score) -> f64| {
        scores.iter().map(part).sum::<f64>() / scores.len() as f64
    };
    row("Ratio, geometric mean", &|scores| {
        figure(mean(scores, |score| score.ratio.clamp(0.01, 100.0).ln()).exp())
    });
    row("Cells won, of 20", &|scores| {
        scores.iter().filter(|score| score.ratio < 1.0).count().to_string()
    });
    row("Worst cell's ratio", &|scores| {
        figure(scores.iter().map(|score| score.ratio).fold(0.0, f64::max))
    });
    row("Runs that ended worse than they started", &|scores| {
        let worse: usize = scores.iter().map(|score| score.worse).sum();
        format!("{worse} of {}", SEEDS * scores.len() as u64)
    });
    row("Coverage of the 95% interval", &|scores| percent(mean(scores, |score| score.coverage)));
    table
}
