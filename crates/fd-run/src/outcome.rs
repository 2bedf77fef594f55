//! What the libraries answer.

use fd_core::journal::Contents;
use fd_core::{RunOptions, Warning};
use fd_dfo::Optimum;
use fd_estimators::{Answer, Estimate};

use crate::Task;

#[derive(Debug, Clone)]
pub enum Outcome {
    /// A row for each output. A gradient has one row.
    Jacobian(Answer<Vec<Vec<Estimate>>>),
    Direction(Answer<Vec<Vec<Estimate>>>),
    Hessian(Answer<Vec<Vec<Estimate>>>),
    Optimum(Box<Optimum>),
}

impl Outcome {
    pub fn of_gradient(answer: Answer<Vec<Estimate>>) -> Self {
        Self::Jacobian(answer.map(|row| vec![row]))
    }

    /// A matrix of one entry.
    pub(crate) fn of_direction(answer: Answer<Estimate>) -> Self {
        Self::Direction(answer.map(|entry| vec![vec![entry]]))
    }

    /// The answer that a journal ends with. A header calls all first derivatives a gradient, so
    /// their shape tells them apart.
    pub(crate) fn stored(contents: &Contents, task: Task) -> Option<Self> {
        match task {
            Task::Minimize | Task::Maximize => contents.answer().map(Self::Optimum),
            Task::Hessian => contents.answer().map(Self::Hessian),
            _ => (contents.answer().map(Self::Jacobian))
                .or_else(|| contents.answer().map(Self::of_gradient))
                .or_else(|| contents.answer().map(Self::of_direction)),
        }
    }

    /// Gives an optimum the digits that its model was given.
    #[must_use]
    pub(crate) fn written_as(mut self, options: &RunOptions) -> Self {
        if let Self::Optimum(best) = &mut self {
            for x in best.history.iter_mut().map(|step| &mut step.x).chain([&mut best.x]) {
                x.iter_mut().enumerate().for_each(|(index, x)| *x = options.as_written(index, *x));
            }
        }
        self
    }

    /// How many outputs the model had.
    pub fn outputs(&self) -> usize {
        if let Self::Jacobian(answer) = self { answer.len() } else { 1 }
    }

    pub fn warnings(&mut self) -> &mut Vec<Warning> {
        match self {
            Self::Jacobian(answer) | Self::Direction(answer) | Self::Hessian(answer) => {
                &mut answer.typed_warnings
            }
            Self::Optimum(optimum) => &mut optimum.typed_warnings,
        }
    }
}
