//! The quadratic model around the current point, and its steps within the limits.

use crate::solvers::stencil::geometry::eigenbasis::Eigenbasis;
use crate::solvers::stencil::geometry::line::LineState;
use crate::solvers::stencil::geometry::space::Space;
use crate::solvers::stencil::sampling::hidden_constraints::HiddenConstraints;
use crate::solvers::stencil::tuning::*;
use crate::vector::dot;

/// The most iterations of conjugate gradients. The eigenbasis makes the Hessian nearly diagonal.
const CG_ITERATIONS: usize = 40;

/// The slopes, the Hessian and the room along each direction.
#[derive(Debug)]
pub(crate) struct NewtonModel<'a> {
    eigenbasis: &'a Eigenbasis,
    slopes: Vec<f64>,
    rooms: Vec<(f64, f64)>,
}

impl<'a> NewtonModel<'a> {
    pub(crate) fn new(
        eigenbasis: &'a Eigenbasis,
        space: &Space,
        hidden: &HiddenConstraints,
    ) -> Self {
        let slope = |j: usize| {
            let line = &eigenbasis.lines[j];
            let believed = line
                .slope
                .shrinkage(BELIEVED.get())
                .max(eigenbasis.curvature(j).shrinkage(BELIEVED.get()));
            line.slope.mean
                * if line.pathwise || line.effect > VISIBLE.get() { 1.0 } else { believed }
        };
        let room = |line| match eigenbasis.active_axis(line) {
            Some(axis) => hidden.narrow(axis, space.step_room(axis)),
            None => (f64::NEG_INFINITY, f64::INFINITY),
        };
        let lines = 0..eigenbasis.dimension();
        Self {
            eigenbasis,
            slopes: lines.clone().map(slope).collect(),
            rooms: lines.map(room).collect(),
        }
    }

    /// The change that the model foretells for a step.
    pub(crate) fn change(&self, step: &[f64]) -> f64 {
        dot(&self.slopes, step) + dot(step, &self.eigenbasis.hessian.times(step)) / 2.0
    }

    /// Whether a line stands on a limit, and its slope points beyond it.
    pub(crate) fn is_blocked(&self, line: usize) -> bool {
        let ((below, above), slope) = (self.rooms[line], self.slopes[line]);
        (below == 0.0 && slope > 0.0) || (above == 0.0 && slope < 0.0)
    }

    /// A step's length, counted in radii. In high dimension each direction may go a radius.
    pub(crate) fn length(&self, step: &[f64]) -> f64 {
        let radii = step.iter().zip(&self.eigenbasis.lines).map(|(part, line)| part / line.radius);
        radii.fold(0.0, |longest, part| part.abs().max(longest))
    }

    /// Holds a step within the room of the lines that are on axes.
    pub(crate) fn confined(&self, step: impl Iterator<Item = f64>) -> Vec<f64> {
        step.zip(&self.rooms).map(|(part, &(below, above))| part.clamp(below, above)).collect()
    }

    /// The step to the model's minimum.
    pub(crate) fn newton(&self) -> Vec<f64> {
        let step = self.damped(0.0);
        if step.iter().all(|part| part.is_finite()) { step } else { vec![0.0; step.len()] }
    }

    /// A step of about `length` radii, given a longer one. It gives up most where the curvature
    /// is least, as Levenberg and Marquardt's does, so it still reaches a valley's floor.
    pub(crate) fn shortened(&self, newton: &[f64], length: f64) -> Vec<f64> {
        let scales = self.eigenbasis.hessian.scales();
        let needed = |((part, line), scale): ((&f64, &LineState), &f64)| {
            scale * line.radius.powi(2) * (part.abs() / (line.radius * length) - 1.0)
        };
        let damping =
            newton.iter().zip(&self.eigenbasis.lines).zip(&scales).map(needed).fold(0.0, f64::max);
        let step = self.damped(damping);
        // The damping is judged from the diagonal, so the step falls short along a valley that lies askew.
        let factor = Some(length / self.length(&step)).filter(|it| it.is_finite()).unwrap_or(0.0);
        self.confined(step.iter().map(|part| factor * part))
    }

    /// Minimises the model plus `damping` / 2 times the squared step in radii, within the room.
    fn damped(&self, damping: f64) -> Vec<f64> {
        let extra: Vec<f64> =
            self.eigenbasis.lines.iter().map(|line| damping / line.radius.powi(2)).collect();
        let mut held: Vec<bool> = (0..extra.len()).map(|line| self.is_blocked(line)).collect();
        let mut step = vec![0.0; extra.len()];
        for _ in 0..HOLDING_PASSES.get() {
            self.descend(&mut step, &extra, &held);
            let inside = self.confined(step.iter().copied());
            if inside == step {
                break;
            }
            held.iter_mut()
                .zip(inside.iter().zip(&step))
                .for_each(|(held, (a, b))| *held |= a != b);
            step = inside;
        }
        step
    }

    /// Conjugate gradients over the lines that are not `held`, preconditioned by the diagonal.
    fn descend(&self, step: &mut [f64], extra: &[f64], held: &[bool]) {
        let times = |vector: &[f64]| {
            let mut product = self.eigenbasis.hessian.times(vector);
            product
                .iter_mut()
                .zip(extra.iter().zip(vector))
                .for_each(|(sum, (e, v))| *sum += e * v);
            product
        };
        let scales = self.eigenbasis.hessian.scales();
        let inverse = |j: usize| if held[j] { 0.0 } else { (scales[j] + extra[j]).recip() };
        let inverse: Vec<f64> = (0..step.len()).map(inverse).collect();

        let mut residual: Vec<f64> =
            times(step).iter().zip(&self.slopes).map(|(h, g)| -g - h).collect();
        let mut direction = vec![0.0; step.len()];
        let (mut last, mut gained) = (f64::INFINITY, 0.0);
        for iteration in 0..CG_ITERATIONS.min(2 * step.len()) {
            let size: f64 = residual.iter().zip(&inverse).map(|(r, w)| r * r * w).sum();
            if size <= 1e-10 * gained {
                return;
            }
            for ((part, r), w) in direction.iter_mut().zip(&residual).zip(&inverse) {
                *part = r * w + size / last * *part;
            }
            let bent = times(&direction);
            let curvature = dot(&direction, &bent);
            // Where the model has no minimum, the diagonal alone sets one last move.
            let length = if curvature > 0.0 { size / curvature } else { f64::from(iteration == 0) };
            step.iter_mut().zip(&direction).for_each(|(part, d)| *part += length * d);
            if curvature <= 0.0 {
                return;
            }
            residual.iter_mut().zip(&bent).for_each(|(r, b)| *r -= length * b);
            (last, gained) = (size, gained + length * size);
        }
    }
}
