//! The mathematics of finite differences: schemes, the paper's theory, pilot steps and the bootstrap.
//!
//! It also re-exports [`fd_eval`], which calls models. This is a central difference at the best
//! step, written by hand:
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

mod bootstrap;
mod generator;
mod scheme;
mod theory;

pub use bootstrap::Bootstrap;
pub use fd_eval::{
    AskTell, Batch, Chunk, Error, Evaluator, Journal, Model, ModelError, Moments, Outcome,
    PlusMinus, Progress, ProgressCallback, RunOptions, Seeding, Seeds, Stream, TellError, Trial,
    Trials, Warning, critical_value, formula, journal,
};
#[doc(hidden)]
pub use fd_eval::{
    Bounded, Ended, Glimpse, Input, Inputs, Job, Place, Precision, Scenarios, Support, Until,
    WarningKind, Workers, archive, problem, run_setters, tuning,
};
pub use generator::{StepGenerator, TruncatedNormal};
pub use scheme::{Accuracy, Scheme};
pub use theory::{PilotDesign, Truth};
