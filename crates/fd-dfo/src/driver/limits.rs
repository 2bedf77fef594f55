//! Says which constraints the answer lies against.

use fd_core::archive::{Archive, Site};
use fd_core::formula::Constraint;
use fd_core::problem::{Parameter, Problem, Response};

use crate::objective::Measured;

/// A real parameter's small step, as a share of its size or of its move from the start.
const SMALL_STEP: f64 = 1e-3;

/// The answer keeps one half-width from a measured limit. Within this many, it lies against it.
const NEAR: f64 = 3.0;

/// Whether it is an equality, or a small step in one parameter would break it.
pub(super) fn known(problem: &Problem, constraint: &Constraint, x: &[f64]) -> bool {
    let breaks = |(index, parameter): (usize, Parameter)| {
        let size = x[index].abs().max((x[index] - parameter.start).abs());
        let step = if parameter.integer { 1.0 } else { (SMALL_STEP * size).max(f64::MIN_POSITIVE) };
        [x[index] - step, x[index] + step].into_iter().filter(|it| parameter.allows(*it)).any(
            |moved| {
                let mut near = x.to_vec();
                near[index] = moved;
                let excess = constraint.excess(&near);
                excess > 0.0 || excess.is_nan()
            },
        )
    };
    constraint.is_equality() || problem.free().any(breaks)
}

/// Whether the excess that is the method's `output` is near 0 for its `half_width`, or was above 0 at a
/// better point that differs from `x` by one in a whole number.
pub(super) fn measured(
    (problem, archive): (&Problem, &Archive),
    output: usize,
    (excess, half_width): (f64, f64),
    x: &[f64],
) -> bool {
    let mean = |point: &[f64], response: &Response| {
        let there = archive.sites().iter().filter(|site: &&Site| site.point == point);
        Measured::at(there, response).map_or(f64::NAN, |it| it.mean)
    };
    let bars = |index: usize, step: f64| {
        let mut near = x.to_vec();
        near[index] += step;
        mean(&near, &problem.objective) < mean(x, &problem.objective)
            && mean(&near, &Response::Mean { output, sign: 1.0 }) > 0.0
    };
    let mut whole = problem.free().filter(|(_, parameter)| parameter.integer);
    excess + NEAR * half_width >= 0.0
        || whole.any(|(index, _)| bars(index, -1.0) || bars(index, 1.0))
}
