//! The model contract, the evaluator, and the mathematics of finite differences.
//!
//! A simulator is a [`Model`], most often a closure. A method hands a [`Batch`] of points to the
//! [`Evaluator`], which alone calls the model and which owns the budget, the bounds, the seeds, the
//! failures and the threads. This is a central difference, written by hand:
//!
//! ```
//! use fd_core::{Batch, Evaluator, Moments, RunOptions, Scheme, Seeding, Stream};
//!
//! let model = |x: &[f64], rng: &mut Stream| 10.0 * x[0].sin() + rng.normal();
//! let mut options = RunOptions::default();
//! options.seed = Some(1);
//! let mut evaluator = Evaluator::new(&model, &[0.0], 2_000, &options, Seeding::Independent)?;
//!
//! let step = Scheme::Central.optimal_step(-10.0 / 6.0, 1.0, 1_000);
//! let mut batch = Batch::around(&[0.0]);
//! batch.group(evaluator.fresh_seeds(1_000)).along(0, step).along(0, -step);
//!
//! let mut differences = Moments::default();
//! evaluator.run(&batch, |chunk| {
//!     differences.merge(&Moments::of_differences(chunk.values(0, 0), chunk.values(1, 0)));
//! })?;
//! assert!((differences.mean() / (2.0 * step) - 10.0).abs() < 0.5);
//! # Ok::<(), fd_core::Error>(())
//! ```

mod ask_tell;
mod batch;
mod bootstrap;
mod error;
mod evaluator;
mod generator;
mod interval;
pub mod journal;
mod model;
mod moments;
mod options;
mod precision;
mod results;
mod scheme;
mod streak;
mod stream;
mod theory;
mod trials;
#[doc(hidden)]
pub mod tuning;
mod warning;
mod watch;
mod wave;

pub use ask_tell::{AskTell, TellError, Trial};
pub use batch::{Batch, Seeds};
pub use bootstrap::Bootstrap;
pub use error::Error;
pub use evaluator::{Evaluator, Seeding};
pub use generator::{StepGenerator, TruncatedNormal};
pub use interval::{PlusMinus, critical_value};
pub use journal::Journal;
pub use model::{Model, ModelError, Outcome};
pub use moments::Moments;
pub use options::{Progress, ProgressCallback, RunOptions};
#[doc(hidden)]
pub use precision::Precision;
pub use scheme::{Accuracy, Scheme};
pub use stream::Stream;
pub use theory::{PilotDesign, Truth};
pub use trials::Trials;
pub use warning::Warning;
#[doc(hidden)]
pub use warning::{Kind as WarningKind, Place};
pub use wave::Chunk;
