//! `cargo xtask bench peers`: other tools beside ours, on the same models, budgets and machine.

mod derivatives;
mod many;
mod race;
pub(super) mod residuals;
pub(super) mod scores;
pub(super) mod sets;
mod standings;
mod stored;
mod worker;

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;

use self::sets::Set;
use self::worker::Workers;
use crate::python::Environment;
use crate::shell;

#[derive(Debug, clap::Args)]
pub(crate) struct Arguments {
    /// Run only these parts
    parts: Vec<Part>,
    /// Run the peers again in bbob, more-wild, simulators and many, and store their gaps
    #[arg(long)]
    peers: bool,
}

#[derive(Debug, Clone, Copy, ValueEnum)]
enum Part {
    /// The error of derivatives
    Derivatives,
    /// The gaps on the BBOB functions, against the peers' stored ones
    Bbob,
    /// The same on the problems of Moré and Wild
    MoreWild,
    /// The same as fits, against the tools that see each residual
    Residuals,
    /// The same on simulators, with and without shared seeds
    Simulators,
    /// The gaps on simulators with up to 200 parameters, against SPSA and pycma
    Many,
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
            Part::Derivatives => ("peers-derivatives", with_workers(derivatives::race)?),
            Part::Bbob => ("bbob", stored(&[Set::Bbob])?),
            Part::MoreWild => ("more-wild", stored(&[Set::MoreWild])?),
            Part::Residuals => ("residuals", residuals::race()?),
            Part::Simulators => ("simulators", stored(&[Set::Simulators, Set::UnseenSimulators])?),
            Part::Many => {
                arguments.peers.then(|| with_workers(many::renew)).transpose()?;
                ("many", many::race()?)
            }
        };
        shell::publish(section, &text)?;
    }
    Ok(())
}

pub(super) fn install_peers() -> Result<Environment> {
    let environment = Environment::prepare()?;
    environment.install(Path::new("xtask/peers/requirements-peers.txt"))?;
    Ok(environment)
}

fn with_workers<T>(work: impl FnOnce(&Workers<'_>) -> Result<T>) -> Result<T> {
    let environment = install_peers()?;
    work(&Workers::new(&|| script(&environment, "peer_worker.py")))
}

/// A call of one of the peers' scripts. Their linear algebra gets one thread, as ours has.
pub(super) fn script(environment: &Environment, name: &str) -> Command {
    let mut command = environment.python(&format!("xtask/peers/{name}"));
    command.env("OPENBLAS_NUM_THREADS", "1").env("MRG32K3A_BACKEND", "python");
    command
}
