//! Changes to the shape of a transform's trust region.

use fd_regress::matrix::Matrix;

use super::{Axis, Transform};
use crate::tuning::{EXTENT, GROWTH, ROUNDING};
use crate::vector::{norm, scaled};

impl Transform {
    /// Makes the trust region an ellipsoid with the axes' first scales, cut by the known equalities.
    pub(super) fn reset_shape(&mut self) {
        let scales: Vec<f64> = self
            .axes
            .iter()
            .map(|axis| axis.first_radius().max(f64::MIN_POSITIVE.sqrt()))
            .collect();
        let mut open = Matrix::diagonal(&vec![1.0; scales.len()]);
        let normal = |(coefficients, _): &(Vec<f64>, f64)| {
            let normal: Vec<f64> =
                self.axes.iter().zip(&scales).map(|(a, s)| coefficients[a.index] * s).collect();
            scaled(&normal, norm(&normal).max(f64::MIN_POSITIVE).recip())
        };
        let normals = Matrix::from_columns(scales.len(), self.known.equalities.iter().map(normal));
        let is_cut = normals.columns() > 0 && !scales.is_empty();
        if let Some((squares, directions)) =
            is_cut.then(|| normals.outer(&normals).eigen()).flatten()
        {
            let along =
                (0..scales.len()).filter(|&k| squares[k] < ROUNDING).map(|k| directions.column(k));
            open = Matrix::from_columns(scales.len(), along);
        }
        // An axis that the equalities fix must not move by rounding.
        open.entries_mut()
            .iter_mut()
            .filter(|part| part.abs() < 1e-14)
            .for_each(|part| *part = 0.0);
        self.basis = open.scaled(|axis| scales[axis], |_| 1.0);
        self.inverse = open.transposed().scaled(|_| 1.0, |axis| scales[axis].recip());
        self.log_volume = 0.0;
    }

    /// Stretches the trust region along each of the orthonormal `directions` by its factor, as far as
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
        self.span_whole_numbers();
        self.size() / before
    }

    /// Keeps the trust region wide enough to hold other whole numbers than the centre's.
    fn span_whole_numbers(&mut self) {
        let row = |place: usize| {
            let axis = &self.axes[place];
            scaled(&self.basis.row(place), axis.spacing(self.centre[axis.index]).recip())
        };
        let rows = Matrix::from_columns(self.dimension(), self.whole_axes().map(row));
        if let Some((squares, directions)) =
            (rows.columns() > 0).then(|| rows.outer(&rows).eigen()).flatten()
        {
            let most = squares.iter().copied().fold(0.0, f64::max);
            let factor = |&square: &f64| {
                if square > ROUNDING * most { (EXTENT.get() / square.sqrt()).max(1.0) } else { 1.0 }
            };
            self.stretch(&directions, &squares.iter().map(factor).collect::<Vec<_>>());
        }
    }

    /// The most that the trust region may reach along an axis.
    pub(crate) fn widest(&self, axis: usize) -> f64 {
        let axis = &self.axes[axis];
        let extent = axis.extent(self.centre[axis.index]);
        let widest = EXTENT.get() * axis.width().map_or(extent, |width| extent.min(width / 2.0));
        widest.max(axis.spacing(self.centre[axis.index]))
    }

    /// Raises an axis's extent, and leaves the trust region as it is.
    pub(crate) fn let_go_further(&mut self, place: usize) {
        let axis = &mut self.axes[place];
        axis.stretch(self.centre[axis.index]);
    }

    /// Raises both.
    pub(crate) fn extend(&mut self, place: usize) {
        let before = self.widest(place);
        self.let_go_further(place);
        let factor = self.widest(place) / before;
        self.scale_axis(place, factor);
    }

    /// The same transform with one axis on its other scale, where `points` have the spread that they had.
    pub(crate) fn with_other_scale(&self, place: usize, points: &[&[f64]]) -> Self {
        let spread = |axis: &Axis| {
            let at = axis.position(self.centre[axis.index]);
            norm(&points.iter().map(|x| axis.position(x[axis.index]) - at).collect::<Vec<_>>())
        };
        let mut other = self.clone();
        other.axes[place].logarithmic ^= true;
        other.axes[place].stretched = 0.0;
        other.scale_axis(place, spread(&other.axes[place]) / spread(&self.axes[place]));
        other.log_volume +=
            (self.axes[place].first_radius() / other.axes[place].first_radius()).ln();
        other
    }

    /// The same transform, with the logarithm of each real parameter that is positive at all `points`
    /// and varies by a large factor among them. `None` if there is none.
    pub(crate) fn with_logarithms(&self, points: &[&[f64]]) -> Option<Self> {
        let is_wide = |&place: &usize| {
            let (axis, mut values) =
                (&self.axes[place], points.iter().map(|x| x[self.axes[place].index]));
            let least = values.clone().fold(f64::INFINITY, f64::min);
            let is_free =
                !axis.logarithmic && !axis.parameter.integer && self.known.equalities.is_empty();
            is_free
                && least > 0.0
                && self.centre[axis.index] > 0.0
                && values.any(|it| it > GROWTH.get() * least)
        };
        let wide = (0..self.axes.len()).filter(is_wide);
        wide.fold(None, |so_far: Option<Self>, place| {
            Some(so_far.as_ref().unwrap_or(self).with_other_scale(place, points))
        })
    }

    fn scale_axis(&mut self, place: usize, factor: f64) {
        if !self.known.equalities.is_empty() {
            // The region must stay within the equalities, so it grows towards the axis.
            let row = Matrix::from_columns(self.dimension(), [self.basis.row(place)]);
            if let Some((squares, directions)) =
                row.outer(&row).eigen().filter(|_| factor.is_normal())
            {
                let of = |&square: &f64| {
                    if 2.0 * square > norm(row.entries()).powi(2) { factor } else { 1.0 }
                };
                self.stretch(&directions, &squares.iter().map(of).collect::<Vec<_>>());
            }
            return;
        }
        let of = |axis: usize| if axis == place && factor.is_normal() { factor } else { 1.0 };
        self.log_volume += of(place).ln();
        self.basis = self.basis.scaled(of, |_| 1.0);
        self.inverse = self.inverse.scaled(|_| 1.0, |axis| of(axis).recip());
    }

    /// As [`reshape`](Self::reshape), however far that goes.
    pub(crate) fn stretch(&mut self, directions: &Matrix, factors: &[f64]) {
        let power = |p: i32| directions.scaled(|_| 1.0, |k| factors[k].powi(p)).outer(directions);
        self.log_volume += factors.iter().map(|factor| factor.ln()).sum::<f64>();
        self.basis = self.basis.times(&power(1));
        self.inverse = power(-1).times(&self.inverse);
    }
}
