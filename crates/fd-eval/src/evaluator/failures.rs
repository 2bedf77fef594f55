//! Counts failed evaluations, and keeps the first one's message.

use crate::results::Results;
use crate::statistics::all_finite;
use crate::{Warning, WarningKind};

#[derive(Debug, Default)]
pub(super) struct Failures {
    count: u64,
    any_success: bool,
    message: Option<String>,
}

impl Failures {
    /// Counts the failures among the results of `trials`, and turns infinities into NaN. Formulas
    /// may `read` only some of the outputs.
    pub(super) fn tally(&mut self, results: &mut Results, trials: usize, read: Option<&[usize]>) {
        if self.message.is_none() {
            self.message = results.complaint.take().map(|(_, message)| message);
        }
        let Some(outputs) = results.outputs else {
            self.count += trials as u64;
            return;
        };
        if all_finite(&results.rows) {
            self.any_success = true;
            return;
        }
        for row in results.rows.chunks_exact_mut(outputs) {
            let failed = row.iter_mut().filter(|y| !y.is_finite()).map(|y| *y = f64::NAN).count();
            self.count += u64::from(has_failed(row, read));
            self.any_success |= failed < outputs;
        }
    }

    /// Counts evaluations that gave numbers, and left a formula without a value.
    pub(super) fn add(&mut self, count: u64, message: impl FnOnce() -> String) {
        if count > 0 && self.count == 0 {
            self.message.get_or_insert_with(message);
        }
        self.count += count;
    }

    pub(super) fn count(&self) -> u64 {
        self.count
    }

    pub(super) fn any_success(&self) -> bool {
        self.any_success
    }

    pub(super) fn message(&self) -> &str {
        self.message.as_deref().unwrap_or("the model returned NaN or infinity")
    }

    pub(super) fn warning(&self, evaluations: u64) -> Option<Warning> {
        (self.count > 0).then(|| {
            let message = Some(self.message().to_owned());
            Warning::new(WarningKind::Failures { failures: self.count, evaluations, message })
        })
    }
}

/// Whether a `row` of outputs has no number at all, or lacks one that is `read`. `None` reads all.
pub(super) fn has_failed(row: &[f64], read: Option<&[usize]>) -> bool {
    match read {
        None => row.iter().any(|y| !y.is_finite()),
        Some(read) => {
            read.iter().any(|&k| !row[k].is_finite()) || row.iter().all(|y| !y.is_finite())
        }
    }
}
