//! The project's tasks: `cargo xtask --help` lists them.

// Most of `shell` and `python` serves the measurements.
#![cfg_attr(not(feature = "measure"), allow(dead_code))]

#[cfg(feature = "measure")]
mod bench;
#[cfg(feature = "measure")]
mod plot;
mod python;
#[cfg(feature = "measure")]
mod reproduce;
mod shell;
mod surface;
#[cfg(feature = "measure")]
mod table;
mod test;

use clap::Parser;

#[derive(Debug, Parser)]
#[command(bin_name = "cargo xtask", about = "The project's tests, benchmarks and reproduction")]
enum Task {
    /// Check formatting and lints, run every test, and build the docs
    Test,
    /// Rewrite the snapshots that have changed; review them with `git diff`
    Snapshots,
    /// Check only the public Rust API against its snapshots
    Surface {
        /// Rewrite them instead
        #[arg(long)]
        rewrite: bool,
    },
    /// Measure the project against its targets
    #[cfg_attr(not(feature = "measure"), command(disable_help_flag = true))]
    Bench(Bench),
    /// Run the paper's experiments again
    #[cfg_attr(not(feature = "measure"), command(disable_help_flag = true))]
    Reproduce(Reproduce),
}

#[cfg(not(feature = "measure"))]
use {PassedOn as Bench, PassedOn as Reproduce};
#[cfg(feature = "measure")]
use {bench::Arguments as Bench, reproduce::Arguments as Reproduce};

#[cfg(not(feature = "measure"))]
#[derive(Debug, clap::Args)]
struct PassedOn {
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    arguments: Vec<String>,
}

fn main() -> anyhow::Result<()> {
    std::env::set_current_dir(shell::root())?;
    match Task::parse() {
        Task::Test => test::run(),
        Task::Snapshots => test::rewrite_snapshots(),
        Task::Surface { rewrite: false } => surface::check(),
        Task::Surface { rewrite: true } => surface::rewrite(),
        #[cfg(feature = "measure")]
        Task::Bench(Bench { suite }) => bench::run(suite),
        #[cfg(feature = "measure")]
        Task::Reproduce(arguments) => reproduce::run(&arguments),
        #[cfg(not(feature = "measure"))]
        Task::Bench(_) | Task::Reproduce(_) => shell::again_with("measure"),
    }
}
