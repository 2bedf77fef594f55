//! Step bracketing: the first search for the scale of the response.

mod rough;
mod search;
mod signs;

pub(crate) use self::rough::Rough;
pub(crate) use self::search::Bracket;
pub(crate) use self::signs::{change, cliff, noise_changes};
