//! The parameters, and the basis and curvature that the stencils follow.

pub(super) mod eigenbasis;
pub(super) mod hessian;
pub(super) mod line;
pub(super) mod space;
