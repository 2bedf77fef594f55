//! Local regression of several outputs on a Taylor series about the origin, under a normal prior.
//!
//! The series is never written out. It stands as a [`Kernel`] between points, so the cost depends
//! on the number of points and not on the number of terms. All outputs share one factorisation.

mod influence;
mod kernel;
mod posterior;
mod series;

pub use self::influence::{Errors, Influence, Score};
pub use self::kernel::{Kernel, ORDERS, Part, Term};
pub use self::posterior::Posterior;
pub use self::series::Series;
