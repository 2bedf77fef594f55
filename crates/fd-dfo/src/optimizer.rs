//! What all optimisers can do.

use std::ops::ControlFlow;

use fd_core::Model;

use crate::{Error, Iteration, Optimum};

/// Which way the output should go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// Down.
    Minimize,
    /// Up.
    Maximize,
}

/// Hears of each iteration. `Break` ends the run, which returns the point that it has.
pub type Callback<'a> = &'a mut dyn FnMut(&Iteration) -> ControlFlow<()>;

/// A way to find the parameters that give a model's one output its best mean.
pub trait Optimizer {
    /// Looks for the least mean, from `start`.
    fn minimize(&self, model: &dyn Model, start: &[f64]) -> Result<Optimum, Error> {
        self.optimize(model, start, Goal::Minimize, &mut |_| ControlFlow::Continue(()))
    }

    /// Looks for the greatest mean, from `start`.
    fn maximize(&self, model: &dyn Model, start: &[f64]) -> Result<Optimum, Error> {
        self.optimize(model, start, Goal::Maximize, &mut |_| ControlFlow::Continue(()))
    }

    /// Does either, and calls `callback` after each iteration.
    fn optimize(
        &self,
        model: &dyn Model,
        start: &[f64],
        goal: Goal,
        callback: Callback<'_>,
    ) -> Result<Optimum, Error>;
}
