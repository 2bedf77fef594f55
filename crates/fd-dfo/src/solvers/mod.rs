//! The solvers. Each borrows the evaluator and the archive, and moves an incumbent.

pub(crate) mod pooled;
pub(crate) mod population;
pub(crate) mod stencil;
