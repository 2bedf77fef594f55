//! The coordinates at which the model may be called: within the limits and the known constraints,
//! and on whole numbers.

use fd_core::Stream;
use fd_core::formula::Constraint;
use fd_regress::matrix::Matrix;
use fd_surrogate::Coordinates;

use super::{Axis, Transform};
use crate::step::{Polytope, separating_planes};
use crate::tuning::*;
use crate::vector::{add_scaled, difference, dot, norm, scaled};

/// How often a point that breaks a curved constraint is moved back onto it.
const CORRECTIONS: usize = 6;

/// A constraint that has no slope is tried along this many rays for each dimension.
const RAYS: usize = 8;

#[derive(Debug, Clone)]
pub(crate) struct Domain<'c> {
    transform: &'c Transform,
    /// It holds the known constraints only as planes that touch them.
    pub(crate) limits: Polytope,
}

impl<'c> Domain<'c> {
    /// The part of the transform whose offsets lie within `room`, which is given an axis and its value.
    pub(crate) fn new(transform: &'c Transform, room: impl Fn(&Axis, f64) -> (f64, f64)) -> Self {
        let mut domain = Self { transform, limits: transform.within(room) };
        let origin = vec![0.0; transform.dimension()];
        let mut slopeless = Vec::new();
        for constraint in &transform.known.inequalities {
            match domain.plane(constraint, &origin) {
                Some((slope, limit)) => domain.limits.cut(slope, limit),
                None => slopeless.push(constraint),
            }
        }
        if !slopeless.is_empty() {
            domain.feel_for(&slopeless);
        }
        domain
    }

    pub(crate) fn and(mut self, other: &Polytope) -> Self {
        self.limits = self.limits.and(other);
        self
    }

    /// Coordinates near `target` at which the model may be called, if any are found.
    pub(crate) fn nearest(&self, target: &[f64]) -> Option<Vec<f64>> {
        let at = self.limits.nearest(target)?;
        if self.transform.known.is_empty() && self.transform.whole_axes().next().is_none() {
            return Some(at);
        }
        (0..=REPEATS.get() as i32).find_map(|k| self.corrected(scaled(&at, SHRINK.get().powi(k))))
    }

    /// The allowed points at which one whole number is one more or one less than at `at`.
    pub(crate) fn neighbours(&self, at: &[f64]) -> Vec<Vec<f64>> {
        let mut neighbours = Vec::new();
        for (place, by) in
            self.transform.whole_axes().flat_map(|place| [(place, 1.0), (place, -1.0)])
        {
            let value = self.transform.point(at)[self.transform.axes[place].index] + by;
            let (row, mut moved) = (self.transform.basis.row(place), at.to_vec());
            add_scaled(
                &mut moved,
                (self.offset_of(place, value) - dot(&row, at)) / dot(&row, &row),
                &row,
            );
            if self.transform.axes[place].parameter.allows(value) && norm(&moved).is_finite() {
                neighbours.extend(self.nearest(&moved));
            }
        }
        neighbours
    }

    fn corrected(&self, mut at: Vec<f64>) -> Option<Vec<f64>> {
        let mut limits = None::<Polytope>;
        for _ in 0..CORRECTIONS {
            let whole = self.rounded(&at);
            let point = self.transform.point(&whole);
            if self.transform.allows(&point) && self.limits.contains(&whole) {
                return Some(whole);
            }
            let limits = limits.get_or_insert_with(|| self.limits.clone());
            let broken =
                self.transform.known.inequalities.iter().filter(|it| it.excess(&point) > 0.0);
            let planes: Vec<_> = broken.filter_map(|it| self.plane(it, &whole)).collect();
            if planes.is_empty() {
                return None;
            }
            for (slope, limit) in planes {
                // It goes a little further in, and as far again as rounding took it out.
                let excess = dot(&slope, &whole) - limit;
                let rounding = dot(&slope, &difference(&whole, &at)).max(0.0);
                limits.cut(slope, limit - OVERSHOOT.get() * excess - rounding);
            }
            at = limits.nearest(&at)?;
        }
        None
    }

    /// Rounds one whole number after another. The parameters that are still open follow each along
    /// the contours, and within the equalities.
    fn rounded(&self, at: &[f64]) -> Vec<f64> {
        let (mut at, mut fixed) = (at.to_vec(), Vec::<Vec<f64>>::new());
        for place in self.transform.whole_axes() {
            let (axis, row) = (&self.transform.axes[place], self.transform.basis.row(place));
            let mut open = row.clone();
            for direction in &fixed {
                let along = dot(&open, direction);
                add_scaled(&mut open, -along, direction);
            }
            if norm(&open) <= ROUNDING * norm(&row) {
                continue;
            }
            let value = axis.moved(self.transform.centre[axis.index], dot(&row, &at));
            let to = |whole: f64| {
                let mut to = at.clone();
                add_scaled(
                    &mut to,
                    (self.offset_of(place, whole) - dot(&row, &at)) / dot(&row, &open),
                    &open,
                );
                to
            };
            let [near, far] = [value.round(), value.floor() + value.ceil() - value.round()].map(to);
            at =
                if !self.limits.contains(&near) && self.limits.contains(&far) { far } else { near };
            fixed.push(scaled(&open, norm(&open).recip()));
        }
        at
    }

