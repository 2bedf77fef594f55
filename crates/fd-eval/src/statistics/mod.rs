//! Summaries of samples, and the intervals around them.

mod interval;
mod moments;
mod seen;
mod support;

pub use interval::{PlusMinus, critical_value};
pub use moments::Moments;
pub(crate) use moments::all_finite;
pub(crate) use seen::Seen;
pub use support::{Bounded, Support};
