//! Least squares for small designs, by QR factorisation.
//!
//! A design is given as its columns. A line through three points:
//!
//! ```
//! let fit = fd_regress::ordinary(&[&[1.0, 1.0, 1.0], &[0.0, 1.0, 2.0]], &[1.0, 3.0, 5.0])?;
//! assert!((fit.coefficients()[1] - 2.0).abs() < 1e-12);
//! # Ok::<(), fd_regress::Error>(())
//! ```

mod error;
mod least_squares;
#[doc(hidden)]
pub mod matrix;
mod prior;
#[doc(hidden)]
pub mod vector;

pub use error::Error;
#[doc(hidden)]
pub use least_squares::triangular_factor;
pub use least_squares::{Fit, ordinary, weighted};
pub use prior::{LANES, Lanes, PriorFit};
