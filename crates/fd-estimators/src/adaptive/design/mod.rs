//! Sequential design: which stencils the next stage samples, and how often.

mod allot;
mod plan;

pub(crate) use self::allot::{Claim, Wish, allot, apportion, requests_within};
pub(crate) use self::plan::plan;
