//! One free parameter: its scale, linear or logarithmic, and how far it may be moved.

use fd_core::problem::Parameter;

use crate::tuning::{APPROACH, EXTENT, FIRST_RADIUS, GROWTH, ROUNDING, SIGN_KEPT};

/// A parameter with no visible effect is tried at up to this many times its size, and as far as 1.
/// More would call a model at absurd values; less would miss a far optimum.
const STRETCH: f64 = 100.0;

/// The same for one that starts at 0, and so says nothing of its size.
const STRETCH_FROM_ZERO: f64 = 1e5;

/// A parameter this many times its start, and 1, is not on its way to any optimum.
const RUNAWAY: f64 = 1e30;

/// No parameter goes beyond this, so that differences of two stay finite.
const LARGEST: f64 = f64::MAX / 2.0;

/// A *position* is the parameter's value, or its logarithm.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Axis {
    pub(crate) index: usize,
    pub(crate) parameter: Parameter,
    pub(super) logarithmic: bool,
    /// The least [extent](Self::extent), once the parameter has shown no effect within the usual one.
    pub(super) stretched: f64,
    /// The limit that held back the last step, which the next may reach.
    pub(super) held: Option<f64>,
    /// Whether it is slow to cross zero. The poles of fitted curves mostly lie on the other side.
    pub(super) keeps_sign: bool,
}

impl Axis {
    pub(crate) fn new(index: usize, parameter: Parameter) -> Self {
        Self {
            index,
            parameter,
            logarithmic: parameter.log_scale,
            stretched: 0.0,
            held: None,
            keeps_sign: false,
        }
    }

    /// Whether the data are to choose the scale.
    pub(super) fn has_open_scale(&self) -> bool {
        let Parameter { low, log_scale, integer, .. } = self.parameter;
        !log_scale && !integer && low > 0.0
    }

    pub(crate) fn position(&self, value: f64) -> f64 {
        if self.logarithmic { value.max(0.0).ln() } else { value }
    }

    /// How fast the value grows with the position.
    pub(crate) fn rate(&self, value: f64) -> f64 {
        if self.logarithmic { value } else { 1.0 }
    }

    /// How much an `offset` changes the value, over its [`rate`](Self::rate).
    pub(crate) fn change(&self, offset: f64) -> f64 {
        if self.logarithmic { offset.exp_m1() } else { offset }
    }

    /// How far the next whole number lies, for a parameter that must be one, or else 0.
    pub(crate) fn spacing(&self, value: f64) -> f64 {
        if self.parameter.integer { self.rate(value).recip() } else { 0.0 }
    }

    /// The value that lies `offset` beyond `from`. It is within the limits, and exactly on one that
    /// it misses by rounding alone.
    pub(crate) fn moved(&self, from: f64, offset: f64) -> f64 {
        let (below, above) = self.room(from);
        let Parameter { low, high, .. } = self.parameter;
        let to = match offset {
            _ if offset <= below * (1.0 - ROUNDING) => low,
            _ if offset >= above * (1.0 - ROUNDING) => high,
            _ if offset.is_nan() => from,
            _ if self.logarithmic => (from * offset.exp()).max(f64::MIN_POSITIVE),
            _ => from + offset,
        };
        to.clamp(-LARGEST.max(-from), LARGEST.max(from)).clamp(low, high)
    }

    /// The same, where no limit holds it back.
    pub(crate) fn unbounded(&self, from: f64, offset: f64) -> f64 {
        if self.logarithmic { from * offset.exp() } else { from + offset }
    }

    /// The offsets of the two limits.
    pub(crate) fn room(&self, from: f64) -> (f64, f64) {
        let (at, Parameter { low, high, .. }) = (self.position(from), self.parameter);
        (self.position(low) - at, self.position(high) - at)
    }

