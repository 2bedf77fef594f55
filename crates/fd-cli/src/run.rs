//! Runs a method on a model, for every command that calls one.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use fd_core::formula::{Constraint, Question};
use fd_core::journal::Contents;
use fd_core::{Inputs, Journal, Model, Progress, ProgressCallback, Warning};
use fd_run::{
    Attendance, Caption, Dialect, Findings, Formulas, Names, Outcome, Request, Runs, SOLE_OUTPUT,
    Settings, Subject, Task, listed,
};
use indicatif::{ProgressBar, ProgressStyle};

use crate::args::{Param, RunCall, SheetCall};
use crate::builtin::{self, BuiltIn};
use crate::error::{Error, refuse};
use crate::program::{Program, Series};
use crate::{interrupt, show, text};

type Limits = (f64, f64);

const NO_LIMITS: Limits = (f64::NEG_INFINITY, f64::INFINITY);

/// What a fit is to match.
pub(crate) struct Observed {
    pub(crate) series: Series,
    /// The table's columns that hold the data.
    pub(crate) columns: Vec<String>,
    /// A doubt about the data's table.
    pub(crate) warning: Option<Warning>,
}

pub(crate) fn run(task: Task, call: &RunCall) -> Result<(), Error> {
    let request = request(task, call, &call.params)?;
    show::check_page(&call.show, call.files())?;
    conclude(call, carry_out(call, request))
}

/// The same for a study, whose table may go to a `sheet` too. `reads` is its table of scenarios.
pub(crate) fn study(
    call: &RunCall,
    request: Request,
    SheetCall { csv }: &SheetCall,
    reads: Option<&PathBuf>,
) -> Result<(), Error> {
    let inputs = || call.files().chain(reads);
    show::check_page(&call.show, inputs())?;
    show::check_target("--csv", csv.as_ref(), inputs().chain(&call.show.html))?;
    let findings = carry_out(call, request);
    let written = findings.iter().zip(csv).try_for_each(|(it, path)| show::write_sheet(it, path));
    conclude(call, findings).and(written)
}

fn carry_out(call: &RunCall, request: Request) -> Result<Findings, Error> {
    match built_in(call) {
        Some(built_in) => run_built_in(call, built_in, &request),
        None => run_program(call, request, None),
    }
}

fn built_in(call: &RunCall) -> Option<&'static BuiltIn> {
    call.model.as_deref().and_then(builtin::named)
}

fn require_model(task: Task, call: &RunCall) -> Result<(), Error> {
    if built_in(call).is_none() && call.program.command.is_empty() {
        refuse!(
            "there is no model: give a command after --, as in `corcfd {task} --param mu=4 -- \
             ./simulate {{mu}}`, or a built-in one, as in `corcfd {task} --model queue`"
        );
    }
    Ok(())
}

pub(crate) fn fit(
    call: &RunCall,
    request: Request,
    observed: Observed,
    draws: Option<&PathBuf>,
) -> Result<(), Error> {
    show::check_page(&call.show, call.files())?;
    let mut findings = run_program(call, request, Some(observed.series));
    if let Ok(findings) = &mut findings {
        findings.warnings.splice(0..0, observed.warning);
        findings.subject.columns = observed.columns;
    }
    let written = findings.iter().zip(draws).try_for_each(|(it, path)| show::write_sheet(it, path));
    conclude(call, findings).and(written)
}

/// Shows the findings, and says how to go on after an interruption.
fn conclude(call: &RunCall, findings: Result<Findings, Error>) -> Result<(), Error> {
    let shown = findings.and_then(|findings| show::findings(&findings, &call.show));
    if !interrupt::has_come() {
        return shown;
    }
    let had_no_answer = shown == Err(Error::Interrupted);
    let opening = if had_no_answer { "Interrupted, with no answer yet" } else { "Interrupted" };
    show::say(&match &call.journal {
        Some(path) => {
            format!("{opening}. To resume from {}, run the same command again.", path.display())
        }
        None => format!("{opening}. To be able to resume a run, give it --journal FILE."),
    });
    if had_no_answer { Ok(()) } else { shown }
}

