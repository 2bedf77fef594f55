//! Gaussian-process regression with a polynomial kernel and an unknown constant.
//!
//! The polynomial is never written out, so the cost depends on the number of points and not on the
//! number of terms. All outputs share one factorisation.

mod kernel;
mod leave_one_out;
mod posterior;

pub use self::kernel::{
    AXIS_POWERS, AXIS_SQUARES, BOWL, DEGREE, Kernel, SPLINE, SPLINE_POWER, TERMS,
};
pub use self::leave_one_out::{LeaveOneOut, Score};
pub use self::posterior::{Errors, JITTER, Posterior};
