//! Whether a program works at all, and the errors that say it does not.

use std::collections::HashSet;
use std::time::Duration;

use super::failure::Failure;
use crate::error::Error;

/// What is known of whether the program works at all.
#[derive(Debug, Default)]
pub(super) struct Record {
    /// The time that its evaluations took in all.
    pub(super) busy: Duration,
    pub(super) has_worked: bool,
    pub(super) failed_seeds: HashSet<u32>,
    /// The first failure in full, until the program has worked.
    pub(super) first_failure: Option<String>,
    /// The latest failure in full.
    pub(super) last_failure: Option<String>,
    /// Whether the journal has a call that worked, which the evaluator can check the program by.
    pub(super) worked_before: bool,
    /// Whether the results so far may belong to other points.
    pub(super) is_untrusted: bool,
    /// How many evaluations this process has made.
    pub(super) made: u64,
}

/// The error for a program that failed all its `runs`, with the first failure in full.
pub(super) fn never_worked(runs: u64, first_failure: &str) -> Error {
    Error::NoAnswer(format!(
        "the first {runs} runs all failed. This is one of them:\n{first_failure}"
    ))
}

pub(super) fn untrusted(failure: &Failure) -> Error {
    stopped("this run's results cannot be trusted, so no journal keeps them", failure)
}

pub(super) fn stopped(why: &str, failure: &Failure) -> Error {
    Error::NoAnswer(format!("{why}:\n{}", failure.in_full()))
}
