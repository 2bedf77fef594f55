//! The settings that every method shares.

mod stored;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use crate::formula::Question;
use crate::journal::Mismatch;
use crate::{Error, Journal, Precision, Scenarios};

/// How a run is carried out, whatever its method.
///
/// Each method's builder has a setter for each field. This type serves code that fills them in once
/// and chooses the method later.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RunOptions {
    /// The run's seed. With `None`, one is drawn and reported.
    pub seed: Option<u64>,
    /// Closed limits, one pair for each parameter. With `None`, there are no limits.
    pub bounds: Option<Vec<(f64, f64)>>,
    /// The level of intervals. Default 0.95.
    pub level: f64,
    /// Whether points that are compared share random numbers. With `None`, the method decides.
    pub common_random_numbers: Option<bool>,
    /// How many threads call the model. Default 1.
    pub threads: usize,
    /// Called as evaluations end.
    pub progress: Option<ProgressCallback>,
    /// The file that keeps each evaluation, and that the run resumes from.
    pub journal: Option<Journal>,
    /// How many more tries an evaluation gets after [`Failed`](crate::ModelError::Failed). Default 0.
    pub retries: u32,
    /// The time by which the run plans to end. The paper's methods refuse one.
    pub time_limit: Option<Duration>,
    /// Whether a free thread gets a new evaluation at once. The answer then depends on the order in
    /// which they end. Only the adaptive derivative, optimiser and fit make use of it.
    pub asynchronous: bool,
    /// Other journals of the same model, whose rows the run starts from. Only those methods take any.
    pub reuse: Vec<Journal>,
    /// The largest seed that the model accepts. With `None` it is 2³¹ − 1.
    pub seed_limit: Option<u32>,
    /// How many evaluations an asynchronous run keeps going, for a model that has workers of its own.
    #[doc(hidden)]
    pub in_flight: Option<usize>,
    /// It is set for the methods that [`attend`](Self::attend).
    pub(crate) mismatch: Option<Mismatch>,
    /// Hears of derivatives before they are final.
    #[doc(hidden)]
    pub glimpse: Option<Glimpse>,
    /// The microseconds that have passed, in place of the real clock.
    #[doc(hidden)]
    pub clock: Option<Arc<AtomicU64>>,
    /// For each parameter, how many of its digits reach the model. Empty where all of them do.
    #[doc(hidden)]
    pub precision: Vec<Option<Precision>>,
    /// The formulas, constraints, whole numbers and uncertain inputs.
    #[doc(hidden)]
    pub question: Question,
    /// Those of a comparison.
    #[doc(hidden)]
    pub scenarios: Arc<Scenarios>,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            seed: None,
            bounds: None,
            level: 0.95,
            common_random_numbers: None,
            threads: 1,
            progress: None,
            journal: None,
            retries: 0,
            time_limit: None,
            asynchronous: false,
            reuse: Vec::new(),
            seed_limit: None,
            in_flight: None,
            mismatch: None,
            glimpse: None,
            clock: None,
            precision: Vec::new(),
            question: Question::default(),
            scenarios: Arc::default(),
        }
    }
}

impl RunOptions {
    /// Checks the settings, and that `point` is finite and within the bounds.
    #[doc(hidden)]
    pub fn check(&self, point: &[f64]) -> Result<(), Error> {
        let level = self.level;
        Error::check_setting("the level", level, level > 0.0 && level < 1.0, "between 0 and 1")?;
        Error::check_positive("the number of threads", self.threads as f64)?;
        let seconds = self.time_limit.map_or(1.0, |limit| limit.as_secs_f64());
        Error::check_positive("the time limit", seconds)?;
        if point.is_empty() {
            return Err(Error::NoParameters);
        }
        self.question.check(point.len())?;
        self.question.uncertain.check(self.question.parameter_names())?;
        for &index in &self.question.integer {
            let (name, expected) = ("a whole number's index", "below the number of parameters");
            Error::check_setting(name, index as f64, index < point.len(), expected)?;
        }
        if let Some(bounds) = &self.bounds {
            if bounds.len() != point.len() {
                return Err(Error::BoundsCount { bounds: bounds.len(), parameters: point.len() });
            }
            for (index, &(low, high)) in bounds.iter().enumerate() {
                if low > high || low.is_nan() || high.is_nan() {
                    return Err(Error::InvalidBounds { index, low, high });
                } else if low.ceil() > high && self.question.integer.contains(&index) {
                    return Err(Error::NoWholeNumber { index, low, high });
                }
            }
        }
        point.iter().enumerate().try_for_each(|(index, &value)| self.check_parameter(index, value))
    }

