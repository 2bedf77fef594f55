//! Formulas in a model's parameters and in statistics of its outputs, and constraints on them.
//!
//! | A formula has | Written |
//! |---|---|
//! | Numbers, parameters and brackets | `2.5e3`, `rate`, `` `odd name` `` |
//! | Arithmetic | `+ - * / ^`, `min`, `max`, `abs`, `sqrt`, `exp`, `log` |
//! | Statistics of one run's outputs | `mean(e)`, `sd(e)`, `var(e)`, `prob(e > c)`, `quantile(e, p)`, `cvar(e, p)` |
//! | An output outside any statistic | Its mean: `cost / hours` is a ratio of means |
//!
//! The text is parsed, and never executed. It may have 10,000 characters, nested 32 deep.
//!
//! ```
//! use fd_eval::formula::Constraint;
//!
//! let (parameters, outputs) = (["agents", "rate"], ["wait"]);
//! let service = Constraint::new("prob(wait > 20) <= 0.2", &parameters, &outputs)?;
//! assert!(service.is_measured());
//!
//! let capacity = Constraint::new("agents * rate <= 6", &parameters, &outputs)?;
//! assert_eq!(capacity.excess(&[10.0, 0.5]), -1.0);
//! # Ok::<(), fd_eval::formula::FormulaError>(())
//! ```

mod block;
mod constraint;
mod error;
mod expression;
mod linear;
mod order;
mod parser;
mod program;
mod question;
mod range;
mod response;
mod tokens;

pub(crate) use self::block::Reducer;
pub use self::constraint::Constraint;
pub use self::error::FormulaError;
#[doc(hidden)]
pub use self::question::Question;
pub(crate) use self::question::{Asked, LARGEST_GROWN};
pub use self::response::Formula;
pub(crate) use self::response::Source;
