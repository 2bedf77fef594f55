//! Fills a wave with care: from the journal where it has the answer, and from the model while it
//! is seen to work.

use std::sync::Arc;

use super::dispatch::Dispatcher;
use super::session::Session;
use crate::results::Results;
use crate::streak::Streak;
use crate::trials::Source;
use crate::watch::Watch;
use crate::wave::{self, Missing, Request};
use crate::{Batch, ModelError};

pub(super) fn fill(
    mut session: Option<&mut Session<'_>>,
    dispatcher: &Dispatcher<'_>,
    source: Source<'_>,
    requests: &[Request],
    all: &mut Results,
) -> Result<(), ModelError> {
    let mut missing = match &mut session {
        Some(session) => session.answer(source, requests, all)?,
        None => Missing::all(requests),
    };
    if let Some(session) =
        session.as_ref().filter(|it| !missing.trials.is_empty() && it.has_strayed(source, &missing))
    {
        session.tell_of_mismatch();
        return Err(ModelError::Interrupted);
    }
    if all.ended > 0 {
        source.watch.ended(all.ended)?;
    }
    while !missing.trials.is_empty() {
        let writer = session.as_ref().map(|it| it.appender().ok_or(ModelError::Interrupted));
        // A resumed run cannot know where a chain's stream stood, so each replication has its own.
        let source = Source { journal: writer.transpose()?.map(|it| &**it), chain: 1, ..source };
        let empty = Results::new(missing.trials.len(), all.outputs, Vec::new());
        let (fresh, outcome) = dispatcher.fill(source, &missing.requests, empty);
        let postponed = missing.only(&fresh.postponed);
        all.scatter(wave::evaluations(requests), &missing.trials, fresh).and(outcome)?;
        if let Some(streak) = source.streak.filter(|streak| streak.lock().needs_check()) {
            check(streak, dispatcher, source, all.outputs)?;
        }
        missing = postponed;
    }
    Ok(())
}

/// Finds out whose fault a streak of failures is, by repeating a call that once worked.
pub(super) fn check(
    streak: &Streak,
    dispatcher: &Dispatcher<'_>,
    source: Source<'_>,
    outputs: Option<usize>,
) -> Result<(), ModelError> {
    let Some(((x, seed), repeats)) = streak.lock().check() else { return Ok(()) };
    let first_replication = source.family.replication(seed);
    let request = Request { point: 0, first_replication, count: 1, offset: 0 };
    let (batch, watch) = (&Batch::of_one(&x), &Watch::new(None, 1));
    let draws = &Arc::new(source.draws.of_others(&[request])?);
    let unheard = Source { batch, watch, draws, journal: None, streak: None, chain: 1, ..source };
    let mut message = None;
    for _ in 0..repeats {
        let (results, outcome) =
            dispatcher.fill(unheard, &[request], Results::new(1, outputs, Vec::new()));
        outcome?;
        if results.rows.iter().any(|y| y.is_finite()) {
            return streak.lock().accept().map_err(ModelError::fatal);
        }
        message = results.complaint.map(|(_, message)| message);
    }
    Err(ModelError::fatal(streak.lock().outage(message)))
}
