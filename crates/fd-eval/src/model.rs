//! The contract between a simulator and the evaluator.

use crate::{ModelError, Stream, Trials, Workers};

/// A simulator: parameters and random numbers in, one or more noisy outputs out.
///
/// Every closure `|x: &[f64], rng: &mut Stream|` that returns an [`Outcome`] is a model. Implement
/// the trait for a simulator that is a type of its own, or that can run many trials at once.
///
/// An evaluation *fails* when an output is NaN or infinite, or when it returns
/// [`ModelError::Failed`]. Failures are counted and worked around.
pub trait Model: Sync {
    /// Runs one replication at `x`, and writes its outputs.
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError>;

    /// How many outputs an evaluation has.
    ///
    /// A model with its own [`fill`](Self::fill) may answer `None`. The first result that it
    /// records then settles the number.
    fn outputs(&self) -> Option<usize> {
        Some(1)
    }

    /// The outputs' names, for formulas. It is asked once their number is known.
    #[doc(hidden)]
    fn output_names(&self) -> Vec<String> {
        Vec::new()
    }

    /// Whether the randomness comes from the stream or the seed that the model is given. Only then
    /// can points that are compared share their random numbers.
    fn is_seeded(&self) -> bool {
        true
    }

    /// Whether a streak of failures is checked by repeating, outside the budget, a call that worked.
    /// By default that is done only where a journal would keep the failures for good.
    #[doc(hidden)]
    fn checks_outages(&self, has_journal: bool) -> bool {
        has_journal
    }

    /// Its own way to run evaluations one by one. An asynchronous run gives any other model threads,
    /// which each [`fill`](Self::fill) one trial at a time.
    #[doc(hidden)]
    fn workers(&self) -> Option<&dyn Workers> {
        None
    }

    /// Asked now and then on the run's own thread, while those threads work. An error ends the run.
    #[doc(hidden)]
    fn heartbeat(&self) -> Result<(), ModelError> {
        Ok(())
    }

    /// Says that the run is over, so that they need not wait for what they have begun.
    #[doc(hidden)]
    fn abandon(&self) {}

    /// Runs a whole batch, and records each result. The default calls
    /// [`evaluate`](Self::evaluate) on each trial in turn.
    ///
    /// A trial that is left without a result has failed.
    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        trials.run(|_| (), |(), x, rng, outputs| self.evaluate(x, rng, outputs))
    }
}

/// What a closure may return: an `f64`, an array of them, or a `Result` of either.
pub trait Outcome: sealed::Outputs {}

impl<T: sealed::Outputs> Outcome for T {}

mod sealed {
    use super::ModelError;

    pub trait Outputs {
        const COUNT: usize;

        fn write(self, outputs: &mut [f64]) -> Result<(), ModelError>;
    }

    impl Outputs for f64 {
        const COUNT: usize = 1;

        #[inline]
        fn write(self, outputs: &mut [f64]) -> Result<(), ModelError> {
            outputs[0] = self;
            Ok(())
        }
    }

    impl<const N: usize> Outputs for [f64; N] {
        const COUNT: usize = N;

        #[inline]
        fn write(self, outputs: &mut [f64]) -> Result<(), ModelError> {
            outputs.copy_from_slice(&self);
            Ok(())
        }
    }

    impl<T: Outputs> Outputs for Result<T, ModelError> {
        const COUNT: usize = T::COUNT;

        #[inline]
        fn write(self, outputs: &mut [f64]) -> Result<(), ModelError> {
            self?.write(outputs)
        }
    }
}

impl<F, O> Model for F
where
    F: Fn(&[f64], &mut Stream) -> O + Sync,
    O: Outcome,
{
    #[inline]
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        self(x, rng).write(outputs)
    }

    fn outputs(&self) -> Option<usize> {
        Some(O::COUNT)
    }

    fn fill(&self, trials: &mut Trials<'_>) -> Result<(), ModelError> {
        // The constant count lets the compiler make a plain loop of this.
        trials.run_outputs(O::COUNT, |_| (), |(), x, rng, outputs| self(x, rng).write(outputs))
    }
}
