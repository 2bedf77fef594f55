//! The constrained subproblem: the least of a quadratic within linear limits.

mod polytope;
mod quadratic;
mod separation;

pub(crate) use self::polytope::Polytope;
pub(crate) use self::quadratic::Quadratic;
pub(crate) use self::separation::{Plane, separating_planes};
