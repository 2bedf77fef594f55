//! Turns a method inside out: it runs on a thread, behind a model that waits to be told.

use std::collections::BTreeMap;
use std::panic::resume_unwind;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock};
use std::thread::{self, JoinHandle};

use crate::{Ended, Job, Model, ModelError, Stream, Trials, Workers};

/// About the most parameter values that wait at one time. With more, a wide batch in many
/// dimensions fills the memory; with fewer, it goes out in more rounds than it needs.
const MOST_VALUES: usize = 1 << 22;

/// A run whose evaluations are made by the caller: in a laboratory, a job queue or an event loop.
///
/// It takes any method, and gives the answer that the method gives on a seeded model. With
/// `fd_dfo`, that is `AskTell::new(1, move |model| minimizer.minimize(model, &start))`.
///
/// ```
/// use fd_eval::{AskTell, Batch, Error, Evaluator, RunOptions, Seeding};
///
/// // A method: one central difference.
/// let mut run = AskTell::new(1, |model| {
///     let options = RunOptions::default();
///     let mut evaluator = Evaluator::new(model, &[3.0], 2, &options, Seeding::Common)?;
///     let (mut batch, mut slope) = (Batch::around(&[3.0]), 0.0);
///     batch.group(evaluator.fresh_seeds(1)).along(0, 3.5).along(0, 2.5);
///     evaluator.run(&batch, |chunk| slope = chunk.values(0, 0)[0] - chunk.values(1, 0)[0])?;
///     Ok::<f64, Error>(slope)
/// });
///
/// while !run.is_finished() {
///     for trial in run.ask() {
///         run.tell(trial.number, &[trial.x[0].powi(2)])?;
///     }
/// }
/// assert_eq!(run.finish()?, 6.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct AskTell<T> {
    /// `None` until the first result, where that settles it.
    outputs: Option<usize>,
    waiting: BTreeMap<u64, Trial>,
    /// How many trials have been numbered.
    issued: u64,
    /// No trial from this number on has been [taken](Self::ask_new).
    taken: u64,
    /// `None` once the run has been told to end. A `None` through it asks for more trials.
    results: Option<Sender<Option<Told>>>,
    /// Answers each result, once it is recorded, with the new trials that it leads to.
    news: Receiver<Vec<Wanted>>,
    method: Option<JoinHandle<T>>,
}

/// One evaluation that an [`AskTell`] run wants.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// Its number in the run, from 0.
    pub number: u64,
    /// The parameters.
    pub x: Vec<f64>,
    /// The seed for the simulator, in 1 to 2³¹ − 1.
    pub seed: u32,
    /// The draws of the uncertain inputs, by name. One that is no vector has one.
    pub inputs: BTreeMap<String, Vec<f64>>,
}

/// Why an [`AskTell`] run refused a result. The run is as it was.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum TellError {
    /// The trial has its result already, was never asked for, or its run has ended.
    #[error("trial {number} is not waiting for a result: tell each trial once, to its own run")]
    NotWaiting { number: u64 },
    /// The result has another number of outputs than the run was made for.
    #[error("the result has {found} outputs, and this run needs {expected}")]
    OutputCount { expected: usize, found: usize },
}

/// A trial's number, and its outputs or the reason why it has none.
type Told = (u64, Result<Vec<f64>, String>);

/// A trial's point, seed and inputs.
type Wanted = (Vec<f64>, u32, Named);

type Named = BTreeMap<String, Vec<f64>>;

type SharedNames = Arc<OnceLock<Vec<String>>>;

