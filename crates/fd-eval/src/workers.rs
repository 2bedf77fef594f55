//! Evaluations that are handed out one by one, and come back in any order.

use std::sync::Arc;

use crate::family::Family;
use crate::journal::Appender;
use crate::results::Filled;
use crate::streak::Streak;
use crate::trials::Source;
use crate::uncertain::Draws;
use crate::watch::Watch;
use crate::wave::Request;
use crate::{Batch, ModelError, Stream};

/// What runs an asynchronous run's jobs.
pub trait Workers: Sync {
    /// How many there are, or 1 if that is not known.
    fn count(&self) -> usize {
        1
    }

    /// Takes a job, which begins once a worker is free.
    fn start(&self, job: Job);

    /// Waits until a job has ended. It may return `None` once a worker has nothing to do, if the
    /// caller `can_give_more`.
    fn wait(&self, can_give_more: bool) -> Result<Option<Ended>, ModelError>;
}

/// One evaluation.
#[derive(Debug)]
pub struct Job {
    pub(crate) context: Arc<Context>,
    pub(crate) request: Request,
    /// Its parcel, its wave in that, and its trial in that.
    pub(crate) place: (u64, usize, usize),
}

/// What the jobs of one wave share.
#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) batch: Arc<Batch>,
    pub(crate) family: Family,
    pub(crate) draws: Arc<Draws>,
    /// It stands before the journal, which it hands its last failures to.
    pub(crate) streak: Option<Arc<Streak>>,
    pub(crate) journal: Option<Arc<Appender>>,
    pub(crate) outputs: Option<usize>,
    pub(crate) retries: u32,
}

/// A job with its result.
#[derive(Debug)]
pub struct Ended(pub(crate) Job, pub(crate) Filled);

impl Context {
    pub(crate) fn source<'a>(&'a self, watch: &'a Watch<'a>) -> Source<'a> {
        let (journal, streak) = (self.journal.as_deref(), self.streak.as_deref());
        Source {
            batch: &self.batch,
            family: self.family,
            draws: &self.draws,
            chain: 1,
            watch,
            journal,
            streak,
        }
    }
}

impl Job {
    /// Its point, and the stream that has its seed and its inputs.
    pub(crate) fn describe(&self) -> (Vec<f64>, Stream) {
        let Context { batch, family, draws, .. } = &*self.context;
        let mut x = batch.base().to_vec();
        batch.apply(self.request.point, &mut x);
        (x, Stream::of(*family, self.request.first_replication).with_draws(draws))
    }
}
