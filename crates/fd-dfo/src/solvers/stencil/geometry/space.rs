//! The parameters that may move, their units and their limits.

use crate::solvers::stencil::tuning::*;
use crate::transform::{RUNAWAY, STRETCH, STRETCH_FROM_ZERO};
use fd_core::Evaluator;

/// One parameter that is not fixed. Lengths along it are counted in its `unit`.
#[derive(Debug, Clone, Copy)]
struct FreeParameter {
    index: usize,
    start: f64,
    unit: f64,
    low: f64,
    high: f64,
    /// How many steps in a row have gone as near a limit as they might.
    held: u32,
}

impl FreeParameter {
    fn new(index: usize, start: f64, (low, high): (f64, f64)) -> Self {
        let width = high - low;
        let guess = if width.is_finite() { (width / 100.0).max(1.0) } else { 1.0 };
        let size = if start.abs() < f64::MIN_POSITIVE.sqrt() { guess } else { start.abs() };
        Self { index, start, unit: size.min(width), low, high, held: 0 }
    }

    /// How far a stencil may usually go from `value`, in units: no further than the start, the value,
    /// twice the way travelled or the limits show to be a sensible change.
    fn extent(&self, value: f64) -> f64 {
        let width = Some(self.high - self.low).filter(|width| width.is_finite()).unwrap_or(0.0);
        let size = value.abs().max(2.0 * (value - self.start).abs()).max(width / 2.0);
        EXTENT.get() * (size / self.unit).max(1.0)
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
pub(crate) struct Space {
    axes: Vec<FreeParameter>,
    point: Vec<f64>,
}

impl Space {
    pub(crate) fn new(start: &[f64], evaluator: &Evaluator<'_>) -> Self {
        let axes =
            start.iter().enumerate().map(|(i, &x)| FreeParameter::new(i, x, evaluator.limits(i)));
        Self { axes: axes.filter(|axis| axis.low < axis.high).collect(), point: start.to_vec() }
    }

    /// How many parameters are free.
    pub(crate) fn dimension(&self) -> usize {
        self.axes.len()
    }

    /// The current point, fixed parameters included.
    pub(crate) fn point(&self) -> &[f64] {
        &self.point
    }

    pub(crate) fn move_to(&mut self, point: &[f64]) {
        for (place, offset) in self.offsets_to(point).into_iter().enumerate() {
            let (below, above) = self.room(place);
            let share = if offset == 0.0 { 0.0 } else { (offset / below).max(offset / above) };
            let held = &mut self.axes[place].held;
            *held = if share > 0.9 * APPROACH.get() { *held + 1 } else { 0 };
        }
        self.point.copy_from_slice(point);
    }

    /// The parameter's index and value, `offset` units along `axis`.
    pub(crate) fn change(&self, axis: usize, offset: f64) -> (usize, f64) {
        let axis = &self.axes[axis];
        (axis.index, axis.moved(self.point[axis.index], offset))
    }

    /// The point at `offsets`, as far as a step may go.
    pub(crate) fn point_at(&self, offsets: &[f64]) -> Vec<f64> {
        let mut point = self.point.clone();
        for (place, (axis, &offset)) in self.axes.iter().zip(offsets).enumerate() {
            let (below, above) = self.step_room(place);
            point[axis.index] = axis.moved(point[axis.index], offset.clamp(below, above));
        }
        point
    }

    /// Whether `point` puts a parameter on a limit that it is not on now.
    pub(crate) fn reaches_limit(&self, point: &[f64]) -> bool {
        let mut moved = self.axes.iter().filter(|axis| point[axis.index] != self.point[axis.index]);
        moved.any(|axis| [axis.low, axis.high].contains(&point[axis.index]))
    }

    /// The offsets that lead to `point`.
    pub(crate) fn offsets_to(&self, point: &[f64]) -> Vec<f64> {
        self.axes.iter().map(|a| (point[a.index] - self.point[a.index]) / a.unit).collect()
    }

    /// The offsets of the lower and the upper limit along `axis`.
    pub(crate) fn room(&self, axis: usize) -> (f64, f64) {
        let FreeParameter { index, unit, low, high, .. } = self.axes[axis];
        ((low - self.point[index]) / unit, (high - self.point[index]) / unit)
    }

    /// The part of the room to the limits that the next step may use.
    pub(crate) fn step_room(&self, axis: usize) -> (f64, f64) {
        let (below, above) = self.room(axis);
        let share = if self.axes[axis].held < HELD_STEPS.get() { APPROACH.get() } else { 1.0 };
        (share * below, share * above)
    }

    /// How far a stencil may usually go along each axis, in units.
    pub(crate) fn extents(&self) -> Vec<f64> {
        self.axes.iter().map(|axis| axis.extent(self.point[axis.index])).collect()
    }

    /// How far a stencil may go along each axis in search of any effect at all.
    pub(crate) fn utmost_extents(&self) -> Vec<f64> {
        let utmost = |axis: &FreeParameter| {
            let stretch = if axis.start == 0.0 { STRETCH_FROM_ZERO } else { STRETCH };
            (stretch * axis.extent(axis.start))
                .max(axis.extent(self.point[axis.index]))
                .max(axis.unit.recip())
        };
        self.axes.iter().map(utmost).collect()
    }

    /// Whether a parameter with no limit on that side has gone further than any optimum lies.
    pub(crate) fn has_run_away(&self) -> bool {
        self.axes.iter().any(|axis| {
            let value = self.point[axis.index];
            let limit = if value > 0.0 { axis.high } else { axis.low };
            limit.is_infinite() && value.abs() > RUNAWAY * axis.unit.max(1.0)
        })
    }
}
