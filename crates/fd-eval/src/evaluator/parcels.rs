//! What an asynchronous run has sent out.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::Batch;
use crate::results::Results;
use crate::workers::{Context, Job};

#[derive(Debug, Default)]
pub(super) struct Flight {
    /// Those that the method has not had yet, by their numbers.
    pub(super) parcels: BTreeMap<u64, Parcel>,
    pub(super) sent: u64,
    /// Jobs are held back while the journal is replayed.
    pub(super) held: Vec<Job>,
    pub(super) running: usize,
}

#[derive(Debug)]
pub(super) struct Parcel {
    /// The number of the first parcel of its batch.
    pub(super) ticket: u64,
    pub(super) batch: Arc<Batch>,
    pub(super) unshared: Option<u64>,
    pub(super) waves: Vec<(Arc<Context>, Results)>,
    pub(super) missing: usize,
}

impl Flight {
    /// The evaluations that have been paid for, and that the method has not had.
    pub(super) fn pending(&self) -> u64 {
        self.parcels.values().map(|it| it.batch.evaluations()).sum()
    }

    pub(super) fn arrived(&self) -> impl Iterator<Item = u64> {
        self.parcels.iter().filter(|it| it.1.missing == 0).map(|it| *it.0)
    }
}
