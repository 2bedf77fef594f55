//! The settings of a fit to data.

use std::ops::ControlFlow;

use fd_core::formula::{Constraint, Formula};
use fd_core::{Model, RunOptions};

use super::result::Fit;
use super::run;
use super::weights::Sigma;
use crate::driver::Settings;
use crate::{Callback, Error, Search};

/// Finds the parameters whose mean outputs are nearest some data, with intervals that hold both the
/// data's error and the simulation's.
///
/// ```
/// use fd_dfo::{Calibration, Model, ModelError, Sigma, Stream};
///
/// /// A decay, seen at four times.
/// struct Decay;
///
/// impl Model for Decay {
///     fn evaluate(&self, x: &[f64], rng: &mut Stream, seen: &mut [f64]) -> Result<(), ModelError> {
///         for (time, seen) in (0..).zip(seen) {
///             *seen = x[0] * (-x[1] * f64::from(time)).exp() + 0.1 * rng.normal();
///         }
///         Ok(())
///     }
///
///     fn outputs(&self) -> Option<usize> {
///         Some(4)
///     }
/// }
///
/// let method = Calibration::new(400).sigma(Sigma::Each(vec![0.05; 4])).seed(1);
/// let fit = method.fit(&Decay, &[1.0, 1.0], &[4.0, 2.43, 1.47, 0.89])?;
/// assert!(fit.low[1] < 0.5 && 0.5 < fit.high[1]);
/// # Ok::<(), fd_dfo::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Calibration {
    budget: u64,
    tolerance: Option<f64>,
    log_scale: Vec<usize>,
    sigma: Sigma,
    search: Search,
    options: RunOptions,
}

impl Calibration {
    /// A fit that makes at most `budget` evaluations.
    pub fn new(budget: u64) -> Self {
        let (log_scale, sigma, search, options) = Default::default();
        Self { budget, tolerance: None, log_scale, sigma, search, options }
    }

    /// Says what is known of the data's own error.
    #[must_use]
    pub fn sigma(mut self, sigma: Sigma) -> Self {
        self.sigma = sigma;
        self
    }

    /// Moves the parameters with these indices by factors. Each must start above 0.
    #[must_use]
    pub fn log_scale(mut self, parameters: impl IntoIterator<Item = usize>) -> Self {
        self.log_scale = parameters.into_iter().collect();
        self
    }

    /// Says what was known of the parameter with this index, as in `lognormal(-0.7, 0.2)`. The
    /// answer is then the posterior's mode.
    #[must_use]
    pub fn prior(mut self, parameter: usize, distribution: &str) -> Self {
        self.options.question.priors.retain(|(index, _)| *index != parameter);
        self.options.question.priors.push((parameter, distribution.to_owned()));
        self
    }

    /// Asks for a `formula` in the parameters too, with its interval.
    #[must_use]
    pub fn derived(mut self, name: &str, formula: Formula) -> Self {
        self.options.question.derived.push((name.to_owned(), formula));
        self
    }

    /// Keeps the parameters with these indices whole numbers.
    #[must_use]
    pub fn integer(mut self, parameters: impl IntoIterator<Item = usize>) -> Self {
        self.options.question.integer = parameters.into_iter().collect();
        self
    }

    /// Chooses where to look.
    #[must_use]
    pub fn search(mut self, search: Search) -> Self {
        self.search = search;
        self
    }

    /// Adds a known constraint. The model is never called where it is broken.
    #[must_use]
    pub fn subject_to(mut self, constraint: Constraint) -> Self {
        self.options.question.constraints.push(constraint);
        self
    }

    /// Stops early once the weighted sum of squares can fall by no more than `tolerance`.
    #[must_use]
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = Some(tolerance);
        self
    }

    fd_core::run_setters!();

    /// Fits a model that has one output for each of `data`, from `start`. A NaN in the data is left out.
    pub fn fit(&self, model: &dyn Model, start: &[f64], data: &[f64]) -> Result<Fit, Error> {
        self.fit_with(model, start, data, &mut |_| ControlFlow::Continue(()))
    }

    /// The same, with a `callback` that hears of each iteration and may end the run.
    pub fn fit_with(
        &self,
        model: &dyn Model,
        start: &[f64],
        data: &[f64],
        callback: Callback<'_>,
    ) -> Result<Fit, Error> {
        let settings = Settings {
            budget: self.budget,
            tolerance: self.tolerance,
            global: self.search == Search::Global,
        };
        let sigma = &self.sigma.completed(data);
        self.options.attend(model, |model, options| {
            let task = run::Task {
                data,
                sigma,
                log_scale: &self.log_scale,
                settings: settings.clone(),
                options,
            };
            run::fit(model, start, &task, callback)
        })
    }
}
