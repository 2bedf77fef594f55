//! Derivatives of noisy simulations, with error bars.
//!
//! A closure that takes the parameter and a random [`Stream`] is a model:
//!
//! ```
//! use fd_estimators::{CorCfd, Estimator};
//!
//! let slope = CorCfd::new(1_000).seed(1).derivative(|x, rng| 10.0 * x.sin() + rng.normal(), 0.0)?;
//! assert!(slope.low < 10.0 && 10.0 < slope.high);
//! println!("{slope}");
//! # Ok::<(), fd_estimators::Error>(())
//! ```
//!
//! [`CorCfd`] is the estimator of Liang, Liu and Zhang's paper. [`TraCfd`], [`OptCfd`], [`EmCfd`]
//! and [`BootCfd`] are the baselines that it is compared with. All are an [`Estimator`].

mod adaptive;
mod error;
mod estimate;
mod estimator;
mod paper;

pub use adaptive::{Adaptive, Analysis};
pub use error::Error;
pub use estimate::{Answer, Estimate, FittedSlope, SampledSlope, Work};
pub use estimator::Estimator;
pub use fd_core::journal::{Description, Journal};
pub use fd_core::{AskTell, TellError, Trial};
pub use fd_core::{
    Error as RunError, Evaluator, Model, ModelError, Outcome, Progress, ProgressCallback,
    RunOptions, Scheme, Seeding, StepGenerator, Stream, Trials, TruncatedNormal,
};
pub use paper::{BootCfd, CorCfd, EmCfd, OptCfd, TraCfd};
