//! Calls models: the contract, random streams, the evaluator, the journal, ask/tell and formulas.
//!
//! A simulator is a [`Model`], most often a closure. A method hands a [`Batch`] of points to the
//! [`Evaluator`], which alone calls the model and which owns the budget, the bounds, the seeds, the
//! failures and the threads. This is a central difference, written by hand:
//!
//! ```
//! use fd_eval::{Batch, Evaluator, Moments, RunOptions, Seeding, Stream};
//!
//! let model = |x: &[f64], rng: &mut Stream| 10.0 * x[0].sin() + rng.normal();
//! let mut options = RunOptions::default();
//! options.seed = Some(1);
//! let mut evaluator = Evaluator::new(&model, &[0.0], 2_000, &options, Seeding::Independent)?;
//!
//! let step = 0.2;
//! let mut batch = Batch::around(&[0.0]);
//! batch.group(evaluator.fresh_seeds(1_000)).along(0, step).along(0, -step);
//!
//! let mut differences = Moments::default();
//! evaluator.run(&batch, |chunk| {
//!     differences.merge(&Moments::of_differences(chunk.values(0, 0), chunk.values(1, 0)));
//! })?;
//! assert!((differences.mean() / (2.0 * step) - 10.0).abs() < 0.5);
//! # Ok::<(), fd_eval::Error>(())
//! ```

#[doc(hidden)]
pub mod archive;
mod ask_tell;
mod attend;
mod batch;
mod error;
mod evaluator;
mod family;
pub mod formula;
pub mod journal;
mod model;
mod model_error;
mod options;
mod pool;
mod precision;
#[doc(hidden)]
pub mod problem;
mod results;
mod scenarios;
mod spelling;
mod statistics;
mod streak;
mod stream;
mod trials;
#[doc(hidden)]
pub mod tuning;
mod uncertain;
mod warning;
mod watch;
mod wave;
mod workers;

pub use ask_tell::{AskTell, TellError, Trial};
pub use batch::{Batch, Seeds};
pub use error::Error;
#[doc(hidden)]
pub use evaluator::Until;
pub use evaluator::{Evaluator, Seeding};
pub use journal::Journal;
pub use model::{Model, Outcome};
pub use model_error::ModelError;
#[doc(hidden)]
pub use options::Glimpse;
pub use options::{Progress, ProgressCallback, RunOptions};
#[doc(hidden)]
pub use precision::Precision;
#[doc(hidden)]
pub use scenarios::Scenarios;
#[doc(hidden)]
pub use statistics::{Bounded, Support};
pub use statistics::{Moments, PlusMinus, critical_value};
pub use stream::Stream;
pub use trials::Trials;
#[doc(hidden)]
pub use uncertain::{BadInput, Input, Inputs};
pub use warning::Warning;
#[doc(hidden)]
pub use warning::{Kind as WarningKind, Place};
pub use wave::Chunk;
#[doc(hidden)]
pub use workers::{Ended, Job, Workers};
