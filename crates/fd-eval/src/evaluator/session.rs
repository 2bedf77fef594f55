//! One run's use of its journal: whether it may, what it can reuse, and what is left to evaluate.

use std::collections::{BTreeMap, HashSet, VecDeque};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::de::DeserializeOwned;

use crate::journal::{Appender, Contents, Header, Journal, Lines, Mismatch, Recall, Row};
use crate::results::Results;
use crate::streak::Record;
use crate::trials::Source;
use crate::wave::{self, Missing, Request};
use crate::{Error, ModelError, Warning, WarningKind};

#[derive(Debug)]
pub(super) struct Session<'a> {
    journal: &'a Journal,
    /// This run's header. It is written before the first evaluation.
    pub(super) header: Header,
    /// What the file held, until the run begins.
    found: Option<Contents>,
    /// `None` in a run that only replays.
    appender: Option<Arc<Appender>>,
    /// The parts of a run share it.
    recall: Arc<Mutex<Recall>>,
    /// How many of the stored rows were made under other settings.
    earlier: usize,
    /// How many of the last rows in `recall` are copies of those that a warm start took.
    spares: usize,
    /// What the stored rows show of the model, for the run to take once it has begun.
    pub(super) record: Record,
    /// Whether the first release made the latest stored run, with this one's settings.
    pub(super) repeats_first_release: bool,
    /// How many evaluations came from the file.
    pub(super) replayed: u64,
    plans: BTreeMap<u64, u64>,
    /// The stored turns of an asynchronous run that are still to be replayed.
    pub(super) arrivals: VecDeque<Vec<u64>>,
    mismatch: Option<Mismatch>,
    /// How many of this run's own stored rows no request has asked for yet.
    unasked: usize,
}

impl<'a> Session<'a> {
    /// Locks and reads the file.
    pub(super) fn open(
        journal: &'a Journal,
        header: Header,
        mismatch: Option<Mismatch>,
    ) -> Result<Self, Error> {
        let ((appender, recall), found) = if let Some(lent) = journal.lent.clone() {
            (lent, None)
        } else if journal.read_only {
            let read = || Contents::read(&journal.path);
            (Default::default(), Some(journal.contents.as_deref().cloned().map_or_else(read, Ok)?))
        } else {
            let (appender, found) = Appender::open(&journal.path)?;
            ((Some(Arc::new(appender)), Arc::default()), Some(found))
        };
        Ok(Self {
            journal,
            header,
            found,
            appender,
            recall,
            earlier: 0,
            spares: 0,
            record: Record::default(),
            repeats_first_release: false,
            replayed: 0,
            plans: BTreeMap::new(),
            arrivals: VecDeque::new(),
            mismatch,
            unasked: 0,
        })
    }

    /// The seed of the run that the file was begun with.
    pub(super) fn stored_seed(&self) -> Option<u64> {
        Some(self.found.as_ref()?.header.as_ref()?.seed)
    }

    /// The size of its latest run's blocks.
    pub(super) fn stored_block(&self) -> Option<u64> {
        Some(self.found.as_ref()?.header.as_ref()?.block())
    }

    fn has_mismatch(&self) -> bool {
        matches!(self.mismatch, Some(Mismatch::Known))
    }

    /// Has the run made again, with the rows as a warm start.
    pub(super) fn tell_of_mismatch(&self) {
        if let (Some(Mismatch::Tell(flag)), Some(_)) = (&self.mismatch, self.own_appender()) {
            flag.store(true, Relaxed);
        }
    }

    /// Whether the `missing` requests show that this run has left the stored one's course, which used
    /// their seeds at other points.
    pub(super) fn has_strayed(&self, source: Source<'_>, missing: &Missing) -> bool {
        let is_elsewhere = || {
            let replications = missing.requests.iter().flat_map(|it| it.replications());
            let seeds: HashSet<u32> =
                replications.map(|it| source.family.integer_seed(it)).collect();
            let recall = locked(&self.recall);
            let mut rows = recall.used().iter().enumerate().skip(self.earlier);
            rows.any(|(number, &is_used)| !is_used && seeds.contains(&recall.row(number).seed))
        };
        self.unasked > 0
            && matches!(self.mismatch, Some(Mismatch::Tell(_)))
            && self.own_appender().is_some()
            && !self.journal.retry_failed
            && is_elsewhere()
    }

