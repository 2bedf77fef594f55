//! `cargo xtask bench python`, `simopt`, `optuna` and `studies`: the Python package's benchmarks.

use std::path::Path;

use anyhow::{Context, Result};

use crate::python::{Environment, PACKAGE};
use crate::shell;
use crate::table::Table;

#[derive(Debug, clap::Args)]
pub(crate) struct SimOpt {
    /// The problems, such as SSCONT-1 [default: four quick ones]
    problems: Vec<String>,
    /// Run every continuous problem that has only bounds, and rewrite the table in the docs
    #[arg(long, conflicts_with = "problems")]
    all: bool,
    /// Run the problems with constraints or whole numbers. Without names, rewrite their table
    #[arg(long, conflicts_with_all = ["all", "rivals"])]
    limits: bool,
    /// The runs on each problem
    #[arg(long, default_value_t = 21, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Run SimOpt's own solvers again too, and store their figures
    #[arg(long)]
    rivals: bool,
}

/// The package's time over that of bare loops. It rewrites the table in the docs.
pub(super) fn overhead() -> Result<()> {
    let table = run_script("overhead.py", &[])?;
    shell::store("overhead", &table.to_string())
}

pub(super) fn simopt(SimOpt { mut problems, all, limits, runs, rivals }: SimOpt) -> Result<()> {
    let is_whole = all || limits && problems.is_empty();
    problems.push(format!("--runs={runs}"));
    problems.extend(all.then(|| "--all".to_owned()));
    problems.extend(rivals.then(|| "--rivals".to_owned()));
    let (script, section) = match limits {
        true => ("simopt_limits.py", "simopt-limits"),
        false => ("simopt_progress.py", "simopt"),
    };
    let table = run_script(script, &problems)?;
    if is_whole {
        let text = format!("{table}\nEach of corcfd's figures is the median of {runs} runs.");
        shell::store(section, &text)?;
    }
    Ok(())
}

/// The Optuna sampler against Optuna's own. It rewrites the table in the docs.
pub(super) fn optuna(rivals: bool) -> Result<()> {
    let table = run_script("optuna_race.py", &Vec::from_iter(rivals.then(|| "--rivals".into())))?;
    table.save_csv(Path::new("docs/plots/optuna.csv"))?;
    shell::store("optuna", &table.last_row().to_string())
}

/// Comparisons, trade-offs and screenings, against their rivals. It rewrites the tables in the docs.
pub(super) fn studies() -> Result<()> {
    Environment::prepare()?
        .install(&Path::new(PACKAGE).join("benches/requirements-studies.txt"))?;
    ["compare", "trade_off", "screen"].into_iter().try_for_each(|part| {
        let table = run_script(&format!("studies_{part}.py"), &[])?;
        shell::store(&format!("studies-{part}"), &table.to_string())
    })
}

/// Builds the package, runs one of its benchmarks, and prints the table that it gives as JSON.
fn run_script(name: &str, arguments: &[String]) -> Result<Table> {
    let environment = Environment::prepare()?;
    environment.build_package("--release")?;
    let mut script = environment.python("");
    script.arg(shell::root().join(PACKAGE).join("benches").join(name)).args(arguments);
    // SimOpt makes a folder for its experiments wherever it is run.
    let json = shell::output(script.current_dir(shell::target()))?;
    let rows: Vec<Vec<String>> = serde_json::from_str(&json)?;
    let (header, rows) = rows.split_first().context("the benchmark gave no table")?;
    let mut table = Table::new(header);
    rows.iter().for_each(|row| table.row(row));
    println!("{table}");
    Ok(table)
}
