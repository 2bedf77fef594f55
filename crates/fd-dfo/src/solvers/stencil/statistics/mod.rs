//! Estimates from the outputs along one line.

pub(super) mod fit;
pub(super) mod gaussian;
pub(super) mod noise;
pub(super) mod polynomial;
pub(super) mod table;
