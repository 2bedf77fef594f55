//! What a calibration problem needs of its model.

use fd_core::Stream;

/// A model with several outputs, whose exact means are known.
pub(super) trait Simulator: Send + Sync {
    fn simulate(&self, x: &[f64], rng: &mut Stream) -> Vec<f64>;

    fn mean(&self, x: &[f64]) -> Vec<f64>;
}

/// The successes in so many trials. Each takes one draw, so that shared seeds stay in step.
pub(super) fn binomial(trials: usize, chance: f64, rng: &mut Stream) -> usize {
    (0..trials).filter(|_| rng.uniform() < chance).count()
}
