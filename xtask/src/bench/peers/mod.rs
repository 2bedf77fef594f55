//! `cargo xtask bench peers`: other tools beside ours, on the same models, budgets and machine.

mod derivatives;
mod optimizers;
pub(super) mod scores;
pub(super) mod sets;
mod standings;
mod stored;
mod timing;
mod worker;

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;
use rayon::prelude::*;

use self::sets::Set;
use self::worker::Workers;
use crate::python::Environment;
use crate::shell;

const OURS: &str = "corcfd";

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Run only these parts
    parts: Vec<Part>,
    /// Run the peers again in bbob, more-wild and simulators, and store their gaps
    #[arg(long)]
    peers: bool,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Part {
    /// The error of derivatives
    Derivatives,
    /// The gaps of optimisers
    Optimizers,
    /// The gaps on the BBOB functions, against the peers' stored ones
    Bbob,
    /// The same on the problems of Moré and Wild
    MoreWild,
    /// The same on simulators, with and without shared seeds
    Simulators,
    /// The time that each tool takes itself
    Timing,
}

pub(super) fn run(arguments: &Arguments) -> Result<()> {
    let parts = if arguments.parts.is_empty() { Part::value_variants() } else { &arguments.parts };
    let stored = |sets: &[Set]| {
        if arguments.peers {
            with_workers(|workers| sets.iter().try_for_each(|&set| stored::renew(set, workers)))?;
        }
        standings::race(sets)
    };
    for part in parts {
        let (section, text) = match part {
            Part::Derivatives => ("derivatives", with_workers(derivatives::race)?),
            Part::Optimizers => ("optimizers", with_workers(optimizers::race)?),
            Part::Bbob => ("bbob", stored(&[Set::Bbob])?),
            Part::MoreWild => ("more-wild", stored(&[Set::MoreWild])?),
            Part::Simulators => ("simulators", stored(&[Set::Simulators, Set::UnseenSimulators])?),
            Part::Timing => {
                let environment = install_peers()?;
                environment.build_package()?;
                ("timing", timing::race(|| script(&environment, "peer_timing.py"))?)
            }
        };
        super::publish(section, &text)?;
    }
    Ok(())
}

fn install_peers() -> Result<Environment> {
    let environment = Environment::prepare()?;
    environment.install(Path::new("xtask/peers/requirements-peers.txt"))?;
    Ok(environment)
}

fn with_workers<T>(work: impl FnOnce(&Workers<'_>) -> Result<T>) -> Result<T> {
    let environment = install_peers()?;
    work(&Workers::new(&|| script(&environment, "peer_worker.py")))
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
