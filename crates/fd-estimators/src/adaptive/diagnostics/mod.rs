//! What is shown beside an estimate: signs of trouble, and the evidence.

mod smoothness;
mod work;

pub(crate) use self::smoothness::{has_outliers, is_infinitely_steep, kink};
pub(crate) use self::work::{level, margin, work};
