//! Finds a journal's answer without its model.
//!
//! A run that ended left its answer there. For any other, the method is replayed on the rows. If
//! that gives nothing, the rows speak for themselves.

mod first_release;
mod replay;
mod rows;

use std::path::Path;
use std::sync::Arc;

use fd_core::journal::{Contents, Header};
use fd_core::{Warning, WarningKind};
use serde::de::IgnoredAny;

use self::replay::Replay;
use crate::{Error, Findings, Names, Outcome, Subject, Task};

/// The answer of the journal's latest run, or the best that it has so far.
pub fn findings(contents: &Arc<Contents>, path: &Path) -> Result<Findings, Error> {
    let header = header(contents, path)?;
    let task = header.task.as_deref().and_then(Task::named).unwrap_or_default();
    let names = Names::of_journal(contents).asked(&header.run_options().question);
    let subject = Subject {
        task,
        model: header.model.clone(),
        method: header.method.as_deref().and_then(|name| task.method(name)),
        point: header.point.clone(),
        bounds: header.run_options().bounds,
        level: header.level,
        columns: names.columns(),
        names,
    };
    let stored = Outcome::stored(contents, task).filter(|outcome| subject.fits(outcome));
    let stored = stored.map(|outcome| outcome.written_as(&header.run_options()));
    let mut findings = match stored.or_else(|| first_release::optimum(contents, header)) {
        Some(outcome) => Findings::new(subject, outcome),
        None => match replay::replay(contents, header, subject.clone()) {
            Replay::Answered(findings) => *findings,
            Replay::CutShort => {
                rows::findings(contents, subject, true).map_err(|error| match error {
                    Error::Unfit(_) => rows::unfinished("run"),
                    other => other,
                })?
            }
            Replay::Diverged => Findings {
                interrupted: lacks_its_answer(contents, header),
                ..rows::findings(contents, subject, false)?
            },
        },
    };
    findings.seed = Some(header.seed);
    if findings.interrupted {
        findings.warnings.push(Warning::new(WarningKind::Unfinished));
    }
    Ok(findings)
}

/// Every method that numbers its revision also ends its journal with an answer.
fn lacks_its_answer(contents: &Contents, header: &Header) -> bool {
    header.revision > 0 && contents.answer::<IgnoredAny>().is_none()
}

/// The header of a journal that has something to show.
pub fn header<'a>(contents: &'a Contents, path: &Path) -> Result<&'a Header, Error> {
    let path = path.display();
    let header = contents.header.as_ref().ok_or(Error::WrongCall(format!("{path} is empty")))?;
    if contents.last_success(None).is_none() {
        let why = contents.rows.iter().find_map(|row| row.error.as_ref());
        let why = why.map_or_else(String::new, |why| format!(" (the first failure: {why})"));
        return Err(Error::NoAnswer(format!("{path} holds no evaluation that worked{why}")));
    }
    Ok(header)
}
