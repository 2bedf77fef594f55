//! A value with an interval that may be lopsided, or have no end.

use super::column::{Figure, exponent};

/// An interval whose two sides differ by more than this share of its width is shown by its ends.
const LOPSIDED: f64 = 0.05;

/// The value with its half-width, where that tells the whole interval.
pub(super) fn even(value: f64, low: f64, high: f64) -> Option<Figure> {
    let (width, lean) = (high - low, (high - value) - (value - low));
    let figure =
        if width == 0.0 { Figure::Exact(value) } else { Figure::Measured(value, width / 2.0) };
    (width.is_finite() && lean.abs() <= LOPSIDED * width).then_some(figure)
}

/// The value and the two ends, to the digits that the interval calls for.
pub(super) fn ends(value: f64, low: f64, high: f64) -> [Figure; 3] {
    let reach =
        [value - low, high - value].into_iter().filter(|it| it.is_normal()).reduce(f64::min);
    [value, low, high].map(|number| match reach.filter(|_| number.is_normal()) {
        Some(reach) if (high - low).is_finite() => {
            // A value that lies on a limit but for rounding has no side there to show.
            Figure::Rounded(number, (exponent(reach) - 1).max(exponent(high - low) - 3))
        }
        _ => Figure::significant(number, 4),
    })
}

/// `2.0 ± 0.3`, or else `2.0 (1.9 to 2.6)`.
pub fn with_ends(value: f64, low: f64, high: f64) -> String {
    let [middle, from, to] = ends(value, low, high);
    even(value, low, high).map_or_else(|| format!("{middle} ({from} to {to})"), |it| it.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_even_interval_is_a_plus_or_minus() {
        assert_eq!(with_ends(2.0, 1.75, 2.25), "2.00 ± 0.25");
        assert_eq!(with_ends(0.0, 0.0, 0.31234), "0 (0 to 0.31)");
        assert_eq!(with_ends(1.234567, 0.0, f64::INFINITY), "1.235 (0 to inf)");
        assert_eq!(with_ends(0.1 + 1e-11, 0.1, 0.46419), "0.1000 (0.1000 to 0.4642)");
        assert_eq!(with_ends(0.125, 0.125, 0.125), "0.125");
    }
}
