//! A chart's axes: linear, logarithmic, or a row of names.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

/// The share of an axis's length that is left empty at each end.
const PADDING: f64 = 0.05;

#[derive(Debug, Clone)]
enum Scale {
    Linear,
    Log,
    Names(Vec<String>),
}

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub(super) label: String,
    scale: Scale,
    /// The span of the data, in the axis's own units: logarithms on a logarithmic one.
    span: Range<f64>,
}

impl Axis {
    pub(crate) fn linear(label: &str) -> Self {
        Self { label: label.to_owned(), scale: Scale::Linear, span: 0.0..1.0 }
    }

    pub(crate) fn log(label: &str) -> Self {
        Self { scale: Scale::Log, ..Self::linear(label) }
    }

    /// The names stand at 0, 1, 2 and so on.
    pub(crate) fn names(names: impl IntoIterator<Item = impl ToString>) -> Self {
        let names = names.into_iter().map(|name| name.to_string()).collect();
        Self { scale: Scale::Names(names), ..Self::linear("") }
    }

    /// Where a value stands, in the axis's own units.
    pub(super) fn place(&self, value: f64) -> f64 {
        if matches!(self.scale, Scale::Log) { value.log10() } else { value }
    }

    /// The axis, just long enough for these places.
    pub(super) fn covering(&self, places: impl Iterator<Item = f64>) -> Self {
        let (low, high) =
            places.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
        let span = match &self.scale {
            Scale::Names(names) => -0.6..names.len() as f64 - 0.4,
            _ if low < high => low - PADDING * (high - low)..high + PADDING * (high - low),
            _ if low == high => low - 1.0..high + 1.0,
            _ => 0.0..1.0,
        };
        Self { span, ..self.clone() }
    }

    /// The pixels that its labels need, when it stands upright.
    pub(super) fn label_width(&self) -> u32 {
        match &self.scale {
            Scale::Names(names) => {
                names.iter().map(|name| 14 + 7 * name.chars().count() as u32).max().unwrap_or(0)
            }
            _ => 68,
        }
    }

    fn log_ticks(&self) -> Vec<f64> {
        let decades = self.span.end - self.span.start;
        let multiples: &[f64] = match decades {
            ..0.8 => &[1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0],
            ..2.5 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let stride = (decades / 8.0).ceil() as i32;
        let powers = (self.span.start.floor() as i32..=self.span.end.ceil() as i32)
            .filter(|p| p % stride == 0);
        let ticks =
            powers.flat_map(|power| multiples.iter().map(move |m| f64::from(power) + m.log10()));
        ticks.filter(|tick| self.span.contains(tick)).collect()
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        match &self.scale {
            Scale::Linear => RangedCoordf64::from(self.range()).key_points(7),
            Scale::Log => self.log_ticks(),
            Scale::Names(names) => (0..names.len()).map(|place| place as f64).collect(),
        }
    }

    fn range(&self) -> Range<f64> {
        self.span.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, place: &f64) -> String {
        let value = match &self.scale {
            Scale::Names(names) => return names[place.round() as usize].clone(),
            Scale::Log => 10.0_f64.powf(*place),
            Scale::Linear => *place,
        };
        let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
        let plain = rounded == 0.0 || (1e-3..1e5).contains(&rounded.abs());
        if plain { format!("{}", rounded + 0.0) } else { format!("{rounded:e}") }
    }
}