impl<T: Send + 'static> AskTell<T> {
    /// Starts `method` on a model with this many `outputs`, and waits for its first trials.
    pub fn new(outputs: usize, method: impl FnOnce(&dyn Model) -> T + Send + 'static) -> Self {
        Self::start(Some(outputs), Arc::default(), method)
    }

    /// The same for a model whose first result shows how many outputs it has. If they have `names`,
    /// set those before telling it.
    #[doc(hidden)]
    pub fn with_names(
        names: SharedNames,
        method: impl FnOnce(&dyn Model) -> T + Send + 'static,
    ) -> Self {
        Self::start(None, names, method)
    }

    fn start(
        outputs: Option<usize>,
        names: SharedNames,
        method: impl FnOnce(&dyn Model) -> T + Send + 'static,
    ) -> Self {
        let ((results, told), (announce, news)) = (channel(), channel());
        let model = Waiter {
            outputs,
            names,
            channels: Mutex::new(Channels {
                told,
                announce,
                issued: 0,
                jobs: BTreeMap::new(),
                unannounced: Vec::new(),
            }),
        };
        let (results, method) = (Some(results), Some(thread::spawn(move || method(&model))));
        let mut run =
            Self { outputs, waiting: BTreeMap::new(), issued: 0, taken: 0, results, news, method };
        run.hear_news();
        run
    }

    /// The trials that still need a result. They can all run at once. Empty only at the end.
    pub fn ask(&self) -> Vec<Trial> {
        self.waiting.values().cloned().collect()
    }

    /// Up to `count` waiting trials that this function has not given before. An asynchronous run makes
    /// more if it can. It gives none where it must first have the results that are out.
    pub fn ask_new(&mut self, count: usize) -> Vec<Trial> {
        while self.waiting.range(self.taken..).count() < count && !self.is_finished() {
            let before = self.issued;
            self.send(None);
            if self.issued == before {
                break;
            }
        }
        let new: Vec<Trial> =
            self.waiting.range(self.taken..).take(count).map(|it| it.1.clone()).collect();
        self.taken = new.last().map_or(self.taken, |last| last.number + 1);
        new
    }

    /// Gives the outputs of the trial with this `number`, in any order. NaN marks a failure.
    pub fn tell(&mut self, number: u64, outputs: &[f64]) -> Result<(), TellError> {
        let (expected, found) = (self.outputs.unwrap_or(outputs.len().max(1)), outputs.len());
        if found != expected {
            return Err(TellError::OutputCount { expected, found });
        }
        self.deliver((number, Ok(outputs.to_vec())))?;
        self.outputs = Some(found);
        Ok(())
    }

    /// Says that the trial with this `number` failed, and why. The run goes on.
    pub fn fail(&mut self, number: u64, message: impl Into<String>) -> Result<(), TellError> {
        self.deliver((number, Err(message.into())))
    }

    /// Whether the method has returned.
    pub fn is_finished(&self) -> bool {
        self.waiting.is_empty()
    }

    /// What the method returned. If trials are still waiting, it is interrupted first.
    pub fn finish(mut self) -> T {
        self.results = None;
        let method = self.method.take().expect("only this call and the drop take the thread");
        method.join().unwrap_or_else(|panic| resume_unwind(panic))
    }

    fn deliver(&mut self, told: Told) -> Result<(), TellError> {
        self.waiting.remove(&told.0).ok_or(TellError::NotWaiting { number: told.0 })?;
        self.send(Some(told));
        Ok(())
    }

    fn send(&mut self, told: Option<Told>) {
        if let Some(results) = &self.results {
            // If the method has gone, the news says so.
            let _ = results.send(told);
        }
        self.hear_news();
    }

    fn hear_news(&mut self) {
        let Ok(trials) = self.news.recv() else {
            return self.waiting.clear();
        };
        for (x, seed, inputs) in trials {
            self.waiting.insert(self.issued, Trial { number: self.issued, x, seed, inputs });
            self.issued += 1;
        }
    }
}

/// Interrupts the method and waits for it, so that what it holds (a journal, say) is free again.
impl<T> Drop for AskTell<T> {
    fn drop(&mut self) {
        self.results = None;
        if let Some(method) = self.method.take() {
            let _ = method.join();
        }
    }
}

/// The model that the method sees.
struct Waiter {
    outputs: Option<usize>,
    names: SharedNames,
    channels: Mutex<Channels>,
}

struct Channels {
    told: Receiver<Option<Told>>,
    announce: Sender<Vec<Wanted>>,
    issued: u64,
    /// Those of an asynchronous run that are out, by their trials' numbers.
    jobs: BTreeMap<u64, Job>,
    unannounced: Vec<Wanted>,
}

