//! The path through the parameters along which one derivative is taken.

use fd_core::{Batch, Evaluator};
use fd_regress::vector::ROUNDING;

use super::stencil::{Shape, Side, Stencil, step_at};
use crate::tuning::*;

/// Which derivative is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    First = 1,
    Second = 2,
}

/// One parameter's part in a direction.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Move {
    index: usize,
    origin: f64,
    limits: (f64, f64),
    /// The parameter's change per unit of offset.
    rate: f64,
}

impl Move {
    pub(crate) fn new(evaluator: &Evaluator, point: &[f64], index: usize, rate: f64) -> Self {
        Self { index, origin: point[index], limits: evaluator.limits(index), rate }
    }

    fn times(self, factor: f64) -> Self {
        Self { rate: self.rate * factor, ..self }
    }

    /// The longest offset on `side` that stays clear of the bounds and of absurd values.
    fn room(&self, side: Side) -> f64 {
        let (low, high) = self.limits;
        let upwards = side.sign() * self.rate > 0.0;
        let bound = if upwards { high.min(f64::MAX) } else { low.max(f64::MIN) };
        let farthest = match self.origin.abs() {
            0.0 => FARTHEST_STEP.get().powi(2),
            size => FARTHEST_STEP.get() * size.max(1.0),
        };
        (ROOM_SHARE.get() * (bound - self.origin).abs()).min(farthest) / self.rate.abs()
    }

    /// The offset that changes the parameter by its own size, or by 1 at zero.
    fn size(&self) -> f64 {
        let size = if self.origin.abs() < TINY { 1.0 } else { self.origin.abs() };
        size / self.rate.abs()
    }

    fn at(&self, offset: f64) -> (usize, f64) {
        (self.index, (self.origin + offset * self.rate).clamp(self.limits.0, self.limits.1))
    }
}

/// A function of one offset `t`: a weighted sum of the model's outputs at `x + t · direction`.
///
/// Most lines have one term. Offsets are in units of the first step, so that the rest of the
/// method never meets the parameters' scales.
#[derive(Debug, Clone)]
pub(crate) struct Line {
    terms: Vec<(f64, Vec<Move>)>,
    pub(crate) order: Order,
    /// The caller's step for an offset of 1.
    pub(crate) unit: f64,
    /// Whether its chords take their outputs at the centre from evaluations that serve all lines.
    pub(crate) shares_centre: bool,
}

impl Line {
    /// The line along `direction`, or `None` where the bounds allow no step along it.
    pub(crate) fn along(direction: Vec<Move>, order: Order) -> Option<Self> {
        let mut line =
            Self { terms: vec![(1.0, direction)], order, unit: 1.0, shares_centre: false };
        let guess = FIRST_STEP.get() * line.size();
        let [near, far] = line.sorted_rooms();
        if !(far > 0.0 && guess.is_finite()) {
            return None;
        }
        // One step of the grid lies right at the end of the room, since a weak signal needs it.
        let room = if near > guess / 8.0 { near } else { far };
        let below_room = (2.0 * (room / guess).log2()).round().max(0.0) as i32;
        line.stretch(if below_room > 16 { guess } else { room / step_at(below_room) });
        Some(line)
    }

    /// The line whose second derivative is the mixed derivative in the parameters of two axes.
    /// Each axis comes with the offset that suits it.
    pub(crate) fn across(axes: [(&Self, f64); 2]) -> Self {
        let central = axes.iter().all(|(axis, offset)| axis.sorted_rooms()[0] >= offset / 4.0);
        let [a, b] = axes.map(|(axis, offset)| {
            let [near, far] = axis.sorted_rooms();
            let sign = if axis.room(Side::Above) == far { 1.0 } else { -1.0 };
            axis.terms[0].1[0].times(sign * offset.min(if central { near } else { far }))
        });
        let sign = (a.rate * b.rate).signum();
        let terms = if central {
            vec![(sign / 4.0, vec![a, b]), (-sign / 4.0, vec![a, b.times(-1.0)])]
        } else {
            let half = sign / 2.0;
            vec![(half, vec![a, b]), (-half, vec![a]), (-half, vec![b]), (half, vec![])]
        };
        let unit = a.rate.abs().sqrt() * b.rate.abs().sqrt();
        Self { terms, order: Order::Second, unit, shares_centre: false }
    }

    /// Makes every step of a line with one term longer by this factor.
    pub(crate) fn stretch(&mut self, factor: f64) {
        self.unit *= factor;
        self.terms[0].1.iter_mut().for_each(|part| *part = part.times(factor));
    }

