//! Runs a journal's method again, on its rows alone.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fd_core::journal::{Contents, Header};
use fd_core::{Journal, Model, ModelError, ProgressCallback, Stream};

use super::first_release;
use crate::{Attendance, Findings, Found, Names, Request, Subject};

pub(super) enum Replay {
    /// The run's own answer, or the best that it had where the journal ends.
    Answered(Box<Findings>),
    /// The journal ends before the method has anything to say.
    CutShort,
    /// This release does not make the journal's requests.
    Diverged,
}

pub(super) fn replay(contents: &Arc<Contents>, header: &Header, subject: Subject) -> Replay {
    let Some(request) = Request::of_header(header) else { return Replay::Diverged };
    let replayed = Arc::new(AtomicU64::new(0));
    let count = replayed.clone();
    let attendance = Attendance {
        journal: Some(Journal::of_contents(contents.clone())),
        progress: Some(ProgressCallback::new(move |progress| {
            count.store(progress.evaluations, Relaxed);
            ControlFlow::Continue(())
        })),
        ..Attendance::default()
    };
    let (outputs, names) = (Names::of_journal(contents).outputs.len(), contents.outputs.clone());
    let model = Absent { outputs, names: names.unwrap_or_default(), is_seeded: header.seeded };
    let outcome = crate::run(&request, &model, attendance).ok();
    let findings = outcome.map(|outcome| Findings::new(subject, outcome));
    let used_all = replayed.load(Relaxed) >= (contents.rows.len() - contents.earlier) as u64;
    match findings.filter(Findings::is_an_answer) {
        Some(mut findings) if used_all || !findings.interrupted => {
            let is_derivative = matches!(findings.found, Found::Slopes(_));
            findings.interrupted &=
                !(is_derivative && first_release::has_spent_its_budget(contents, header));
            Replay::Answered(Box::new(findings))
        }
        None if used_all => Replay::CutShort,
        _ => Replay::Diverged,
    }
}

/// Stands in for the journal's model, which a replay never calls.
struct Absent {
    outputs: usize,
    names: Vec<String>,
    is_seeded: bool,
}

impl Model for Absent {
    fn evaluate(&self, _: &[f64], _: &mut Stream, _: &mut [f64]) -> Result<(), ModelError> {
        Err(ModelError::Interrupted)
    }

    fn outputs(&self) -> Option<usize> {
        Some(self.outputs)
    }

    fn output_names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn is_seeded(&self) -> bool {
        self.is_seeded
    }
}
