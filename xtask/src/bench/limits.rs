//! `cargo xtask bench limits`: the least cost under service levels, against exact answers.

use anyhow::Result;
use fd_dfo::{Minimizer, Optimizer, Optimum};
use fd_models::QuestionCase;
use rayon::prelude::*;

use crate::shell;
use crate::table::{Table, quantile};

/// The evaluations for each parameter.
const EFFORT: u64 = 300;

const HEADER: [&str; 8] = [
    "Problem",
    "d",
    "Median gain",
    "10th percentile",
    "Wrongly feasible",
    "Not feasible",
    "`gap_bound` fails",
    "It is infinite",
];

/// A run, and the problem that it was made on.
type Run<'a> = (&'a QuestionCase, Optimum);

pub(super) fn run(runs: u64) -> Result<()> {
    let mut table = Table::new(HEADER);
    for (is_held_out, total) in [(false, "**All tuned**"), (true, "**All held-out**")] {
        let (cases, mut all) =
            (QuestionCase::service_levels(is_held_out), [Vec::new(), Vec::new()]);
        for case in shell::progress("limits", cases.len() as u64).wrap_iter(cases.iter()) {
            let own = [from(case, case.reference, runs)?, from(case, &case.start(), runs)?];
            table.row(row([case.name, &case.best.len().to_string()], &own));
            all.iter_mut().zip(own).for_each(|(all, own)| all.extend(own));
        }
        table.row(row([total, ""], &all));
    }
    shell::publish(
        "service-levels",
        &format!("{table}\nEach start has {runs} runs of each problem."),
    )
}

fn from<'a>(case: &'a QuestionCase, start: &[f64], runs: u64) -> Result<Vec<Run<'a>>> {
    let method = Minimizer::new(EFFORT * start.len() as u64).options(case.options());
    let run = |seed: u64| {
        let method = method.clone().common_random_numbers(seed.is_multiple_of(2));
        Ok((case, method.seed(1_000 + seed).minimize(case, start)?))
    };
    (0..runs).into_par_iter().map(run).collect()
}

fn row(names: [&str; 2], starts: &[Vec<Run<'_>>; 2]) -> Vec<String> {
    let [good, hopeless] = [0, 1].map(|start| figures(&starts[start]));
    let cells = good.iter().zip(hopeless).map(|(good, hopeless)| format!("{good}, {hopeless}"));
    names.map(str::to_owned).into_iter().chain(cells).collect()
}

fn figures(runs: &[Run<'_>]) -> [String; 6] {
    let gain = |(case, best): &Run<'_>| match best.feasible {
        true => super::formulas::gain(case, &best.x).max(0.0),
        false => 0.0,
    };
    let gains: Vec<f64> = runs.iter().map(gain).collect();
    let percent = |counts: fn(&QuestionCase, &Optimum) -> bool| {
        let count = runs.iter().filter(|(case, best)| counts(case, best)).count();
        format!("{:.0}%", 100.0 * count as f64 / runs.len() as f64)
    };
    [
        format!("{:.2}", quantile(&gains, 0.5)),
        format!("{:.2}", quantile(&gains, 0.1)),
        percent(|case, best| best.feasible && case.excess(&best.x) > 0.0),
        percent(|_, best| !best.feasible),
        percent(|case, best| {
            (case.exact)(&best.x)[0] - (case.exact)(case.best)[0] > best.gap_bound
        }),
        percent(|_, best| best.gap_bound.is_infinite()),
    ]
}
