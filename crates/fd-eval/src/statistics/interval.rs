//! The width of an interval, and how to print one.

use std::fmt;

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

/// From here on a series gives Student's quantile to five digits, at a fiftieth of the cost.
const SERIES_FREEDOM: f64 = 30.0;

/// How many standard errors a two-sided interval at `level` reaches: Student's quantile with
/// `freedom` degrees of freedom (at least 1, and infinite for the normal one). NaN unless the level
/// lies between 0 and 1.
pub fn critical_value(level: f64, freedom: f64) -> f64 {
    if !(level > 0.0 && level < 1.0) {
        return f64::NAN;
    }
    let tail = (1.0 - level) / 2.0;
    if freedom < SERIES_FREEDOM {
        let student = StudentsT::new(0.0, 1.0, freedom.max(1.0));
        return student.map_or(f64::NAN, |student| -student.inverse_cdf(tail));
    }
    let z = -Normal::standard().inverse_cdf(tail);
    let s = z * z;
    let first = (s + 1.0) / 4.0;
    let second = ((5.0 * s + 16.0) * s + 3.0) / 96.0;
    let third = (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0;
    z * (1.0 + (first + (second + third / freedom) / freedom) / freedom)
}

/// Prints `value ± half-width` to the digits that matter: two of the half-width.
///
/// ```
/// assert_eq!(fd_eval::PlusMinus(-0.248961, 0.01234).to_string(), "-0.249 ± 0.012");
/// assert_eq!(fd_eval::PlusMinus(8.5564e-13, 2.1e-14).to_string(), "(8.56 ± 0.21)e-13");
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct PlusMinus(pub f64, pub f64);

impl fmt::Display for PlusMinus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(value, half_width) = *self;
        if !(value.is_finite() && half_width.is_finite() && half_width > 0.0) {
            return f.pad(&format!("{value:?} ± {half_width}"));
        }
        let exponent = |x: f64| x.abs().log10().floor() as i32;
        let leading = exponent(value.abs().max(half_width));
        let last = (exponent(half_width) - 1).max(leading - 15);
        let text = if (-4..6).contains(&leading) {
            let decimals = (-last).max(0) as usize;
            format!("{value:.decimals$} ± {half_width:.decimals$}")
        } else {
            let (decimals, unit) = ((leading - last) as usize, 10.0_f64.powf(leading.into()));
            format!("({:.decimals$} ± {:.decimals$})e{leading}", value / unit, half_width / unit)
        };
        f.pad(&text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn critical_values_match_the_tables() {
        let table = [(0.95, 1.0, 12.7062), (0.95, 10.0, 2.2281), (0.95, 30.0, 2.0423)];
        let more = [(0.99, 30.0, 2.7500), (0.9, 120.0, 1.6577), (0.95, f64::INFINITY, 1.9600)];
        for (level, freedom, expected) in table.into_iter().chain(more) {
            assert!((critical_value(level, freedom) - expected).abs() < 1e-4, "{level} {freedom}");
        }
    }

    #[test]
    fn printing_keeps_two_digits_of_the_half_width() {
        assert_eq!(PlusMinus(412.53, 1.14).to_string(), "412.5 ± 1.1");
        assert_eq!(PlusMinus(-68455.6, 2310.0).to_string(), "-68456 ± 2310");
        assert_eq!(PlusMinus(3.2e9, 4.5e7).to_string(), "(3.200 ± 0.045)e9");
        assert_eq!(PlusMinus(2.0, 0.0).to_string(), "2.0 ± 0");
    }
}
