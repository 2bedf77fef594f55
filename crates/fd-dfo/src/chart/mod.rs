//! The coordinates that solvers work in. The origin is the incumbent, and a unit ball has the shape
//! of the mean's contours and the size of the region that is being sampled.

mod axis;

use fd_core::Stream;
use fd_core::problem::Problem;
use fd_regress::matrix::Matrix;

pub(crate) use self::axis::Axis;
use crate::step::Polytope;
use crate::tuning::WIDEST;
use crate::vector::norm;

/// Below this share of a parameter's value, a change is lost in rounding.
const ROUNDING: f64 = 1e-11;

/// Two optima that lie within this share of the first steps of each other count as one.
const NEAR: f64 = 0.05;

#[derive(Debug, Clone)]
pub(crate) struct Chart {
    axes: Vec<Axis>,
    /// Fixed parameters included.
    centre: Vec<f64>,
    /// Turns coordinates into offsets along the axes, and its inverse turns them back.
    basis: Matrix,
    inverse: Matrix,
    /// The log of the basis's determinant, with each axis counted in its first scale.
    log_volume: f64,
}

impl Chart {
    pub(crate) fn new(problem: &Problem) -> Self {
        let axes = problem.free().map(|(index, parameter)| Axis::new(index, parameter)).collect();
        let (basis, inverse) = Default::default();
        let mut chart = Self { axes, centre: problem.start(), basis, inverse, log_volume: 0.0 };
        chart.set_scales(Axis::first_scale);
        chart
    }

    /// The first chart, with the axes on the scales that this one has chosen.
    pub(crate) fn afresh(&self, problem: &Problem) -> Self {
        let mut chart = Self::new(problem);
        chart.axes.iter_mut().zip(&self.axes).for_each(|(a, b)| a.logarithmic = b.logarithmic);
        chart.set_scales(Axis::first_scale);
        chart
    }

    /// This chart moved to `centre`, with a unit ball that has the spread of the `recent` points.
    pub(crate) fn around(mut self, centre: &[f64], recent: &[Vec<f64>]) -> Self {
        self.centre.copy_from_slice(centre);
        let offsets = self.coordinates(recent.iter().map(Vec::as_slice));
        let spread = (recent.len() > self.dimension()).then(|| offsets.outer(&offsets).eigen());
        if let Some((squares, directions)) =
            spread.flatten().filter(|it| it.0.iter().any(|s| s.is_normal()))
        {
            let (most, share) = (
                squares.iter().copied().fold(0.0, f64::max),
                self.dimension() as f64 / recent.len() as f64,
            );
            let factor = |square: &f64| (share * square.max(1e-8 * most)).sqrt();
            self.reshape(&directions, &squares.iter().map(factor).collect::<Vec<_>>());
        }
        self
    }

    pub(crate) fn dimension(&self) -> usize {
        self.axes.len()
    }

    pub(crate) fn axes(&self) -> &[Axis] {
        &self.axes
    }

    pub(crate) fn centre(&self) -> &[f64] {
        &self.centre
    }

