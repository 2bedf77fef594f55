//! An axis: maps values to pixels, and picks round numbers to mark.

use crate::show::column::{Figure, column, exponent};

/// The share of the range that is left free at each end.
const MARGIN: f64 = 0.05;

/// Values that reach this many times as far as the typical one get an axis that is squeezed.
const WIDE: f64 = 12.0;

/// The most that an axis is squeezed. Beyond it, a run without noise would show only its rounding.
const WIDEST: f64 = 1e6;

#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    /// The ends, as places.
    low: f64,
    high: f64,
    /// A centre, and the distance from it beyond which the axis is logarithmic.
    squeeze: Option<(f64, f64)>,
    is_logarithmic: bool,
}

impl Scale {
    /// A linear scale that shows all the finite `values`.
    pub(super) fn linear(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = extent(values);
        let span = if high - low > 1e-13 * high.abs() { high - low } else { high.abs().max(1.0) };
        Self {
            low: low - MARGIN * span,
            high: high + MARGIN * span,
            squeeze: None,
            is_logarithmic: false,
        }
    }

    /// A scale that shows all the `values` of a parameter, which are positive if it `is_logarithmic`.
    pub(super) fn of_parameter(values: impl Iterator<Item = f64>, is_logarithmic: bool) -> Self {
        let places = values.map(|value| if is_logarithmic { value.log10() } else { value });
        Self { is_logarithmic, ..Self::linear(places) }
    }

    /// A scale for values that close in on their last ones, which a linear one would flatten.
    pub(super) fn closing_in(values: &[f64]) -> Self {
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let centre = median(finite().skip(2 * finite().count() / 3).collect());
        let distances = || finite().map(|value| (value - centre).abs());
        let farthest = distances().fold(0.0, f64::max);
        let unit = (2.0 * median(distances().collect())).max(farthest / WIDEST);
        // Whole numbers that end on one value show nothing between it and its neighbours.
        let unit = unit.max(distances().filter(|it| *it > 0.0).fold(farthest, f64::min));
        if !(farthest > WIDE * unit / 2.0 && unit.is_normal() && unit > 1e-12 * centre.abs()) {
            return Self::linear(finite());
        }
        let squeezed =
            Self { low: 0.0, high: 1.0, squeeze: Some((centre, unit)), is_logarithmic: false };
        Self { squeeze: squeezed.squeeze, ..Self::linear(finite().map(|it| squeezed.place(it))) }
    }

    pub(super) fn is_squeezed(&self) -> bool {
        self.squeeze.is_some()
    }

    fn place(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.log10() } else { value };
        self.squeeze.map_or(value, |(centre, unit)| ((value - centre) / unit).asinh())
    }

    /// How far `value` lies from the low end to the high one. Far outside, it is held near.
    pub(super) fn share(&self, value: f64) -> f64 {
        let share = (self.place(value) - self.low) / (self.high - self.low);
        if share.is_nan() { -10.0 } else { share.clamp(-10.0, 10.0) }
    }

    /// Round values, with their labels.
    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / 6.0;
        let ticks: Vec<(f64, Figure)> = match self.squeeze {
            None if self.is_logarithmic && self.high - self.low < 0.7 => {
                let [low, high] = [self.low, self.high].map(|end| 10.0_f64.powf(end));
                return Self { low, high, is_logarithmic: false, ..*self }.ticks();
            }
            None if self.is_logarithmic => {
                let digits = if rough > 0.4 { &[1.0][..] } else { &[1.0, 2.0, 5.0] };
                let powers =
                    (self.low.floor() as i32..=self.high as i32).step_by(rough.ceil() as usize);
                let values =
                    powers.flat_map(|power| digits.iter().map(move |it| it * 10.0_f64.powi(power)));
                let shown = values.filter(|&value| (0.0..=1.0).contains(&self.share(value)));
                return shown
                    .map(|value| (value, Figure::significant(value, 1).to_string()))
                    .collect();
            }
            None => {
                let gap = round_above(rough);
                let first = (self.low / gap).ceil();
                let values = (0..8).map(|count| (first + f64::from(count)) * gap);
                let tick = |value| (value, Figure::Rounded(value, exponent(1.01 * gap)));
                values.filter(|&value| value <= self.high).map(tick).collect()
            }
            Some((centre, unit)) => {
                let tick = |count: u8| {
                    let place = self.low + (f64::from(count) + 0.5) * rough;
                    let gap = round_above(0.2 * rough.min(2.0) * unit * place.cosh());
                    let value = ((centre + unit * place.sinh()) / gap).round() * gap;
                    (value, Figure::significant(value, 14))
                };
                (0..6).map(tick).collect()
            }
        };
        let labels = column(ticks.iter().map(|tick| tick.1));
        ticks.iter().zip(labels).map(|(tick, label)| (tick.0, label.trim().to_owned())).collect()
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `size`.
fn round_above(size: f64) -> f64 {
    let power = 10.0_f64.powf(size.log10().floor());
    [1.0, 2.0, 5.0]
        .map(|digit| digit * power)
        .into_iter()
        .find(|&it| it >= size)
        .unwrap_or(10.0 * power)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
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
        assert!(labels(Scale::linear([7.0])).contains(&"7.0".to_owned()));
    }

    #[test]
    fn a_log_axis_gives_each_factor_the_same_length() {
        let scale = |high: f64| Scale::of_parameter([0.01, high].into_iter(), true);
        assert!((scale(100.0).share(1.0) - 0.5).abs() < 1e-12);
        assert_eq!(labels(scale(100.0)), ["0.01", "0.1", "1", "10", "100"]);
        assert_eq!(labels(scale(0.2)), ["0.01", "0.02", "0.05", "0.1", "0.2"]);
    }

    #[test]
    fn a_run_that_closes_in_is_not_flattened_whatever_its_level() {
        for level in [0.0, -3_000.0, 1e6] {
            let values: Vec<f64> = (1..=40).map(|n| level + 500.0 / f64::from(n).powi(3)).collect();
            let scale = Scale::closing_in(&values);
            // A linear axis would give the last 85% of the run under 1% of its length.
            assert!(scale.share(values[5]) - scale.share(values[39]) > 0.2, "{level}");
            let ticks = scale.ticks();
            assert!(ticks.is_sorted_by(|a, b| a.0 < b.0), "{ticks:?}");
            assert!(ticks.iter().all(|tick| (0.0..=1.0).contains(&scale.share(tick.0))));
        }
    }
}
