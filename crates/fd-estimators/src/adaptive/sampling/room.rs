//! How far a line may be sampled on each side, given its bounds and where the model has failed.

use fd_regress::vector::ROUNDING;

use super::line::{Line, Order};
use super::stencil::{Shape, Side, Stencil, step_at};
use super::tally::Tally;
use crate::tuning::CONSTRAINT_CHANCE;

/// The room on each side of the point, for one output.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Room {
    /// The longest step that may be tried.
    allowed: [f64; 2],
    /// The longest step that needs no trial before many evaluations are spent on it.
    safe: [f64; 2],
    paired: bool,
    /// Whether the point itself has not proved to fail, as `sin(x) / x` does at 0.
    pub(crate) has_centre: bool,
    /// Whether the centre is sampled by itself, and not as a part of other stencils.
    pub(crate) samples_centre: bool,
}

impl Room {
    pub(crate) fn of(line: &Line, tally: &Tally) -> Self {
        let failure_rate = scattered_failure_rate(tally);
        let at_centre = || tally.outcomes().filter(|(offset, ..)| *offset == 0.0);
        let attempts: u64 = at_centre().map(|(_, attempts, _)| attempts).sum();
        let has_centre = at_centre().any(|(.., successes)| successes > 0)
            || failure_rate.powf(attempts as f64) >= CONSTRAINT_CHANCE.get().powi(2);
        let sides = Side::BOTH.map(|side| {
            let (mut edge, mut reached) = (f64::INFINITY, 0.0_f64);
            for (offset, attempts, successes) in tally.outcomes() {
                let distance = offset * side.sign();
                if successes > 0 {
                    reached = reached.max(distance);
                } else if distance > 0.0
                    && failure_rate.powf(attempts as f64) < CONSTRAINT_CHANCE.get()
                {
                    edge = edge.min(distance);
                }
            }
            // Try halfway to an edge, or much nearer while nothing on that side has worked.
            let reached = reached.min(edge / 1.2);
            let trial = if reached > 0.0 { reached.max(edge / 2.0) } else { edge / 8.0 };
            (trial.min(line.room(side)), if edge.is_finite() { reached } else { edge })
        });
        Self {
            allowed: sides.map(|side| side.0),
            safe: sides.map(|side| side.1),
            paired: tally.paired,
            has_centre,
            samples_centre: has_centre && !tally.paired && !line.is_anchored(),
        }
    }

    /// The stencil at `exponent` that measures a derivative of `order`: central if there is room for
    /// that, else one-sided.
    pub(crate) fn stencil(&self, exponent: i32, order: Order) -> Option<Stencil> {
        let fits = self.allowed.map(|room| step_at(exponent) <= room * (1.0 + ROUNDING));
        let side = if fits[1] { Side::Above } else { Side::Below };
        let shape = match (fits, self.paired, order) {
            ([false, false], ..) => return None,
            ([true, true], true, Order::Second) if self.has_centre => Shape::Triple,
            ([true, true], ..) => Shape::Pair,
            _ if !(self.paired && self.has_centre) => Shape::Single(side),
            (.., Order::First) => Shape::Chord(side),
            (.., Order::Second) => Shape::Run(side),
        };
        Some(Stencil { exponent, shape })
    }

    /// Whether a stencil keeps away from where the model is known to fail.
    pub(crate) fn is_safe(&self, stencil: Stencil) -> bool {
        stencil.offsets().all(|offset| offset.abs() <= self.safe[usize::from(offset > 0.0)])
    }
}

/// The share of failures at the points that have worked. It is 1 until one has.
fn scattered_failure_rate(tally: &Tally) -> f64 {
    let (mut attempts, mut failures) = (0.5, 0.5);
    for (_, tried, successes) in tally.outcomes().filter(|outcome| outcome.2 > 0) {
        attempts += tried as f64;
        failures += (tried - successes) as f64;
    }
    failures / attempts
}
