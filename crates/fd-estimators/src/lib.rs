//! Derivatives of noisy simulations, with error bars.
//!
//! A closure that takes the parameter and a random [`Stream`] is a model:
//!
//! ```
//! use fd_estimators::{Adaptive, Estimator, Stream};
//!
//! let wait = |rate: f64, rng: &mut Stream| rng.exponential() / rate;
//! let slope = Adaptive::new(2_000).bounds([(0.0, f64::INFINITY)]).seed(1).derivative(wait, 2.0)?;
//! assert!((slope.value + 0.25).abs() < 0.03);
//! println!("{slope}"); // value ± half-width
//! # Ok::<(), fd_estimators::Error>(())
//! ```
//!
//! [`Adaptive`] is the one to use: it has nothing to tune, and also gives Jacobians and Hessians.
//! [`Analysis`] works from evaluations that were already made.
//!
//! [`CorCfd`] is the estimator of Liang, Liu and Zhang's paper. [`TraCfd`], [`OptCfd`], [`EmCfd`]
//! and [`BootCfd`] are the baselines that it is compared with. All are an [`Estimator`].

mod adaptive;
mod chance;
mod error;
mod estimate;
mod estimator;
mod offline;
mod paper;
mod statistics;
mod tuning;
mod warnings;

pub use adaptive::Adaptive;
pub use error::Error;
#[doc(hidden)]
pub use estimate::CURVE_POINTS;
pub use estimate::{Answer, Estimate, FittedSlope, SampledSlope, Work};
pub use estimator::Estimator;
pub use fd_core::journal::{Description, Journal};
pub use fd_core::{AskTell, TellError, Trial};
pub use fd_core::{
    Error as RunError, Evaluator, Model, ModelError, Outcome, Progress, ProgressCallback,
    RunOptions, Scheme, Seeding, StepGenerator, Stream, Trials, TruncatedNormal, Warning,
};
pub use offline::Analysis;
pub use paper::{BootCfd, CorCfd, EmCfd, OptCfd, TraCfd};
#[doc(hidden)]
pub use tuning::CONSTANTS;