/// What the `call` asks, with these parameters in place of its own.
pub(crate) fn request(task: Task, call: &RunCall, params: &[Param]) -> Result<Request, Error> {
    require_model(task, call)?;
    Param::check_all(params)?;
    let parameters = match built_in(call) {
        Some(built_in) => with_defaults(params, built_in)?,
        None if params.is_empty() => {
            refuse!("there are no parameters: give each as --param NAME=VALUE")
        }
        None => params.iter().map(|param| (param.clone(), NO_LIMITS)).collect(),
    };
    let (params, limits): (Vec<Param>, Vec<_>) = parameters.into_iter().unzip();
    let (names, point): (Vec<String>, Vec<f64>) =
        params.into_iter().map(|param| (param.name, param.value)).unzip();

    let bounds = bounds(call, &names, limits)?;
    let question = question(call, &names)?;
    let log_scale = indices("--log", &call.log_scale, &names)?;
    let log_scale = log_scale.into_iter().map(|index| index as f64).collect();
    let mut request = Request {
        task,
        question,
        method: call.method.unwrap_or_default(),
        settings: Settings { log_scale, ..call.settings.clone() },
        point,
        parameters: names,
        bounds: Some(bounds).filter(|all| all.iter().any(|&own| own != NO_LIMITS)),
        budget: call.budget,
        time_limit: call.time_limit.map(|limit| limit.as_secs_f64()),
        seed: call.seed,
        asynchronous: call.asynchronous,
        seed_limit: call.seed_limit,
        level: Some(call.level),
        common_random_numbers: call.common_random_numbers(),
        ..Request::default()
    };
    request.check(Dialect::Shell)?;
    request.task = task.widened(request.method);

    let mut seen = HashSet::new();
    if let Some(twice) = call.outputs.iter().find(|name| !seen.insert(*name)) {
        refuse!("--output {twice} is given twice: keep one");
    }
    if call.outputs.len() > 1 && !matches!(request.task, Task::Jacobian | Task::Fit | Task::Compare)
    {
        refuse!("only `gradient` by the adaptive method takes several outputs: give one --output");
    }
    Ok(request)
}

/// The places of the parameters that a `flag` has `chosen`.
pub(crate) fn indices(
    flag: &str,
    chosen: &[String],
    names: &[String],
) -> Result<Vec<usize>, Error> {
    if let Some(other) = chosen.iter().find(|name| !names.contains(name)) {
        refuse!("{flag} names {other}, and the parameters are {}", listed(names));
    }
    Ok((0..names.len()).filter(|&index| chosen.contains(&names[index])).collect())
}

fn question(call: &RunCall, names: &[String]) -> Result<Question, Error> {
    let integer = indices("--integer", &call.integer, names)?;
    let formulas = Formulas::of(names);
    let constraints = call.subject_to.iter().map(|text| formulas.constraint(text));
    let mut uncertain = Inputs::default();
    call.uncertain.iter().for_each(|(name, law)| uncertain.declare(name, law));
    Ok(formulas.question(&call.outputs, constraints.collect::<Result<_, _>>()?, integer, uncertain))
}

/// A built-in model's parameters and limits, with the values that the user gave.
fn with_defaults(given: &[Param], built_in: &BuiltIn) -> Result<Vec<(Param, Limits)>, Error> {
    let names = || built_in.parameters.iter().map(|&(name, ..)| name);
    if let Some(param) = given.iter().find(|param| names().all(|name| name != param.name)) {
        refuse!("{} has no parameter {}: it has {}", built_in.name, param.name, listed(names()));
    }
    let parameter = |&(name, usual, limits): &builtin::Parameter| {
        let value =
            given.iter().find(|param| param.name == name).map_or(usual, |param| param.value);
        (Param { name: name.to_owned(), value }, limits)
    };
    Ok(built_in.parameters.iter().map(parameter).collect())
}

fn bounds(call: &RunCall, names: &[String], mut limits: Vec<Limits>) -> Result<Vec<Limits>, Error> {
    let mut seen = HashSet::new();
    for bounds in &call.bounds {
        let Some(index) = names.iter().position(|name| *name == bounds.name) else {
            refuse!("--bounds names {}, and the parameters are {}", bounds.name, listed(names));
        };
        if !seen.insert(index) {
            refuse!(
                "--bounds {} is given twice: write both limits in one, as LOW:HIGH",
                bounds.name
            );
        }
        limits[index] = bounds.limits;
    }
    Ok(limits)
}

fn run_built_in(call: &RunCall, built_in: &BuiltIn, request: &Request) -> Result<Findings, Error> {
    let is_other = |name: &&String| *name != built_in.output && !request.question.derives_outputs();
    if let Some(other) = call.outputs.iter().find(is_other) {
        refuse!("{} has no output {other}: it has {}", built_in.name, built_in.output);
    }
    let names =
        Names { parameters: request.parameters.clone(), outputs: vec![built_in.output.to_owned()] };
    let named = |path: &Path| {
        let journal = journal(call, path).model(built_in.name).fingerprint(builtin::FINGERPRINT);
        journal.parameters(&names.parameters).outputs(&names.outputs)
    };
    let outcome = watched(request, &built_in.model(), attendance(call, named, call.jobs.into()))?;
    let mut findings =
        Findings::new(request.subject(Some(built_in.name.to_owned()), names), outcome);
    built_in.add_exact(&mut findings, &request.question);
    Ok(findings)
}

