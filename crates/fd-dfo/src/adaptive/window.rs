//! Where the points of one line lie.

use super::frame::Frame;
use super::polynomial::{MAX_NODES, Terms};
use super::space::Space;

/// A probe's points along one direction, apart from the centre.
#[derive(Debug, Clone, Copy)]
pub(super) struct Window {
    /// The lowest and the highest offset. One of them is 0 on a limit.
    pub(super) ends: (f64, f64),
    /// The offsets as shares of the [`radius`](Self::radius), in rising order.
    nodes: Terms,
    len: usize,
}

impl Window {
    /// The window of each direction: as wide as it would like, as far as the limits allow.
    pub(super) fn all(frame: &Frame, space: &Space, pairs: usize) -> Vec<Self> {
        let rooms: Vec<_> = (0..space.dimension()).map(|axis| space.room(axis)).collect();
        let both_ways: Vec<_> =
            rooms.iter().map(|&(below, above)| above.min(-below).max(f64::MIN_POSITIVE)).collect();
        let bounded = both_ways.iter().any(|room| room.is_finite());
        let window = |line: usize| {
            let radius = frame.lines[line].radius;
            let ends = match frame.pin(line) {
                Some(axis) => (rooms[axis].0.max(-radius), rooms[axis].1.min(radius)),
                None if bounded => {
                    let radius = radius.min(frame.length_within(line, &both_ways));
                    (-radius, radius)
                }
                None => (-radius, radius),
            };
            Self::between(ends, pairs)
        };
        (0..frame.dimension()).map(window).collect()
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

    pub(super) fn radius(&self) -> f64 {
        self.ends.1.max(-self.ends.0)
    }

    pub(super) fn is_symmetric(&self) -> bool {
        self.ends.0 == -self.ends.1
    }

    pub(super) fn nodes(&self) -> &[f64] {
        &self.nodes[..self.len]
    }
}

/// The nodes of a symmetric window, centre included. They lie near the extremes of a Chebyshev
/// polynomial, where noise disturbs the slope of the fit least.
fn pattern(pairs: usize) -> [f64; MAX_NODES] {
    let (a, b) = (0.35, 0.75);
    match pairs {
        1 => [-1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0],
        2 => [-1.0, -0.5, 0.0, 0.5, 1.0, 0.0, 0.0],
        _ => [-1.0, -b, -a, 0.0, a, b, 1.0],
    }
}
