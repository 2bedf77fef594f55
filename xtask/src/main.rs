//! The project's tasks: `cargo xtask --help` lists them.

mod bench;
mod plot;
mod python;
mod reproduce;
mod shell;
mod surface;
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
    Bench {
        #[command(subcommand)]
        suite: Option<bench::Suite>,
    },
    /// Run the paper's experiments again
    Reproduce(reproduce::Arguments),
}

fn main() -> anyhow::Result<()> {
    std::env::set_current_dir(shell::root())?;
    match Task::parse() {
        Task::Test => test::run(),
        Task::Snapshots => test::rewrite_snapshots(),
        Task::Surface { rewrite: false } => surface::check(),
        Task::Surface { rewrite: true } => surface::rewrite(),
        Task::Bench { suite } => bench::run(suite),
        Task::Reproduce(arguments) => reproduce::run(&arguments),
    }
}
