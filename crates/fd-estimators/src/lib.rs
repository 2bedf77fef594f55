//! Derivatives of noisy simulations, with error bars.