    /// The answer that another revision or processor ended this same run with, unless failures are to be retried.
    pub(super) fn answer_of_other_revision<T: DeserializeOwned>(&self) -> Option<T> {
        let found = self.found.as_ref().filter(|_| !self.journal.read_only)?;
        let retries = self.journal.retry_failed && !found.rows.iter().all(Row::has_worked);
        let stored = found.header.as_ref()?;
        let is_this_run = stored.is_other_revision_of(&self.header)
            || self.has_mismatch() && stored.same_run(&self.header);
        (is_this_run && !retries).then(|| found.answer())?
    }

    pub(super) fn appender(&self) -> Option<&Arc<Appender>> {
        self.appender.as_ref()
    }

    /// The same, unless this is a part of another run, which writes nothing but its rows.
    pub(super) fn own_appender(&self) -> Option<&Arc<Appender>> {
        self.appender().filter(|_| self.journal.lent.is_none())
    }

    /// The journal for a part of this run, which must have begun.
    pub(super) fn lend(&self) -> Journal {
        let mut journal = self.journal.clone();
        journal.lent = Some((self.appender.clone(), self.recall.clone()));
        journal
    }

    /// Refuses a file that holds another problem, or else makes it ready for this run's rows.
    /// After a success, later calls do nothing.
    pub(super) fn begin(&mut self, outputs: Option<usize>) -> Result<(), Error> {
        let has_mismatch = self.has_mismatch();
        let Some(found) = &mut self.found else { return Ok(()) };
        self.repeats_first_release =
            found.header.as_ref().is_some_and(|stored| stored.is_first_release_of(&self.header));
        let mut is_new_run =
            found.header.as_ref().is_some_and(|stored| stored.revision != self.header.revision);
        if let Some(appender) = &self.appender {
            let stored = found.header.as_ref().filter(|_| found.has_success());
            if let Some(difference) = stored.and_then(|stored| {
                stored.other_problem(&self.header).or_else(|| other_width(found.width?, outputs?))
            }) {
                let reason = format!(
                    "it holds a different problem: {difference}. Repeat the call that began it, \
                     or choose another name"
                );
                return Err(Error::JournalRefused { path: self.journal.path.clone(), reason });
            }
            appender.mend(found)?;
            is_new_run = has_mismatch || stored.is_none_or(|stored| !stored.same_run(&self.header));
            let mut opening = Lines::default();
            if self.journal.retry_failed && found.has_success() && found.forget_failures() {
                opening.push(&serde_json::json!({ "retry_failed": true }));
            }
            if is_new_run {
                opening.push(&self.header);
            }
            // A run that gets nowhere leaves a journal that has something to lose as it was.
            match found.has_success() {
                true => appender.defer(opening),
                false => appender.append(&opening)?,
            }
        }
        // Where nothing ever worked, the model has most likely been mended since.
        if let Some(found) = self.found.take().filter(|found| !is_new_run || found.has_success()) {
            let successes = found.rows.iter().filter(|row| row.has_worked()).count() as u64;
            let worked = found.last_success(self.header.run_options().bounds.as_deref());
            let worked = worked.map(|row| (row.x.clone(), row.seed));
            self.record =
                Record { worked, successes, failures: found.rows.len() as u64 - successes };
            self.earlier = if is_new_run { found.rows.len() } else { found.earlier };
            self.unasked = found.rows.len() - self.earlier;
            *locked(&self.recall) = Recall::new(found.rows);
            self.arrivals = if is_new_run { VecDeque::new() } else { found.arrivals.into() };
            self.plans = if is_new_run { BTreeMap::new() } else { found.plans };
        }
        Ok(())
    }