    /// The offsets that a round may reach. It stops short of a limit, where models are often
    /// singular, until that limit has held back a step.
    pub(crate) fn allowed(&self, from: f64) -> (f64, f64) {
        let ((below, above), extent) = (self.room(from), self.extent(from));
        let share = |limit: f64| {
            if self.held == Some(limit) || self.parameter.integer { 1.0 } else { APPROACH.get() }
        };
        let Parameter { start, low, high, .. } = self.parameter;
        let (below, above) = ((share(low) * below).max(-extent), (share(high) * above).min(extent));
        let short_of_zero = -EXTENT.get() * from;
        // Outputs such as 0 and 1 need steps that are wider than the parameter.
        let keeps_sign = self.keeps_sign && self.stretched == 0.0 && !self.logarithmic;
        match keeps_sign && from / start > SIGN_KEPT.get() {
            true if start > 0.0 && low == f64::NEG_INFINITY => (below.max(short_of_zero), above),
            true if start < 0.0 && high == f64::INFINITY => (below, above.min(short_of_zero)),
            _ => (below, above),
        }
    }

    /// How far from `value` a round may go: no further than the start, the value or the
    /// limits show to be a sensible change.
    pub(crate) fn extent(&self, value: f64) -> f64 {
        let own = if self.logarithmic { 0.0 } else { value.abs() };
        let usual = EXTENT.get() * self.size().max(own);
        usual.max(self.stretched).max(2.0 * self.spacing(value)).min(LARGEST)
    }

    /// Raises the extent at `value`, which showed no effect. If the log of the true scale is uniform
    /// between it and the greatest one that is plausible, this is the median.
    pub(super) fn stretch(&mut self, value: f64) {
        let (extent, plausible) = (self.extent(value), (STRETCH * self.size()).max(1.0));
        self.stretched =
            (extent.sqrt() * plausible.sqrt()).max(GROWTH.get() * extent).min(self.utmost());
    }

    /// The powers of ten by which the extent at `value` may yet grow. They count for more where the
    /// start leaves more doubt than a start of 0.
    pub(crate) fn decades_in_doubt(&self, value: f64) -> f64 {
        let beyond = |extent: f64| self.utmost().log10() - extent.log10();
        beyond(self.extent(value)) * (beyond(self.size()) / STRETCH_FROM_ZERO.log10()).max(1.0)
    }

    /// The greatest usual width of perturbations at `value`, as a `share` of its size, and the
    /// greatest of all.
    pub(crate) fn widths(&self, value: f64, share: f64) -> (f64, f64) {
        let own = if self.logarithmic { 0.0 } else { value.abs() };
        let usual = (share * self.size().max(own)).max(self.spacing(value) / 2.0);
        let within = |width: f64| (share * width / 2.0).max(self.spacing(value) / 2.0);
        (usual, self.width().map_or(self.utmost().max(usual), within))
    }

    fn utmost(&self) -> f64 {
        self.width().unwrap_or(match self.logarithmic {
            true => STRETCH_FROM_ZERO.ln(),
            false if self.parameter.start == 0.0 => STRETCH_FROM_ZERO,
            false => (STRETCH * self.size()).max(1.0),
        })
    }

    /// The distance between the limits, if it is finite.
    pub(crate) fn width(&self) -> Option<f64> {
        let (below, above) = self.room(self.parameter.start);
        Some(above - below).filter(|width| width.is_finite())
    }

    /// The length of the first steps.
    pub(crate) fn first_radius(&self) -> f64 {
        (FIRST_RADIUS.get() * self.size()).max(self.spacing(self.parameter.start))
    }

    pub(crate) fn has_run_away(&self, value: f64) -> bool {
        let limit = if value > 0.0 { self.parameter.high } else { self.parameter.low };
        let far = (RUNAWAY * self.parameter.start.abs().max(1.0)).min(LARGEST);
        limit.is_infinite() && value.abs() >= far
    }

    /// A first guess of the size of a sensible change, from the start and the limits. Where they are
    /// far wider than the start, it lies between what the two suggest.
    pub(crate) fn size(&self) -> f64 {
        let Parameter { start, low, .. } = self.parameter;
        let is_telling = !self.logarithmic && start.abs() > f64::MIN_POSITIVE.sqrt();
        match self.width() {
            Some(width) if is_telling && start != low => {
                width / 2.0 * (10.0 * start.abs() / width).min(1.0).sqrt()
            }
            Some(width) => width / 2.0,
            None if self.logarithmic => std::f64::consts::LN_10,
            None if is_telling => start.abs(),
            None => 1.0,
        }
    }
}
