//! Which points an iteration evaluates, and how often.

pub(super) mod design;
pub(super) mod hidden_constraints;
pub(super) mod incumbent;
pub(super) mod sample_size;
pub(super) mod sampler;
pub(super) mod span;
pub(super) mod stencil;
