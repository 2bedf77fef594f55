//! Why a regression has no answer.

/// A design that cannot be fitted.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message says what its fields are")]
pub enum Error {
    /// A column, or the weights, has another length than the response.
    #[error("a column has {found} rows and the response has {expected}: make them equally long")]
    Length { expected: usize, found: usize },

    /// There are no columns, or more columns than rows.
    #[error("{rows} rows cannot fit {columns} coefficients: give at least one row for each")]
    Shape { rows: usize, columns: usize },

    /// A value is NaN or infinite, or a weight is negative.
    #[error("row {row} has a negative weight or a value that is not finite: leave the row out")]
    BadRow { row: usize },

    /// A column adds nothing to those before it.
    #[error("column {column} is a combination of those before it: drop it, or vary the rows more")]
    RankDeficient { column: usize },
}
