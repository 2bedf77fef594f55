//! What a model has recorded of some trials.

use crate::{Error, ModelError};

/// A NaN whose bytes are all alike, so that filling a buffer with it is one `memset`.
const MISSING: f64 = f64::from_bits(u64::MAX);

/// What the model recorded, and its reason to stop the run, if it had one.
pub(crate) type Filled = (Results, Result<(), ModelError>);

#[derive(Debug, Default)]
pub(crate) struct Results {
    /// The outputs, one trial after another. NaN where there is none.
    pub(crate) rows: Vec<f64>,
    pub(crate) outputs: Option<usize>,
    pub(crate) trials: usize,
    pub(crate) ended: usize,
    /// The message of the lowest-numbered trial that gave one, so that order plays no part.
    pub(crate) complaint: Option<(usize, String)>,
    /// The trials that were not started, since the model may be down. In order.
    pub(crate) postponed: Vec<usize>,
}

impl Results {
    /// Room for `trials` results, in a `buffer` that is used again.
    pub(crate) fn new(trials: usize, outputs: Option<usize>, mut buffer: Vec<f64>) -> Self {
        buffer.clear();
        buffer.resize(trials * outputs.unwrap_or(0), MISSING);
        Self { rows: buffer, outputs, trials, ended: 0, complaint: None, postponed: Vec::new() }
    }

    /// Holds the model to one number of outputs.
    pub(crate) fn settle_outputs(&mut self, trials: usize, found: usize) -> Result<(), ModelError> {
        match self.outputs {
            Some(expected) if expected == found => {}
            None if found > 0 => {
                self.outputs = Some(found);
                self.rows.resize(trials * found, f64::NAN);
            }
            expected => {
                let expected = expected.unwrap_or(1);
                return Err(ModelError::fatal(Error::OutputCount { expected, found }));
            }
        }
        Ok(())
    }

    /// Copies in the results of a `part` that starts at trial `first` of these `trials`.
    pub(crate) fn absorb(
        &mut self,
        trials: usize,
        first: usize,
        part: Self,
    ) -> Result<(), ModelError> {
        self.ended += part.ended;
        self.postponed.extend(part.postponed.iter().map(|trial| first + trial));
        if let Some((trial, message)) = part.complaint {
            self.complain(first + trial, message);
        }
        if let Some(outputs) = part.outputs {
            self.settle_outputs(trials, outputs)?;
            self.rows[first * outputs..][..part.rows.len()].copy_from_slice(&part.rows);
        }
        Ok(())
    }

    /// Copies in the results of a `part` whose trials have these `places` among these `trials`.
    pub(crate) fn scatter(
        &mut self,
        trials: usize,
        places: &[usize],
        part: Self,
    ) -> Result<(), ModelError> {
        self.ended += part.ended;
        if let Some((trial, message)) = part.complaint {
            self.complain(places.get(trial).copied().unwrap_or(usize::MAX), message);
        }
        if let Some(outputs) = part.outputs {
            self.settle_outputs(trials, outputs)?;
            for (&place, row) in places.iter().zip(part.rows.chunks_exact(outputs)) {
                self.rows[place * outputs..][..outputs].copy_from_slice(row);
            }
        }
        Ok(())
    }

    pub(crate) fn complain(&mut self, trial: usize, message: String) {
        if self.complaint.as_ref().is_none_or(|(earliest, _)| trial < *earliest) {
            self.complaint = Some((trial, message));
        }
    }
}
