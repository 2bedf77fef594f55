//! A local Gaussian-process model of a simulator's mean outputs.
//!
//! It serves the other crates, and is no part of the stable surface. The numbers in brackets, such as
//! (3), are those of the equations in `docs/optimiser-model.md`.
//!
//! A [`Surrogate`] learns its link and its hyperparameters from an archive of evaluations. It then
//! gives a [`Fit`] about the origin of any [`Coordinates`].

mod exact;
mod fit;
mod hyperparameters;
mod link;
mod model;
mod noise;
pub mod process;
mod sample;
mod surrogate;
mod tuning;
mod working;

pub use fit::Fit;
pub use link::Family;
pub use sample::Coordinates;
pub use surrogate::Surrogate;
pub use tuning::CONSTANTS;
