//! Hands requests to the model, on this thread or in pieces on a pool.

use std::cmp::Reverse;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::retry::Retrying;
use crate::results::{Filled, Results};
use crate::trials::Source;
use crate::watch::Watch;
use crate::wave::{self, Request};
use crate::{Ended, Error, Job, Model, ModelError, Trials, Workers};

/// With fewer pieces a thread idles while the last one runs; more cost a cheap model time.
const PIECES_PER_THREAD: usize = 32;

pub(super) struct Dispatcher<'a> {
    model: &'a dyn Model,
    retries: u32,
    /// The threads that help the caller's.
    pool: Option<ThreadPool>,
}

impl<'a> Dispatcher<'a> {
    pub(super) fn new(model: &'a dyn Model, threads: usize, retries: u32) -> Result<Self, Error> {
        let can_retry = retries == 0 || model.outputs().is_some();
        let expected = "0 for a model that does not state its number of outputs";
        Error::check_setting("the number of retries", retries.into(), can_retry, expected)?;
        let pool = (threads > 1).then(|| ThreadPoolBuilder::new().num_threads(threads - 1).build());
        let refused = |error| Error::Threads { threads, message: format!("{error}") };
        Ok(Self { model, retries, pool: pool.transpose().map_err(refused)? })
    }

    pub(super) fn workers(&self) -> Option<&'a dyn Workers> {
        self.model.workers()
    }

    pub(super) fn output_names(&self) -> Vec<String> {
        self.model.output_names()
    }

    pub(super) fn is_seeded(&self) -> bool {
        self.model.is_seeded()
    }

    /// Has the model fill `results`.
    pub(super) fn fill(
        &self,
        source: Source<'_>,
        requests: &[Request],
        results: Results,
    ) -> Filled {
        match &self.pool {
            None => self.fill_here(source, requests, results),
            Some(pool) => self.fill_in_pieces(pool, source, requests, results),
        }
    }

    fn fill_here(&self, source: Source<'_>, requests: &[Request], results: Results) -> Filled {
        if source.watch.is_halted() {
            return (results, Err(ModelError::Interrupted));
        }
        let mut trials = Trials::new(source, requests, results);
        let filled = match self.retries {
            0 => self.model.fill(&mut trials),
            retries => Retrying { model: self.model, retries }.fill(&mut trials),
        };
        let outcome = match filled {
            Ok(()) => trials.journal_the_rest(None),
            Err(ModelError::Failed(message)) => {
                trials.journal_the_rest(Some(&message)).and(Err(ModelError::Failed(message)))
            }
            stopped => stopped,
        };
        let mut results = trials.into_results();
        match outcome {
            Ok(()) => (results, Ok(())),
            Err(ModelError::Failed(message)) => {
                results.complain(results.ended, message);
                (results, Ok(()))
            }
            Err(error) => {
                source.watch.halt();
                (results, Err(error))
            }
        }
    }

    fn fill_in_pieces(
        &self,
        pool: &ThreadPool,
        source: Source<'_>,
        requests: &[Request],
        mut all: Results,
    ) -> Filled {
        let trials = wave::evaluations(requests);
        let size = trials.div_ceil((pool.current_num_threads() + 1) * PIECES_PER_THREAD);
        let cut = cut_at_chains(requests, size.next_multiple_of(source.chain));
        let mut pieces: Vec<_> = cut.chunk_by(|a, b| a.offset / size == b.offset / size).collect();
        // Chains make the pieces unequal. With the longest first, the threads end together.
        pieces.sort_by_key(|piece| Reverse(wave::evaluations(piece)));
        let fill = |piece| {
            let empty = Results::new(wave::evaluations(piece), all.outputs, Vec::new());
            (piece, self.fill_here(source, piece, empty))
        };
        let mut filled = share_out(pool, &pieces, fill);
        filled.sort_unstable_by_key(|(piece, _)| piece[0].offset);

        let mut outcome = Ok(());
        for (piece, (results, own)) in filled {
            let first = piece[0].offset - requests[0].offset;
            let copied = all.absorb(trials, first, results);
            // One thread's fatal error interrupts the others, and it is the one to report.
            if let (Ok(()) | Err(ModelError::Interrupted), Err(error)) = (&outcome, own.and(copied))
            {
                outcome = Err(error);
            }
        }
        (all, outcome)
    }
}

impl Job {
    /// Has the `model` make it. The journal has the result before this returns.
    pub fn run(self, model: &dyn Model) -> Ended {
        let (context, watch) = (&self.context, Watch::new(None, 1));
        let results = Results::new(1, context.outputs, Vec::new());
        let alone = Dispatcher { model, retries: context.retries, pool: None };
        let filled = alone.fill(context.source(&watch), &[self.request], results);
        Ended(self, filled)
    }
}

/// Does `work` on the items, which are begun in order. The results come in any order.
///
/// The calling thread works too. Were it to sleep, the system would often wake two others on one core.
fn share_out<T: Copy + Sync, R: Send>(
    pool: &ThreadPool,
    items: &[T],
    work: impl Fn(T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let take_turns = || -> Vec<R> {
        std::iter::from_fn(|| items.get(next.fetch_add(1, Relaxed))).copied().map(&work).collect()
    };
    let helpers = pool.current_num_threads().min(items.len().saturating_sub(1));
    let mut helped: Vec<Vec<R>> = std::iter::repeat_with(Vec::new).take(helpers).collect();
    let own = pool.in_place_scope(|scope| {
        for done in &mut helped {
            scope.spawn(|_| *done = take_turns());
        }
        take_turns()
    });
    helped.into_iter().flatten().chain(own).collect()
}

/// The same requests, none longer than `longest`, which is a whole number of chains.
fn cut_at_chains(requests: &[Request], longest: usize) -> Vec<Request> {
    let parts = |&whole: &Request| {
        (0..whole.count).step_by(longest).map(move |start| Request {
            first_replication: whole.first_replication + start as u64,
            count: longest.min(whole.count - start),
            offset: whole.offset + start,
            ..whole
        })
    };
    requests.iter().flat_map(parts).collect()
}
