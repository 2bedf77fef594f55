//! A column of numbers that share a format and line up on their decimal points.

/// A column has exponents if it must show a number outside this range. A wider one gives rows of
/// zeros that have to be counted.
const PLAIN: std::ops::Range<f64> = 1e-4..1e9;

/// The most decimals that an error calls for. A finer one is rounded up to the last of them.
const MOST_DECIMALS: i32 = 6;

/// An error below this share of its value is only the arithmetic's, and stands as 0.
const ROUNDING: f64 = 1e-11;

/// The most significant digits that a float has.
const ALL_DIGITS: i32 = 17;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Figure {
    Blank,
    /// A value with all its digits.
    Exact(f64),
    /// A value down to this power of ten.
    Rounded(f64, i32),
    /// A value, and the half-width of its interval.
    Measured(f64, f64),
}

impl Figure {
    /// A value to so many significant digits, without trailing zeros.
    pub fn significant(value: f64, digits: i32) -> Self {
        let decimals = digits.clamp(1, ALL_DIGITS) as usize - 1;
        let rounded = format!("{value:.decimals$e}").parse().ok().filter(|it: &f64| it.is_finite());
        Self::Exact(rounded.unwrap_or(value))
    }

    fn without_rounding_error(self) -> Self {
        match self {
            Self::Measured(0.0, reach) if reach < ROUNDING => Self::Measured(0.0, 0.0),
            Self::Measured(value, reach) if reach < ROUNDING * value.abs() => {
                Self::Measured(value, 0.0)
            }
            other => other,
        }
    }

    /// The size that decides its format. An estimate that may be zero has only its error's.
    fn size(self) -> Option<f64> {
        let size = match self {
            Self::Blank => 0.0,
            Self::Exact(value) | Self::Rounded(value, _) => value.abs(),
            Self::Measured(value, reach) if reach.is_finite() => value.abs().max(reach),
            Self::Measured(value, _) => value.abs(),
        };
        size.is_normal().then_some(size)
    }

    /// Whether it loses nothing by standing as a zero among larger numbers.
    fn is_nil(self) -> bool {
        match self {
            Self::Measured(value, reach) => value.abs() <= reach && reach.is_finite(),
            Self::Rounded(value, last) => exponent(value) < last,
            _ => false,
        }
    }

    /// The value and its error, as text.
    fn parts(self, has_exponents: bool) -> (String, Option<String>) {
        let write = |value, last| written(value, last, has_exponents);
        match self {
            Self::Blank => (String::new(), None),
            Self::Exact(value) => (write(value, last_digit(value)), None),
            Self::Rounded(value, last) => (write(value, last), None),
            Self::Measured(value, _) if value.is_nan() => ("not measured".to_owned(), None),
            Self::Measured(value, reach) if !reach.is_normal() => {
                let error = if reach.is_finite() { "0" } else { "?" };
                let digits = if reach.is_finite() { 10 } else { 6 };
                (Self::significant(value, digits).parts(has_exponents).0, Some(error.to_owned()))
            }
            Self::Measured(value, reach) => {
                let leading = exponent(value.abs().max(reach));
                let finest = match has_exponents {
                    true => leading - MOST_DECIMALS,
                    false if self.is_nil() => -MOST_DECIMALS,
                    false => (leading - 3).min(-MOST_DECIMALS),
                };
                let last = (exponent(reach) - 1).max(finest);
                let unit = 10.0_f64.powi(last);
                let reach = if reach < 10.0 * unit { (reach / unit).ceil() * unit } else { reach };
                (write(value, last), Some(write(reach, last)))
            }
        }
    }
}

/// One figure on its own.
impl std::fmt::Display for Figure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(column([*self])[0].trim_end())
    }
}

/// The figures as cells of one width. A blank one is empty.
pub fn column(figures: impl IntoIterator<Item = Figure>) -> Vec<String> {
    let figures: Vec<_> = figures.into_iter().map(Figure::without_rounding_error).collect();
    let sized = || figures.iter().filter_map(|figure| Some((figure.size()?, figure.is_nil())));
    let has_plain = sized().any(|(size, _)| PLAIN.contains(&size));
    let has_exponents = sized()
        .any(|(size, is_nil)| size >= PLAIN.end || size < PLAIN.start && !(is_nil && has_plain));
    let (values, errors): (Vec<_>, Vec<_>) =
        figures.iter().map(|figure| figure.parts(has_exponents)).unzip();
    let errors: Vec<_> = errors.into_iter().map(Option::unwrap_or_default).collect();
    let cell = |(value, error): (String, String)| match (value.trim(), error.trim()) {
        ("", _) => String::new(),
        (_, "") => value,
        _ => format!("{value} ± {error}"),
    };
    aligned(&values).into_iter().zip(aligned(&errors)).map(cell).collect()
}

