//! The QR factorisation behind [`PriorFit`](super::PriorFit), for registers of any width.
//!
//! Everything here is inlined, so that it is compiled for the instruction set that `pulp` picks.
//! There are no fused multiply-adds, so every instruction set gives the same bits.

use pulp::Simd;

use super::problem::{LANES, Lanes, Problem};

/// The triangular factor of the prior and the weighted design, with the observations beside it.
#[derive(Clone, Debug, Default)]
pub(super) struct Factor {
    pub(super) columns: usize,
    /// Row after row, `columns + 1` wide, with the reciprocals of the pivots on the diagonal.
    triangle: Vec<Lanes>,
    pub(super) misfit: Lanes,
    /// Room for one register's worth of hypotheses: column after column, then their overlaps.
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
        self.cells.resize((rows + 1) * width * S::F64_LANES + LANES, 0.0);
        // Registers that straddle two cache lines load at half the speed.
        let aligned = self.cells.as_ptr().align_offset(size_of::<Lanes>()).min(LANES);
        let room = S::as_mut_simd_f64s(&mut self.cells[aligned..]).0;
        let (cells, overlaps) = room[..(rows + 1) * width].split_at_mut(rows * width);
        let triangle = S::as_mut_simd_f64s(self.triangle.as_flattened_mut()).0;
        let parts = LANES / S::F64_LANES;

        for part in 0..parts {
            load(simd, problem, part, cells, overlaps);
            for (column, sd) in registers::<S>(problem.prior_sd, part).enumerate() {
                let row =
                    &mut triangle[(column * width + column) * parts..(column + 1) * width * parts];
                let precision = simd.div_f64s(simd.splat_f64s(1.0), sd);
                let overlaps = &mut overlaps[column..];
                choose_reflection(simd, precision, overlaps, row[part..].iter_mut().step_by(parts));
                let (pivot, later) = cells[column * rows..].split_at_mut(rows);
                reflect(simd, pivot, later, &mut overlaps[1..]);
            }
            S::as_mut_simd_f64s(&mut self.misfit).0[part] = overlaps[width - 1];
        }
    }

    /// Solves `Rᵀ z = weights` in place, and returns `z · Qᵀy` and `z · z`.
    #[inline(always)]
    pub(super) fn predict<S: Simd>(&self, simd: S, weights: &mut [Lanes]) -> (Lanes, Lanes) {
        let (mut mean, mut variance) = ([0.0; LANES], [0.0; LANES]);
        for (column, row) in self.triangle.chunks_exact(self.columns + 1).enumerate() {
            let mut whitened = [0.0; LANES];
            add_product(simd, &mut whitened, &weights[column], &row[column]);
            add_product(simd, &mut mean, &whitened, &row[self.columns]);
            add_product(simd, &mut variance, &whitened, &whitened);
            weights[column] = whitened;
            let negated = whitened.map(|value| -value);
            for (weight, entry) in weights[column + 1..].iter_mut().zip(&row[column + 1..]) {
                add_product(simd, weight, &negated, entry);
            }
        }
        (mean, variance)
    }
}

#[inline(always)]
fn add_product<S: Simd>(simd: S, sum: &mut Lanes, a: &Lanes, b: &Lanes) {
    let factors = S::as_simd_f64s(a).0.iter().zip(S::as_simd_f64s(b).0);
    for (sum, (a, b)) in S::as_mut_simd_f64s(sum).0.iter_mut().zip(factors) {
        *sum = simd.add_f64s(*sum, simd.mul_f64s(*a, *b));
    }
}

/// One register out of each of `values`.
#[inline(always)]
fn registers<S: Simd>(values: &[Lanes], part: usize) -> impl Iterator<Item = S::f64s> {
    let all = S::as_simd_f64s(values.as_flattened()).0;
    all.chunks_exact(LANES / S::F64_LANES).map(move |parts| parts[part])
}

