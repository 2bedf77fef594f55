//! The Gaussian-process trust-region solver. A round fits the surrogates about the incumbent, steps,
//! fits again, designs the next points and adapts the trust region.

mod descent;
mod design;
mod excess;
mod failures;
mod lagrangian;
mod newton;
mod progress;
mod radius;
mod solver;
mod survey;

pub(crate) use self::excess::{Excess, Forecast, Margin};
pub(crate) use self::solver::TrustRegion;
pub(crate) use self::survey::Survey;
