//! Single runs at one point, with all their outputs. They show how the outputs vary together.

use fd_core::archive::Archive;
use fd_core::{Chunk, Error, Evaluator, Moments};

/// More would add little to a covariance, and memory would grow with the budget.
const MOST_KEPT: usize = 1_000;

#[derive(Debug, Clone, Default)]
pub(super) struct Runs {
    /// A missing output is NaN.
    rows: Vec<Vec<f64>>,
}

impl Runs {
    pub(super) fn of_rows(rows: impl IntoIterator<Item = Vec<f64>>) -> Self {
        let has_worked = |row: &Vec<f64>| row.iter().any(|y| y.is_finite());
        Self { rows: rows.into_iter().filter(has_worked).take(MOST_KEPT).collect() }
    }

    /// Makes `count` fresh ones, which the archive keeps too.
    pub(super) fn measure(
        evaluator: &mut Evaluator<'_>,
        archive: &mut Archive,
        point: &[f64],
        count: u64,
    ) -> Result<Self, Error> {
        let mut rows = Vec::new();
        let keep = |chunk: &Chunk<'_>| {
            let row = |run: usize| {
                (0..chunk.outputs()).map(|output| chunk.values(0, output)[run]).collect()
            };
            let room = MOST_KEPT - rows.len();
            rows.extend((0..chunk.values(0, 0).len().min(room)).map(row));
        };
        if count > 0 {
            archive.measure_with(evaluator, &[point.to_vec()], count, keep)?;
        }
        Ok(Self::of_rows(rows))
    }

    pub(super) fn count(&self) -> usize {
        self.rows.len()
    }

    /// One output's moments, over the runs that have it.
    pub(super) fn moments(&self, output: usize) -> Moments {
        self.rows
            .iter()
            .filter_map(|row| row.get(output).copied())
            .filter(|y| y.is_finite())
            .collect()
    }

    /// Each run's distances from the means, in these outputs. A missing one has none.
    pub(super) fn centred(&self, outputs: &[usize]) -> Vec<Vec<f64>> {
        let means: Vec<f64> = outputs.iter().map(|&output| self.moments(output).mean()).collect();
        let distance = |y: f64| if y.is_finite() { y } else { 0.0 };
        let centred = |row: &Vec<f64>| {
            outputs.iter().zip(&means).map(|(&k, mean)| distance(row[k] - mean)).collect()
        };
        self.rows.iter().map(centred).collect()
    }
}