    /// How many of a point's `parameters` the bounds leave free to move.
    #[doc(hidden)]
    pub fn free_parameters(&self, parameters: usize) -> usize {
        let fixed = self.bounds.iter().flatten().filter(|(low, high)| low == high).count();
        parameters.saturating_sub(fixed)
    }

    /// What the model gets where parameter `index` is to have `value`.
    #[doc(hidden)]
    pub fn as_written(&self, index: usize, value: f64) -> f64 {
        if self.question.integer.contains(&index) {
            let (low, high) = self.limits(index);
            // Adding zero turns -0 into 0.
            return if value.is_nan() {
                value
            } else {
                value.round().max(low.ceil()).min(high.floor()) + 0.0
            };
        }
        let precision = self.precision.get(index).copied().flatten();
        precision.map_or(value, |precision| precision.nearest(value, self.limits(index)))
    }

    pub(crate) fn limits(&self, index: usize) -> (f64, f64) {
        self.bounds.as_ref().map_or((f64::NEG_INFINITY, f64::INFINITY), |bounds| bounds[index])
    }

    pub(crate) fn check_parameter(&self, index: usize, value: f64) -> Result<(), Error> {
        let (low, high) = self.limits(index);
        if !value.is_finite() {
            Err(Error::NotFinite { index, value })
        } else if value < low || value > high {
            Err(Error::OutOfBounds { index, value, low, high })
        } else {
            Ok(())
        }
    }
}

/// How far a run has come.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The evaluations that have ended.
    pub evaluations: u64,
    /// The most that will be made. Under a time limit it moves with the model's pace.
    pub budget: u64,
}

/// A function that hears of a run's [`Progress`], and can interrupt it.
#[derive(Clone)]
pub struct ProgressCallback(pub(crate) Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>);

impl ProgressCallback {
    /// Wraps `callback`. It may be called from any thread. `Break` interrupts the run.
    pub fn new(callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Arc::new(callback))
    }
}

impl fmt::Debug for ProgressCallback {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("ProgressCallback")
    }
}

/// A function that gets the first few derivatives so far, each with its interval's half-width.
#[derive(Clone)]
#[doc(hidden)]
pub struct Glimpse(pub Arc<dyn Fn(Vec<Unfinished>) + Send + Sync>);

pub(crate) type Unfinished = (f64, f64);

impl fmt::Debug for Glimpse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Glimpse")
    }
}

