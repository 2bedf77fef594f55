//! Runs inside a run: other methods that spend part of its budget, and share its journal.

use std::sync::Arc;

use super::{Evaluator, stopping_error};
use crate::{Error, Progress, ProgressCallback, RunOptions};

impl Evaluator<'_> {
    /// The options for a run that is part of this one. It has this run's seed, reports its progress
    /// as this run's, and keeps its rows in this run's journal, with no header or answer of its own.
    /// Call it after [`describe`](Self::describe), and then [`count_part`](Self::count_part).
    #[doc(hidden)]
    pub fn part(&mut self) -> Result<RunOptions, Error> {
        let mut options = self.options.clone();
        if let Some(session) = &mut self.journal {
            session.begin(self.outputs)?;
            options.journal = Some(session.lend());
        }
        let (before, budget) = (self.evaluations, self.budget);
        options.progress = options.progress.map(|ProgressCallback(whole)| {
            ProgressCallback::new(move |Progress { evaluations, .. }| {
                whole(Progress { evaluations: before + evaluations, budget })
            })
        });
        Ok(RunOptions {
            seed: Some(self.seed),
            scenarios: Arc::default(),
            asynchronous: false,
            ..options
        })
    }

    /// Counts the `calls` and `failures` of a part as this run's. Later seeds are new to it.
    #[doc(hidden)]
    pub fn count_part(&mut self, calls: u64, failures: u64, message: &str) -> Result<(), Error> {
        self.evaluations = self.budget.min(self.evaluations + calls);
        // A part numbers its replications from 0, and cannot have gone beyond its budget.
        self.next_replication = self.budget;
        self.failures.add(failures, || message.to_owned());
        self.watch.ended(calls as usize).map_err(stopping_error)
    }
}
