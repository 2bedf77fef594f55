//! `cargo xtask bench optimizers`: the adaptive optimiser on its own suites.

pub(super) mod ablation;
mod claims;
mod cost;
mod large;
mod paper;
mod peers;
mod runs;
mod saturating;
mod suite;

use anyhow::Result;

use crate::shell;

/// A part of the benchmark, and of the page that it rewrites.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Part {
    /// Up to 10,000 parameters
    Size,
    /// Problems of many kinds, with 40 and 150 parameters
    Large,
    /// The standard suite, against the best peer of each cell
    Suite,
    /// The paper's problems, at the paper's budgets
    Paper,
    /// How often its bound on the gap and its intervals hold
    Claims,
    /// Outputs that are chances, counts and waits
    Saturating,
    /// The optimiser's own time, and its rounds of evaluations
    Time,
}

/// Measures one part, and returns its section of the page.
type Measure = fn() -> Result<String>;

pub(super) fn run(only: Option<Part>) -> Result<()> {
    // Size comes first, since it reads the process's peak memory.
    let parts: [(Part, &str, Measure); 7] = [
        (Part::Size, "size", cost::size),
        (Part::Large, "large", large::run),
        (Part::Suite, "suite", suite::run),
        (Part::Paper, "paper", paper::run),
        (Part::Claims, "claims", claims::run),
        (Part::Saturating, "saturating", saturating::run),
        (Part::Time, "time", cost::time),
    ];
    for (_, name, measure) in
        parts.iter().filter(|(part, ..)| only.is_none_or(|only| only == *part))
    {
        shell::publish(&format!("optimiser-{name}"), &measure()?)?;
    }
    Ok(())
}
