//! `cargo xtask reproduce`: every table and figure of the paper, beside the paper's own figures.

mod constants;
mod curves;
mod descent;
mod errors;
mod lab;
mod newuoa;
mod optimizers;
mod table_1;

use std::time::Instant;

use anyhow::Result;
use clap::ValueEnum;

use self::lab::Lab;
use crate::shell;

const PAGE: &str = "docs/reproduction.md";

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Run only these
    experiments: Vec<Experiment>,
    /// Run small, and write under target/ in place of docs/
    #[arg(long)]
    quick: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Experiment {
    /// Example 1: box plots of the estimated constants
    Constants,
    /// Example 1: MSE against the pilot fraction r
    Fraction,
    /// Example 2: Table 1, and the rate of convergence
    #[value(name = "table-1")]
    Table1,
    /// Example 2: MSE against n
    Polynomial,
    /// Example 3: both queues
    Queue,
    /// Optimality gap against budget on Rosenbrock's function
    Rosenbrock,
    /// Zakharov's function in 1, 10 and 100 dimensions
    Zakharov,
    /// The iterations of one run on Zakharov's function
    Trace,
    /// The comparison with SPSA
    Spsa,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { experiments, quick } = arguments;
    let page = if *quick { shell::target().join("quick/reproduction.md") } else { PAGE.into() };
    if *quick {
        shell::write(&page, std::fs::read(PAGE)?)?;
    }
    let chosen = if experiments.is_empty() { Experiment::value_variants() } else { experiments };
    for experiment in chosen {
        let name = experiment.to_possible_value().map(|value| value.get_name().to_owned());
        let lab =
            Lab { name: name.unwrap_or_default(), folder: page.with_extension(""), quick: *quick };
        let started = Instant::now();
        eprintln!("{}: running", lab.name);
        let text = match experiment {
            Experiment::Constants => constants::run(&lab),
            Experiment::Fraction => curves::fraction(&lab),
            Experiment::Table1 => table_1::run(&lab),
            Experiment::Polynomial => curves::polynomial(&lab),
            Experiment::Queue => curves::queue(&lab),
            Experiment::Rosenbrock => optimizers::rosenbrock(&lab),
            Experiment::Zakharov => optimizers::zakharov(&lab),
            Experiment::Trace => optimizers::trace(&lab),
            Experiment::Spsa => optimizers::spsa(&lab),
        }?;
        shell::rewrite_section(&page, &lab.name, &text)?;
        println!("{text}");
        eprintln!("{}: done in {:.0?}", lab.name, started.elapsed());
    }
    eprintln!("Wrote {}", page.display());
    Ok(())
}
