//! Dense matrices, for crates that leave faer to this one.

use std::ops::{Index, IndexMut};

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::{factor, inverse};
use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, MatMut, MatRef, Par, Side};

use crate::prior::LANES;

/// A matrix that is stored column by column.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    entries: Vec<f64>,
}

impl Matrix {
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, entries: vec![0.0; rows * columns] }
    }

    pub fn diagonal(entries: &[f64]) -> Self {
        Self::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
    }

    pub fn identity(size: usize) -> Self {
        Self::diagonal(&vec![1.0; size])
    }

    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut entries = Vec::with_capacity(rows * columns);
        for column in 0..columns {
            entries.extend((0..rows).map(|row| entry(row, column)));
        }
        Self { rows, columns, entries }
    }

    /// Each of `columns` has `rows` entries.
    pub fn from_columns(rows: usize, columns: impl IntoIterator<Item: AsRef<[f64]>>) -> Self {
        let mut matrix = Self::zeros(rows, 0);
        for column in columns {
            debug_assert_eq!(column.as_ref().len(), rows);
            matrix.entries.extend_from_slice(column.as_ref());
            matrix.columns += 1;
        }
        matrix
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    pub fn entries_mut(&mut self) -> &mut [f64] {
        &mut self.entries
    }

    #[inline]
    pub fn column(&self, column: usize) -> &[f64] {
        &self.entries[column * self.rows..][..self.rows]
    }

    #[inline]
    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.entries[column * self.rows..][..self.rows]
    }

    pub fn each_column(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        (0..self.columns).map(|column| self.column(column))
    }

    pub fn row(&self, row: usize) -> Vec<f64> {
        self.each_column().map(|column| column[row]).collect()
    }

    pub fn transposed(&self) -> Self {
        // A few rows at a time, so that a large matrix is read once, and not once for each row.
        let mut other = Self::zeros(self.columns, self.rows);
        for first in (0..self.rows).step_by(LANES) {
            for (j, column) in self.each_column().enumerate() {
                (first..self.rows.min(first + LANES)).for_each(|i| other[(j, i)] = column[i]);
            }
        }
        other
    }

    /// Each entry times the factor of its row and of its column.
    pub fn scaled(&self, row: impl Fn(usize) -> f64, column: impl Fn(usize) -> f64) -> Self {
        let rows: Vec<f64> = (0..self.rows).map(row).collect();
        let mut scaled = self.clone();
        for j in 0..self.columns {
            let factor = column(j);
            scaled.column_mut(j).iter_mut().zip(&rows).for_each(|(x, row)| *x *= row * factor);
        }
        scaled
    }

    /// Adds `factor`·B.
    pub fn add(&mut self, factor: f64, other: &Self) {
        crate::vector::add_scaled(&mut self.entries, factor, &other.entries);
    }

    /// vᵀA·v.
    pub fn form(&self, vector: &[f64]) -> f64 {
        crate::vector::dot(vector, &self.apply(vector))
    }

    /// A·B.
    pub fn times(&self, other: &Self) -> Self {
        product(self.view(), other.view())
    }

    /// AᵀB: the dot products of the two sets of columns.
    pub fn gram(&self, other: &Self) -> Self {
        product(self.view().transpose(), other.view())
    }

    /// A·Bᵀ.
    pub fn outer(&self, other: &Self) -> Self {
        product(self.view(), other.view().transpose())
    }

    /// Adds `factor`·AᵀB.
    pub fn add_gram(&mut self, factor: f64, first: &Self, second: &Self) {
        let (first, second) = (first.view().transpose(), second.view());
        matmul(self.view_mut(), Accum::Add, first, second, factor, Par::Seq);
    }

    /// A·v.
    pub fn apply(&self, vector: &[f64]) -> Vec<f64> {
        product(self.view(), MatRef::from_column_major_slice(vector, vector.len(), 1)).entries
    }

    /// Aᵀv.
    pub fn dots(&self, vector: &[f64]) -> Vec<f64> {
        let vector = MatRef::from_column_major_slice(vector, vector.len(), 1);
        product(self.view().transpose(), vector).entries
    }

    /// The eigenvalues of a symmetric matrix, rising, and the eigenvectors as columns. `None` if an
    /// entry is not finite.
    pub fn eigen(&self) -> Option<(Vec<f64>, Self)> {
        let finite = self.entries.iter().all(|entry| entry.is_finite());
        let eigen = finite.then(|| self.view().self_adjoint_eigen(Side::Lower))?.ok()?;
        let values = eigen.S().column_vector().iter().copied().collect();
        Some((values, Self::from_fn(self.rows, self.rows, |i, j| eigen.U()[(i, j)])))
    }

    /// An orthogonal matrix whose first columns span those of this square one.
    pub fn orthogonalised(&self) -> Self {
        let basis = self.view().qr().compute_Q();
        Self::from_fn(self.rows, self.rows, |i, j| basis[(i, j)])
    }

    /// The factorisation of a symmetric matrix, of which the lower triangle is read. `None` unless
    /// it is positive definite.
    pub fn cholesky(mut self) -> Option<Cholesky> {
        let size = self.rows;
        let scales: Vec<f64> = (0..size).map(|i| self[(i, i)].sqrt().recip()).collect();
        if !scales.iter().all(|scale| scale.is_normal()) {
            return None;
        }
        for (j, &own) in scales.iter().enumerate() {
            let column = self.column_mut(j);
            column[..j].fill(0.0);
            column[j..].iter_mut().zip(&scales[j..]).for_each(|(x, scale)| *x *= scale * own);
        }
        let scratch = factor::cholesky_in_place_scratch::<f64>(size, Par::Seq, Default::default());
        let mut memory = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut memory);
        let (lower, exact) = (self.view_mut(), Default::default());
        factor::cholesky_in_place(lower, exact, Par::Seq, stack, Default::default()).ok()?;
        Some(Cholesky { lower: self, scales })
    }

    fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.entries, self.rows, self.columns)
    }

    fn view_mut(&mut self) -> MatMut<'_, f64> {
        MatMut::from_column_major_slice_mut(&mut self.entries, self.rows, self.columns)
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[column * self.rows + row]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    #[inline]
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[column * self.rows + row]
    }
}

