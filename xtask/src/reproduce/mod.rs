//! `cargo xtask reproduce`: every table and figure of the paper, beside the paper's own figures.

mod constants;
mod curves;
mod descent;
mod errors;
mod newuoa;
mod optimizers;
mod table_1;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use clap::ValueEnum;
use fd_core::{Moments, PlusMinus};
use rayon::prelude::*;

use crate::plot::{self, Chart};
use crate::shell;
use crate::table::{Table, figure};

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

/// One experiment's size, and the place for its files.
struct Lab {
    name: String,
    folder: PathBuf,
    quick: bool,
}

impl Lab {
    /// `full` replications, or a tenth of them in a quick run.
    fn replications(&self, full: u64) -> u64 {
        if self.quick { full.div_ceil(10).max(2) } else { full }
    }

    /// Runs `trial` on the seeds below `count`, on every core.
    fn replicate<T: Send>(
        &self,
        count: u64,
        trial: impl Fn(u64) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let bar = shell::progress(&self.name, count);
        let results = (0..count).into_par_iter().map(&trial).inspect(|_| bar.inc(1)).collect();
        bar.finish_and_clear();
        results
    }

    fn save_data(&self, table: &Table) -> Result<()> {
        table.save_csv(&self.file("csv"))
    }

    /// Saves the experiment's figure, and returns the Markdown that shows it.
    fn save_figure(&self, caption: &str, charts: &[Chart], columns: usize) -> Result<String> {
        let size = if columns == 1 { (640, 400) } else { (960 / columns as u32, 340) };
        plot::save(&self.file("svg"), charts, columns, size)?;
        Ok(format!("![{caption}](reproduction/{}.svg)\n", self.name))
    }

    fn file(&self, extension: &str) -> PathBuf {
        self.folder.join(Path::new(&self.name).with_extension(extension))
    }
}

/// A Monte Carlo mean, with its standard error.
fn with_error(sample: &Moments) -> String {
    let (mean, error) = (sample.mean(), sample.std_error());
    if mean.abs() < 1e-12 {
        "≈ 0".to_owned()
    } else if error < 1e-3 * mean.abs() {
        format!("{} ± < 0.1%", figure(mean))
    } else {
        PlusMinus(mean, error).to_string()
    }
}
