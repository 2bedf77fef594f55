//! The QR factorisation behind [`PriorFit`](super::PriorFit), for registers of any width.
//!
//! Everything here is inlined, so that it is compiled for the instruction set that `pulp` picks.
//! There are no fused multiply-adds, so every instruction set gives the same bits.

use pulp::Simd;

use super::{LANES, Lanes, Problem};

/// The triangular factor of the prior and the weighted design, with the observations beside it.
#[derive(Clone, Debug, Default)]
pub(super) struct Factor {
    pub(super) columns: usize,
    /// Row after row, `columns + 1` wide, with the reciprocals of the pivots on the diagonal.
    triangle: Vec<Lanes>,
    pub(super) misfit: Lanes,
    /// Room for one register's worth of hypotheses, column after column.
    cells: Vec<f64>,
}

impl Factor {
    pub(super) fn inverse_pivot(&self, column: usize) -> &Lanes {
        &self.triangle[column * (self.columns + 2)]
    }

    #[inline(always)]
    pub(super) fn compute<S: Simd>(&mut self, simd: S, problem: Problem) {
        let (rows, width) = (problem.observed.len(), problem.prior_sd.len() + 1);
        self.columns = width - 1;
        self.triangle.resize(self.columns * width, [0.0; LANES]);
        self.cells.resize(rows * width * S::F64_LANES + LANES, 0.0);
        // Registers that straddle two cache lines load at half the speed.
        let aligned = self.cells.as_ptr().align_offset(size_of::<Lanes>()).min(LANES);
        let cells = &mut S::as_mut_simd_f64s(&mut self.cells[aligned..]).0[..rows * width];
        let triangle = S::as_mut_simd_f64s(self.triangle.as_flattened_mut()).0;
        let parts = LANES / S::F64_LANES;

        for part in 0..parts {
            load(simd, problem, part, cells);
            let mut later = &mut *cells;
            for (column, sd) in registers::<S>(problem.prior_sd, part).enumerate() {
                let pivot;
                (pivot, later) = later.split_at_mut(rows);
                let row =
                    &mut triangle[(column * width + column) * parts..(column + 1) * width * parts];
                let precision = simd.div_f64s(simd.splat_f64s(1.0), sd);
                reflect(simd, precision, pivot, later, row[part..].iter_mut().step_by(parts));
            }
            S::as_mut_simd_f64s(&mut self.misfit).0[part] = dot(simd, later, later);
        }
    }

    /// Solves `Rᵀ z = weights` in place, and returns `z · Qᵀy` and `z · z`.
    #[inline(always)]
    pub(super) fn predict(&self, weights: &mut [Lanes]) -> (Lanes, Lanes) {
        let (mut mean, mut variance) = ([0.0; LANES], [0.0; LANES]);
        for (column, row) in self.triangle.chunks_exact(self.columns + 1).enumerate() {
            let mut whitened = weights[column];
            for lane in 0..LANES {
                whitened[lane] *= row[column][lane];
                mean[lane] += whitened[lane] * row[self.columns][lane];
                variance[lane] += whitened[lane] * whitened[lane];
            }
            weights[column] = whitened;
            for (weight, entry) in weights[column + 1..].iter_mut().zip(&row[column + 1..]) {
                for lane in 0..LANES {
                    weight[lane] -= whitened[lane] * entry[lane];
                }
            }
        }
        (mean, variance)
    }
}

/// One register out of each of `values`.
#[inline(always)]
fn registers<S: Simd>(values: &[Lanes], part: usize) -> impl Iterator<Item = S::f64s> {
    let all = S::as_simd_f64s(values.as_flattened()).0;
    all.chunks_exact(LANES / S::F64_LANES).map(move |parts| parts[part])
}

/// Copies the design and the observations, with each row over its noise's standard deviation.
#[inline(always)]
fn load<S: Simd>(simd: S, problem: Problem, part: usize, cells: &mut [S::f64s]) {
    let rows = problem.observed.len();
    let (design, last) = cells.split_at_mut(problem.design.len());
    for (weight, variance) in last.iter_mut().zip(registers::<S>(problem.noise_variance, part)) {
        *weight = simd.div_f64s(simd.splat_f64s(1.0), simd.sqrt_f64s(variance));
    }
    for (cells, given) in
        design.chunks_exact_mut(rows.max(1)).zip(problem.design.chunks_exact(rows.max(1)))
    {
        for ((cell, given), weight) in cells.iter_mut().zip(registers::<S>(given, part)).zip(&*last)
        {
            *cell = simd.mul_f64s(given, *weight);
        }
    }
    for (cell, observed) in last.iter_mut().zip(problem.observed) {
        *cell = simd.mul_f64s(*cell, simd.splat_f64s(*observed));
    }
}

/// The Householder reflection that folds the `pivot` column into its row of the prior, whose only
/// entry is `precision`. It updates the `later` columns, and writes that `row` of the triangle.
#[inline(always)]
fn reflect<'a, S: Simd>(
    simd: S,
    precision: S::f64s,
    pivot: &[S::f64s],
    mut later: &mut [S::f64s],
    mut row: impl Iterator<Item = &'a mut S::f64s>,
) {
    let one = simd.splat_f64s(1.0);
    let squared = simd.add_f64s(simd.mul_f64s(precision, precision), dot(simd, pivot, pivot));
    let norm = simd.sqrt_f64s(squared);
    let inverse = simd.div_f64s(one, norm);
    let pull = simd.div_f64s(one, simd.add_f64s(simd.mul_f64s(norm, precision), squared));
    if let Some(diagonal) = row.next() {
        *diagonal = inverse;
    }
    for entry in row {
        let cells;
        (cells, later) = later.split_at_mut(pivot.len());
        let overlap = dot(simd, pivot, cells);
        *entry = simd.mul_f64s(overlap, inverse);
        let share = simd.mul_f64s(overlap, pull);
        for (cell, along) in cells.iter_mut().zip(pivot) {
            *cell = simd.sub_f64s(*cell, simd.mul_f64s(share, *along));
        }
    }
}

/// Sums the even and the odd rows apart, so that each addition need not wait for the last.
#[inline(always)]
fn dot<S: Simd>(simd: S, mut a: &[S::f64s], mut b: &[S::f64s]) -> S::f64s {
    let (mut even, mut odd) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    while let ([a0, a1, a_rest @ ..], [b0, b1, b_rest @ ..]) = (a, b) {
        even = simd.add_f64s(even, simd.mul_f64s(*a0, *b0));
        odd = simd.add_f64s(odd, simd.mul_f64s(*a1, *b1));
        (a, b) = (a_rest, b_rest);
    }
    if let ([a], [b]) = (a, b) {
        even = simd.add_f64s(even, simd.mul_f64s(*a, *b));
    }
    simd.add_f64s(even, odd)
}
