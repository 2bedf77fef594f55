//! The evaluations that a model is asked for at one time, and the place for their results.

use std::ops::Range;

use crate::journal::Appender;
use crate::stream::Family;
use crate::watch::Watch;
use crate::wave::{self, Request};
use crate::{Batch, Error, ModelError, Stream};

/// A NaN whose bytes are all alike, so that filling a buffer with it is one `memset`.
const MISSING: f64 = f64::from_bits(u64::MAX);

/// What [`Model::fill`](crate::Model::fill) is given: trials numbered from 0, each a point and a
/// seed. Record each result once, in any order, as soon as it is known.
///
/// A method that records returns an error when the run must stop. Pass it on.
#[derive(Debug)]
pub struct Trials<'a> {
    source: Source<'a>,
    requests: &'a [Request],
    results: Results,
    /// Which trials the journal has. Empty without one.
    journalled: Vec<bool>,
}

/// Where trials get their points and random numbers, and who hears of them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) batch: &'a Batch,
    pub(crate) family: Family,
    /// How many replications draw from one stream in turn.
    pub(crate) chain: usize,
    pub(crate) watch: &'a Watch<'a>,
    pub(crate) journal: Option<&'a Appender>,
}

/// What the journal is told of a trial.
#[derive(Clone, Copy)]
enum Entry<'a> {
    Outputs,
    Failure(Option<&'a str>),
}

/// What a model has recorded.
#[derive(Debug, Default)]
pub(crate) struct Results {
    /// The outputs, one trial after another. NaN where there is none.
    pub(crate) rows: Vec<f64>,
    pub(crate) outputs: Option<usize>,
    pub(crate) ended: usize,
    /// The message of the lowest-numbered trial that gave one, so that order plays no part.
    pub(crate) complaint: Option<(usize, String)>,
}

impl Results {
    /// Room for `trials` results, in a `buffer` that is used again.
    pub(crate) fn new(trials: usize, outputs: Option<usize>, mut buffer: Vec<f64>) -> Self {
        buffer.clear();
        buffer.resize(trials * outputs.unwrap_or(0), MISSING);
        Self { rows: buffer, outputs, ended: 0, complaint: None }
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
        if let Some((trial, message)) = part.complaint {
            self.complain(first + trial, message);
        }
        if let Some(outputs) = part.outputs {
            self.settle_outputs(trials, outputs)?;
            self.rows[first * outputs..][..part.rows.len()].copy_from_slice(&part.rows);
        }
        Ok(())
    }

    pub(crate) fn complain(&mut self, trial: usize, message: String) {
        if self.complaint.as_ref().is_none_or(|(earliest, _)| trial < *earliest) {
            self.complaint = Some((trial, message));
        }
    }
}

impl<'a> Trials<'a> {
    pub(crate) fn new(source: Source<'a>, requests: &'a [Request], results: Results) -> Self {
        let tracked = source.journal.map_or(0, |_| wave::evaluations(requests));
        Self { source, requests, results, journalled: vec![false; tracked] }
    }

    pub(crate) fn into_results(self) -> Results {
        self.results
    }

    /// How many trials there are.
    pub fn count(&self) -> usize {
        wave::evaluations(self.requests)
    }

    /// How many parameters a point has.
    pub fn parameters(&self) -> usize {
        self.source.batch.base().len()
    }

    /// Writes a trial's point into `x`, whose length must be [`parameters`](Self::parameters).
    pub fn point(&self, trial: usize, x: &mut [f64]) {
        x.copy_from_slice(self.source.batch.base());
        self.source.batch.apply(self.locate(trial).0.point, x);
    }

    /// How many trials in a row, from this one on, are replications of its point. At least 1.
    pub fn repeats(&self, trial: usize) -> usize {
        let (request, before) = self.locate(trial);
        request.count - before
    }

    /// A trial's seed, in 1 to 2³¹ − 1.
    pub fn seed(&self, trial: usize) -> u32 {
        let (request, before) = self.locate(trial);
        self.source.family.integer_seed(request.first_replication + before as u64)
    }

