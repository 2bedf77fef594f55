//! What a stencil changes: the slopes, the curvature and the radii.

pub(super) mod learn;
pub(super) mod radius;
