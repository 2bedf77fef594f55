//! `cargo xtask bench fit`: how honest and how narrow a fit's intervals are, and what it costs.

pub(super) mod cost;
mod exact;
pub(super) mod intervals;
mod stalls;

use anyhow::Result;
use clap::ValueEnum;

use crate::shell;

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Run only these parts
    parts: Vec<Part>,
    /// How many sets of data each simulator is fitted to, with shared seeds and again without
    #[arg(long, default_value_t = 200)]
    runs: u64,
    /// The evaluations for each parameter
    #[arg(long, default_value_t = 200)]
    effort: u64,
    /// Fit only this simulator, and leave the docs as they are
    #[arg(long)]
    only: Vec<String>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Part {
    /// The intervals' coverage, and their width beside that of the exact mean
    Intervals,
    /// Whether fits of hard curves from far starts say so when they fail
    Stalls,
    /// Own time beside DFO-LS's
    Time,
    /// Time and memory as the data grow
    Growth,
    /// Its time with hundreds of parameters
    Size,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let parts = if arguments.parts.is_empty() { Part::value_variants() } else { &arguments.parts };
    for part in parts {
        let (section, text) = match part {
            Part::Intervals => (
                "fit-intervals",
                intervals::run(&arguments.only, arguments.runs, arguments.effort)?,
            ),
            Part::Stalls => ("fit-stalls", stalls::run(arguments.runs / 10)?),
            Part::Time => ("fit-time", cost::time()?),
            Part::Size => ("fit-size", cost::size()?),
            Part::Growth => ("fit-growth", cost::growth()?),
        };
        if arguments.only.is_empty() { shell::publish(section, &text)? } else { println!("{text}") }
    }
    Ok(())
}
