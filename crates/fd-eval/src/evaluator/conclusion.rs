//! Ends a run: settles its last failures, and gives the journal its answer.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Evaluator, resume, stopping_error};
use crate::trials::Source;
use crate::{Batch, Error};

impl Evaluator<'_> {
    /// The answer of this very call, if another revision of the method has finished it. Its rows
    /// cannot be replayed, so a method that returns this keeps the answer, and pays for nothing.
    /// Call it after [`describe`](Self::describe), and before the warm start and the first batch.
    #[doc(hidden)]
    pub fn answer_of_other_revision<T: DeserializeOwned>(&self) -> Option<T> {
        self.journal.as_ref()?.answer_of_other_revision()
    }

    /// Ends a run that was not interrupted. Its journal keeps the `answer`, so that any later
    /// release can show it, whatever has become of the method. Call it last, and once.
    #[doc(hidden)]
    pub fn conclude(&mut self, answer: &impl Serialize) -> Result<(), Error> {
        if let Some(streak) = self.streak.take() {
            if streak.lock().is_in_doubt() {
                let (batch, family) = (&Batch::around(&[]), self.family);
                let (watch, draws) = (&self.watch, &self.draws(&[])?);
                let source =
                    Source { batch, family, draws, chain: 1, watch, journal: None, streak: None };
                let checked = resume::check(&streak, &self.dispatcher, source, self.outputs);
                checked.inspect_err(|_| streak.lock().forget()).map_err(stopping_error)?;
            }
            streak.lock().accept()?;
        }
        if let Some(journal) = self.journal.as_ref().and_then(|session| session.own_appender()) {
            // A full disk must not cost the answer too. The rows are safe, and a replay finds it.
            let _ = journal.keep_answer(answer);
        }
        Ok(())
    }
}
