//! The covariance of the errors at two points, part by part.

use fd_regress::local::ORDERS;

use super::variances::{COUNT, FACTOR, LEVEL, MISFIT, OWN, REMAINDER, TILT, WALK};
use crate::vector::dot;

/// Multiples of some of the variances, which are named by their places.
pub(super) type Parts<const N: usize> = [(usize, f64); N];

/// What the errors at a point depend on.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place<'a> {
    pub(super) coordinates: &'a [f64],
    pub(super) radius: f64,
    /// How far the mean there lies above the least one.
    pub(super) height: f64,
}

impl<'a> Place<'a> {
    pub(crate) fn new(coordinates: &'a [f64], height: f64) -> Self {
        Self { coordinates, radius: dot(coordinates, coordinates).sqrt(), height }
    }

    /// What the series misses here.
    pub(super) fn misfit(&self) -> Parts<3> {
        let remainder = self.radius.powi(2 * (ORDERS as i32 + 1));
        [(REMAINDER, remainder), (MISFIT, 1.0), (MISFIT + 1, self.height * self.height)]
    }

    /// The noise that one evaluation has alone.
    pub(super) fn own(&self) -> Parts<3> {
        [(OWN, 1.0), (OWN + 1, self.height), (OWN + 2, self.height * self.height)]
    }

    /// The noise that it shares with an evaluation at `other` on the same seed.
    pub(super) fn shared(&self, other: &Self) -> Parts<4> {
        let product = dot(self.coordinates, other.coordinates);
        let apart = (self.radius.powi(2) + other.radius.powi(2) - 2.0 * product).max(0.0).sqrt();
        let walk = (self.radius + other.radius - apart) / 2.0;
        [(LEVEL, 1.0), (FACTOR, self.height * other.height), (TILT, product), (WALK, walk)]
    }

    /// The part of that noise which the two evaluations' difference keeps.
    pub(super) fn unshared(&self, other: &Self) -> Parts<3> {
        let pairs = self.coordinates.iter().zip(other.coordinates);
        let square: f64 = pairs.map(|(a, b)| (a - b) * (a - b)).sum();
        [(FACTOR, (self.height - other.height).powi(2)), (TILT, square), (WALK, square.sqrt())]
    }
}

/// The variance that `parts` add up to.
#[inline]
pub(super) fn total(parts: &[(usize, f64)], variances: &[f64; COUNT]) -> f64 {
    parts.iter().map(|&(place, multiple)| multiple * variances[place]).sum()
}
