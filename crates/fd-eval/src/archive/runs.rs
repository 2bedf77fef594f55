//! The latest single runs, with all their outputs. They show how the outputs vary together.

use std::collections::VecDeque;

use crate::Chunk;

/// More would add little to a covariance, and memory would grow with the budget.
const MOST_KEPT: usize = 2_000;

/// Nor may one measurement push out all the others.
const MOST_AT_ONCE: usize = MOST_KEPT / 4;

#[derive(Debug, Clone)]
pub struct Run {
    pub point: Vec<f64>,
    /// Runs that shared their seed have the same one.
    pub replication: u64,
    /// A missing one is NaN.
    pub outputs: Vec<f64>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Runs {
    pub(super) kept: VecDeque<Run>,
    replications: u64,
}

impl Runs {
    /// Keeps one replication: the `outputs` at each of its points.
    pub(super) fn add<'p>(
        &mut self,
        each: impl Iterator<Item = (&'p Vec<f64>, Vec<f64>)>,
        is_shared: bool,
    ) {
        for (point, outputs) in each.filter(|(_, outputs)| outputs.iter().any(|y| y.is_finite())) {
            self.kept.push_back(Run {
                point: point.clone(),
                replication: self.replications,
                outputs,
            });
            self.replications += u64::from(!is_shared);
        }
        self.replications += 1;
        self.kept.drain(..self.kept.len().saturating_sub(MOST_KEPT));
    }

    pub(super) fn add_chunk(&mut self, chunk: &Chunk<'_>, points: &[Vec<f64>], is_shared: bool) {
        let room = MOST_AT_ONCE.div_ceil(points.len()) as u64;
        let room = room.saturating_sub(chunk.replications_before()) as usize;
        for run in 0..chunk.values(0, 0).len().min(room) {
            let outputs =
                |point| (0..chunk.outputs()).map(|k| chunk.values(point, k)[run]).collect();
            self.add(points.iter().zip((0..points.len()).map(outputs)), is_shared);
        }
    }
}
