//! Another program as a model.
//!
//! The [`jobs`] take a batch's evaluations in turn. For each, the [`launcher`] starts a [`child`],
//! or the [`stream`] asks one that is alive. Its [`lines`] give a [`reading`], which gives the
//! [`outputs`] or a [`failure`].

mod child;
mod failure;
mod jobs;
mod launcher;
mod lines;
mod outputs;
mod placeholders;
mod reading;
mod stream;

use std::sync::atomic::AtomicBool;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use fd_core::journal::Contents;
use fd_core::{Model, ModelError, Stream, Trials};
use fd_run::Runs;
use regex::Regex;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use self::child::Patience;
use self::failure::{Failure, quoted};
use self::jobs::Record;
use self::launcher::Launcher;
use self::outputs::Outputs;
use self::placeholders::{Hole, SEED};
use self::stream::Pool;
use crate::args::RunCall;
use crate::error::{Error, refuse};

/// The most numbers that are kept in memory for the sake of an answer after Ctrl-C.
const MOST_REMEMBERED: usize = 1 << 22;

/// The pipes and other handles that one job holds while it starts a child.
const FILES_PER_JOB: u64 = 8;

#[derive(Debug)]
pub(crate) struct Program {
    /// The command with its placeholders, as one would type it.
    pub(crate) name: String,
    /// A hash of all else that decides the outputs, if there is anything else.
    pub(crate) fingerprint: Option<String>,
    launcher: Launcher,
    pool: Option<Pool>,
    patterns: Vec<Regex>,
    timeout: Option<Duration>,
    jobs: usize,
    is_seeded: bool,
    outputs: Outputs,
    takes_several_outputs: bool,
    record: Mutex<Record>,
    /// `None` where a journal has them.
    remembered: Option<Mutex<Runs>>,
}

impl Program {
    pub(crate) fn new(
        call: &RunCall,
        parameters: &[String],
        takes_several_outputs: bool,
    ) -> Result<Self, Error> {
        let own = &call.program;
        if let Some(name) =
            parameters.iter().find(|name| *name == SEED || name.contains(['{', '}']))
        {
            refuse!("a parameter cannot be named {name}: {{seed}} and braces are for placeholders");
        }
        reading::check_patterns(&own.patterns)?;
        let launcher = Launcher::new(own, parameters)?;
        check_holes(&launcher.holes().collect::<Vec<_>>(), parameters, own.stream)?;
        allow_open_files(FILES_PER_JOB * (u64::from(call.jobs) + 4));

        // A journal that cannot be read is refused by the library, in its own words.
        let stored =
            call.journal.as_ref().and_then(|path| Contents::read(path).ok()).unwrap_or_default();
        let worked = stored.rows.iter().find(|row| row.y.iter().any(|y| y.is_finite()));
        let asked = Some(call.outputs.clone()).filter(|names| !names.is_empty());
        let mut record = Record::default();
        record.worked_before = worked.map(|row| (row.x.clone(), row.seed));
        Ok(Self {
            name: quoted(&own.command),
            fingerprint: fingerprint(call, &launcher),
            pool: own.stream.then(|| Pool::new(own.command.clone(), parameters)),
            patterns: own.patterns.clone(),
            timeout: own.timeout,
            jobs: call.jobs.into(),
            is_seeded: own.seeded || launcher.holes().any(|hole| hole == Hole::Seed),
            launcher,
            outputs: Outputs::new(asked.or(worked.and(stored.outputs.clone())), parameters),
            takes_several_outputs,
            record: Mutex::new(record),
            remembered: call.journal.is_none().then(Mutex::default),
        })
    }

    /// The outputs' names. Empty if the program has never answered and none were given.
    pub(crate) fn output_names(&self) -> Vec<String> {
        self.outputs.names().unwrap_or_default().to_vec()
    }

    /// The error that shows a failed run in full, if all runs so far have failed.
    pub(crate) fn never_worked(&self) -> Option<Error> {
        let record = locked(&self.record);
        Some(jobs::never_worked(record.made, record.first_failure.as_ref()?))
    }

    /// The evaluations that worked, in a run without a journal.
    pub(crate) fn take_remembered(&self) -> Option<Runs> {
        self.remembered.as_ref().map(|runs| std::mem::take(&mut *locked(runs)))
    }

    fn remember(&self, x: &[f64], seed: u32, y: &[f64]) {
        let runs = self.remembered.as_ref().map(locked);
        if let Some(mut runs) =
            runs.filter(|runs| runs.count() * (x.len() + y.len()) < MOST_REMEMBERED)
        {
            runs.push(x, y, self.is_seeded.then_some(seed.into()));
        }
    }

    fn evaluate_once(
        &self,
        x: &[f64],
        seed: u32,
        halted: &AtomicBool,
    ) -> Result<Vec<f64>, Failure> {
        let patience = Patience { began: Instant::now(), timeout: self.timeout, halted };
        let accept = |reading| self.outputs.select(&reading);
        match &self.pool {
            Some(pool) => pool.evaluate((x, seed), &self.patterns, patience, accept),
            None => self.launcher.evaluate((x, seed), &self.patterns, patience, accept),
        }
    }
}

impl Model for Program {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        let found = self.evaluate_once(x, rng.seed(), &false.into());
        outputs.copy_from_slice(&found.map_err(|failure| ModelError::failed(failure.summary()))?);
        Ok(())
    }

    fn outputs(&self) -> Option<usize> {
        self.outputs.names().map(<[String]>::len)
    }

    fn is_seeded(&self) -> bool {
        self.is_seeded
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        jobs::fill(self, trials)
    }
}

/// Every parameter has to reach the program, and a process that stays alive has only one command.
fn check_holes(holes: &[Hole], parameters: &[String], streams: bool) -> Result<(), Error> {
    if streams && !holes.is_empty() {
        refuse!(
            "with --stream the parameters and the seed come on standard input: take the \
             placeholders out of the command, and give --seeded if it uses the seed"
        );
    }
    let is_unused = |&(index, _): &(usize, _)| !streams && !holes.contains(&Hole::Parameter(index));
    match parameters.iter().enumerate().find(is_unused) {
        Some((_, name)) => refuse!(
            "the command never gets {name}: write {{{name}}} in an argument or a --template, or \
             use --stream"
        ),
        None => Ok(()),
    }
}

/// FNV-1a, since a journal needs a hash that no release changes.
fn fingerprint(call: &RunCall, launcher: &Launcher) -> Option<String> {
    let patterns = call.program.patterns.iter().map(|pattern| pattern.as_str().as_bytes());
    let result = call.program.result.iter().map(|path| path.as_os_str().as_encoded_bytes());
    let parts: Vec<&[u8]> = patterns.chain(result).chain(launcher.template_texts()).collect();
    let mix = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    (!parts.is_empty())
        .then(|| format!("{:016x}", parts.join(&0).iter().fold(0xcbf2_9ce4_8422_2325, mix)))
}

/// Raises the soft limit on open files. If that fails, starting a child says so.
fn allow_open_files(needed: u64) {
    let limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < needed) {
        let current = Some(limit.maximum.map_or(needed, |most| most.min(needed)));
        let _ = setrlimit(Resource::Nofile, Rlimit { current, ..limit });
    }
}

/// A job that panics ends the whole run, so no one reads what it left half done.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
