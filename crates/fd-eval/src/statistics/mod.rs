//! Summaries of samples, and the intervals around them.

mod interval;
mod moments;

pub use interval::{PlusMinus, critical_value};
pub use moments::Moments;
pub(crate) use moments::all_finite;
