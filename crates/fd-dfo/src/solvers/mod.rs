//! The solvers. Each proposes points and observes results, and none calls the model.

pub(crate) mod evolution;
mod solver;
pub(crate) mod stencil;
#[cfg(test)]
mod tests;
pub(crate) mod trust_region;

pub(crate) use self::solver::{Proposal, Solver};
