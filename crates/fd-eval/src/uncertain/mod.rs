//! Uncertain inputs: random numbers that the run draws for the model.

mod distribution;
mod draws;
mod inputs;

pub(crate) use self::distribution::Distribution;
pub(crate) use self::draws::{Draws, Layout};
pub(crate) use self::inputs::Stored;
pub use self::inputs::{BadInput, Input, Inputs};