fn run_program(
    call: &RunCall,
    mut request: Request,
    series: Option<Series>,
) -> Result<Findings, Error> {
    let stored = call.journal.as_deref().and_then(Contents::so_far);
    // Such a journal has found that what reads as a formula is an output's name.
    let header = stored.as_ref().and_then(|contents| contents.header.as_ref());
    if header.is_some_and(|header| header.outputs.as_ref() == Some(&call.outputs))
        && request.task != Task::Compare
        && !request.question.constraints.iter().any(Constraint::is_measured)
    {
        request.question.outputs.clear();
    }
    let reused = call.reuse.first().and_then(|path| Contents::so_far(path));
    let mut program = Program::new(call, &mut request, stored.as_ref(), reused.as_ref())?;
    let named = series.as_ref().map_or(&call.outputs, |series| &series.names).clone();
    series.into_iter().for_each(|series| program.match_with(series));
    let (request, parameters) = (&request, request.parameters.clone());
    let identified = |path: &Path| {
        let journal = journal(call, path).model(&program.name).parameters(&parameters);
        let journal = if call.program.stream {
            journal.request_ids(call.program.request_ids)
        } else {
            journal
        };
        let journal = program.fingerprint.iter().fold(journal, Journal::fingerprint);
        let keeps_all = named.is_empty() || request.question.derives_outputs();
        if keeps_all { journal } else { journal.outputs(&named) }
    };
    let began = Instant::now();
    let outcome = watched(request, &program, attendance(call, identified, 1));
    let (busy, made) = program.work_done();
    let note = request.idle_note(
        Dialect::Shell,
        call.jobs.into(),
        (busy, began.elapsed().as_secs_f64()),
        made,
    );
    note.filter(|_| outcome.is_ok()).inspect(|note| show::say(&format!("note: {note}")));
    let finished = program.finish();
    if let Some((path, stored)) =
        call.journal.as_ref().zip(stored).filter(|_| program.is_untrusted())
    {
        stored.restore(path).map_err(fd_run::Error::from)?;
    }
    finished?;
    let outputs = Some(program.output_names()).filter(|names| !names.is_empty());
    let names =
        Names { parameters, outputs: outputs.unwrap_or_else(|| vec![SOLE_OUTPUT.to_owned()]) };
    let subject = request.subject(Some(program.name.clone()), names);
    let found = match outcome {
        Ok(outcome) => Ok(Findings::new(subject.clone(), outcome)),
        Err(own @ fd_run::Error::Model(_)) => return Err(own.into()),
        Err(fd_run::Error::Outage(message)) => {
            return Err(Error::NoAnswer(format!("{message}:\n{}", program.last_failure())));
        }
        Err(error) => Err(error.into()),
    };
    match found {
        Ok(findings) if findings.is_an_answer() => Ok(findings),
        _ if interrupt::has_come() => {
            so_far(call, request, &program, subject).ok_or(Error::Interrupted)
        }
        found => program.never_worked().map_or(found, Err),
    }
}

/// The gradient that an interrupted run's evaluations show, where its method had none to give.
fn so_far(
    call: &RunCall,
    request: &Request,
    program: &Program,
    subject: Subject,
) -> Option<Findings> {
    if request.question.derives_outputs()
        || !matches!(subject.task, Task::Gradient | Task::Jacobian)
    {
        return None;
    }
    let outputs: Vec<usize> = (0..subject.names.outputs.len()).collect();
    let journalled =
        || Some(Runs::of_journal(&Contents::read(call.journal.as_ref()?).ok()?, &outputs));
    let findings = program.take_remembered().or_else(journalled)?.analyze(subject).ok()?;
    Some(Findings { interrupted: true, seed: call.seed, ..findings })
}

fn journal(call: &RunCall, path: &Path) -> Journal {
    if call.retry_failed { Journal::new(path).retry_failed() } else { Journal::new(path) }
}

/// The `call`'s journals, each with the model's `names`, and its jobs.
fn attendance(
    call: &RunCall,
    names: impl Fn(&Path) -> Journal,
    threads: usize,
) -> Attendance<'static> {
    Attendance {
        journal: call.journal.as_deref().map(&names),
        reuse: call.reuse.iter().map(|path| names(path)).collect(),
        threads: Some(threads),
        in_flight: Some(call.jobs.into()),
        ..Attendance::default()
    }
}

/// Carries out the request under a progress bar, until it ends or is interrupted.
fn watched(
    request: &Request,
    model: &dyn Model,
    attendance: Attendance<'_>,
) -> Result<Outcome, fd_run::Error> {
    interrupt::listen().map_err(|error| fd_run::Error::Model(error.into()))?;
    let style = ProgressStyle::with_template(
        "{elapsed:>4} {bar:12} {human_pos}/{human_len}, {eta} left  {wide_msg}",
    );
    let bar = ProgressBar::new(request.budget()).with_style(style.expect("it is valid"));
    let is_shown = !bar.is_hidden();
    if is_shown {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    let own = bar.clone();
    let progress = Some(ProgressCallback::new(move |progress: Progress| {
        if is_shown {
            own.set_length(progress.budget);
            own.set_position(progress.evaluations);
        }
        if interrupt::has_come() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }));
    let own = bar.clone();
    let caption = is_shown.then(|| {
        Arc::new(move |words: String| own.set_message(text::printable(&words))) as Caption
    });
    let outcome = fd_run::run(request, model, Attendance { progress, caption, ..attendance });
    bar.finish_and_clear();
    outcome
}
