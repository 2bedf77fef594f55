//! Where the points of one line lie.

use super::design::Design;
use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::geometry::space::Space;
use crate::solvers::stencil::statistics::polynomial::{MAX_NODES, PerNode};
use crate::solvers::stencil::tuning::*;

/// A stencil's points along one direction, apart from the centre.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    /// The lowest and the highest offset. One of them is 0 on a limit.
    pub(crate) ends: (f64, f64),
    /// The offsets as shares of the [`radius`](Self::radius), in rising order.
    nodes: PerNode,
    len: usize,
}

impl Span {
    /// The span of each direction: as wide as it would like, as far as the limits allow.
    pub(crate) fn all(eigenbasis: &Eigenbasis, space: &Space, design: Design) -> Vec<Self> {
        let share = ROOM_SHARE.get();
        let rooms: Vec<_> = (0..space.dimension())
            .map(|axis| space.room(axis))
            .map(|(below, above)| (share * below, share * above))
            .collect();
        let both_ways: Vec<_> =
            rooms.iter().map(|&(below, above)| above.min(-below).max(f64::MIN_POSITIVE)).collect();
        let bounded = both_ways.iter().any(|room| room.is_finite());
        let span = |line: usize| {
            let radius = eigenbasis.lines[line].radius;
            let ends = match eigenbasis.active_axis(line) {
                Some(axis) => (rooms[axis].0.max(-radius), rooms[axis].1.min(radius)),
                None if bounded => {
                    let radius = radius.min(eigenbasis.length_within(line, &both_ways));
                    (-radius, radius)
                }
                None => (-radius, radius),
            };
            let share = if design.lean { LEAN_SHARE.get() } else { 1.0 };
            Self::between((share * ends.0, share * ends.1), design.pairs)
        };
        (0..eigenbasis.dimension()).map(span).collect()
    }

    /// Spreads the pattern over the ends. The centre takes the place of the node nearest to it.
    fn between(ends: (f64, f64), pairs: usize) -> Self {
        let radius = ends.1.max(-ends.0);
        let (middle, half) = ((ends.0 + ends.1) / 2.0 / radius, (ends.1 - ends.0) / 2.0 / radius);
        let mut nodes = pattern(pairs).map(|node| middle + half * node);
        let len = 2 * pairs;
        let nearest = (0..=len).min_by(|&i, &j| nodes[i].abs().total_cmp(&nodes[j].abs()));
        nodes[nearest.unwrap_or(pairs)..].rotate_left(1);
        Self { ends, nodes, len }
    }

    pub(crate) fn radius(&self) -> f64 {
        self.ends.1.max(-self.ends.0)
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        self.ends.0 == -self.ends.1
    }

    /// The places of the nodes on either side of the centre.
    pub(crate) fn innermost(&self) -> impl Iterator<Item = usize> + use<> {
        let above = self.nodes().partition_point(|&node| node < 0.0);
        above.saturating_sub(1)..(above + 1).min(self.len)
    }

    /// The offsets of the nodes, in units.
    pub(crate) fn offsets(&self) -> impl DoubleEndedIterator<Item = f64> + Clone {
        self.nodes().iter().map(|node| node * self.radius())
    }

    pub(crate) fn nodes(&self) -> &[f64] {
        &self.nodes[..self.len]
    }
}

/// The nodes of a symmetric span, centre included. They lie near the extremes of a Chebyshev
/// polynomial, where noise disturbs the slope of the fit least.
fn pattern(pairs: usize) -> [f64; MAX_NODES] {
    match pairs {
        1 => [-1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0],
        2 => [-1.0, -0.5, 0.0, 0.5, 1.0, 0.0, 0.0],
        _ => [-1.0, -0.75, -0.35, 0.0, 0.35, 0.75, 1.0],
    }
}
