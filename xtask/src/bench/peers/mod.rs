//! `cargo xtask bench peers`: other tools beside ours, on the same models, budgets and machine.

mod derivatives;
mod optimizers;
mod timing;
mod worker;

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;
use rayon::prelude::*;

use self::worker::Workers;
use crate::python::Environment;
use crate::shell;

const OURS: &str = "corcfd";

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Run only these parts
    parts: Vec<Part>,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Part {
    /// The error of derivatives
    Derivatives,
    /// The gaps of optimisers
    Optimizers,
    /// The time that each tool takes itself
    Timing,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let environment = Environment::prepare()?;
    environment.install(Path::new("xtask/peers/requirements-peers.txt"))?;
    let worker = || script(&environment, "peer_worker.py");
    let workers = Workers::new(&worker);
    let parts = if arguments.parts.is_empty() { Part::value_variants() } else { &arguments.parts };
    for part in parts {
        let (section, text) = match part {
            Part::Derivatives => ("derivatives", derivatives::race(&workers)?),
            Part::Optimizers => ("optimizers", optimizers::race(&workers)?),
            Part::Timing => {
                environment.build_package()?;
                ("timing", timing::race(|| script(&environment, "peer_timing.py"))?)
            }
        };
        super::publish(section, &text)?;
    }
    Ok(())
}

/// A call of one of the peers' scripts. Their linear algebra gets one thread, as ours has.
fn script(environment: &Environment, name: &str) -> Command {
    let mut command = environment.python(&format!("xtask/peers/{name}"));
    command.env("OPENBLAS_NUM_THREADS", "1").env("MRG32K3A_BACKEND", "python");
    command
}

/// `score` of every entrant in every cell, on all cores. Each row is a cell.
fn score_all<C: Sync>(
    label: &str,
    cells: &[C],
    entrants: &[&str],
    score: impl Fn(&C, &str) -> Result<f64> + Sync,
) -> Result<Vec<Vec<f64>>> {
    let bar = shell::progress(label, (cells.len() * entrants.len()) as u64);
    let row =
        |cell| entrants.par_iter().map(|name| score(cell, name)).inspect(|_| bar.inc(1)).collect();
    let rows = cells.par_iter().with_max_len(1).map(row).collect();
    bar.finish_and_clear();
    rows
}

/// The geometric mean of the values that are not NaN.
fn geometric_mean(values: impl Iterator<Item = f64>) -> f64 {
    let logarithms: Vec<f64> = values.filter(|value| !value.is_nan()).map(f64::ln).collect();
    (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp()
}

/// Says where the first entrant, which is ours, lost to the best of the others, and by what factor.
fn losses<'a>(rows: impl Iterator<Item = (&'a str, &'a [f64])>, entrants: &[&str]) -> String {
    let mut lost = Vec::new();
    for (cell, scores) in rows {
        let rivals = scores.iter().zip(entrants).skip(1).filter(|(score, _)| **score < scores[0]);
        if let Some((score, peer)) = rivals.min_by(|a, b| a.0.total_cmp(b.0)) {
            lost.push(format!("{cell} ({peer}, {}×)", crate::table::figure(scores[0] / score)));
        }
    }
    if lost.is_empty() { "none".to_owned() } else { lost.join("; ") }
}
