//! Newton's step, the search along it, and when to stop.

pub(super) mod newton;
pub(super) mod outlook;
pub(super) mod search;
pub(super) mod trust_radius;