    /// The weight of each evaluation that a value of the line takes.
    pub(crate) fn weights(&self) -> impl ExactSizeIterator<Item = f64> {
        self.terms.iter().map(|(weight, _)| *weight)
    }

    /// How many evaluations a value of the line takes.
    pub(crate) fn cost(&self) -> u64 {
        self.terms.len() as u64
    }

    /// The evaluations in one replication of a stencil.
    pub(crate) fn cost_of(&self, stencil: Stencil) -> u64 {
        (stencil.points() as u64 - u64::from(self.borrows_centre(stencil))) * self.cost()
    }

    /// Whether a stencil's first point is the centre that all lines share.
    pub(crate) fn borrows_centre(&self, stencil: Stencil) -> bool {
        self.shares_centre && matches!(stencil.shape, Shape::Chord(_))
    }

    /// Whether the line's value at the centre is zero whatever the model.
    pub(crate) fn is_anchored(&self) -> bool {
        self.terms.len() > 1
    }

    /// Adds the evaluations at `offset` to the batch's open group.
    pub(crate) fn request(&self, offset: f64, batch: &mut Batch) {
        for changes in self.points(offset) {
            batch.changed(changes);
        }
    }

    /// For each evaluation at `offset`, the parameters that it sets and their values.
    pub(crate) fn points(
        &self,
        offset: f64,
    ) -> impl Iterator<Item = impl Iterator<Item = (usize, f64)>> {
        self.terms
            .iter()
            .map(move |(_, direction)| direction.iter().map(move |part| part.at(offset)))
    }

    /// The largest offset between neighbouring values that the model can be given.
    pub(crate) fn spacing(&self, evaluator: &Evaluator) -> f64 {
        let own = |part: &Move| evaluator.spacing(part.index, part.origin) / part.rate.abs();
        self.moves().map(own).fold(0.0, f64::max)
    }

    /// The longest offset that may be tried on `side`.
    pub(crate) fn room(&self, side: Side) -> f64 {
        let farthest = if self.is_anchored() { FARTHEST_ACROSS.get() } else { f64::INFINITY };
        self.moves().map(|part| part.room(side)).fold(farthest, f64::min)
    }

    /// Whether all of a stencil's points may be tried.
    pub(crate) fn holds(&self, stencil: Stencil) -> bool {
        let fits = |side: Side| {
            let reach = self.room(side) * (1.0 + ROUNDING);
            stencil.offsets().all(|offset| offset * side.sign() <= reach)
        };
        Side::BOTH.into_iter().all(fits)
    }

    /// The index of the first parameter that it moves.
    pub(crate) fn parameter(&self) -> usize {
        self.moves().next().map_or(0, |part| part.index)
    }

    /// The offset that changes some parameter by its own size.
    pub(crate) fn size(&self) -> f64 {
        self.moves().map(Move::size).fold(f64::INFINITY, f64::min)
    }

    /// The offsets at which a parameter would reach a bound, or zero: where power laws start.
    pub(crate) fn landmarks(&self) -> Vec<f64> {
        let [(_, direction)] = &self.terms[..] else { return Vec::new() };
        let [Move { origin, limits: (low, high), rate, .. }] = direction[..] else {
            return Vec::new();
        };
        let mut offsets = [low, 0.0, high].map(|value| (value - origin) / rate).to_vec();
        offsets.retain(|offset| offset.is_normal() && offset.abs() < 1e6);
        offsets.dedup();
        offsets
    }

    /// How far rounding the parameters can move a point, as an offset.
    pub(crate) fn rounding(&self) -> f64 {
        f64::EPSILON * self.moves().map(|part| (part.origin / part.rate).abs()).fold(0.0, f64::max)
    }

    /// The shortest offset that is worth a try.
    pub(crate) fn shortest(&self) -> f64 {
        (SHORTEST_STEP.get() * self.rounding()).clamp(1e-24, 1.0 / 8.0)
    }

    /// Turns a derivative in the offset into one in the caller's parameters.
    pub(crate) fn in_parameters(&self, derivative: f64) -> f64 {
        (0..self.order as u8).fold(derivative, |value, _| value / self.unit)
    }

    fn sorted_rooms(&self) -> [f64; 2] {
        let [below, above] = Side::BOTH.map(|side| self.room(side));
        [below.min(above), below.max(above)]
    }

    fn moves(&self) -> impl Iterator<Item = &Move> {
        self.terms.iter().flat_map(|(_, direction)| direction)
    }
}
