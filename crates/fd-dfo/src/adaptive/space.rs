//! The parameters that may move, their units and their limits.

use fd_core::Evaluator;

/// A probe reaches at most this share of a parameter's size. Above 1 it would change the sign of a
/// parameter that may well have to be positive; far below, heavy noise hides the slope.
const EXTENT: f64 = 0.9;

/// Where nothing shows within the usual extent, a probe may go this many times further. More would
/// call a model at absurd values of a parameter that has no effect; less would miss a far optimum.
const STRETCH: f64 = 100.0;

/// The same for a parameter that starts at 0, and so says nothing of its size.
const STRETCH_FROM_ZERO: f64 = 1e5;

/// One parameter that is not fixed. Lengths along it are counted in its `unit`.
#[derive(Debug, Clone, Copy)]
struct Axis {
    index: usize,
    start: f64,
    unit: f64,
    low: f64,
    high: f64,
}

impl Axis {
    fn new(index: usize, start: f64, (low, high): (f64, f64)) -> Self {
        let width = high - low;
        let guess = if width.is_finite() { (width / 100.0).max(1.0) } else { 1.0 };
        let size = if start.abs() < f64::MIN_POSITIVE.sqrt() { guess } else { start.abs() };
        Self { index, start, unit: size.min(width), low, high }
    }

    /// The value at `offset` units from `from`. It is inside the limits, and exactly on one that
    /// it misses by rounding alone.
    fn moved(&self, from: f64, offset: f64) -> f64 {
        let to = from + offset * self.unit;
        let slack = 4.0 * f64::EPSILON * from.abs();
        if offset < 0.0 && to <= self.low + slack {
            self.low.max(f64::MIN)
        } else if offset > 0.0 && to >= self.high - slack {
            self.high.min(f64::MAX)
        } else {
            to
        }
    }
}

/// The current point, and the room around it. Offsets have one entry for each free parameter.
#[derive(Debug, Clone)]
pub(super) struct Space {
    axes: Vec<Axis>,
    point: Vec<f64>,
}

impl Space {
    pub(super) fn new(start: &[f64], evaluator: &Evaluator<'_>) -> Self {
        let axes = start.iter().enumerate().map(|(i, &x)| Axis::new(i, x, evaluator.limits(i)));
        Self { axes: axes.filter(|axis| axis.low < axis.high).collect(), point: start.to_vec() }
    }

    /// How many parameters are free.
    pub(super) fn dimension(&self) -> usize {
        self.axes.len()
    }

    /// The current point, fixed parameters included.
    pub(super) fn point(&self) -> &[f64] {
        &self.point
    }

    pub(super) fn move_to(&mut self, point: &[f64]) {
        self.point.copy_from_slice(point);
    }

    /// The parameter's index and value, `offset` units along `axis`.
    pub(super) fn change(&self, axis: usize, offset: f64) -> (usize, f64) {
        let axis = &self.axes[axis];
        (axis.index, axis.moved(self.point[axis.index], offset))
    }

    /// The point at `offsets`, brought inside the limits.
    pub(super) fn point_at(&self, offsets: &[f64]) -> Vec<f64> {
        let mut point = self.point.clone();
        for (axis, &offset) in self.axes.iter().zip(offsets) {
            point[axis.index] = axis.moved(point[axis.index], offset);
        }
        point
    }

    /// The offsets that lead to `point`.
    pub(super) fn offsets_to(&self, point: &[f64]) -> Vec<f64> {
        self.axes.iter().map(|a| (point[a.index] - self.point[a.index]) / a.unit).collect()
    }

    /// The offsets of the lower and the upper limit along `axis`.
    pub(super) fn room(&self, axis: usize) -> (f64, f64) {
        let Axis { index, unit, low, high, .. } = self.axes[axis];
        ((low - self.point[index]) / unit, (high - self.point[index]) / unit)
    }

    /// How far a probe may usually go along `axis`: no further than the start, the way travelled
    /// or the limits show to be a sensible change.
    pub(super) fn extent(&self, axis: usize) -> f64 {
        let Axis { index, start, unit, low, high } = self.axes[axis];
        let value = self.point[index];
        let width = Some(high - low).filter(|width| width.is_finite()).unwrap_or(0.0);
        let travelled = 1.0 * (value - start).abs();
        EXTENT * (value.abs().max(travelled).max(width / 2.0) / unit).max(1.0)
    }

    /// How far a probe may go along `axis` in search of any effect at all.
    pub(super) fn utmost_extent(&self, axis: usize) -> f64 {
        let Axis { start, unit, .. } = self.axes[axis];
        let stretch = if start == 0.0 { STRETCH_FROM_ZERO } else { STRETCH };
        (stretch * self.extent(axis)).max(1.0 / unit)
    }
}
