//! What a journal's evaluations show by themselves: the gradient at the point, or where a search went.

use fd_core::journal::{Contents, Row};
use fd_core::{Moments, Warning, WarningKind};
use fd_dfo::{Iteration, Optimum, Stop};

use crate::{Error, Findings, Found, Outcome, Runs, Subject, Task};

/// A path has at most this many points, each the mean of a stretch of evaluations. With more, the
/// scatter of single evaluations hides the trend.
const STRETCHES: usize = 50;

/// The journal must hold an evaluation that worked.
pub(super) fn findings(
    contents: &Contents,
    subject: Subject,
    is_cut_short: bool,
) -> Result<Findings, Error> {
    if let Task::Fit | Task::Compare | Task::Screen = subject.task {
        return Err(unfinished(if subject.task == Task::Fit { "fit" } else { "run" }));
    }
    let Some((rows, block)) = contents.derived_rows() else {
        return of_rows(contents, subject, is_cut_short);
    };
    if !rows.iter().any(Row::has_worked) {
        return Err(unfinished("run"));
    }
    let mut derived = contents.clone();
    derived.rows = rows;
    let mut findings = of_rows(&derived, subject, is_cut_short)?;
    if let Found::Best(best, _) = &mut findings.found {
        best.history.iter_mut().for_each(|step| step.evaluations *= block);
    }
    let failures = contents.rows.iter().filter(|row| !row.has_worked()).count() as u64;
    Ok(Findings { evaluations: contents.rows.len() as u64, failures, ..findings })
}

pub(super) fn unfinished(what: &str) -> Error {
    Error::NoAnswer(format!(
        "the journal's {what} is unfinished, and has no answer yet. Run it again with this journal, and it resumes"
    ))
}

fn of_rows(contents: &Contents, subject: Subject, is_cut_short: bool) -> Result<Findings, Error> {
    let is_search = subject.task.goal().is_some();
    let mut findings = if is_search {
        let mut optimum = unmeasured(&contents.rows, Stop::Interrupted);
        optimum.message = "The point and the value are the means of the last evaluations.".into();
        Findings::new(Subject { method: None, ..subject }, Outcome::Optimum(optimum))
    } else {
        let outputs: Vec<_> = (0..subject.names.outputs.len()).collect();
        Runs::of_journal(contents, &outputs).analyze(Subject { task: Task::Gradient, ..subject })?
    };
    findings.warnings.insert(0, Warning::new(WarningKind::FromRows { is_cut_short, is_search }));
    Ok(Findings { interrupted: is_cut_short, ..findings })
}

/// A search that went through the means of stretches of `rows`, of which one must have worked.
pub(super) fn unmeasured(rows: &[Row], stop: Stop) -> Box<Optimum> {
    let (mut path, mut evaluations) = (Vec::new(), 0);
    for stretch in rows.chunks(rows.len().div_ceil(STRETCHES)) {
        evaluations += stretch.len() as u64;
        let worked = || stretch.iter().filter(|row| row.has_worked());
        let mean = |of: &dyn Fn(&Row) -> f64| worked().map(of).collect::<Moments>().mean();
        if worked().next().is_some() {
            let x = (0..stretch[0].x.len()).map(|index| mean(&|row| row.x[index])).collect();
            path.push(Iteration::new(path.len() as u64, evaluations, x, mean(&|row| row.y[0])));
        }
    }
    let failures = rows.iter().filter(|row| !row.has_worked()).count() as u64;
    Box::new(Optimum::of_path(path, stop, evaluations, failures))
}
