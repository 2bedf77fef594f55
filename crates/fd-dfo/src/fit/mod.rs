//! Fits a model's mean outputs to data. The search is the default optimiser's, with every output
//! regressed and the sum of squares composed from them. The numbers in brackets, such as (3), are those
//! of the equations in `docs/fit-model.md`.

mod answer;
mod bands;
mod calibration;
mod closing;
mod covariance;
mod diagnostics;
mod draws;
mod emulator;
mod inference;
mod profile;
mod result;
mod run;
mod scatter;
pub(crate) mod tuning;
mod weights;

pub use self::calibration::Calibration;
pub use self::result::{Derived, Fit};
pub use self::weights::Sigma;
