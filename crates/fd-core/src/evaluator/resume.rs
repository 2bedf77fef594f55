//! Fills a wave from the journal, and from the model where the journal has no answer.

use super::dispatch::{Dispatcher, Filled};
use crate::ModelError;
use crate::journal::Session;
use crate::trials::{Results, Source};
use crate::wave::{self, Request};

pub(super) fn fill(
    session: &mut Session<'_>,
    dispatcher: &Dispatcher<'_>,
    source: Source<'_>,
    requests: &[Request],
    mut all: Results,
) -> Filled {
    let outcome = fill_into(session, dispatcher, source, requests, &mut all);
    (all, outcome)
}

fn fill_into(
    session: &mut Session<'_>,
    dispatcher: &Dispatcher<'_>,
    source: Source<'_>,
    requests: &[Request],
    all: &mut Results,
) -> Result<(), ModelError> {
    let missing = session.answer(source, requests, all)?;
    if all.ended > 0 {
        source.watch.ended(all.ended)?;
    }
    if missing.trials.is_empty() {
        return Ok(());
    }
    // A resumed run cannot know where a chain's stream stood, so each replication has its own.
    let journal = Some(session.appender().ok_or(ModelError::Interrupted)?);
    let source = Source { journal, chain: 1, ..source };
    let empty = Results::new(missing.trials.len(), all.outputs, Vec::new());
    let (fresh, outcome) = dispatcher.fill(source, &missing.requests, empty);

    all.ended += fresh.ended;
    if let Some((trial, message)) = fresh.complaint {
        all.complain(missing.trials.get(trial).copied().unwrap_or(usize::MAX), message);
    }
    if let Some(outputs) = fresh.outputs {
        all.settle_outputs(wave::evaluations(requests), outputs)?;
        for (&trial, row) in missing.trials.iter().zip(fresh.rows.chunks_exact(outputs)) {
            all.rows[trial * outputs..][..outputs].copy_from_slice(row);
        }
    }
    outcome
}
