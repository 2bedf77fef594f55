//! What the Python half asks for. It has checked the types, and which settings suit the method.

use std::path::PathBuf;

use fd_core::journal::Contents;
use fd_core::{Journal, RunOptions};
use pyo3::prelude::*;

/// The default budget, for each parameter that is free to move.
const BUDGET_PER_PARAMETER: u64 = 1_000;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request {
    pub(crate) task: String,
    pub(crate) x: Vec<f64>,
    pub(crate) direction: Option<Vec<f64>>,
    pub(crate) method: String,
    pub(crate) budget: Option<u64>,
    bounds: Option<Vec<(f64, f64)>>,
    seed: Option<u64>,
    level: Option<f64>,
    common_random_numbers: Option<bool>,
    /// The path, the function's name, and a digest of its other arguments.
    journal: Option<(PathBuf, Option<String>, Option<String>)>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) perturbations: Option<usize>,
    pub(crate) pilot_fraction: Option<f64>,
    pub(crate) resamples: Option<usize>,
    pub(crate) scale: Option<Vec<f64>>,
    pub(crate) weighted: Option<bool>,
    pub(crate) step: Option<f64>,
    pub(crate) bias_constant: Option<Vec<f64>>,
    pub(crate) noise: Option<f64>,
    pub(crate) memory: Option<usize>,
    pub(crate) gains: Option<(f64, f64)>,
}

impl Request {
    /// The shared settings, and a warning if the journal was begun by a function of another name.
    pub(crate) fn options(&self) -> (RunOptions, Option<String>) {
        let mut options = RunOptions::default();
        options.seed = self.seed;
        options.bounds.clone_from(&self.bounds);
        options.level = self.level.unwrap_or(options.level);
        options.common_random_numbers = self.common_random_numbers;
        let (journal, warning) = self.journal().unzip();
        options.journal = journal;
        (options, warning.flatten())
    }

    pub(crate) fn budget(&self, options: &RunOptions) -> u64 {
        let parameters = options.free_parameters(self.x.len()).max(1) as u64;
        self.budget.unwrap_or(BUDGET_PER_PARAMETER * parameters)
    }

    /// A function's name is weak evidence of what it computes: people wrap a model that crashed
    /// and then resume. So another name gets a warning, where the library would refuse it.
    fn journal(&self) -> Option<(Journal, Option<String>)> {
        let (path, name, fingerprint) = self.journal.as_ref()?;
        // If the file is unfit, the run says so when it opens it.
        let header = Contents::read(path).ok().and_then(|contents| contents.header);
        let stored = header.map_or_else(|| name.clone(), |header| header.model);
        let warning = stored.as_ref().zip(name.as_ref()).filter(|(old, new)| old != new);
        let warning = warning.map(|(old, new)| {
            format!(
                "The journal was begun with the function {old}, and its results were taken for \
                 those of {new}. If the two differ, this answer is wrong: use a new journal."
            )
        });
        let journal = Journal::new(path)
            .with(stored, Journal::model)
            .with(fingerprint.clone(), Journal::fingerprint);
        Some((journal, warning))
    }
}

/// Lets a builder take a setting that may not have been given.
pub(crate) trait With: Sized {
    fn with<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<B> With for B {}
