//! Optimisation of noisy simulations from estimated gradients.
