//! What an estimator returns.

use std::fmt;
use std::ops::Deref;

use fd_core::{Evaluator, Place, PlusMinus, Scheme, Warning, WarningKind};

/// A fitted curve has this many points after its first.
#[doc(hidden)]
pub const CURVE_POINTS: u32 = 24;

/// A result, and the facts of the run that gave it.
///
/// It dereferences to the result: `slope.value` for a derivative, `gradient[0].value` for a gradient.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Answer<T> {
    /// The estimate, or the estimates.
    pub result: T,
    /// The mean of each output at the point, with its interval. It is empty for a method that does
    /// not measure it: only [`Adaptive`](crate::Adaptive) does.
    #[serde(default)]
    pub means: Vec<Estimate>,
    /// How many evaluations were made, failed ones included.
    pub evaluations: u64,
    /// How many of them failed.
    pub failures: u64,
    /// The seed that repeats this run.
    pub seed: u64,
    /// What makes this answer doubtful, and what to try.
    pub warnings: Vec<String>,
    /// The same warnings in the same order, each with its code and what it concerns.
    pub typed_warnings: Vec<Warning>,
    /// Whether the run was interrupted, so that this is the best answer it had by then.
    pub interrupted: bool,
}

impl<T> Answer<T> {
    /// `result`, with the evaluator's counts, and its warnings after the method's own. Those get
    /// the code `other`.
    pub fn new(result: T, evaluator: &Evaluator<'_>, warnings: Vec<String>) -> Self {
        let typed = warnings.into_iter().map(|sentence| Warning::new(WarningKind::Other(sentence)));
        Self::of_run(result, evaluator, typed.collect())
    }

    /// The same, with the method's `warnings` typed.
    #[doc(hidden)]
    pub fn of_run(result: T, evaluator: &Evaluator<'_>, mut warnings: Vec<Warning>) -> Self {
        warnings.extend(evaluator.typed_warnings());
        let counts = (evaluator.calls(), evaluator.failures());
        Self { seed: evaluator.seed(), ..Self::of_rows(result, counts, warnings) }
    }

    /// An answer from this many evaluations and failures, with no run and so with the seed 0.
    pub(crate) fn of_rows(result: T, counts: (u64, u64), typed_warnings: Vec<Warning>) -> Self {
        let ((evaluations, failures), warnings) = (counts, Warning::sentences(&typed_warnings));
        Self {
            result,
            means: Vec::new(),
            evaluations,
            failures,
            seed: 0,
            warnings,
            typed_warnings,
            interrupted: false,
        }
    }

    /// Ends the run that gave this answer, so that its journal keeps it.
    #[doc(hidden)]
    pub fn concluded(self, evaluator: &mut Evaluator<'_>) -> Result<Self, crate::Error>
    where
        T: serde::Serialize,
    {
        if !self.interrupted {
            evaluator.conclude(&self)?;
        }
        Ok(self)
    }

    /// The same run, with its result in another form.
    #[doc(hidden)]
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Answer<U> {
        Answer {
            result: convert(self.result),
            means: self.means,
            evaluations: self.evaluations,
            failures: self.failures,
            seed: self.seed,
            warnings: self.warnings,
            typed_warnings: self.typed_warnings,
            interrupted: self.interrupted,
        }
    }
}

impl<T> Deref for Answer<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.result
    }
}

impl<T: fmt::Display> fmt::Display for Answer<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.result.fmt(f)
    }
}

/// One derivative or mean, with its error. It prints as `value ± half-width`.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The derivative, or the mean.
    pub value: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The lower end of the interval, which allows for bias as well as noise.
    pub low: f64,
    /// The upper end of the interval.
    pub high: f64,
    /// How the estimate came about.
    pub work: Work,
}

impl Estimate {
    /// Half the width of the interval.
    pub fn half_width(&self) -> f64 {
        (self.high - self.low) / 2.0
    }

    /// An estimate whose interval is `value` ± `half_width`, for an [`Estimator`](crate::Estimator)
    /// of your own.
    pub fn new(value: f64, std_error: f64, half_width: f64, work: Work) -> Self {
        Self { value, std_error, low: value - half_width, high: value + half_width, work }
    }

    /// What two estimates from different evaluations say together, with the work of the sharper one.
    pub(crate) fn pooled(self, other: Self) -> Self {
        let is_sharper = self.half_width() <= other.half_width();
        let (sharp, blunt) = if is_sharper { (self, other) } else { (other, self) };
        let weight = (sharp.half_width() / blunt.half_width()).powi(2);
        if !weight.is_normal() {
            return sharp;
        }
        let share = weight / (1.0 + weight);
        let error = |of: fn(&Self) -> f64| (of(&sharp) * (1.0 - share)).hypot(of(&blunt) * share);
        let (std_error, half_width) = (error(|one| one.std_error), error(Self::half_width));
        Self::new(
            sharp.value + share * (blunt.value - sharp.value),
            std_error,
            half_width,
            sharp.work,
        )
    }

    /// What stands for a derivative that nothing is known of.
    pub(crate) fn unknown() -> Self {
        let (low, high) = (f64::NEG_INFINITY, f64::INFINITY);
        Self { value: f64::NAN, std_error: high, low, high, work: Work::default() }
    }

    /// What stands for a parameter whose bounds are equal. It goes with [`Self::fixed_warning`].
    pub(crate) fn fixed() -> Self {
        Self::new(0.0, 0.0, 0.0, Work::default())
    }

    pub(crate) fn fixed_warning(index: usize) -> Warning {
        Warning::new(WarningKind::Fixed).about([Place::parameter(index)])
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        PlusMinus(self.value, self.half_width()).fmt(f)
    }
}

/// The evidence behind an estimate. A method leaves out what it does not measure.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct Work {
    /// Where the differences lay.
    pub scheme: Option<Scheme>,
    /// The mean difference quotient at each step that was sampled, pilots first.
    pub samples: Vec<SampledSlope>,
    /// The fitted quotient against the step, from step 0 upwards.
    pub fit: Vec<FittedSlope>,
    /// The step that the estimate stands for: the paper's ĥ.
    pub step: Option<f64>,
    /// The coefficient of the quotient's bias: the paper's B̂.
    pub bias_constant: Option<f64>,
    /// The variance of one output: the paper's σ̂².
    pub noise_variance: Option<f64>,
    /// The model's mean output at the point.
    pub output: Option<f64>,
}

/// The difference quotients that were sampled at one step.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct SampledSlope {
    /// The step h.
    pub step: f64,
    /// The mean quotient.
    pub slope: f64,
    /// The standard error of that mean.
    pub std_error: f64,
    /// How many quotients there were.
    pub pairs: u64,
}

/// A point on the fitted curve of quotient against step.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct FittedSlope {
    /// The step h.
    pub step: f64,
    /// The fitted quotient.
    pub slope: f64,
    /// The standard error of the fit.
    pub std_error: f64,
}
