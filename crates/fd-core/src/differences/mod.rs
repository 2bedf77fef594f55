//! The mathematics of finite differences: schemes, the paper's theory, pilot steps and the bootstrap.

mod bootstrap;
mod generator;
mod scheme;
mod theory;

pub use bootstrap::Bootstrap;
pub use generator::{StepGenerator, TruncatedNormal};
pub use scheme::{Accuracy, Scheme};
pub use theory::{PilotDesign, Truth};
