//! The directions that are sampled, which turn towards the Hessian's axes.

use super::hessian::{Dense, Hessian, Limited, turn_rows};
use super::line::LineState;
use super::space::Space;
use crate::solvers::stencil::statistics::gaussian::Gaussian;
use crate::solvers::stencil::tuning::*;
use crate::vector::{add_scaled, dot};

/// Orthonormal directions, what is known along each, and the Hessian in their coordinates.
#[derive(Debug, Clone)]
pub(crate) struct Eigenbasis {
    pub(crate) lines: Vec<LineState>,
    pub(crate) hessian: Hessian,
    /// One row for each direction. Empty in high dimension, where they are the axes for good.
    directions: Vec<Vec<f64>>,
    /// The axis that each direction is held on, if it is.
    active_axes: Vec<Option<usize>>,
}

impl Eigenbasis {
    pub(crate) fn new(dimension: usize) -> Self {
        let lines = vec![LineState::new(FIRST_RADIUS.get()); dimension];
        if dimension > DENSE_LIMIT.get() {
            let hessian = Hessian::Limited(Limited::new(dimension));
            let active_axes = (0..dimension).map(Some).collect();
            return Self { lines, hessian, directions: Vec::new(), active_axes };
        }
        let axis = |j| (0..dimension).map(|i| f64::from(i == j)).collect();
        let directions = (0..dimension).map(axis).collect();
        let hessian = Hessian::Dense(Dense::new(dimension));
        Self { lines, hessian, directions, active_axes: vec![None; dimension] }
    }

    pub(crate) fn dimension(&self) -> usize {
        self.lines.len()
    }

    pub(crate) fn is_dense(&self) -> bool {
        matches!(self.hessian, Hessian::Dense(_))
    }

    /// The curvature along a direction.
    pub(crate) fn curvature(&self, line: usize) -> Gaussian {
        Gaussian {
            mean: self.hessian.curvature(line),
            variance: self.lines[line].curvature_variance,
        }
    }

    pub(crate) fn is_curved(&self, line: usize) -> bool {
        self.lines[line].effect > 0.0 && self.curvature(line).exceeds(CURVED.get())
    }

    /// The axis that a direction is held on, if it is.
    pub(crate) fn active_axis(&self, line: usize) -> Option<usize> {
        self.active_axes[line]
    }

    /// A direction's components. Only a dense eigenbasis has them.
    pub(crate) fn direction(&self, line: usize) -> &[f64] {
        &self.directions[line]
    }

    /// Turns a vector from the eigenbasis's coordinates into offsets along the axes.
    pub(crate) fn to_axes(&self, vector: &[f64]) -> Vec<f64> {
        if !self.is_dense() {
            return vector.to_vec();
        }
        let mut offsets = vec![0.0; vector.len()];
        for (direction, length) in self.directions.iter().zip(vector) {
            add_scaled(&mut offsets, *length, direction);
        }
        offsets
    }

    /// The inverse of [`to_axes`](Self::to_axes).
    pub(crate) fn to_lines(&self, offsets: &[f64]) -> Vec<f64> {
        if !self.is_dense() {
            return offsets.to_vec();
        }
        self.directions.iter().map(|direction| dot(direction, offsets)).collect()
    }

    /// How far a direction can go before it passes `lengths` along any axis.
    pub(crate) fn length_within(&self, line: usize, lengths: &[f64]) -> f64 {
        if let Some(axis) = self.active_axes[line] {
            return lengths[axis];
        }
        let shares = self.directions[line].iter().zip(lengths).map(|(part, l)| part.abs() / l);
        shares.fold(0.0, f64::max).recip()
    }

    /// Holds a direction on each axis where a limit is near, so that the others run along the
    /// limit, and lets it go again where there is room.
    pub(crate) fn fit_to(&mut self, space: &Space, is_near_failures: impl Fn(usize) -> bool) {
        if !self.is_dense() {
            return;
        }
        for axis in 0..space.dimension() {
            let (below, above) = space.room(axis);
            let room = if is_near_failures(axis) { 0.0 } else { above.min(-below) };
            if let Some(line) =
                self.active_axes.iter().position(|&active_axis| active_axis == Some(axis))
            {
                if room > self.lines[line].radius {
                    self.active_axes[line] = None;
                }
                continue;
            }
            let wanted =
                |(direction, line): (&Vec<f64>, &LineState)| direction[axis].abs() * line.radius;
            let widest = || self.directions.iter().zip(&self.lines).map(wanted).fold(0.0, f64::max);
            if room.is_finite() && room < CRAMPED.get() * widest() {
                self.activate(axis);
            }
        }
    }

    /// Turns the directions that are free towards the Hessian's axes, by Jacobi's rotations.
    ///
    /// They start from the last iteration's axes, so few are needed. Unlike a decomposition from
    /// scratch, they keep each direction's history with it, and resolve any ratio of curvatures.
    pub(crate) fn align(&mut self) {
        let free = self.free_lines();
        for _ in 0..SWEEPS.get() {
            let mut turned = false;
            for (place, &i) in free.iter().enumerate() {
                for &j in &free[..place] {
                    let Hessian::Dense(hessian) = &self.hessian else { return };
                    if let Some((cos, sin)) = hessian.decoupling_turn(i, j, COUPLING.get()) {
                        self.turn(i, j, cos, sin);
                        turned = true;
                    }
                }
            }
            if !turned {
                return;
            }
        }
    }

    fn free_lines(&self) -> Vec<usize> {
        (0..self.dimension()).filter(|&line| self.active_axes[line].is_none()).collect()
    }

    /// Gathers all of `axis` in the direction that has most of it.
    fn activate(&mut self, axis: usize) {
        let free = self.free_lines();
        let share = |line: usize| self.directions[line][axis].abs();
        let Some(&held) = free.iter().max_by(|&&i, &&j| share(i).total_cmp(&share(j))) else {
            return;
        };
        for other in free.into_iter().filter(|&line| line != held) {
            let (own, others) = (self.directions[held][axis], self.directions[other][axis]);
            if others != 0.0 {
                let length = own.hypot(others);
                self.turn(held, other, own / length, others / length);
                self.directions[other][axis] = 0.0;
            }
        }
        if self.directions[held][axis] < 0.0 {
            self.lines[held] = self.lines[held].turned(-1.0, 0.0, &self.lines[held]);
            if let Hessian::Dense(hessian) = &mut self.hessian {
                hessian.scale_line(held, -1.0);
            }
        }
        self.directions[held].fill(0.0);
        self.directions[held][axis] = 1.0;
        self.active_axes[held] = Some(axis);
    }

    /// Turns direction `i` towards `j`, and `j` away from `i`.
    fn turn(&mut self, i: usize, j: usize, cos: f64, sin: f64) {
        let (first, second) = (self.lines[i], self.lines[j]);
        self.lines[i] = first.turned(cos, sin, &second);
        self.lines[j] = second.turned(cos, -sin, &first);
        turn_rows(&mut self.directions, i, j, cos, sin);
        if let Hessian::Dense(hessian) = &mut self.hessian {
            hessian.turn(i, j, cos, sin);
        }
    }
}
