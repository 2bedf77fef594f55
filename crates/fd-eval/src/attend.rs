//! What a method that can start from any rows, and take results as they come, needs around it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::journal::Mismatch;
use crate::pool::Pool;
use crate::{Error, Model, RunOptions};

impl RunOptions {
    /// Calls `run` with the model and the options that it is to use. An asynchronous run gets its
    /// workers. If the journal cannot be replayed, `run` is called again, with its rows as a warm start.
    #[doc(hidden)]
    pub fn attend<T, E: From<Error>>(
        &self,
        model: &dyn Model,
        mut run: impl FnMut(&dyn Model, &Self) -> Result<T, E>,
    ) -> Result<T, E> {
        if self.journal.is_none() && !self.asynchronous && self.reuse.is_empty() {
            return run(model, self);
        }
        let width = self.in_flight.unwrap_or(self.threads);
        let only_replays = self.journal.as_ref().is_some_and(|it| it.read_only);
        let needs_pool =
            self.asynchronous && width > 1 && model.workers().is_none() && !only_replays;
        let mut attempts = |model: &dyn Model| {
            let (mut options, has_strayed) = (self.clone(), Arc::<AtomicBool>::default());
            options.asynchronous &= only_replays || model.workers().is_some();
            options.threads = if options.asynchronous { 1 } else { self.threads };
            options.mismatch = Some(Mismatch::Tell(has_strayed.clone()));
            let outcome = run(model, &options);
            if !has_strayed.load(Relaxed) {
                return outcome;
            }
            options.mismatch = Some(Mismatch::Known);
            run(model, &options)
        };
        if needs_pool { Pool::lend(model, width, attempts)? } else { attempts(model) }
    }
}
