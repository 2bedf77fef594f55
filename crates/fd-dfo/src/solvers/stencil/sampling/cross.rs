//! The Hessian's cross terms, from the four corners of a rectangle for each pair of directions.

use super::design::Design;
use super::span::Span;
use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::geometry::hessian::Dense;
use crate::solvers::stencil::statistics::fit::Fit;
use crate::solvers::stencil::statistics::gaussian::Gaussian;
use crate::solvers::stencil::statistics::table::Table;
use crate::solvers::stencil::tuning::*;

/// The rectangles of one stencil.
#[derive(Debug, Clone)]
pub(crate) struct Corners {
    /// The two offsets along each direction.
    sides: Vec<(f64, f64)>,
}

impl Corners {
    /// How many points there are.
    pub(crate) fn count(dimension: usize) -> u64 {
        2 * dimension as u64 * dimension.saturating_sub(1) as u64
    }

    /// Rectangles that suit the last stencil's `noise` and the last step's `gain`.
    pub(crate) fn new(eigenbasis: &Eigenbasis, spans: &[Span], noise: f64, gain: f64) -> Self {
        let rise = (RISE_OVER_NOISE.get() * noise).max(RISE_OVER_GAIN.get() * gain);
        let side = |(line, span): (usize, &Span)| {
            let needed = (2.0 * rise / eigenbasis.hessian.curvature(line)).sqrt();
            let share = (needed / span.radius()).clamp(SHORTEST_SIDE.get(), LONGEST_SIDE.get());
            (share * span.ends.0, share * span.ends.1)
        };
        Self { sides: spans.iter().enumerate().map(side).collect() }
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        (0..self.sides.len()).flat_map(|i| (0..i).map(move |j| (i, j)))
    }

    /// Each corner, as two moves `(line, length)` from the centre.
    pub(crate) fn points(&self) -> impl Iterator<Item = [(usize, f64); 2]> {
        self.pairs().flat_map(|(i, j)| {
            let ((a, b), (c, d)) = (self.sides[i], self.sides[j]);
            [(a, c), (a, d), (b, c), (b, d)].map(|(first, second)| [(i, first), (j, second)])
        })
    }

    /// Moves the Hessian's cross terms towards the measured ones. Returns how far they moved, as a
    /// direction's mean sum of squared correlations.
    pub(crate) fn correct(
        &self,
        table: &Table,
        design: Design,
        fits: &[Option<Fit>],
        hessian: &mut Dense,
    ) -> f64 {
        let dimension = self.sides.len() as f64;
        let fewer = design.replications as f64 / design.corner_replications as f64;
        let mut moved = 0.0;
        for (first, (i, j)) in (0..).step_by(4).zip(self.pairs()) {
            let (Some(one), Some(other)) = (&fits[i], &fits[j]) else { continue };
            let width = |line: usize| self.sides[line].1 - self.sides[line].0;
            let Some(measured) = cross_term(table, first, width(i) * width(j), (one, other), fewer)
            else {
                continue;
            };
            let (old, unit) = (hessian.get(i, j), hessian.get(i, i) * hessian.get(j, j));
            let new = Gaussian { mean: old, variance: EXPECTED_ERROR.get() * unit / dimension }
                .updated(measured)
                .mean;
            hessian.set(i, j, new);
            moved += (new - old).powi(2) / unit;
        }
        2.0 * moved / dimension
    }
}

/// The mixed difference of the four points from `first` on. Its noise is judged from the two lines,
/// which had `fewer` times as many replications.
fn cross_term(
    table: &Table,
    first: usize,
    area: f64,
    (one, other): (&Fit, &Fit),
    fewer: f64,
) -> Option<Gaussian> {
    let weights = [1.0, -1.0, -1.0, 1.0];
    let mixed =
        table.contrast(&[0, 1, 2, 3].map(|corner| (first + corner, weights[corner] / area)));
    let rough = 4.0 * (one.roughness.min(other.roughness) / area).powi(2);
    let measured = Gaussian::of_mean(&mixed, fewer * (rough + one.bend_noise * other.bend_noise));
    (mixed.count() > 0 && measured.is_known()).then_some(measured)
}
