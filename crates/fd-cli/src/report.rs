//! `report`: finds a journal's answer again by replaying its run.

use std::path::Path;

use clap::ValueEnum;
use fd_core::journal::{Contents, Header};
use fd_core::{Journal, Model, ModelError, Moments, Stream};

use crate::args::ReportCall;
use crate::error::{Error, refuse};
use crate::findings::{Best, Findings, Found, Subject, Waypoint};
use crate::method::{Method, Outcome, Plan, Settings, Task};
use crate::names::Names;
use crate::runs::Runs;
use crate::{builtin, show};

/// The path of a run that cannot be replayed has at most this many points, each the mean of a
/// stretch of evaluations. With more, the scatter of single evaluations hides the trend.
const STRETCHES: usize = 50;

pub(crate) fn run(call: &ReportCall) -> Result<(), Error> {
    show::check_page(&call.show, [&call.journal])?;
    let contents = Contents::read(&call.journal)
        .map_err(|error| Error::of_library(error, &Names::default()))?;
    let header = header(&contents, &call.journal)?;
    let subject = Subject {
        task: header.task.as_deref().and_then(Task::named).unwrap_or(Task::Gradient),
        model: header.model.clone(),
        method: header.method.as_ref().and_then(|name| Method::from_str(name, false).ok()),
        names: Names::of_journal(&contents),
        point: header.point.clone(),
        level: header.level,
    };
    let mut findings = match replay(&call.journal, &contents, header, subject.clone()) {
        Replay::Answered(findings) => *findings,
        Replay::CutShort => from_rows(&contents, subject, true)?,
        Replay::Diverged => from_rows(&contents, subject, false)?,
    };
    findings.seed = Some(header.seed);
    add_exact(header, &mut findings);
    if findings.interrupted {
        findings.warnings.push(
            "The journal ends before its run does. The call that began it resumes it.".to_owned(),
        );
    }
    show::findings(&findings, &call.show)
}

/// The header of a journal that has something to show.
pub(crate) fn header<'a>(contents: &'a Contents, path: &Path) -> Result<&'a Header, Error> {
    let Some(header) = &contents.header else { refuse!("{} is empty", path.display()) };
    if contents.rows.iter().all(|row| row.y.iter().all(|y| y.is_nan())) {
        let why = contents.rows.iter().find_map(|row| row.error.as_ref());
        let why = why.map_or_else(String::new, |why| format!(" (the first failure: {why})"));
        return Err(Error::NoAnswer(format!(
            "{} holds no evaluation that worked{why}",
            path.display()
        )));
    }
    Ok(header)
}

/// Adds the exact answers to the findings from a built-in model's journal.
pub(crate) fn add_exact(header: &Header, findings: &mut Findings) {
    let name = header
        .model
        .as_deref()
        .filter(|_| header.fingerprint.as_deref() == Some(builtin::FINGERPRINT));
    if let Some(model) =
        name.and_then(builtin::named).filter(|model| model.parameters.len() == header.point.len())
    {
        model.add_exact(findings);
    }
}

enum Replay {
    /// The run's own answer, or the best that it had where the journal ends.
    Answered(Box<Findings>),
    /// The journal ends before the method has anything to say.
    CutShort,
    /// This release does not make the journal's requests.
    Diverged,
}

fn replay(path: &Path, contents: &Contents, header: &Header, mut subject: Subject) -> Replay {
    let task = header.task.as_deref().and_then(Task::named);
    let Some((task, method)) =
        task.zip(subject.method).filter(|&(task, method)| method.can_do(task))
    else {
        return Replay::Diverged;
    };
    let (progress, replayed) = counter();
    let mut options = header.run_options();
    options.journal = Some(Journal::new(path).read_only());
    options.progress = Some(progress);
    let settings = Settings::of_journal(&header.settings);
    let plan = Plan {
        task,
        method,
        settings,
        point: header.point.clone(),
        budget: Some(header.budget),
        options,
    };

    let outcome =
        plan.carry_out(&Absent { outputs: subject.names.outputs.len(), is_seeded: header.seeded });
    if let Ok(Outcome::Direction(_)) = outcome {
        (subject.names.parameters, subject.point) = (vec!["direction".to_owned()], vec![0.0]);
    }
    let findings =
        outcome.ok().map(|outcome| Findings::new(subject, outcome)).filter(Findings::is_an_answer);
    let used_all = replayed() >= (contents.rows.len() - contents.earlier) as u64;
    match findings {
        Some(findings) if used_all || !findings.interrupted => Replay::Answered(Box::new(findings)),
        None if used_all => Replay::CutShort,
        _ => Replay::Diverged,
    }
}

