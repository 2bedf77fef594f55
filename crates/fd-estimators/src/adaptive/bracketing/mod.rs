//! Step bracketing: the first search for the scale of the response.

mod search;
mod signs;

pub(crate) use self::search::Bracket;
pub(crate) use self::signs::{change, noise_changes};
