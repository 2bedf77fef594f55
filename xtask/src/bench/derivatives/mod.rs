//! `cargo xtask bench derivatives`: the estimators' errors and intervals on the derivative suite.

mod score;

use anyhow::Result;
use fd_models::DerivativeCase;
use rayon::prelude::*;

use self::score::{Method, Score, geometric_mean};
use crate::plot::{self, Axis, Chart};
use crate::shell;
use crate::table::{Table, figure};

const BUDGETS: [u64; 2] = [200, 2_000];

/// The runs for each case that the page's figures rest on.
const FULL_RUNS: u64 = 400;

const COMPARED: [Method; 5] =
    [Method::Adaptive, Method::CorCfd, Method::TraCfd, Method::EmCfd, Method::BootCfd];

/// Where shared seeds leave a half-width below this share of the oracle's error, the noise has
/// cancelled exactly, and the interval is narrower than the truth is known.
const CANCELLED: f64 = 1e-3;

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Runs for each case. With fewer than the default, the docs are left as they are
    #[arg(long, default_value_t = FULL_RUNS, value_parser = clap::value_parser!(u64).range(2..))]
    runs: u64,
}

/// Scores by budget, and then by case.
type Scores = [Vec<Score>; 2];

/// Cases, with their oracles by budget.
struct Suite {
    cases: Vec<(DerivativeCase, [f64; 2])>,
}

impl Suite {
    fn new(cases: Vec<DerivativeCase>) -> Self {
        let with_oracles =
            |case: DerivativeCase| (case, BUDGETS.map(|budget| case.oracle_mse(budget)));
        Self { cases: cases.into_par_iter().map(with_oracles).collect() }
    }

    fn scores(&self, method: Method, runs: u64) -> Scores {
        let bar = shell::progress(method.name(), 2 * self.cases.len() as u64);
        let scores = [0, 1].map(|slot| {
            let cases = bar.wrap_iter(self.cases.iter().zip(0..));
            cases
                .map(|((case, oracles), index)| {
                    Score::of(method, case, index, BUDGETS[slot], oracles[slot], runs)
                })
                .collect()
        });
        bar.finish_and_clear();
        scores
    }
}

pub(super) fn run(Arguments { runs }: Arguments) -> Result<()> {
    let standard = Suite::new(DerivativeCase::standard());
    let compared = COMPARED.map(|method| (method.name(), standard.scores(method, runs)));
    let others =
        [("Extended", DerivativeCase::extended()), ("Held out", DerivativeCase::held_out())];
    let others =
        others.map(|(name, cases)| (name, Suite::new(cases).scores(Method::Adaptive, runs)));
    let variants = [Method::Second, Method::OnBound, Method::SharedSeeds];
    let variants = variants.map(|method| (method.name(), standard.scores(method, runs / 2)));

    let sections = [
        ("standard", summary("Method", &compared)),
        ("other cases", summary("Cases", &others)),
        ("coverage", coverage(&variants)),
        ("standard cases", by_case(&compared[0].1)),
        ("held-out cases", by_case(&others[1].1)),
    ];
    let docs = shell::root().join("docs");
    for (name, table) in &sections {
        println!("{name}\n\n{table}");
    }
    if runs >= FULL_RUNS {
        for (name, table) in &sections {
            shell::rewrite_section(&docs.join("adaptive-derivative.md"), name, &table.to_string())?;
        }
        let charts = [0, 1].map(|slot| chart(&compared, slot));
        plot::save(&docs.join("plots/derivatives.svg"), &charts, 2, (480, 380))?;
    }
    Ok(())
}

fn summary(label: &str, rows: &[(&str, Scores)]) -> Table {
    let mut table = Table::new([
        label,
        "Budget",
        "Cases answered",
        "Ratio",
        "Worst ratio",
        "Coverage",
        "Worst coverage",
        "Width",
    ]);
    for (slot, budget) in BUDGETS.into_iter().enumerate() {
        for (name, scores) in rows {
            let scores = &scores[slot];
            let answered = || scores.iter().filter(|score| !score.ratio.is_nan());
            let worst = answered().max_by(|a, b| a.ratio.total_cmp(&b.ratio));
            let [mean_coverage, worst_coverage] = coverage_cells(scores);
            table.row([
                name.to_string(),
                budget.to_string(),
                format!("{} of {}", answered().count(), scores.len()),
                figure(geometric_mean(scores.iter().map(|score| score.ratio))),
                worst.map_or_else(String::new, |score| {
                    format!("{} ({})", figure(score.ratio), score.case)
                }),
                mean_coverage,
                worst_coverage,
                figure(geometric_mean(answered().map(|score| score.width))),
            ]);
        }
    }
    table
}

fn coverage(rows: &[(&str, Scores)]) -> Table {
    let mut table = Table::new(["Task", "Budget", "Cases", "Coverage", "Worst coverage"]);
    for (name, scores) in rows {
        for (budget, scores) in BUDGETS.into_iter().zip(scores) {
            let is_checkable =
                |score: &Score| *name != Method::SharedSeeds.name() || score.width > CANCELLED;
            let scores: Vec<Score> = scores.iter().copied().filter(is_checkable).collect();
            let [mean, worst] = coverage_cells(&scores);
            table.row([
                name.to_string(),
                budget.to_string(),
                scores.len().to_string(),
                mean,
                worst,
            ]);
        }
    }
    table
}

/// The mean coverage, and the worst with its case.
fn coverage_cells(scores: &[Score]) -> [String; 2] {
    let mean = scores.iter().map(|score| score.coverage).sum::<f64>() / scores.len() as f64;
    let worst = scores.iter().min_by(|a, b| a.coverage.total_cmp(&b.coverage));
    let worst =
        worst.map_or_else(String::new, |score| format!("{:.3} ({})", score.coverage, score.case));
    [format!("{mean:.3}"), worst]
}

fn by_case([small, large]: &Scores) -> Table {
    let mut table = Table::new([
        "Case",
        "Ratio at 200",
        "Coverage",
        "Width",
        "Ratio at 2,000",
        "Coverage",
        "Width",
    ]);
    let cells = |score: &Score| {
        [figure(score.ratio), format!("{:.2}", score.coverage), figure(score.width)]
    };
    for (small, large) in small.iter().zip(large) {
        table.row([small.case.to_owned()].into_iter().chain(cells(small)).chain(cells(large)));
    }
    table
}

/// Each method's ratios, from its best case to its worst. Those beyond 10⁶ are left out.
fn chart(rows: &[(&str, Scores)], slot: usize) -> Chart {
    let (x, y) =
        (Axis::linear("cases, from each method's best"), Axis::log("MSE over the oracle's"));
    let mut chart = Chart::new(&format!("Budget {}", BUDGETS[slot]), x, y);
    chart.line("", [(1.0, 1.0), (rows[0].1[slot].len() as f64, 1.0)]);
    for (name, scores) in rows {
        let mut ratios: Vec<f64> =
            scores[slot].iter().map(|score| score.ratio).filter(|ratio| *ratio <= 1e6).collect();
        ratios.sort_by(f64::total_cmp);
        chart.line(name, (1..).map(f64::from).zip(ratios));
    }
    chart
}
