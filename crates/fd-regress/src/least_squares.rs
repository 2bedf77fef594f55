//! Ordinary and weighted least squares.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::qr::no_pivoting::factor::{qr_in_place, qr_in_place_scratch};
use faer::{MatMut, MatRef, Par};

use crate::Error;

/// A column that keeps less than this share of its size, once those before it are projected out,
/// counts as dependent. Rounding alone leaves about 10⁻¹⁵.
const RANK_TOLERANCE: f64 = 1e-12;

/// Fits `response` on `columns`, with equal weights.
pub fn ordinary(columns: &[&[f64]], response: &[f64]) -> Result<Fit, Error> {
    solve(columns, response, |_| 1.0)
}

/// Fits `response` on `columns`. Each row's weight is best the inverse of its variance.
pub fn weighted(columns: &[&[f64]], response: &[f64], weights: &[f64]) -> Result<Fit, Error> {
    check_length(weights, response)?;
    solve(columns, response, |row| weights[row].sqrt())
}

/// The factor R of a matrix's QR factorisation: `width` rows that stand for all of its rows in any
/// regression. Both lie row after row.
#[doc(hidden)]
pub fn triangular_factor(rows: &[f64], width: usize) -> Vec<f64> {
    let count = rows.len() / width;
    let mut table = vec![0.0; (count + 1) * width];
    MatMut::from_column_major_slice_mut(&mut table[..count * width], count, width)
        .copy_from(MatRef::from_row_major_slice(rows, count, width));
    let factored = factorise(&mut table, count, width);
    let mut triangle = vec![0.0; width * width];
    for row in 0..width.min(count) {
        (row..width).for_each(|column| triangle[row * width + column] = factored[(row, column)]);
    }
    triangle
}

/// A solved regression.
#[derive(Debug, Clone, PartialEq)]
pub struct Fit {
    /// The coefficients, then R⁻¹ row by row, then the residuals.
    numbers: Vec<f64>,
    columns: usize,
    residual_norm: f64,
}

impl Fit {
    /// One coefficient for each column.
    pub fn coefficients(&self) -> &[f64] {
        &self.numbers[..self.columns]
    }

    /// The response less its fitted value, for each row, without weights.
    pub fn residuals(&self) -> &[f64] {
        &self.numbers[self.columns * (self.columns + 1)..]
    }

    /// The variance of a row of weight 1, estimated from the residuals. `None` without spare rows.
    pub fn residual_variance(&self) -> Option<f64> {
        let freedom = self.residuals().len() - self.columns;
        (freedom > 0).then(|| self.residual_norm.powi(2) / freedom as f64)
    }

    /// The covariance of two coefficients, with the noise estimated from the residuals.
    pub fn covariance(&self, first: usize, second: usize) -> Option<f64> {
        Some(self.residual_variance()? * self.unit_covariance(first, second))
    }

    /// An entry of (XᵀWX)⁻¹: the covariance of two coefficients if the weights are exactly the
    /// inverse variances.
    pub fn unit_covariance(&self, first: usize, second: usize) -> f64 {
        let inverse = &self.numbers[self.columns..][..self.columns * self.columns];
        let row = |index: usize| &inverse[index * self.columns..][..self.columns];
        row(first).iter().zip(row(second)).map(|(a, b)| a * b).sum()
    }
}

fn check_length(column: &[f64], response: &[f64]) -> Result<(), Error> {
    let (expected, found) = (response.len(), column.len());
    if expected == found { Ok(()) } else { Err(Error::Length { expected, found }) }
}

fn solve(
    columns: &[&[f64]],
    response: &[f64],
    row_scale: impl Fn(usize) -> f64,
) -> Result<Fit, Error> {
    let (rows, width) = (response.len(), columns.len());
    columns.iter().try_for_each(|column| check_length(column, response))?;
    if width == 0 || rows < width {
        return Err(Error::Shape { rows, columns: width });
    }
    // The response rides along as a last column, which the factorisation turns into Qᵀy.
    let mut table = vec![0.0; (rows + 1) * (width + 1)];
    for row in 0..rows {
        let scale = row_scale(row);
        for (place, column) in columns.iter().chain([&response]).enumerate() {
            table[place * rows + row] = scale * column[row];
        }
    }
    if let Some(place) = table.iter().position(|value| !value.is_finite()) {
        return Err(Error::BadRow { row: place % rows });
    }
    let triangle = factorise(&mut table, rows, width + 1);
    check_rank(triangle, width)?;

    let mut numbers = vec![0.0; width * (width + 1) + rows];
    let (coefficients, rest) = numbers.split_at_mut(width);
    let (inverse, residuals) = rest.split_at_mut(width * width);
    back_substitute(triangle, coefficients, inverse);
    for (row, residual) in residuals.iter_mut().enumerate() {
        let fitted: f64 = columns.iter().zip(&*coefficients).map(|(x, c)| x[row] * c).sum();
        *residual = response[row] - fitted;
    }
    let residual_norm = if rows > width { triangle[(width, width)].abs() } else { 0.0 };
    Ok(Fit { numbers, columns: width, residual_norm })
}

/// Leaves R in the upper triangle of the matrix at the start of `table`, and uses the rest.
fn factorise(table: &mut [f64], rows: usize, width: usize) -> MatRef<'_, f64> {
    let (entries, spare) = table.split_at_mut(rows * width);
    let steps = rows.min(width);
    let scratch = qr_in_place_scratch::<f64>(rows, width, 1, Par::Seq, Default::default());
    qr_in_place(
        MatMut::from_column_major_slice_mut(entries, rows, width),
        MatMut::from_column_major_slice_mut(&mut spare[..steps], 1, steps),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    );
    MatRef::from_column_major_slice(entries, rows, width)
}

fn check_rank(triangle: MatRef<'_, f64>, width: usize) -> Result<(), Error> {
    let dependent = |&column: &usize| {
        let size = (0..=column).map(|row| triangle[(row, column)].abs()).fold(0.0, f64::max);
        triangle[(column, column)].abs() <= RANK_TOLERANCE * size
    };
    (0..width).find(dependent).map_or(Ok(()), |column| Err(Error::RankDeficient { column }))
}

/// Solves for the coefficients and for R⁻¹ together, from the last row up.
fn back_substitute(triangle: MatRef<'_, f64>, coefficients: &mut [f64], inverse: &mut [f64]) {
    let width = coefficients.len();
    for row in (0..width).rev() {
        let pivot = triangle[(row, row)];
        let known = |solved: &dyn Fn(usize) -> f64| -> f64 {
            (row + 1..width).map(|later| triangle[(row, later)] * solved(later)).sum()
        };
        coefficients[row] = (triangle[(row, width)] - known(&|k| coefficients[k])) / pivot;
        for column in row..width {
            let unit = f64::from(column == row);
            inverse[row * width + column] =
                (unit - known(&|k| inverse[k * width + column])) / pivot;
        }
    }
}
