//! `cargo xtask bench derivatives`: the estimators' errors and intervals on the derivative suites.

mod score;
mod suites;

use anyhow::Result;
use fd_models::{DerivativeCase, SeededCase};
use rayon::prelude::*;

use self::score::Score;
use self::suites::{BUDGETS, Cells, Kind, Method};
use super::ablate::{Filter, Subject};
use crate::plot::{self, Axis, Chart};
use crate::shell;
use crate::table::{Table, figure, geometric_mean};

/// The runs for each case that the page's figures rest on.
const FULL_RUNS: u64 = 200;

/// Ablation takes its seeds from here on, so that the page's figures are from others.
const TUNING_SEEDS: u64 = 100_000;

/// A trial of the ablation gives this many runs to one in `SLICES` of the cells.
const TRIAL_RUNS: u64 = 6;
const SLICES: u64 = 8;

const PAPERS: [(&str, Method); 4] = [
    ("Cor-CFD", Method::CorCfd),
    ("Tra-CFD", Method::TraCfd),
    ("EM-CFD", Method::EmCfd),
    ("BOOT-CFD", Method::BootCfd),
];

const BUMPS: [(&str, Method); 2] =
    [("1% bump", Method::Bump(0.01)), ("10% bump", Method::Bump(0.1))];

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Runs for each case. With fewer than the default, the docs are left as they are
    #[arg(long, default_value_t = FULL_RUNS, value_parser = clap::value_parser!(u64).range(2..))]
    runs: u64,
}

/// One method's scores on one suite.
struct Row {
    suite: &'static str,
    method: &'static str,
    kind: Kind,
    /// By budget, and then by case.
    scores: [Vec<Score>; 2],
}

pub(super) fn run(Arguments { runs }: Arguments) -> Result<()> {
    let row = |suite, method, kind: Kind, cells: Cells| {
        let bar = shell::progress(&format!("{suite}, {method}"), 2 * cells[0].len() as u64);
        let scores = cells.map(|cells| {
            bar.wrap_iter(cells.iter()).map(|cell| cell.score(0..cell.runs(runs))).collect()
        });
        bar.finish_and_clear();
        Row { suite, method, kind, scores }
    };
    let mut rows = Vec::new();
    for suite in suites::all() {
        rows.push(row(suite.name, "Adaptive", suite.kind, (suite.cells)()));
        let peers: Vec<(&str, Cells)> = match suite.name {
            "Standard" => PAPERS
                .map(|(name, method)| (name, suites::functions(method, DerivativeCase::standard())))
                .into(),
            "Systems" => declared_and_bumps(SeededCase::systems()),
            "Simulators" => bumps(SeededCase::extended()),
            "Held-out simulators" => declared_and_bumps(SeededCase::held_out()),
            _ => Vec::new(),
        };
        rows.extend(
            peers.into_iter().map(|(name, cells)| row(suite.name, name, suite.kind, cells)),
        );
    }

    let sections = [
        ("seeded", Kind::Seeded),
        ("independent", Kind::Independent),
        ("gradients", Kind::Gradient),
        ("other tasks", Kind::Other),
    ];
    let sections = sections.map(|(name, kind)| (name, summary(&rows, kind).to_string()));
    sections.iter().for_each(|(name, table)| println!("{name}\n\n{table}"));
    if runs >= FULL_RUNS {
        for (name, table) in &sections {
            shell::store(name, table)?;
        }
        by_case(&rows).save_csv("docs/plots/derivatives.csv".as_ref())?;
        let charts =
            [(Kind::Seeded, 0), (Kind::Seeded, 1), (Kind::Independent, 0), (Kind::Independent, 1)];
        let charts = charts.map(|(kind, slot)| chart(&rows, kind, slot));
        plot::save("docs/plots/derivatives.svg".as_ref(), &charts, 2, (480, 340))?;
    }
    Ok(())
}

fn declared_and_bumps(cases: Vec<SeededCase>) -> Vec<(&'static str, Cells)> {
    let declared = cases.iter().map(|case| case.declared()).collect();
    let declared = ("Declared draws", suites::simulators(Method::Adaptive, declared));
    [declared].into_iter().chain(bumps(cases)).collect()
}

fn bumps(cases: Vec<SeededCase>) -> Vec<(&'static str, Cells)> {
    BUMPS.map(|(name, method)| (name, suites::simulators(method, cases.clone()))).into()
}