fn product(first: MatRef<'_, f64>, second: MatRef<'_, f64>) -> Matrix {
    let mut product = Matrix::zeros(first.nrows(), second.ncols());
    matmul(product.view_mut(), Accum::Replace, first, second, 1.0, Par::Seq);
    product
}

/// A positive definite matrix as A = R·Rᵀ. It is factorised with a unit diagonal, so its rows may
/// differ in size by any factor.
#[derive(Debug, Clone)]
pub struct Cholesky {
    lower: Matrix,
    scales: Vec<f64>,
}

impl Cholesky {
    /// R⁻¹B.
    pub fn whiten(&self, mut columns: Matrix) -> Matrix {
        self.scale_rows(&mut columns);
        solve_lower_triangular_in_place(self.lower.view(), columns.view_mut(), Par::Seq);
        columns
    }

    /// R·B. It gives standard normal columns the covariance A.
    pub fn colour(&self, columns: &Matrix) -> Matrix {
        let entry = |i, j| if i < j { 0.0 } else { self.lower[(i, j)] / self.scales[i] };
        Matrix::from_fn(columns.rows, columns.rows, entry).times(columns)
    }

    /// R⁻ᵀB. After [`whiten`](Self::whiten), that makes A⁻¹B.
    pub fn finish_solving(&self, mut columns: Matrix) -> Matrix {
        // Read backwards, an upper triangle is a lower one.
        let upper = self.lower.view().transpose().reverse_rows_and_cols();
        solve_lower_triangular_in_place(upper, columns.view_mut().reverse_rows_mut(), Par::Seq);
        self.scale_rows(&mut columns);
        columns
    }

    /// A⁻¹v.
    pub fn solve(&self, vector: &[f64]) -> Vec<f64> {
        self.finish_solving(self.whiten(Matrix::from_columns(vector.len(), [vector]))).entries
    }

    /// A⁻¹.
    pub fn inverse(&self) -> Matrix {
        let size = self.scales.len();
        let mut result = Matrix::zeros(size, size);
        let mut memory = MemBuffer::new(inverse::inverse_scratch::<f64>(size, Par::Seq));
        let stack = MemStack::new(&mut memory);
        inverse::inverse(result.view_mut(), self.lower.view(), Par::Seq, stack);
        for j in 0..size {
            for i in j..size {
                result[(i, j)] *= self.scales[i] * self.scales[j];
                result[(j, i)] = result[(i, j)];
            }
        }
        result
    }

    /// ln det A.
    pub fn log_determinant(&self) -> f64 {
        let pivots = self.scales.iter().enumerate().map(|(i, scale)| self.lower[(i, i)] / scale);
        2.0 * pivots.map(f64::ln).sum::<f64>()
    }

    fn scale_rows(&self, columns: &mut Matrix) {
        for j in 0..columns.columns {
            columns.column_mut(j).iter_mut().zip(&self.scales).for_each(|(x, scale)| *x *= scale);
        }
    }
}
