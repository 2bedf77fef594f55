//! The constrained subproblem: the least of a quadratic within linear limits.

mod polytope;
mod quadratic;

pub(crate) use self::polytope::Polytope;
pub(crate) use self::quadratic::Quadratic;
