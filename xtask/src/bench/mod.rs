//! `cargo xtask bench`: one module for each suite.

mod ablate;
mod derivatives;
mod fit;
mod formulas;
mod limits;
mod optimizers;
mod peers;
mod python;
mod speed;
mod targets;
mod uncertain;
mod workers;

use anyhow::Result;
use clap::Subcommand;

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) suite: Option<Suite>,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Suite {
    /// The library's own time and memory (the default)
    Speed,
    /// The estimators' errors and intervals on the derivative suite
    Derivatives(derivatives::Arguments),
    /// The adaptive optimiser's accuracy, against its targets
    Optimizers { part: Option<optimizers::Part> },
    /// Formulas, constraints and whole numbers, on problems with exact answers
    Formulas(formulas::Arguments),
    /// The least cost under service levels, from good and hopeless starts
    Limits {
        /// The runs from each start
        #[arg(long, default_value_t = 24, value_parser = clap::value_parser!(u64).range(1..))]
        runs: u64,
    },
    /// The intervals of fits on simulators with known parameters, and their cost
    Fit(fit::Arguments),
    /// What optima and fits gain from uncertain inputs, over a seed
    Uncertain,
    /// What each tuning constant and rule of the adaptive methods is worth
    Ablate(ablate::Arguments),
    /// What many workers gain when a few runs are slow, in rounds and asynchronously
    Workers {
        /// Make fewer runs, on a simulated clock alone, and leave the docs as they are
        #[arg(long)]
        quick: bool,
    },
    /// Other tools beside ours: their accuracy
    Peers(peers::Arguments),
    /// The Python package's time over that of bare loops
    Python,
    /// The optimiser on SimOpt's problems, against SimOpt's own solvers
    Simopt(python::SimOpt),
    /// The Optuna sampler, against Optuna's TPE and CMA-ES
    Optuna {
        /// Run Optuna's samplers again too, and store their figures
        #[arg(long)]
        rivals: bool,
    },
    /// Comparisons and screenings, against sim-tools and SALib
    Studies,
    /// Prints the peak memory of one run, for `speed`
    #[command(hide = true)]
    PeakMemory { method: String, budget: u64 },
    /// Prints the time and memory of one size of fit, for `fit`
    #[command(hide = true)]
    FitCost { sigma: String, outputs: usize },
}

pub(crate) fn run(suite: Option<Suite>) -> Result<()> {
    match suite.unwrap_or(Suite::Speed) {
        Suite::Speed => speed::run(),
        Suite::Derivatives(arguments) => derivatives::run(arguments),
        Suite::Optimizers { part } => optimizers::run(part),
        Suite::Ablate(arguments) => ablate::run(
            &arguments,
            &[
                ("derivative", derivatives::subject),
                ("optimizer", optimizers::ablation::trust_region),
                ("fit", optimizers::ablation::fit),
                ("perturbation", optimizers::ablation::perturbation),
            ],
        ),
        Suite::Formulas(arguments) => formulas::run(arguments),
        Suite::Limits { runs } => limits::run(runs),
        Suite::Fit(arguments) => fit::run(&arguments),
        Suite::FitCost { sigma, outputs } => fit::cost::print_cost(&sigma, outputs),
        Suite::Uncertain => uncertain::run(),
        Suite::Workers { quick } => workers::run(quick),
        Suite::Peers(arguments) => peers::run(&arguments),
        Suite::Python => python::overhead(),
        Suite::Simopt(arguments) => python::simopt(arguments),
        Suite::Optuna { rivals } => python::optuna(rivals),
        Suite::Studies => python::studies(),
        Suite::PeakMemory { method, budget } => speed::print_peak_memory(&method, budget),
    }
}
