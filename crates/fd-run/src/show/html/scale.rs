//! An axis: maps values to pixels, and picks round numbers to mark.

use crate::show::column::{Figure, column, exponent};

/// The share of the range that is left free at each end.
const MARGIN: f64 = 0.05;

/// Positive values that span more than this factor get a logarithmic axis, where one is allowed.
const WIDE: f64 = 100.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    /// The ends, as powers of ten if the scale is logarithmic.
    low: f64,
    high: f64,
    is_logarithmic: bool,
}

impl Scale {
    /// A linear scale that shows all the finite `values`.
    pub(super) fn linear(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values);
        let span = if high - low > 1e-13 * high.abs() { high - low } else { high.abs().max(1.0) };
        Self { low: low - MARGIN * span, high: high + MARGIN * span, is_logarithmic: false }
    }

    /// A logarithmic scale where the values call for one, and else a linear one.
    pub(super) fn fitting(values: impl IntoIterator<Item = f64>) -> Self {
        match extent(values) {
            (low, high) if low > 0.0 && high > WIDE * low => {
                Self { is_logarithmic: true, ..Self::linear([low.log10(), high.log10()]) }
            }
            (low, high) => Self::linear([low, high]),
        }
    }

    /// How far `value` lies from the low end to the high one. Far outside, it is held near.
    pub(super) fn share(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.log10() } else { value };
        let share = (value - self.low) / (self.high - self.low);
        if share.is_nan() { -10.0 } else { share.clamp(-10.0, 10.0) }
    }

    /// Round values, with their labels.
    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / 6.0;
        let power = 10.0_f64.powf(rough.log10().floor());
        let gap = [1.0, 2.0, 5.0]
            .map(|digit| digit * power)
            .into_iter()
            .find(|&gap| gap >= rough)
            .unwrap_or(10.0 * power);
        let gap = if self.is_logarithmic { gap.max(1.0) } else { gap };
        let first = (self.low / gap).ceil();
        let places = (0..8)
            .map(|count| (first + f64::from(count)) * gap)
            .filter(|&place| place <= self.high);
        let values =
            places.map(|place| if self.is_logarithmic { 10.0_f64.powf(place) } else { place });
        let figure = |value| match self.is_logarithmic {
            true => Figure::significant(value, 1),
            false => Figure::Rounded(value, exponent(1.01 * gap)),
        };
        let labels = column(values.clone().map(figure));
        values.zip(labels).map(|(value, label)| (value, label.trim().to_owned())).collect()
    }
}

/// The least and the greatest finite value, or zeros.
fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let finite = values.into_iter().filter(|value| value.is_finite()).map(|value| (value, value));
    finite.reduce(|(low, high), (value, _)| (low.min(value), high.max(value))).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(scale: Scale) -> Vec<String> {
        scale.ticks().into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(
            labels(Scale::linear([-0.13, 0.31, f64::NAN])),
            ["-0.1", "0.0", "0.1", "0.2", "0.3"]
        );
        assert_eq!(labels(Scale::fitting([0.05, 200.0])), ["0.1", "1", "10", "100"]);
        assert!(labels(Scale::linear([7.0])).contains(&"7.0".to_owned()));
    }
}
