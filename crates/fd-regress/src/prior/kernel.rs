//! The QR factorisation behind [`PriorFit`](super::PriorFit), written once for numbers and lanes.
//!
//! Everything here is inlined, so that it is compiled for the instruction set that `pulp` picks.

use pulp::Simd;

use super::{LANES, Lanes, Problem};

/// Arithmetic on one hypothesis, or on all of them at once.
pub(super) trait Arithmetic: Copy {
    type Value: Copy + Default;

    fn load(self, lanes: &Lanes) -> Self::Value;
    fn splat(self, value: f64) -> Self::Value;
    fn mul(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn div(self, a: Self::Value, b: Self::Value) -> Self::Value;
    fn sqrt(self, a: Self::Value) -> Self::Value;
    /// `a · b + c`, rounded twice, so that every processor gives the same bits.
    fn mul_add(self, a: Self::Value, b: Self::Value, c: Self::Value) -> Self::Value;
}

/// Plain arithmetic on the hypothesis in one lane.
#[derive(Clone, Copy)]
pub(super) struct OneAtATime(pub(super) usize);

impl Arithmetic for OneAtATime {
    type Value = f64;

    fn load(self, lanes: &Lanes) -> f64 {
        lanes[self.0]
    }
    fn splat(self, value: f64) -> f64 {
        value
    }
    fn mul(self, a: f64, b: f64) -> f64 {
        a * b
    }
    fn div(self, a: f64, b: f64) -> f64 {
        a / b
    }
    fn sqrt(self, a: f64) -> f64 {
        a.sqrt()
    }
    fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        a * b + c
    }
}

/// Vector arithmetic on all the lanes.
#[derive(Clone, Copy)]
pub(super) struct SideBySide<S>(pub(super) S);

/// Applies a `pulp` operation to each register's worth of the lanes.
macro_rules! by_register {
    ($simd:expr, $operation:ident, $($operand:ident),+) => {{
        let mut lanes = [0.0; LANES];
        let registers = S::as_mut_simd_f64s(&mut lanes).0;
        $(let $operand = S::as_simd_f64s(&$operand).0;)+
        for (index, register) in registers.iter_mut().enumerate() {
            *register = $simd.$operation($($operand[index]),+);
        }
        lanes
    }};
}

impl<S: Simd> Arithmetic for SideBySide<S> {
    type Value = Lanes;

    #[inline(always)]
    fn load(self, lanes: &Lanes) -> Lanes {
        *lanes
    }
    #[inline(always)]
    fn splat(self, value: f64) -> Lanes {
        [value; LANES]
    }
    #[inline(always)]
    fn mul(self, a: Lanes, b: Lanes) -> Lanes {
        by_register!(self.0, mul_f64s, a, b)
    }
    #[inline(always)]
    fn div(self, a: Lanes, b: Lanes) -> Lanes {
        by_register!(self.0, div_f64s, a, b)
    }
    #[inline(always)]
    fn sqrt(self, a: Lanes) -> Lanes {
        by_register!(self.0, sqrt_f64s, a)
    }
    #[inline(always)]
    fn mul_add(self, a: Lanes, b: Lanes, c: Lanes) -> Lanes {
        let product = self.mul(a, b);
        by_register!(self.0, add_f64s, product, c)
    }
}

/// The weighted design with the observations as its last column, and its triangular factor.
#[derive(Clone, Debug, Default)]
pub(super) struct Table<V> {
    rows: usize,
    columns: usize,
    /// Column after column. The factorisation leaves the residuals in the last one.
    cells: Vec<V>,
    /// Row after row, `columns + 1` wide, with the reciprocals of the pivots on the diagonal.
    triangle: Vec<V>,
    misfit: V,
}

impl<V: Copy + Default> Table<V> {
    pub(super) fn reshape(&mut self, rows: usize, columns: usize) {
        (self.rows, self.columns) = (rows, columns);
        self.cells.resize(rows * (columns + 1), V::default());
        self.triangle.resize(columns * (columns + 1), V::default());
    }

    pub(super) fn columns(&self) -> usize {
        self.columns
    }

    pub(super) fn inverse_pivot(&self, column: usize) -> &V {
        &self.triangle[column * (self.columns + 2)]
    }

    /// The least value of the squared residuals plus the prior's penalty.
    pub(super) fn misfit(&self) -> &V {
        &self.misfit
    }

