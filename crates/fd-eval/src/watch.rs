//! Passes on the news of evaluations as they end, from whichever thread ran them.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::formula::Question;
use crate::{Error, ModelError, Progress, ProgressCallback};

#[derive(Debug)]
pub(crate) struct Watch<'a> {
    progress: Option<&'a ProgressCallback>,
    budget: u64,
    ended: AtomicU64,
    halted: AtomicBool,
    /// The formulas that the model's first answer is held against, and whether it has been.
    question: Option<&'a Question>,
    is_checked: AtomicBool,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(progress: Option<&'a ProgressCallback>, budget: u64) -> Self {
        let (ended, halted, is_checked) = Default::default();
        Self { progress, budget, ended, halted, question: None, is_checked }
    }

    pub(crate) fn asking(self, question: &'a Question) -> Self {
        Self { question: Some(question), ..self }
    }

    /// Stops the run at its first answer if a formula has a name that is not among its `count`
    /// outputs, so that a slip costs one evaluation and not a batch.
    pub(crate) fn check_outputs(&self, names: &[String], count: usize) -> Result<(), ModelError> {
        if let Some(question) = self.question.filter(|_| !self.is_checked.load(Relaxed)) {
            question
                .columns(names, count)
                .map_err(|error| ModelError::fatal(Error::from(error)))?;
            self.is_checked.store(true, Relaxed);
        }
        Ok(())
    }

    /// Corrects the number of evaluations that the run will make.
    pub(crate) fn expect(&mut self, evaluations: u64) {
        self.budget = evaluations;
    }

    /// Whether anyone wants to hear of single evaluations.
    pub(crate) fn is_attentive(&self) -> bool {
        self.progress.is_some()
    }

    /// Reports that `count` more evaluations have ended. An error means that no more should start.
    pub(crate) fn ended(&self, count: usize) -> Result<(), ModelError> {
        if let Some(callback) = self.progress {
            let evaluations = self.ended.fetch_add(count as u64, Relaxed) + count as u64;
            if callback.0(Progress { evaluations, budget: self.budget }).is_break() {
                self.halt();
            }
        }
        self.may_go_on()
    }

    /// An error means that no more evaluations should start.
    #[inline]
    pub(crate) fn may_go_on(&self) -> Result<(), ModelError> {
        if self.is_halted() { Err(ModelError::Interrupted) } else { Ok(()) }
    }

    /// Tells every thread to start nothing more.
    pub(crate) fn halt(&self) {
        self.halted.store(true, Relaxed);
    }

    pub(crate) fn is_halted(&self) -> bool {
        self.halted.load(Relaxed)
    }
}