    /// Every trial's seed, in order.
    pub fn seeds(&self) -> impl Iterator<Item = u32> + use<'a> {
        let family = self.source.family;
        let numbers = |r: &Request| r.first_replication..r.first_replication + r.count as u64;
        self.requests.iter().flat_map(numbers).map(move |number| family.integer_seed(number))
    }

    /// Records a trial's outputs.
    pub fn record(&mut self, trial: usize, outputs: &[f64]) -> Result<(), ModelError> {
        self.record_rows(trial, outputs.len(), outputs)
    }

    /// Records the trials from `first` on: `rows` holds `outputs` numbers for each in turn.
    pub fn record_rows(
        &mut self,
        first: usize,
        outputs: usize,
        rows: &[f64],
    ) -> Result<(), ModelError> {
        self.results.settle_outputs(self.count(), outputs)?;
        self.results.rows[first * outputs..][..rows.len()].copy_from_slice(rows);
        self.results.ended += rows.len() / outputs;
        self.announce(first, rows.len() / outputs)
    }

    /// Records that a trial failed, and why. The run goes on.
    pub fn fail(&mut self, trial: usize, message: impl Into<String>) -> Result<(), ModelError> {
        let message = message.into();
        self.journal(trial..trial + 1, Entry::Failure(Some(&message)))?;
        self.results.complain(trial, message);
        self.results.ended += 1;
        self.source.watch.ended(1)
    }

    /// Gives the journal, if there is one, the names of the outputs. It is for a model that learns
    /// them from its first answer: call it before recording that answer.
    pub fn name_outputs(&mut self, names: &[String]) -> Result<(), ModelError> {
        let named = self.source.journal.map_or(Ok(()), |journal| journal.name_outputs(names));
        named.map_err(ModelError::fatal)
    }

    /// Runs and records every trial on this thread. `prepare` does the work that a point's
    /// replications share, and `replicate` gets its result along with the arguments of
    /// [`Model::evaluate`](crate::Model::evaluate).
    #[inline]
    pub fn run<P>(
        &mut self,
        prepare: impl FnMut(&[f64]) -> P,
        replicate: impl FnMut(&P, &[f64], &mut Stream, &mut [f64]) -> Result<(), ModelError>,
    ) -> Result<(), ModelError> {
        self.run_outputs(self.results.outputs.unwrap_or(1), prepare, replicate)
    }

    #[inline(always)]
    pub(crate) fn run_outputs<P>(
        &mut self,
        outputs: usize,
        mut prepare: impl FnMut(&[f64]) -> P,
        mut replicate: impl FnMut(&P, &[f64], &mut Stream, &mut [f64]) -> Result<(), ModelError>,
    ) -> Result<(), ModelError> {
        self.results.settle_outputs(self.count(), outputs)?;
        let Source { batch, family, chain, watch, journal } = self.source;
        let attentive = watch.is_attentive() || journal.is_some();
        // The replications in a row, and those between two reports.
        let span = if chain == 1 { usize::MAX } else { chain };
        let stretch = if attentive { 1 } else { span };
        let mut x = batch.base().to_vec();
        let mut trial = 0;
        for request in self.requests {
            batch.apply(request.point, &mut x);
            let prepared = prepare(&x);
            let mut start = 0;
            while start < request.count {
                let mut stream = family.stream(request.first_replication + start as u64);
                let count = span.min(request.count - start);
                let end = trial + count;
                start += count;
                while trial < end {
                    let rows = &mut self.results.rows[trial * outputs..];
                    let rows = &mut rows[..stretch.min(end - trial) * outputs];
                    let draws = (&mut stream, chain > 1);
                    let (ran, error) = replicate_rows(&x, rows, outputs, draws, |x, rng, row| {
                        replicate(&prepared, x, rng, row)
                    });
                    trial += ran;
                    self.results.ended += ran;
                    match error {
                        None if attentive => self.announce(trial - ran, ran)?,
                        None => watch.may_go_on()?,
                        Some(ModelError::Failed(message)) => {
                            self.fail(trial, message)?;
                            watch.ended(ran)?;
                            trial += 1;
                        }
                        Some(error) => return Err(error),
                    }
                }
            }
            batch.revert(request.point, &mut x);
        }
        Ok(())
    }

    /// Journals the trials that the model left without a result, as failures.
    pub(crate) fn journal_the_rest(&mut self, message: Option<&str>) -> Result<(), ModelError> {
        for trial in 0..self.journalled.len() {
            if !self.journalled[trial] {
                self.journal(trial..trial + 1, Entry::Failure(message))?;
            }
        }
        Ok(())
    }

    /// Tells the journal, and then the watch, of `count` results from trial `first` on.
    fn announce(&mut self, first: usize, count: usize) -> Result<(), ModelError> {
        self.journal(first..first + count, Entry::Outputs)?;
        self.source.watch.ended(count)
    }

    fn journal(&mut self, trials: Range<usize>, entry: Entry<'_>) -> Result<(), ModelError> {
        let Some(journal) = self.source.journal else { return Ok(()) };
        self.journalled[trials.clone()].fill(true);
        let (outputs, error) = match entry {
            Entry::Outputs => (self.results.outputs.unwrap_or(0), None),
            Entry::Failure(message) => (0, message),
        };
        let mut x = vec![0.0; self.parameters()];
        let appended = journal.append(|lines| {
            for trial in trials {
                self.point(trial, &mut x);
                let y = &self.results.rows[trial * outputs..][..outputs];
                lines.evaluation(&x, self.seed(trial), y, error);
            }
        });
        appended.map_err(ModelError::fatal)
    }

    /// The request that holds a trial, and how many of its replications come first.
    fn locate(&self, trial: usize) -> (&Request, usize) {
        assert!(trial < self.count(), "there is no trial {trial} among {}", self.count());
        let offset = self.requests[0].offset + trial;
        let request = &self.requests[self.requests.partition_point(|r| r.offset <= offset) - 1];
        (request, offset - request.offset)
    }
}

/// Fills rows up to the first error. Returns how many it filled, and that error.
///
/// As an argument, `x` is known not to change, so the compiler can lift what a model computes from
/// it alone out of the loop.
fn replicate_rows(
    x: &[f64],
    rows: &mut [f64],
    outputs: usize,
    (stream, chained): (&mut Stream, bool),
    mut replicate: impl FnMut(&[f64], &mut Stream, &mut [f64]) -> Result<(), ModelError>,
) -> (usize, Option<ModelError>) {
    let first = stream.replication();
    for (done, row) in rows.chunks_exact_mut(outputs).enumerate() {
        let outcome = replicate(x, stream, row);
        stream.move_to(first + done as u64 + 1, chained);
        if let Err(error) = outcome {
            row.fill(f64::NAN);
            return (done, Some(error));
        }
    }
    (rows.len() / outputs, None)
}
