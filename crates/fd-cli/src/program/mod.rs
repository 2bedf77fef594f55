//! Another program as a model.
//!
//! The [`jobs`] take a batch's evaluations in turn. For each, the [`launcher`] starts a [`child`],
//! or the [`stream`] asks a [`worker`]. Its [`lines`] give a [`reading`], which gives the
//! [`outputs`] or a [`failure`]. The [`reaper`] outlives the command, to end what it left.

mod child;
mod clock;
mod failure;
mod fields;
mod format;
mod jobs;
mod launcher;
mod lines;
mod lock;
mod outputs;
mod placeholders;
mod reading;
mod reaper;
mod record;
mod series;
mod shared_files;
mod stream;
mod worker;
mod wrapped;

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use fd_core::Precision;
use fd_core::journal::Contents;
use fd_run::{Request, Runs, Task};
use regex::Regex;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use self::child::Patience;
use self::failure::{Failure, quoted};
use self::fields::Field;
use self::launcher::Launcher;
use self::lock::locked;
use self::outputs::{Outputs, Protocol};
use self::placeholders::{Hole, SEED};
use self::reading::ID;
use self::reaper::Reaper;
pub(crate) use self::reaper::reap_if_asked;
use self::record::Record;
pub(crate) use self::series::Series;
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
    retries: u16,
    jobs: usize,
    is_seeded: bool,
    outputs: Outputs,
    takes_several_outputs: bool,
    record: Mutex<Record>,
    /// Ends the children that are running.
    halted: AtomicBool,
    /// `None` where a journal has them.
    remembered: Option<Mutex<Runs>>,
    /// It stands last, so that it ends after the pool's processes.
    _reaper: Reaper,
}

impl Program {
    /// Tells the `request` how many digits of each parameter the program gets, and rounds its point
    /// to them. `stored` is what the journal holds, and `reused` what the first of the others does.
    pub(crate) fn new(
        call: &RunCall,
        request: &mut Request,
        stored: Option<&Contents>,
        reused: Option<&Contents>,
    ) -> Result<Self, Error> {
        let (own, parameters) = (&call.program, &request.parameters.clone());
        let is_taken = |name: &str| name == SEED || own.request_ids && name == ID;
        let fields = &Field::all(request);
        let is_barred = |it: &&Field| is_taken(&it.name) || it.name.contains(['{', '}']);
        if let Some(Field { name, places, .. }) = fields.iter().find(is_barred) {
            let kind = if places.start < parameters.len() { "a parameter" } else { "an input" };
            refuse!("{kind} cannot be named {name}: seed, a request's id and braces are taken");
        }
        reading::check_patterns(&own.patterns)?;
        let launcher = Launcher::new(own, fields, call.jobs.into())?;
        for text in launcher.forms().flat_map(|form| &form.look_alikes) {
            crate::show::say(&format!(
                "warning: {text} stays as text, since it has none of Python's formats, such as .4f or 12.6g"
            ));
        }
        let holes: Vec<_> = launcher.holes().collect();
        check_holes(&holes, request, call)?;
        round_to_formats(request, &holes)?;
        let draws = vec![0.0; request.question.uncertain.draws()];
        launcher
            .fill(
                &[&request.point[..], &draws].concat(),
                request.seed_limit.map_or(i32::MAX as u64, |it| it.min(i32::MAX as u64)) as u32,
            )
            .map_err(Error::WrongCall)?;
        allow_open_files(FILES_PER_JOB * (u64::from(call.jobs) + 4));

        let success = |bounds| stored.filter(|contents| contents.last_success(bounds).is_some());
        let has_formulas = request.question.derives_outputs();
        let asked = Some(call.outputs.clone()).filter(|names| !(names.is_empty() || has_formulas));
        let names = asked.or_else(|| success(None).or(reused)?.outputs.clone());
        let worked_before = success(request.bounds.as_deref()).is_some();
        Ok(Self {
            name: quoted(&own.command),
            fingerprint: fingerprint(call, &launcher),
            pool: own.stream.then(|| Pool::new(own, fields)),
            patterns: own.patterns.clone(),
            timeout: own.timeout,
            retries: own.retries.unwrap_or(0),
            jobs: call.jobs.into(),
            is_seeded: own.seeded || holes.iter().any(|it| it.0 == Hole::Seed) || !draws.is_empty(),
            launcher,
            outputs: Outputs::new(names, parameters, own.request_ids).asking(&request.question),
            takes_several_outputs: has_formulas || request.takes_every_output(),
            record: Mutex::new(Record { worked_before, ..Record::default() }),
            halted: AtomicBool::new(false),
            remembered: call.journal.is_none().then(Mutex::default),
            _reaper: Reaper::start(),
        })
    }

    /// Makes it give one output for each datum of a fit.
    pub(crate) fn match_with(&mut self, series: Series) {
        (self.outputs, self.takes_several_outputs) = (Outputs::of_series(series), true);
        self.remembered = None;
    }