    /// A column for each of `points`.
    pub(crate) fn coordinates<'p>(&self, points: impl IntoIterator<Item = &'p [f64]>) -> Matrix {
        let origin: Vec<f64> = self.axes.iter().map(|a| a.position(self.centre[a.index])).collect();
        let offsets = |point: &[f64]| -> Vec<f64> {
            self.axes.iter().zip(&origin).map(|(a, at)| a.position(point[a.index]) - at).collect()
        };
        self.inverse.times(&Matrix::from_columns(self.dimension(), points.into_iter().map(offsets)))
    }

    /// The point at these coordinates, brought within the limits.
    pub(crate) fn point(&self, coordinates: &[f64]) -> Vec<f64> {
        let mut point = self.centre.clone();
        for ((axis, offset), scale) in
            self.axes.iter().zip(self.offsets(coordinates)).zip(self.scales())
        {
            let offset = if offset.abs() < 1e-9 * scale { 0.0 } else { offset };
            point[axis.index] = axis.moved(point[axis.index], offset);
        }
        point
    }

    /// The nearest point that the bounds allow. A journal may hold others.
    pub(crate) fn clamped(&self, point: &[f64]) -> Vec<f64> {
        let mut clamped = self.centre.clone();
        for Axis { index, parameter, .. } in &self.axes {
            clamped[*index] = point[*index].clamp(parameter.low, parameter.high);
        }
        clamped
    }

    /// How far these coordinates move along each axis.
    pub(crate) fn offsets(&self, coordinates: &[f64]) -> Vec<f64> {
        self.basis.apply(coordinates)
    }

    /// The coordinates of a move along one axis alone.
    pub(crate) fn along(&self, axis: usize, offset: f64) -> Vec<f64> {
        self.inverse.column(axis).iter().map(|u| u * offset).collect()
    }

    /// How far the unit ball reaches along each axis.
    pub(crate) fn scales(&self) -> Vec<f64> {
        (0..self.dimension()).map(|axis| norm(&self.basis.row(axis))).collect()
    }

    /// The geometric mean of the unit ball's radii, over that of the first chart.
    pub(crate) fn size(&self) -> f64 {
        (self.log_volume / self.dimension() as f64).exp()
    }

    /// Whether `point` differs from the centre by little beside the first steps, in every parameter.
    pub(crate) fn is_near(&self, point: &[f64]) -> bool {
        self.axes.iter().zip(self.scales()).all(|(axis, scale)| {
            let offset = axis.position(point[axis.index]) - axis.position(self.centre[axis.index]);
            offset.abs() < (NEAR * axis.first_scale()).max(scale)
        })
    }

    /// A point that is uniform within the limits, or within the extent where one is missing.
    pub(crate) fn random_point(&self, rng: &mut Stream) -> Vec<f64> {
        let mut point = self.centre.clone();
        for axis in &self.axes {
            let from = point[axis.index];
            let (below, above) =
                if axis.width().is_some() { axis.room(from) } else { axis.allowed(from) };
            point[axis.index] =
                axis.moved(from, below + (above - below) * (0.05 + 0.9 * rng.uniform()));
        }
        point
    }

    /// As columns, the unit directions in which each parameter grows fastest.
    pub(crate) fn normals(&self) -> Matrix {
        let scales = self.scales();
        self.basis.transposed().scaled(|_| 1.0, |axis| scales[axis].recip())
    }

    /// The coordinates whose offsets lie within `room`, which is given an axis and its value.
    pub(crate) fn within(&self, room: impl Fn(&Axis, f64) -> (f64, f64)) -> Polytope {
        let mut polytope = Polytope::default();
        for (place, axis) in self.axes.iter().enumerate() {
            let ((below, above), row) =
                (room(axis, self.centre[axis.index]), self.basis.row(place));
            polytope.cut(row.iter().map(|x| -x).collect(), -below);
            polytope.cut(row, above);
        }
        polytope
    }

    /// Makes `point` the origin, and notes which limits held it back.
    pub(crate) fn move_to(&mut self, point: &[f64]) {
        for axis in &mut self.axes {
            let (from, to) = (self.centre[axis.index], point[axis.index]);
            let ((below, above), offset) =
                (axis.room(from), axis.position(to) - axis.position(from));
            let near = 0.99 * crate::tuning::APPROACH.get();
            axis.held = match () {
                () if offset <= near * below => Some(axis.parameter.low),
                () if offset >= near * above => Some(axis.parameter.high),
                () => None,
            };
        }
        self.centre.copy_from_slice(point);
    }

    /// Makes the unit ball an ellipsoid along the axes.
    pub(crate) fn set_scales(&mut self, scale: impl Fn(&Axis) -> f64) {
        let scales: Vec<f64> = self.axes.iter().map(|axis| scale(axis).max(1e-150)).collect();
        self.log_volume = self
            .axes
            .iter()
            .zip(&scales)
            .map(|(a, s)| (s / a.first_scale()).ln().max(-700.0))
            .sum();
        self.basis = Matrix::diagonal(&scales);
        self.inverse = Matrix::diagonal(&scales.iter().map(|s| s.recip()).collect::<Vec<_>>());
    }

    /// Stretches the unit ball along each of the orthonormal `directions` by its factor, as far as
    /// the extents allow. Returns the factor by which its mean radius grew.
    pub(crate) fn reshape(&mut self, directions: &Matrix, factors: &[f64]) -> f64 {
        let before = self.size();
        self.stretch(directions, factors);
        let widest = |axis: usize| self.widest(axis).recip();
        let relative = self.basis.scaled(widest, |_| 1.0);
        if norm(relative.entries()) > 1.0
            && let Some((squares, directions)) = relative.gram(&relative).eigen()
        {
            let factors: Vec<f64> = squares.iter().map(|s| s.max(1.0).sqrt().recip()).collect();
            self.stretch(&directions, &factors);
        }
        self.size() / before
    }

    /// Makes the unit ball smaller by one `factor` in all directions.
    pub(crate) fn shrink(&mut self, factor: f64) {
        (0..self.dimension()).for_each(|place| self.scale_axis(place, factor));
    }

    /// The most that the unit ball may reach along an axis.
    pub(crate) fn widest(&self, axis: usize) -> f64 {
        let axis = &self.axes[axis];
        let extent = axis.extent(self.centre[axis.index]);
        WIDEST.get() * axis.width().map_or(extent, |width| extent.min(width / 2.0))
    }

    /// Lets an axis go `factor` times as far as before. False if it is at its utmost.
    pub(crate) fn extend(&mut self, place: usize, factor: f64) -> bool {
        let (before, axis) = (self.widest(place), &mut self.axes[place]);
        axis.stretched = (factor * axis.extent(self.centre[axis.index])).min(axis.utmost());
        let factor = self.widest(place) / before;
        self.scale_axis(place, factor);
        factor > 1.0
    }

    /// The same chart with one axis on its other scale, where `points` have the spread that they had.
    pub(crate) fn with_other_scale(&self, place: usize, points: &[&[f64]]) -> Self {
        let spread = |axis: &Axis| {
            let at = axis.position(self.centre[axis.index]);
            norm(&points.iter().map(|x| axis.position(x[axis.index]) - at).collect::<Vec<_>>())
        };
        let mut other = self.clone();
        other.axes[place].logarithmic ^= true;
        other.axes[place].stretched = 0.0;
        other.scale_axis(place, spread(&other.axes[place]) / spread(&self.axes[place]));
        other.log_volume += (self.axes[place].first_scale() / other.axes[place].first_scale()).ln();
        other
    }

    /// Whether no move within the unit ball is more than rounding.
    pub(crate) fn has_collapsed(&self) -> bool {
        self.axes.iter().zip(self.scales()).all(|(axis, scale)| {
            scale < ROUNDING * axis.position(self.centre[axis.index]).abs().max(axis.first_scale())
        })
    }

    pub(crate) fn has_run_away(&self) -> bool {
        self.axes.iter().any(|axis| axis.has_run_away(self.centre[axis.index]))
    }

    fn scale_axis(&mut self, place: usize, factor: f64) {
        let of = |axis: usize| if axis == place && factor.is_normal() { factor } else { 1.0 };
        self.log_volume += of(place).ln();
        self.basis = self.basis.scaled(of, |_| 1.0);
        self.inverse = self.inverse.scaled(|_| 1.0, |axis| of(axis).recip());
    }

    fn stretch(&mut self, directions: &Matrix, factors: &[f64]) {
        let power = |p: i32| directions.scaled(|_| 1.0, |k| factors[k].powi(p)).outer(directions);
        self.log_volume += factors.iter().map(|factor| factor.ln()).sum::<f64>();
        self.basis = self.basis.times(&power(1));
        self.inverse = power(-1).times(&self.inverse);
    }
}
