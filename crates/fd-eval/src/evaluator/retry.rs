//! Gives an evaluation that failed some more tries.

use crate::{Model, ModelError, Stream};

/// A model whose failed evaluations are made again, with the same random numbers.
pub(super) struct Retrying<'a> {
    pub(super) model: &'a dyn Model,
    pub(super) retries: u32,
}

impl Model for Retrying<'_> {
    fn evaluate(&self, x: &[f64], rng: &mut Stream, outputs: &mut [f64]) -> Result<(), ModelError> {
        let start = rng.clone();
        for _ in 0..self.retries {
            match self.model.evaluate(x, rng, outputs) {
                Err(ModelError::Failed(_)) => rng.clone_from(&start),
                ended => return ended,
            }
        }
        self.model.evaluate(x, rng, outputs)
    }
}