    fn offset_of(&self, place: usize, value: f64) -> f64 {
        let axis = &self.transform.axes[place];
        axis.position(value) - axis.position(self.transform.centre[axis.index])
    }

    /// The half-space slope·v ≤ limit that touches a constraint near `at`, unless it has no slope.
    fn plane(&self, constraint: &Constraint, at: &[f64]) -> Option<(Vec<f64>, f64)> {
        let point = self.transform.unrounded(at);
        let excess = constraint.excess(&point);
        let linear = constraint.linear();
        let along = |(axis, scale): (&Axis, f64)| match &linear {
            Some((coefficients, _)) => coefficients[axis.index] * axis.rate(point[axis.index]),
            None => {
                let moved = |by: f64| {
                    let (mut moved, from) = (point.clone(), point[axis.index]);
                    moved[axis.index] =
                        axis.moved(from, by * scale.max(STEP * axis.first_radius()));
                    (constraint.excess(&moved), axis.position(moved[axis.index]))
                };
                let [ahead, behind] = [STEP, -STEP].map(moved);
                (ahead.0 - behind.0) / (ahead.1 - behind.1)
            }
        };
        let slopes: Vec<f64> =
            self.transform.axes.iter().zip(self.transform.radii()).map(along).collect();
        let slope = self.transform.basis.dots(&slopes);
        // A test that only says yes or no has a slope of 0, or of a jump over the step.
        let is_jump = linear.is_none() && excess.abs() == 1.0 && norm(&slope) > 0.1 / STEP;
        let size = |(axis, slope): (&Axis, &f64)| (slope * axis.position(point[axis.index])).abs();
        let rounding =
            8.0 * f64::EPSILON * self.transform.axes.iter().zip(&slopes).map(size).sum::<f64>();
        let limit = dot(&slope, at) - excess - rounding - ROUNDING * norm(&slope);
        ((norm(&slope) > 0.0 || linear.is_some()) && !is_jump && limit.is_finite())
            .then_some((slope, limit))
    }

    /// Adds planes between points that meet these constraints and points that break them.
    fn feel_for(&mut self, constraints: &[&Constraint]) {
        let (d, mut rng) = (self.transform.dimension(), Stream::new(0));
        let holds = |at: &[f64]| {
            constraints.iter().all(|it| it.excess(&self.transform.unrounded(at)) <= 0.0)
        };
        let (mut inside, mut outside) = (vec![vec![0.0; d]], Vec::new());
        for ray in 0..RAYS * (d + 2) {
            let direction: Vec<f64> = (0..d).map(|_| rng.normal()).collect();
            // Rays from a centre on an edge show little of it, so every second one starts inside.
            let from =
                if ray % 2 == 0 { vec![0.0; d] } else { scaled(&inside[inside.len() - 1], 0.5) };
            let mut to = from.clone();
            add_scaled(&mut to, EDGE_REACH.get() / norm(&direction), &direction);
            let Some(mut to) = self.limits.nearest(&to).filter(|_| holds(&from)) else { continue };
            if holds(&to) {
                inside.push(to);
                continue;
            }
            let mut from = from;
            for _ in 0..10 {
                let middle: Vec<f64> = from.iter().zip(&to).map(|(a, b)| a.midpoint(*b)).collect();
                let end = if holds(&middle) { &mut from } else { &mut to };
                *end = middle;
            }
            inside.insert(0, from);
            outside.push(to);
        }
        outside.sort_by(|a, b| norm(a).total_cmp(&norm(b)));
        for plane in separating_planes(&inside, &outside) {
            self.limits.cut(plane.normal, plane.offset - 1.0);
        }
    }
}

impl Transform {
    /// A point that is uniform within the limits, or within the extent where one is missing.
    pub(crate) fn random_point(&self, rng: &mut Stream) -> Vec<f64> {
        let mut point = self.centre.clone();
        for axis in &self.axes {
            let from = point[axis.index];
            let (below, above) =
                if axis.width().is_some() { axis.room(from) } else { axis.allowed(from) };
            point[axis.index] = axis.moved(
                from,
                below.midpoint(above) + EXTENT.get() * (above - below) * (rng.uniform() - 0.5),
            );
        }
        let at = Domain::new(self, Axis::room).nearest(self.coordinates([&point[..]]).entries());
        at.map_or_else(|| self.centre.clone(), |at| self.point(&at))
    }

    /// The centre, and a point on each side of it along each of `directions`.
    pub(crate) fn stencil(&self, directions: &Matrix) -> Vec<Vec<f64>> {
        let domain = Domain::new(self, Axis::allowed);
        let mut points = vec![self.centre().to_vec()];
        for direction in directions.each_column() {
            let [ahead, behind] = [1.0, -1.0].map(|by| {
                domain.nearest(&scaled(direction, by)).unwrap_or_else(|| scaled(direction, 0.0))
            });
            for (side, other) in [(&ahead, &behind), (&behind, &ahead)] {
                // Beside a limit, both go to the side that has room.
                let is_cramped = norm(side) < NARROWEST.get() * norm(other);
                let at = is_cramped.then(|| domain.nearest(&scaled(other, 0.5))).flatten();
                points.push(self.point(at.as_ref().unwrap_or(side)));
            }
        }
        points
    }
}