/// A progress callback, and a way to ask it how many evaluations have ended.
fn counter() -> (fd_core::ProgressCallback, impl Fn() -> u64) {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
    let count = Arc::new(AtomicU64::new(0));
    let own = count.clone();
    let callback = fd_core::ProgressCallback::new(move |progress| {
        own.store(progress.evaluations, Relaxed);
        std::ops::ControlFlow::Continue(())
    });
    (callback, move || count.load(Relaxed))
}

/// Stands in for the journal's model, which a replay never calls.
struct Absent {
    outputs: usize,
    is_seeded: bool,
}

impl Model for Absent {
    fn evaluate(&self, _: &[f64], _: &mut Stream, _: &mut [f64]) -> Result<(), ModelError> {
        Err(ModelError::Interrupted)
    }

    fn outputs(&self) -> Option<usize> {
        Some(self.outputs)
    }

    fn is_seeded(&self) -> bool {
        self.is_seeded
    }
}

/// What the evaluations show by themselves: the gradient at the point, or where a search went.
fn from_rows(contents: &Contents, subject: Subject, is_cut_short: bool) -> Result<Findings, Error> {
    let runs = Runs::of_journal(contents, &(0..subject.names.outputs.len()).collect::<Vec<_>>());
    let (mut findings, shown) = match subject.task.goal() {
        Some(_) => (search(&runs, subject), "where its evaluations were made"),
        None => (
            runs.analyze(Subject { task: Task::Gradient, ..subject })?,
            "the gradient that its evaluations show",
        ),
    };
    let why = match is_cut_short {
        true => "The method had no answer yet",
        false => "The run cannot be replayed, since another release or a custom method made it",
    };
    findings
        .warnings
        .insert(0, format!("{why}, so this is {shown}, and not the run's own answer."));
    Ok(Findings { interrupted: is_cut_short, ..findings })
}

/// `runs` must hold an evaluation that worked.
fn search(runs: &Runs, subject: Subject) -> Findings {
    let (width, length) = (subject.point.len(), runs.count().div_ceil(STRETCHES));
    let mut path = Vec::new();
    for (number, (points, outputs)) in
        runs.points.chunks(length * width).zip(runs.outputs[0].chunks(length)).enumerate()
    {
        let worked = || points.chunks(width).zip(outputs).filter(|(_, y)| y.is_finite());
        let mean = |of: &dyn Fn(&[f64], f64) -> f64| {
            worked().map(|(x, &y)| of(x, y)).collect::<Moments>().mean()
        };
        if worked().next().is_some() {
            let x = (0..width).map(|index| mean(&|x, _| x[index])).collect();
            path.push(Waypoint {
                evaluations: (number * length + outputs.len()) as u64,
                x,
                value: mean(&|_, y| y),
            });
        }
    }
    let (x, value) =
        path.last().map_or((subject.point.clone(), f64::NAN), |last| (last.x.clone(), last.value));
    let best = Best {
        x,
        value,
        std_error: f64::INFINITY,
        interval: (f64::NEG_INFINITY, f64::INFINITY),
        exact: None,
        success: false,
        message: "The point and the value are the means of the last evaluations.".to_owned(),
        iterations: 0,
        path,
    };
    Findings {
        subject: Subject { method: None, ..subject },
        found: Found::Best(best),
        evaluations: runs.count() as u64,
        failures: runs.failures(),
        seed: None,
        warnings: Vec::new(),
        interrupted: false,
    }
}
