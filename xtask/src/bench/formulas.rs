//! `cargo xtask bench formulas`: formulas, constraints and whole numbers, against exact answers.

use anyhow::Result;
use fd_dfo::{Minimizer, Optimizer, Optimum};
use fd_estimators::{Adaptive, Estimator};
use fd_models::QuestionCase;
use rayon::prelude::*;

use crate::shell;
use crate::table::{Table, figure, quantile};

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Only this table
    part: Option<Part>,
    /// Only the problems whose names have this text. The docs are then left as they are
    #[arg(long)]
    only: Option<String>,
    /// The runs on each problem
    #[arg(long, default_value_t = 200, value_parser = clap::value_parser!(u64).range(1..))]
    runs: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, clap::ValueEnum)]
enum Part {
    Optima,
    Slopes,
}

pub(super) fn run(Arguments { part, only, runs }: Arguments) -> Result<()> {
    let mut cases = QuestionCase::all();
    cases.retain(|case| only.as_ref().is_none_or(|text| case.name.contains(text)));
    for own in
        [Part::Slopes, Part::Optima].into_iter().filter(|own| part.is_none_or(|it| it == *own))
    {
        let (section, table) = match own {
            Part::Slopes => ("formula-slopes", slopes(&cases, runs)?),
            Part::Optima => ("formula-optima", optima(&cases, runs)?),
        };
        let text =
            format!("{table}\nEach pair is with shared seeds and without, from {runs} runs each.");
        match only {
            Some(_) => println!("{text}"),
            None => shell::publish(section, &text)?,
        }
    }
    Ok(())
}

/// The optimiser at its default budget.
fn optima(cases: &[QuestionCase], runs: u64) -> Result<Table> {
    let header = [
        "Problem",
        "Minimise",
        "Subject to",
        "Median gain",
        "10th percentile",
        "Constraints hold",
        "Interval covers",
    ];
    let mut table = Table::new(header);
    for case in shell::progress("optima", cases.len() as u64).wrap_iter(cases.iter()) {
        let mut cells = Vec::new();
        for is_shared in [true, false] {
            let method = Minimizer::new(case.budget()).options(case.options());
            let method = method.common_random_numbers(is_shared);
            let run = |seed| method.clone().seed(seed).minimize(case, &case.start());
            let optima: Vec<Optimum> =
                (1..=runs).into_par_iter().map(run).collect::<Result<_, _>>()?;
            let gains: Vec<f64> = optima.iter().map(|best| gain(case, &best.x)).collect();
            let covers = |best: &Optimum| is_within((case.exact)(&best.x)[0], best.low, best.high);
            cells.push([
                format!("{:.3}", quantile(&gains, 0.5)),
                format!("{:.3}", quantile(&gains, 0.1)),
                percent(&optima, |best| holds(case, &best.x)),
                percent(&optima, covers),
            ]);
        }
        let constraints: Vec<_> = case.constraints.iter().map(|text| format!("`{text}`")).collect();
        let names = [case.name.to_owned(), format!("`{}`", case.objective), constraints.join(", ")];
        table.row(names.into_iter().chain(paired(&cells)));
    }
    Ok(table)
}

fn holds(case: &QuestionCase, x: &[f64]) -> bool {
    case.allows(x) && case.excess(x) <= 0.0
}

/// A point that breaks a constraint has gained nothing.
pub(super) fn gain(case: &QuestionCase, x: &[f64]) -> f64 {
    if holds(case, x) { case.gain(x) } else { 0.0 }
}

/// Each statistic's derivatives at the start, at the default budget.
fn slopes(cases: &[QuestionCase], runs: u64) -> Result<Table> {
    let mut table = Table::new(["Problem", "Formula", "Interval covers", "Half-width over slope"]);
    let has_statistic = |case: &&QuestionCase| case.objective.contains(['(', '/']);
    for case in cases.iter().filter(has_statistic) {
        let (start, mut options) = (case.start(), case.options());
        options.question.constraints.clear();
        let exact = |index: usize| {
            let step = if options.question.integer.contains(&index) { 1.0 } else { 1e-5 };
            let at = |step: f64| {
                let mut x = start.clone();
                x[index] += step;
                (case.exact)(&x)[0]
            };
            (at(step) - at(-step)) / (2.0 * step)
        };
        let mut cells = Vec::new();
        for is_shared in [true, false] {
            let method = Adaptive::default().options(options.clone());
            let method = method.common_random_numbers(is_shared);
            let run = |seed| method.clone().seed(seed).gradient(case, &start);
            let answers: Vec<_> = (1..=runs).into_par_iter().map(run).collect::<Result<_, _>>()?;
            let truth = || (0..start.len()).map(exact);
            let all: Vec<_> = answers.iter().flat_map(|it| it.result.iter().zip(truth())).collect();
            let widths: Vec<f64> =
                all.iter().map(|(it, exact)| it.half_width() / exact.abs()).collect();
            let covered = percent(&all, |(it, exact)| is_within(*exact, it.low, it.high));
            cells.push([covered, figure(quantile(&widths, 0.5))]);
        }
        let names = [case.name.to_owned(), format!("`{}`", case.objective)];
        table.row(names.into_iter().chain(paired(&cells)));
    }
    Ok(table)
}

/// The exact values have rounding errors of their own, which an interval of no width would show.
fn is_within(exact: f64, low: f64, high: f64) -> bool {
    let rounding = 1e-9 * exact.abs();
    low - rounding <= exact && exact <= high + rounding
}

fn percent<T>(all: &[T], counts: impl Fn(&T) -> bool) -> String {
    format!(
        "{:.1}%",
        100.0 * all.iter().filter(|one| counts(one)).count() as f64 / all.len() as f64
    )
}

fn paired<const N: usize>(cells: &[[String; N]]) -> impl Iterator<Item = String> {
    (0..N).map(move |column| format!("{}, {}", cells[0][column], cells[1][column]))
}