/// Writes the shared setters into the `impl` of a builder that has a field `options: RunOptions`.
#[doc(hidden)]
#[macro_export]
macro_rules! run_setters {
    () => {
        /// Sets the run's seed. Without one, a seed is drawn and reported in the result.
        #[must_use]
        pub fn seed(mut self, seed: u64) -> Self {
            self.options.seed = Some(seed);
            self
        }

        /// Sets closed limits `(low, high)`, one pair for each parameter. The model is never called
        /// outside them. Infinity means no limit, and equal limits fix a parameter.
        #[must_use]
        pub fn bounds(mut self, bounds: impl IntoIterator<Item = (f64, f64)>) -> Self {
            self.options.bounds = Some(bounds.into_iter().collect());
            self
        }

        /// Sets the level of intervals. Default 0.95.
        #[must_use]
        pub fn level(mut self, level: f64) -> Self {
            self.options.level = level;
            self
        }

        /// Sets whether points that are compared share their random numbers. The adaptive methods
        /// share by default. The paper's methods do not, since their theory assumes independence.
        #[must_use]
        pub fn common_random_numbers(mut self, share: bool) -> Self {
            self.options.common_random_numbers = Some(share);
            self
        }

        /// Sets how many threads call the model. Default 1. In rounds, the answer does not depend on it.
        #[must_use]
        pub fn threads(mut self, threads: usize) -> Self {
            self.options.threads = threads;
            self
        }

        /// Calls `callback` as evaluations end, from any thread. `Break` interrupts the run.
        #[must_use]
        pub fn progress(
            mut self,
            callback: impl Fn($crate::Progress) -> ::std::ops::ControlFlow<()> + Send + Sync + 'static,
        ) -> Self {
            self.options.progress = Some($crate::ProgressCallback::new(callback));
            self
        }

        /// Keeps each evaluation in a file, given as a path or a `Journal`. The same call then
        /// resumes from it, with the file's seed unless one is set.
        ///
        /// Each replication then draws from a stream of its own. Where random numbers are not
        /// shared, a model that draws from its stream sees other numbers than without a journal.
        #[must_use]
        pub fn journal(mut self, journal: impl Into<$crate::Journal>) -> Self {
            self.options.journal = Some(journal.into());
            self
        }

        /// Tries an evaluation that returns `ModelError::Failed` up to `retries` more times, with
        /// the same random numbers and outside the budget. The model is then called through
        /// `Model::evaluate`, one trial at a time.
        #[must_use]
        pub fn retries(mut self, retries: u32) -> Self {
            self.options.retries = retries;
            self
        }

        /// Works on a formula of the parameters and the outputs, in place of the model's own output.
        /// For a Jacobian, each call adds a row. The budget still counts calls of the model.
        #[must_use]
        pub fn output(mut self, formula: $crate::formula::Formula) -> Self {
            self.options.question.outputs.push(formula);
            self
        }

        /// Declares an input that the run draws for the model, from a `distribution` such as
        /// `normal(1000, 100)`, or `normal(0, 1)[12]` for a vector. The model reads it with
        /// `Stream::input` or `Stream::inputs`. The draws are spread evenly, which lowers the noise.
        #[must_use]
        pub fn uncertain(mut self, name: &str, distribution: &str) -> Self {
            self.options.question.uncertain.declare(name, distribution);
            self
        }

        /// Plans the run to end, with its final estimate made, within `limit` of its start. The
        /// budget still holds. The answer then depends on the model's speed as well as on the seed.
        /// The paper's methods refuse it.
        #[must_use]
        pub fn time_limit(mut self, limit: ::std::time::Duration) -> Self {
            self.options.time_limit = Some(limit);
            self
        }

        /// Gives a free one of the `threads` a new evaluation at once, so that slow runs hold up no
        /// round. The answer then depends on the order in which they end, which a journal repeats.
        /// The paper's methods, comparisons and screenings still work in rounds.
        #[must_use]
        pub fn asynchronous(mut self, asynchronous: bool) -> Self {
            self.options.asynchronous = asynchronous;
            self
        }

        /// Starts from the rows of another journal of the same model, given as a path or as a `Journal`
        /// with the model's names. It is only read, and costs no budget. Each call adds one. The
        /// paper's methods, comparisons and screenings refuse it.
        #[must_use]
        pub fn reuse(mut self, journal: impl Into<$crate::Journal>) -> Self {
            self.options.reuse.push(journal.into());
            self
        }

        /// Sets the largest seed that the model accepts. It must be at least the budget.
        #[must_use]
        pub fn seed_limit(mut self, limit: u32) -> Self {
            self.options.seed_limit = Some(limit);
            self
        }

        /// Replaces all the shared settings at once.
        #[must_use]
        pub fn options(mut self, options: $crate::RunOptions) -> Self {
            self.options = options;
            self
        }
    };
}