    /// Gives up the rows that were made under other settings. They answer no request after that, unless
    /// they come in blocks on shared seeds: a method sees only the whole ones, and may ask for another.
    pub(super) fn take_earlier(&mut self) -> Vec<Row> {
        if self.journal.lent.is_some() {
            return Vec::new();
        }
        let mut rows = std::mem::take(&mut *locked(&self.recall)).into_rows();
        let mut own = rows.split_off(std::mem::take(&mut self.earlier));
        if self.header.block() > 1 && self.header.common_random_numbers {
            own.extend_from_slice(&rows);
            self.spares = rows.len();
        }
        *locked(&self.recall) = Recall::new(own);
        self.replayed += rows.len() as u64;
        rows
    }

    /// What this same run planned under its time limit, once it had `made` so many calls.
    pub(super) fn plan_after(&self, made: u64) -> Option<u64> {
        self.plans.get(&made).copied()
    }

    /// Adds a line with one field.
    pub(super) fn note(&self, name: &str, numbers: &[u64]) -> Result<(), Error> {
        let mut line = Lines::default();
        line.push(&serde_json::json!({ name: numbers }));
        self.own_appender().map_or(Ok(()), |appender| appender.append(&line))
    }

    /// Puts the stored results of a wave's `requests` into `results`.
    pub(super) fn answer(
        &mut self,
        source: Source<'_>,
        requests: &[Request],
        results: &mut Results,
    ) -> Result<Missing, ModelError> {
        let trials = wave::evaluations(requests);
        let rows = self.find_rows(source, requests);
        let (mut missing, recall) = (Missing::default(), locked(&self.recall));
        for request in requests {
            for (replication, trial) in (request.first_replication..).zip(request.trials()) {
                let Some(row) = rows[trial].map(|number| recall.row(number)) else {
                    missing.push(request.point, replication, trial);
                    continue;
                };
                if !row.y.is_empty() {
                    results.settle_outputs(trials, row.y.len())?;
                    results.rows[trial * row.y.len()..][..row.y.len()].copy_from_slice(&row.y);
                } else if let Some(message) = &row.error {
                    results.complain(trial, message.clone());
                }
                results.ended += 1;
                self.replayed += 1;
                self.unasked = self.unasked.saturating_sub(1);
            }
        }
        Ok(missing)
    }

    /// What to say when the file holds evaluations that were made for other requests.
    pub(super) fn warning(&self) -> Option<Warning> {
        let recall = locked(&self.recall);
        let used = Some(recall.used()).filter(|_| self.journal.lent.is_none())?;
        let used = &used[..used.len() - self.spares];
        let strays = used[self.earlier..].contains(&false);
        let considered = if strays { used } else { &used[..self.earlier] };
        let reused = considered.iter().filter(|&&used| used).count();
        (!considered.is_empty())
            .then(|| Warning::new(WarningKind::JournalDiffers { reused, stored: considered.len() }))
    }

    /// The stored row for each trial, where there is one.
    fn find_rows(&self, source: Source<'_>, requests: &[Request]) -> Vec<Option<usize>> {
        let mut rows = vec![None; wave::evaluations(requests)];
        let mut x = source.batch.base().to_vec();
        let (mut known, mut recall) = (Vec::new(), locked(&self.recall));
        for request in requests {
            source.batch.apply(request.point, &mut x);
            known.extend(recall.place(&x).map(|place| (place, request)));
            source.batch.revert(request.point, &mut x);
        }
        for &(place, request) in &known {
            for (replication, trial) in (request.first_replication..).zip(request.trials()) {
                let seed = source.family.integer_seed(replication);
                rows[trial] = recall.take(place, seed, source.draws.row(replication));
            }
        }
        // A model that never saw the seeds has given replications that serve for any of them.
        for &(place, request) in
            known.iter().filter(|_| !self.header.seeded && !self.header.asynchronous)
        {
            for row in rows[request.trials()].iter_mut().filter(|row| row.is_none()) {
                *row = recall.take_any(place);
            }
        }
        rows
    }
}

fn locked(recall: &Mutex<Recall>) -> MutexGuard<'_, Recall> {
    recall.lock().unwrap_or_else(PoisonError::into_inner)
}

fn other_width(stored: usize, wanted: usize) -> Option<String> {
    (stored != wanted).then(|| format!("its model has {stored} outputs, and this run's {wanted}"))
}
