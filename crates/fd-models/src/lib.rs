//! Test functions and simulators, with their exact answers.
//!
//! Each is a [`Model`] that also knows its own mean, so that an estimate can be held against the truth.
//!
//! ```
//! use fd_models::{Queue, Stream};
//!
//! let queue = Queue::new(10);
//! let one_run = queue.simulate(4.0, 4.0, &mut Stream::new(1));
//! assert!(one_run > 0.0);
//! assert!((queue.mean(4.0, 4.0) - 0.616_689_682).abs() < 1e-9);
//! ```

mod curves;
mod derivative_suite;
mod fit_suite;
mod laws;
mod noisy;
mod optimizer_suite;
mod question_suite;
mod queue;

pub use curves::{Polynomial, Sine};
pub use derivative_suite::DerivativeCase;
#[doc(hidden)]
pub use derivative_suite::{GradientCase, SeededCase};
pub use fd_core::{Model, Stream, Truth};
#[doc(hidden)]
pub use fit_suite::{FitCase, Told};
pub use noisy::{Noisy, rosenbrock, zakharov};
pub use optimizer_suite::OptimizerCase;
#[doc(hidden)]
pub use question_suite::QuestionCase;
pub use queue::Queue;
