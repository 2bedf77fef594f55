//! Where the points of one line lie.

use super::effort::Design;
use super::frame::Frame;
use super::polynomial::{MAX_NODES, Terms};
use super::space::Space;

/// A window takes at most this share of the room to a limit, where models are often singular.
const ROOM_SHARE: f64 = 0.8;

/// The share of its window that a lean probe spans. Wider is biased, since one pair has no cubic
/// term to correct by; narrower sees fewer of the paths' kinks.
const LEAN_SHARE: f64 = 0.25;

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
    pub(super) fn all(frame: &Frame, space: &Space, design: Design) -> Vec<Self> {
        let share = ROOM_SHARE;
        let rooms: Vec<_> = (0..space.dimension())
            .map(|axis| space.room(axis))
            .map(|(below, above)| (share * below, share * above))
            .collect();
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
            let share = if design.lean { LEAN_SHARE } else { 1.0 };
            Self::between((share * ends.0, share * ends.1), design.pairs)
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

    /// 0 for a window that is symmetric about the centre, and 1 for one that ends there.
    pub(super) fn lopsidedness(&self) -> f64 {
        (self.ends.0 + self.ends.1).abs() / (self.ends.1 - self.ends.0)
    }

    pub(super) fn is_symmetric(&self) -> bool {
        self.ends.0 == -self.ends.1
    }

    /// The places of the nodes on either side of the centre.
    pub(super) fn innermost(&self) -> impl Iterator<Item = usize> + use<> {
        let above = self.nodes().partition_point(|&node| node < 0.0);
        above.saturating_sub(1)..(above + 1).min(self.len)
    }

    /// The offsets of the nodes, in units.
    pub(super) fn offsets(&self) -> impl DoubleEndedIterator<Item = f64> + Clone {
        self.nodes().iter().map(|node| node * self.radius())
    }

    pub(super) fn nodes(&self) -> &[f64] {
        &self.nodes[..self.len]
    }
}

/// The nodes of a symmetric window, centre included. They lie near the extremes of a Chebyshev
/// polynomial, where noise disturbs the slope of the fit least.
fn pattern(pairs: usize) -> [f64; MAX_NODES] {
    match pairs {
        1 => [-1.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0],
        2 => [-1.0, -0.5, 0.0, 0.5, 1.0, 0.0, 0.0],
        _ => [-1.0, -0.75, -0.35, 0.0, 0.35, 0.75, 1.0],
    }
}