    #[inline(always)]
    pub(super) fn factor<A: Arithmetic<Value = V>>(&mut self, math: A, problem: Problem) {
        self.reshape(problem.observed.len(), problem.prior_sd.len());
        self.load(math, problem);
        for (column, sd) in problem.prior_sd.iter().enumerate() {
            self.reflect(math, column, math.div(math.splat(1.0), math.load(sd)));
        }
        let residuals = &self.cells[self.rows * self.columns..];
        self.misfit = dot(math, residuals, residuals);
    }

    /// Divides every row by the standard deviation of its noise.
    #[inline(always)]
    fn load<A: Arithmetic<Value = V>>(&mut self, math: A, problem: Problem) {
        let (design, last) = self.cells.split_at_mut(self.rows * self.columns);
        for (weight, variance) in last.iter_mut().zip(problem.noise_variance) {
            *weight = math.div(math.splat(1.0), math.sqrt(math.load(variance)));
        }
        let rows = self.rows.max(1);
        for (cells, given) in design.chunks_exact_mut(rows).zip(problem.design.chunks_exact(rows)) {
            for ((cell, given), weight) in cells.iter_mut().zip(given).zip(&*last) {
                *cell = math.mul(math.load(given), *weight);
            }
        }
        for (cell, observed) in last.iter_mut().zip(problem.observed) {
            *cell = math.mul(*cell, math.splat(*observed));
        }
    }

    /// The Householder reflection that folds a column into its row of the prior, whose only
    /// entry is `precision`.
    #[inline(always)]
    fn reflect<A: Arithmetic<Value = V>>(&mut self, math: A, column: usize, precision: V) {
        let (rows, width) = (self.rows, self.columns + 1);
        let (pivot, mut later) = self.cells[column * rows..].split_at_mut(rows);
        let squared = math.mul_add(precision, precision, dot(math, pivot, pivot));
        let norm = math.sqrt(squared);
        let inverse = math.div(math.splat(1.0), norm);
        let pull = math.div(math.splat(-1.0), math.mul_add(norm, precision, squared));

        let row = &mut self.triangle[column * width + column..(column + 1) * width];
        row[0] = inverse;
        for entry in &mut row[1..] {
            let cells;
            (cells, later) = later.split_at_mut(rows);
            let overlap = dot(math, pivot, cells);
            *entry = math.mul(overlap, inverse);
            let share = math.mul(overlap, pull);
            for (cell, along) in cells.iter_mut().zip(&*pivot) {
                *cell = math.mul_add(share, *along, *cell);
            }
        }
    }

    /// Solves `Rᵀ z = weights` in place, and returns `z · Qᵀy` and `z · z`.
    #[inline(always)]
    pub(super) fn predict<A: Arithmetic<Value = V>>(&self, math: A, weights: &mut [V]) -> (V, V) {
        let (mut mean, mut variance) = (math.splat(0.0), math.splat(0.0));
        for (column, row) in self.triangle.chunks_exact(self.columns + 1).enumerate() {
            let whitened = math.mul(weights[column], row[column]);
            let opposite = math.mul(whitened, math.splat(-1.0));
            weights[column] = whitened;
            for (weight, entry) in weights[column + 1..].iter_mut().zip(&row[column + 1..]) {
                *weight = math.mul_add(opposite, *entry, *weight);
            }
            mean = math.mul_add(whitened, row[self.columns], mean);
            variance = math.mul_add(whitened, whitened, variance);
        }
        (mean, variance)
    }
}

impl Table<Lanes> {
    pub(super) fn set_lane(&mut self, lane: usize, single: &Table<f64>) {
        for (entry, value) in self.triangle.iter_mut().zip(&single.triangle) {
            entry[lane] = *value;
        }
        self.misfit[lane] = single.misfit;
    }
}

/// Sums the even and the odd rows apart, so that each addition need not wait for the last.
#[inline(always)]
fn dot<A: Arithmetic>(math: A, a: &[A::Value], b: &[A::Value]) -> A::Value {
    let ((a_pairs, a_last), (b_pairs, b_last)) = (a.as_chunks::<2>(), b.as_chunks::<2>());
    let (mut even, mut odd) = (math.splat(0.0), math.splat(0.0));
    for (a, b) in a_pairs.iter().zip(b_pairs) {
        even = math.mul_add(a[0], b[0], even);
        odd = math.mul_add(a[1], b[1], odd);
    }
    if let ([a], [b]) = (a_last, b_last) {
        even = math.mul_add(*a, *b, even);
    }
    math.mul_add(even, math.splat(1.0), odd)
}
