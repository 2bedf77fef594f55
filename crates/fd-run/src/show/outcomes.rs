//! Where an optimum stands with each of its constraints.

use fd_dfo::ConstraintValue;

use super::column::Figure;

/// A binding constraint's value is only the arithmetic's rounding, where it is below this.
const ROUNDING: f64 = 1e-9;

/// `is_feasible` is whether the answer was shown to meet all its constraints.
pub(super) fn sentence(constraint: &ConstraintValue, is_feasible: bool) -> String {
    let ConstraintValue { formula, value, low, high, binds, .. } = constraint;
    let figure = match (high - low) / 2.0 {
        0.0 if *binds && value.abs() < ROUNDING => Figure::Exact(0.0),
        0.0 => Figure::significant(*value, 4),
        reach => Figure::Measured(*value, reach),
    };
    let standing = match (binds, is_feasible || low == high) {
        (false, _) => "has room",
        (true, true) => "binds",
        (true, false) => "may be broken",
    };
    format!("Constraint {formula} {standing}: left less right is {figure}")
}
