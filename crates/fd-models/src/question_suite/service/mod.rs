//! The least cost that keeps a service level. Each problem starts where its limits are hopelessly
//! broken, and has a reference point that plainly meets them.

mod parts;
mod quality;
mod staffing;
mod stocks;

use super::case::QuestionCase;

/// Those that the optimiser was tuned on, and those that were kept out of it.
pub(super) fn cases(is_held_out: bool) -> Vec<QuestionCase> {
    let (mut tuned, mut held_out) = (Vec::new(), Vec::new());
    for (some, others) in [staffing::CASES, stocks::CASES, quality::CASES] {
        tuned.extend_from_slice(some);
        held_out.extend_from_slice(others);
    }
    if is_held_out { held_out } else { tuned }
}
