//! The values of a parameter that reaches its model as text with few digits.

use serde::{Deserialize, Serialize};

/// How many digits of a parameter the model gets to see.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Precision {
    /// So many after the point. With none, the values are whole numbers.
    Decimals(u8),
    /// So many in all, and at least one.
    Digits(u8),
}

impl Precision {
    /// The value nearest to `value` that can be written, and that lies within the limits if any does.
    pub fn nearest(self, value: f64, (low, high): (f64, f64)) -> f64 {
        let rounded = self.round(value);
        if rounded < low {
            self.round(rounded + self.spacing(value))
        } else if rounded > high {
            self.round(rounded - self.spacing(value))
        } else {
            rounded
        }
    }

    /// The distance between the values that can be written near `value`.
    pub fn spacing(self, value: f64) -> f64 {
        match self {
            Self::Decimals(count) => 10_f64.powi(-i32::from(count)),
            Self::Digits(count) => {
                10_f64.powf(value.abs().log10().floor() + 1.0 - f64::from(count))
            }
        }
    }

    /// Goes through the text, since arithmetic would not always give the bits that the model reads.
    fn round(self, value: f64) -> f64 {
        let text = match self {
            Self::Decimals(count) => format!("{value:.*}", usize::from(count)),
            Self::Digits(count) => format!("{value:.*e}", usize::from(count.saturating_sub(1))),
        };
        // Adding zero turns -0 into 0, so that one point has one spelling.
        text.parse().unwrap_or(value) + 0.0
    }
}

#[cfg(test)]
mod tests {
    use super::Precision::{Decimals, Digits};

    #[test]
    fn a_value_is_rounded_and_stays_within_its_limits() {
        let free = (f64::NEG_INFINITY, f64::INFINITY);
        assert_eq!(Decimals(2).nearest(0.1 + 0.2, free), 0.3);
        assert_eq!(Decimals(0).nearest(-0.2, free).to_bits(), 0);
        assert_eq!(Digits(3).nearest(-12_351.0, free), -12_400.0);
        assert_eq!(Decimals(1).nearest(0.01, (0.01, 1.0)), 0.1);
        assert_eq!(Digits(2).nearest(9.99, (0.0, 9.99)), 9.9);
    }
}