/// The estimator's constants, judged on every suite that is not held out.
pub(super) fn subject(is_wanted: Filter<'_>) -> Subject {
    let kinds = [
        ("independent", Kind::Independent),
        ("seeded", Kind::Seeded),
        ("gradients", Kind::Gradient),
        ("other tasks", Kind::Other),
    ];
    let kinds: Vec<_> = kinds.into_iter().filter(|(name, _)| is_wanted(name)).collect();
    let suites = suites::all().into_iter().filter(|suite| !suite.is_held_out);
    let suites: Vec<_> = suites.map(|suite| (suite.kind, (suite.cells)())).collect();
    // The log of an interval's score hardly sees that a few cases are missed often, so misses count too.
    let measures = kinds
        .iter()
        .flat_map(|(name, _)| ["error", "interval", "misses"].map(|m| format!("{m}, {name}")));
    Subject {
        constants: fd_estimators::CONSTANTS.iter().collect(),
        measures: measures.collect(),
        trials: |runs| runs.div_ceil(TRIAL_RUNS).max(2) * SLICES,
        slices: SLICES as usize,
        losses: Box::new(move |trial| {
            let losses = |kind: Kind| {
                let first = TUNING_SEEDS + trial / SLICES * TRIAL_RUNS;
                let cells =
                    suites.iter().filter(|suite| suite.0 == kind).flat_map(|suite| &suite.1);
                let slice = cells.flatten().skip((trial % SLICES) as usize);
                let slice: Vec<_> = slice.step_by(SLICES as usize).collect();
                let scores: Vec<_> = slice
                    .par_iter()
                    .map(|cell| cell.score(first..first + cell.runs(TRIAL_RUNS)))
                    .collect();
                let mean = |of: fn(&Score) -> f64| geometric_mean(scores.iter().map(of)).ln();
                let covered =
                    scores.iter().map(|it| it.coverage).sum::<f64>() / scores.len() as f64;
                [mean(|score| score.ratio), mean(|score| score.interval_score), 1.0 - covered]
            };
            kinds.iter().flat_map(|(_, kind)| losses(*kind)).collect()
        }),
    }
}

/// A row's pairs of cells are for the two budgets.
fn summary(rows: &[Row], kind: Kind) -> Table {
    let header = ["Suite", "Method", "Ratio", "Worst ratio", "Width", "Coverage", "Worst coverage"];
    let shown = |column: &usize| match column {
        1 => matches!(kind, Kind::Seeded | Kind::Independent),
        2..=4 => kind != Kind::Other,
        _ => true,
    };
    let mut table = Table::new((0..header.len()).filter(shown).map(|column| header[column]));
    for row in rows.iter().filter(|row| row.kind == kind) {
        let both =
            |cell: fn(&[Score]) -> String| row.scores.each_ref().map(|one| cell(one)).join(", ");
        let cells = [
            format!("{} ({})", row.suite, row.scores[0].len()),
            row.method.to_owned(),
            both(|scores| figure(geometric_mean(scores.iter().map(|score| score.ratio)))),
            both(|scores| figure(scores.iter().map(|score| score.ratio).fold(f64::NAN, f64::max))),
            both(|scores| figure(geometric_mean(scores.iter().map(|score| score.width)))),
            both(|scores| {
                let total: f64 = scores.iter().map(|score| score.coverage).sum();
                format!("{:.3}", total / scores.len() as f64)
            }),
            both(|scores| format!("{:.3}", scores.iter().map(|s| s.coverage).fold(1.0, f64::min))),
        ];
        table.row((0..header.len()).filter(shown).map(|column| &cells[column]));
    }
    table
}

fn by_case(rows: &[Row]) -> Table {
    let mut table = Table::new(["suite", "method", "budget", "case", "ratio", "width", "coverage"]);
    for row in rows {
        for (budget, scores) in BUDGETS.iter().zip(&row.scores) {
            for Score { case, ratio, width, coverage, .. } in scores {
                let shown = |value: &f64| {
                    if row.kind == Kind::Other || value.is_nan() {
                        String::new()
                    } else {
                        figure(*value)
                    }
                };
                let (budget, coverage) = (budget.to_string(), format!("{coverage:.3}"));
                table.row([
                    row.suite,
                    row.method,
                    &budget,
                    case,
                    &shown(ratio),
                    &shown(width),
                    &coverage,
                ]);
            }
        }
    }
    table
}

/// Each method's ratios, from its best case to its worst. Those beyond 10⁶ are left out.
fn chart(rows: &[Row], kind: Kind, slot: usize) -> Chart {
    let (x, y) =
        (Axis::linear("cases, from each method's best"), Axis::log("MSE over the oracle's"));
    let cases = if kind == Kind::Seeded { "Seeded simulators" } else { "Standard suite" };
    let mut chart = Chart::new(&format!("{cases}, budget {}", BUDGETS[slot]), x, y);
    let rows = rows
        .iter()
        .filter(|row| row.kind == kind && (kind == Kind::Seeded || row.suite == "Standard"));
    let mut methods: Vec<(&str, Vec<f64>)> = Vec::new();
    for row in rows {
        let ratios = row.scores[slot].iter().map(|score| score.ratio).filter(|ratio| *ratio <= 1e6);
        match methods.iter_mut().find(|(name, _)| *name == row.method) {
            Some((_, all)) => all.extend(ratios),
            None => methods.push((row.method, ratios.collect())),
        }
    }
    chart.line("", [(1.0, 1.0), (methods[0].1.len() as f64, 1.0)]);
    for (name, mut ratios) in methods {
        ratios.sort_by(f64::total_cmp);
        chart.line(name, (1..).map(f64::from).zip(ratios));
    }
    chart
}