impl Channels {
    /// Announces the new trials, and waits for the caller.
    fn listen(&mut self) -> Result<Option<Told>, ModelError> {
        self.announce
            .send(std::mem::take(&mut self.unannounced))
            .map_err(|_| ModelError::Interrupted)?;
        self.told.recv().map_err(|_| ModelError::Interrupted)
    }
}

impl Workers for Waiter {
    fn start(&self, job: Job) {
        let Ok(mut channels) = self.channels.lock() else { return };
        let ((x, stream), number) = (job.describe(), channels.issued);
        channels.unannounced.push((x, stream.seed(), stream.all_inputs()));
        channels.jobs.insert(number, job);
        channels.issued += 1;
    }

    fn wait(&self, can_give_more: bool) -> Result<Option<Ended>, ModelError> {
        let mut channels = self.channels.lock().map_err(|_| ModelError::Interrupted)?;
        loop {
            match channels.listen()? {
                Some((number, result)) => {
                    return Ok(channels
                        .jobs
                        .remove(&number)
                        .map(|job| job.run(&Known(self, result))));
                }
                None if can_give_more => return Ok(None),
                None => {}
            }
        }
    }
}

/// A model of one trial, whose result has been told.
struct Known<'a>(&'a Waiter, Result<Vec<f64>, String>);

impl Model for Known<'_> {
    fn evaluate(&self, _: &[f64], _: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        outputs.copy_from_slice(&self.1.clone().map_err(ModelError::Failed)?);
        Ok(())
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        self.0.record(trials, 0, self.1.clone())
    }
}

impl Waiter {
    fn record(
        &self,
        trials: &mut Trials<'_>,
        trial: usize,
        result: Result<Vec<f64>, String>,
    ) -> Result<(), ModelError> {
        match result {
            Ok(outputs) => {
                self.names.get().into_iter().try_for_each(|names| trials.name_outputs(names))?;
                trials.record(trial, &outputs)
            }
            Err(message) => trials.fail(trial, message),
        }
    }

    /// Announces the trials, and hands `record` each one's place among them and its result.
    fn wait_for(
        &self,
        trials: Vec<Wanted>,
        mut record: impl FnMut(usize, Result<Vec<f64>, String>) -> Result<(), ModelError>,
    ) -> Result<(), ModelError> {
        let mut channels = self.channels.lock().map_err(|_| ModelError::Interrupted)?;
        let (first, count) = (channels.issued, trials.len());
        channels.issued += count as u64;
        channels.unannounced = trials;
        for _ in 0..count {
            let (number, result) = loop {
                if let Some(told) = channels.listen()? {
                    break told;
                }
            };
            record((number - first) as usize, result)?;
        }
        Ok(())
    }
}

impl Model for Waiter {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        self.wait_for(vec![(x.to_vec(), rng.seed(), rng.all_inputs())], |_, result| {
            outputs.copy_from_slice(&result.map_err(ModelError::Failed)?);
            Ok(())
        })
    }

    fn outputs(&self) -> Option<usize> {
        self.outputs
    }

    fn output_names(&self) -> Vec<String> {
        self.names.get().cloned().unwrap_or_default()
    }

    /// The caller sees each failure, and tells only those that are meant to count.
    fn checks_outages(&self, _: bool) -> bool {
        false
    }

    fn workers(&self) -> Option<&dyn Workers> {
        Some(self)
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        let round = (MOST_VALUES / (trials.parameters() + trials.draws())).max(1);
        for first in (0..trials.count()).step_by(round) {
            let describe = |trial| {
                let mut x = vec![0.0; trials.parameters()];
                trials.point(trial, &mut x);
                (x, trials.seed(trial), trials.named_inputs(trial))
            };
            let wanted = (first..trials.count().min(first + round)).map(describe).collect();
            self.wait_for(wanted, |place, result| self.record(trials, first + place, result))?;
        }
        Ok(())
    }
}
