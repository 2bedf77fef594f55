//! Least squares for small designs.