/// Pads numbers so that their decimal points and their exponents stand below each other.
fn aligned(texts: &[String]) -> Vec<String> {
    fn split(text: &str) -> Option<[&str; 3]> {
        text.parse::<f64>().ok()?;
        let (digits, power) = text.split_at(text.find('e').unwrap_or(text.len()));
        let (whole, fraction) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
        Some([whole, fraction, power])
    }
    let numbers = || texts.iter().filter_map(|text| split(text));
    let [left, middle, right] =
        [0, 1, 2].map(|part| numbers().map(|parts| parts[part].len()).max().unwrap_or(0));
    let pad = |text: &String| match split(text) {
        Some([whole, fraction, ""]) => format!("{whole:>left$}{fraction:0$}", middle + right),
        Some([whole, fraction, power]) => {
            format!("{whole:>left$}{:1$}", fraction.to_owned() + power, middle + right)
        }
        None => format!("{text:0$}", left + middle + right),
    };
    texts.iter().map(pad).collect()
}

/// `value` down to the power of ten `last`.
fn written(value: f64, last: i32, has_exponent: bool) -> String {
    if !value.is_finite() {
        return value.to_string();
    }
    if !has_exponent {
        let text = format!("{value:.0$}", (-last).max(0) as usize);
        let is_zero = text.bytes().all(|byte| b"-0.".contains(&byte));
        return if is_zero { text.replace('-', "") } else { text };
    }
    if value == 0.0 {
        return "0".to_owned();
    }
    let text = format!("{value:.0$e}", (exponent(value) - last).clamp(1, ALL_DIGITS) as usize);
    let (digits, power) = text.split_once('e').unwrap_or((&text, "0"));
    format!("{digits}e{:+03}", power.parse::<i32>().unwrap_or(0))
}

/// The power of ten of the first digit.
pub(crate) fn exponent(value: f64) -> i32 {
    format!("{value:e}").split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0)
}

/// The power of ten of the last digit, in the shortest text that reads back as `value`.
fn last_digit(value: f64) -> i32 {
    let text = format!("{value:e}");
    let decimals = text.split(['.', 'e']).nth(1).filter(|_| text.contains('.'));
    exponent(value) - decimals.map_or(0, str::len) as i32
}

#[cfg(test)]
mod tests {
    use super::Figure::{Blank, Exact, Measured, Rounded};
    use super::*;

    #[test]
    fn points_and_errors_line_up() {
        let figures = [Measured(-0.248961, 0.01234), Measured(412.53, 1.14), Blank];
        assert_eq!(column(figures), [" -0.249 ± 0.012", "412.5   ± 1.1  ", ""]);
        assert_eq!(column([4.0, -0.25, 1200.0].map(Exact)), ["   4   ", "  -0.25", "1200   "]);
    }

    #[test]
    fn an_error_that_is_too_fine_to_matter_is_rounded_up() {
        let figures = [Measured(3.0, 2.2e-8), Measured(-5e-8, 2.7e-7), Measured(1.5, 1e-15)];
        assert_eq!(
            column(figures),
            ["3.000000 ± 0.000001", "0.000000 ± 0.000001", "1.5      ± 0       "]
        );
    }

    #[test]
    fn one_number_that_needs_an_exponent_gives_all_one() {
        let figures = [Measured(5.21e-8, 2.7e-9), Measured(-700.0, 35.0)];
        assert_eq!(column(figures), [" 5.21e-08 ± 2.7e-09", "-7.00e+02 ± 3.5e+01"]);
        assert_eq!(Measured(5e-8, 2.7e-7).to_string(), "5.0e-08 ± 2.7e-07");
        assert_eq!(column([Rounded(700.0, -2), Rounded(-1e-9, -2)]), ["700.00", "  0.00"]);
    }

    #[test]
    fn what_is_not_known_says_so() {
        assert_eq!(Measured(f64::NAN, 1.0).to_string(), "not measured");
        assert_eq!(Measured(1.23456789, f64::INFINITY).to_string(), "1.23457 ± ?");
        assert_eq!(
            Measured(f64::MAX, f64::MIN_POSITIVE).to_string(),
            "1.7976931348623157e+308 ± 0"
        );
    }
}
