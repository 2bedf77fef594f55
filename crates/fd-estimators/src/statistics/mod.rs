//! The arithmetic that runs and tables share.

mod gaussian;
mod mixture;
mod scatter;
mod simd;

pub(crate) use self::gaussian::Gaussian;
pub(crate) use self::mixture::{NEGLIGIBLE, Part, as_normal, moments};
pub(crate) use self::scatter::Scatter;
pub(crate) use self::simd::{lanes, mean, vectorised, widened};
