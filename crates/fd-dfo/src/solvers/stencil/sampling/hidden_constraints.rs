//! Regions where the model fails, which are treated as limits that the run has to find.

use super::span::Span;
use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::statistics::fit::LineFit;
use crate::solvers::stencil::statistics::table::Table;
use crate::solvers::stencil::tuning::*;

/// One end of a line, where every point from some offset on failed.
#[derive(Debug, Clone, Copy)]
struct Edge {
    /// The furthest offset that worked, which may be the centre's.
    good: f64,
    /// The nearest offset that failed.
    bad: f64,
    failures: u64,
}

/// The failures at the two ends of one line.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Failures {
    below: Option<Edge>,
    above: Option<Edge>,
}

impl Failures {
    /// Reads a line whose nodes are the table's points from `first` on.
    pub(crate) fn on(table: &Table, first: usize, span: &Span) -> Self {
        let nodes = span.nodes().iter().enumerate();
        let nodes = nodes.map(|(place, node)| (node * span.radius(), table.has(first + place)));
        let edge = |inwards: &mut dyn Iterator<Item = (f64, bool)>| {
            let mut edge: Option<Edge> = None;
            for (offset, worked) in inwards {
                if worked {
                    return edge.map(|edge| Edge { good: offset, ..edge });
                }
                let failures = edge.map_or(0, |edge| edge.failures) + table.replications();
                edge = Some(Edge { good: 0.0, bad: offset, failures });
            }
            edge
        };
        Self {
            below: edge(&mut nodes.clone().take_while(|&(offset, _)| offset < 0.0)),
            above: edge(&mut nodes.rev().take_while(|&(offset, _)| offset > 0.0)),
        }
    }

    fn is_region(&self) -> bool {
        [self.below, self.above].iter().flatten().any(|edge| edge.failures >= REGION.get())
    }

    /// What could be gained between the centre and a region that blocks the way down.
    pub(crate) fn hidden_gain(&self, slope: f64) -> f64 {
        let downhill = if slope > 0.0 { self.below } else { self.above };
        downhill.filter(|edge| edge.good == 0.0).map_or(0.0, |edge| (edge.bad * slope).abs())
    }

    /// Whether a narrower span would serve better: both ends failed, or a gain may be hidden.
    pub(crate) fn need_closer_look(&self, fit: Option<&LineFit>) -> bool {
        let hides_gain =
            |fit: &LineFit| self.is_region() && self.hidden_gain(fit.slope.mean) > fit.noise;
        (self.below.is_some() && self.above.is_some()) || fit.is_some_and(hides_gain)
    }
}

/// What the last stencils have shown of failing regions along each axis.
#[derive(Debug, Clone)]
pub(crate) struct HiddenConstraints {
    /// The offsets that the next step may not pass.
    limits: Vec<(f64, f64)>,
    caution: Vec<u32>,
}

impl HiddenConstraints {
    const OPEN: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);

    pub(crate) fn new(dimension: usize) -> Self {
        Self { limits: vec![Self::OPEN; dimension], caution: vec![0; dimension] }
    }

    /// Takes in a stencil's failures, before the eigenbasis turns.
    pub(crate) fn observe(&mut self, eigenbasis: &Eigenbasis, failures: &[Failures]) {
        self.limits.fill(Self::OPEN);
        self.caution.iter_mut().for_each(|caution| *caution = caution.saturating_sub(1));
        for (line, failures) in failures.iter().enumerate().filter(|(_, f)| f.is_region()) {
            if let Some(axis) = eigenbasis.active_axis(line) {
                let below = failures.below.map_or(Self::OPEN.0, |edge| edge.good);
                self.limits[axis] = (below, failures.above.map_or(Self::OPEN.1, |edge| edge.good));
                self.caution[axis] = CAUTION.get();
                continue;
            }
            let shares = self.caution.iter_mut().zip(eigenbasis.direction(line));
            shares
                .filter(|(_, share)| share.abs() > SUSPECT.get())
                .for_each(|(caution, _)| *caution = CAUTION.get());
        }
    }

    /// Whether a region may lie along `axis`.
    pub(crate) fn is_near(&self, axis: usize) -> bool {
        self.caution[axis] > 0
    }

    /// Cuts the room along `axis` down to where the model was seen to work.
    pub(crate) fn narrow(&self, axis: usize, (below, above): (f64, f64)) -> (f64, f64) {
        (below.max(self.limits[axis].0), above.min(self.limits[axis].1))
    }
}
