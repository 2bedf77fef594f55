//! Optimisation of noisy simulations from estimated gradients.
//!
//! A closure that takes the parameters and a random [`Stream`] is a model:
//!
//! ```
//! use fd_dfo::{Minimizer, Optimizer, Stream};
//!
//! let cost = |x: &[f64], rng: &mut Stream| (x[0] - 2.0).powi(2) + x[1].cosh() + 0.1 * rng.normal();
//! let best = Minimizer::new(2_000).seed(1).minimize(&cost, &[0.0, 1.0])?;
//! assert!((best.x[0] - 2.0).abs() < 0.1 && best.x[1].abs() < 0.1);
//! # Ok::<(), fd_dfo::Error>(())
//! ```
//!
//! [`Minimizer`] is the one to use: it has nothing to tune.
//! [`Calibration`] fits a model to data.
//! [`Lbfgs`] is Algorithm 2 of Liang, Liu and Zhang's paper, over any gradient estimator.
//! [`StochasticApproximation`] has the baselines SPSA and Kiefer–Wolfowitz. All are an [`Optimizer`].

mod driver;
mod error;
mod fit;
mod memory;
mod minimizer;
mod objective;
mod optimizer;
mod optimum;
mod paper;
mod solvers;
mod step;

mod transform;
mod tuning;

use fd_regress::vector;

pub use error::Error;
pub use fd_estimators::{AskTell, TellError, Trial};
pub use fd_estimators::{
    Estimator, Journal, Model, ModelError, Outcome, Progress, ProgressCallback, RunError,
    RunOptions, Stream, Trials, Warning,
};
pub use fit::{Calibration, Derived, Fit, Sigma};
pub use minimizer::{Minimizer, Search};
pub use optimizer::{Callback, Goal, Optimizer};
pub use optimum::{ConstraintValue, Iteration, LocalOptimum, Mean, Optimum, Stop};
#[doc(hidden)]
pub use optimum::{LimitCurve, Profile};
pub use paper::{Armijo, Lbfgs, Sampling, StochasticApproximation};
#[doc(hidden)]
pub use {
    fd_surrogate::CONSTANTS as SURROGATE_CONSTANTS, fit::tuning::CONSTANTS as FIT_CONSTANTS,
    solvers::perturbation::tuning::CONSTANTS as PERTURBATION_CONSTANTS, tuning::CONSTANTS,
};

/// Compiles and runs the Rust in the README and the manual.
#[cfg(doctest)]
#[doc = concat!(include_str!("../../../README.md"), include_str!("../../../docs/rust.md"))]
struct Manual;
