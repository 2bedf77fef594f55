//! Fits a model's mean outputs to data. The search is the default optimiser's, with every output
//! regressed and the sum of squares composed from them.

mod calibration;
mod inference;
mod result;
mod run;
mod runs;
pub(crate) mod tuning;
mod weights;

pub use self::calibration::Calibration;
pub use self::result::Fit;
pub use self::weights::Sigma;