    /// Ends the processes that stay alive. The error is for one whose answers were out of step.
    pub(crate) fn finish(&self) -> Result<(), Error> {
        let verdict = self.pool.as_ref().map_or(Ok(()), |pool| pool.see_off(self.protocol()));
        locked(&self.record).is_untrusted |= verdict.is_err();
        verdict.map_err(|failure| record::untrusted(&failure))
    }

    /// Whether the results of this run may belong to other points than their own.
    pub(crate) fn is_untrusted(&self) -> bool {
        locked(&self.record).is_untrusted
    }

    /// The seconds that its evaluations took in all, and their number.
    pub(crate) fn work_done(&self) -> (f64, u64) {
        let record = locked(&self.record);
        (record.busy.as_secs_f64(), record.made)
    }

    pub(crate) fn last_failure(&self) -> String {
        locked(&self.record).last_failure.clone().unwrap_or_default()
    }

    /// The error that shows a failed run in full, if all runs so far have failed.
    pub(crate) fn never_worked(&self) -> Option<Error> {
        let record = locked(&self.record);
        Some(record::never_worked(record.made, record.first_failure.as_ref()?))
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

    fn protocol(&self) -> Protocol<'_> {
        Protocol { patterns: &self.patterns, outputs: &self.outputs }
    }

    /// `x` is the point, and then the draws of any uncertain inputs.
    fn evaluate_with_retries(
        &self,
        x: &[f64],
        seed: u32,
        halted: &AtomicBool,
    ) -> Result<Vec<f64>, Failure> {
        let patience = Patience { timeout: self.timeout, halted };
        let evaluate = || match &self.pool {
            Some(pool) => pool.evaluate((x, seed), self.protocol(), patience),
            None => self.launcher.evaluate((x, seed), self.protocol(), patience),
        };
        let is_final = |result: &Result<_, Failure>| {
            !result.as_ref().is_err_and(|it| it.fault.is_worth_retrying())
        };
        (0..self.retries).map(|_| evaluate()).find(is_final).unwrap_or_else(evaluate)
    }
}

/// Every parameter and input has to reach the program, but for those inputs and values of scenarios
/// that a formula reads. A process that stays alive has only one command.
fn check_holes(
    holes: &[(Hole, Option<Precision>)],
    request: &Request,
    call: &RunCall,
) -> Result<(), Error> {
    let streams = call.program.stream;
    if streams && !holes.is_empty() {
        refuse!(
            "with --stream the parameters and the seed come on standard input: take the \
             placeholders out of the command, and give --seeded if it uses the seed"
        );
    }
    let (question, parameters) = (&request.question, request.parameters.iter());
    let inputs = (parameters.len()..).zip(question.uncertain.iter());
    let inputs = inputs.filter(|(_, it)| !question.reads(it)).map(|(index, it)| (index, &it.name));
    let is_unused =
        |&(index, _): &(usize, _)| !streams && holes.iter().all(|it| it.0 != Hole::Field(index));
    let words =
        || call.outputs.iter().chain(&call.subject_to).flat_map(|it| it.split(is_no_letter));
    let is_of_formulas = |(index, name): &(usize, &String)| {
        request.task == Task::Compare
            && !request.settings.optimize.contains(&(*index as f64))
            && words().any(|word| word == *name)
    };
    match parameters.enumerate().filter(|it| !is_of_formulas(it)).chain(inputs).find(is_unused) {
        Some((_, name)) => refuse!(
            "the command never gets {name}: write {{{name}}} in an argument or a --template, or \
             use --stream"
        ),
        None => Ok(()),
    }
}

fn is_no_letter(character: char) -> bool {
    !(character.is_alphanumeric() || character == '_')
}

fn round_to_formats(
    request: &mut Request,
    holes: &[(Hole, Option<Precision>)],
) -> Result<(), Error> {
    let is_parameter = |hole| matches!(hole, Hole::Field(index) if index < request.point.len());
    if holes.iter().all(|&(hole, digits)| !is_parameter(hole) || digits.is_none()) {
        return Ok(());
    }
    for (index, name) in request.parameters.iter().enumerate() {
        let Ok(precision) = placeholders::precision(holes, index) else {
            refuse!(
                "{name} is written both to decimals and to significant digits, as with an exponent, which round it differently: keep to one"
            );
        };
        let limits = request.bounds.as_ref().map(|bounds| bounds[index]);
        if let Some((precision, (low, high))) = precision.zip(limits)
            && (low..=high).contains(&request.point[index])
            && !(low..=high).contains(&precision.nearest(request.point[index], (low, high)))
        {
            refuse!(
                "the format of {name} writes no value from {low} to {high}: give it more digits"
            );
        }
        request.precision.push(precision);
    }
    let options = request.options();
    request.point.iter_mut().enumerate().for_each(|(index, x)| *x = options.as_written(index, *x));
    Ok(())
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