/// Copies the design and the observations, with each row over its noise's standard deviation, and
/// sets each column's overlap with the first.
#[inline(always)]
fn load<S: Simd>(
    simd: S,
    problem: Problem,
    part: usize,
    cells: &mut [S::f64s],
    overlaps: &mut [S::f64s],
) {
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
    for (column, overlap) in overlaps.iter_mut().enumerate() {
        *overlap = dot(simd, &cells[..rows], &cells[column * rows..][..rows]);
    }
}

/// Finds the Householder reflection that folds the pivot column into its row of the prior, whose
/// only entry is `precision`, and writes that `row` of the triangle.
///
/// `overlaps` starts at the pivot's own. The later ones become the shares of the pivot that their
/// columns are to lose.
#[inline(always)]
fn choose_reflection<'a, S: Simd>(
    simd: S,
    precision: S::f64s,
    overlaps: &mut [S::f64s],
    mut row: impl Iterator<Item = &'a mut S::f64s>,
) {
    let one = simd.splat_f64s(1.0);
    let squared = simd.add_f64s(simd.mul_f64s(precision, precision), overlaps[0]);
    let norm = simd.sqrt_f64s(squared);
    let inverse = simd.div_f64s(one, norm);
    let pull = simd.div_f64s(one, simd.add_f64s(simd.mul_f64s(norm, precision), squared));
    if let Some(diagonal) = row.next() {
        *diagonal = inverse;
    }
    for (entry, overlap) in row.zip(&mut overlaps[1..]) {
        *entry = simd.mul_f64s(*overlap, inverse);
        *overlap = simd.mul_f64s(*overlap, pull);
    }
}

/// Takes its share of the `pivot` from each of the `later` columns. The same pass turns the `shares`
/// into overlaps with the first of them, which is the next pivot.
#[inline(always)]
fn reflect<S: Simd>(simd: S, pivot: &[S::f64s], later: &mut [S::f64s], shares: &mut [S::f64s]) {
    let (next, later) = later.split_at_mut(pivot.len());
    let Some((own, shares)) = shares.split_first_mut() else { return };
    let mut squares = simd.splat_f64s(0.0);
    for (cell, along) in next.iter_mut().zip(pivot) {
        *cell = simd.sub_f64s(*cell, simd.mul_f64s(*own, *along));
        squares = simd.add_f64s(squares, simd.mul_f64s(*cell, *cell));
    }
    *own = squares;
    let left = reflect_groups::<S, 4>(simd, pivot, next, (later, shares));
    let left = reflect_groups::<S, 2>(simd, pivot, next, left);
    reflect_groups::<S, 1>(simd, pivot, next, left);
}

/// Columns one after another, and a share for each.
type Columns<'a, S> = (&'a mut [<S as Simd>::f64s], &'a mut [<S as Simd>::f64s]);

/// Does [`reflect`]'s work on `N` columns at a time, whose sums stay in registers and need not wait
/// for each other. Returns the columns that are left over.
#[inline(always)]
fn reflect_groups<'a, S: Simd, const N: usize>(
    simd: S,
    pivot: &[S::f64s],
    next: &[S::f64s],
    (mut later, shares): Columns<'a, S>,
) -> Columns<'a, S> {
    let (groups, left) = shares.as_chunks_mut::<N>();
    let next = &next[..pivot.len()];
    for group in groups {
        let mut columns: [&mut [S::f64s]; N] = std::array::from_fn(|_| Default::default());
        for column in &mut columns {
            (*column, later) = later.split_at_mut(pivot.len());
        }
        let (shares, mut overlaps) = (*group, [simd.splat_f64s(0.0); N]);
        for (row, (&along, &next)) in pivot.iter().zip(next).enumerate() {
            for k in 0..N {
                let cell = simd.sub_f64s(columns[k][row], simd.mul_f64s(shares[k], along));
                overlaps[k] = simd.add_f64s(overlaps[k], simd.mul_f64s(cell, next));
                columns[k][row] = cell;
            }
        }
        *group = overlaps;
    }
    (later, left)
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
