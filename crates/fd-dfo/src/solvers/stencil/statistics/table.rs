//! The outputs at several points on the same seeds, in memory that does not grow with the seeds.

use fd_core::{Chunk, Moments};

/// Replications are folded into at most this many columns. With fewer, their spread says too
/// little of the noise; more only take time.
pub(crate) const COLUMNS: u64 = 12;

/// Outputs beyond this many units are left out, since their squares would overflow.
const LARGEST: f64 = 1e100;

/// The most passes that fill in failed outputs. Each cuts the error by the share that failed.
const FILLING_PASSES: usize = 50;

/// One row for each point. A column holds the mean of some replications, the same in every row.
#[derive(Debug, Clone)]
pub(crate) struct Table {
    columns: usize,
    replications: u64,
    sums: Vec<f64>,
    /// How many replications each cell holds.
    counts: Vec<u64>,
}

impl Table {
    pub(crate) fn new(replications: u64) -> Self {
        let columns = replications.min(COLUMNS) as usize;
        Self { columns, replications, sums: Vec::new(), counts: Vec::new() }
    }

    /// Adds a chunk's outputs, each times `factor`.
    pub(crate) fn add(&mut self, chunk: &Chunk<'_>, factor: f64) {
        let width = chunk.values(0, 0).len();
        let mut outputs = Vec::with_capacity(width * chunk.points());
        for point in 0..chunk.points() {
            let scaled = chunk.values(point, 0).iter().map(|y| y * factor);
            outputs.extend(scaled.map(|y| if y.abs() < LARGEST { y } else { f64::NAN }));
        }
        fill_failures(&mut outputs, width);

        self.sums.resize(chunk.points() * self.columns, 0.0);
        self.counts.resize(chunk.points() * self.columns, 0);
        let first = (chunk.replications_before() % self.columns as u64) as usize;
        for (point, row) in outputs.chunks_exact(width).enumerate() {
            for (column, &y) in (0..self.columns).cycle().skip(first).zip(row) {
                if !y.is_nan() {
                    self.sums[point * self.columns + column] += y;
                    self.counts[point * self.columns + column] += 1;
                }
            }
        }
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn replications(&self) -> u64 {
        self.replications
    }

    /// The mean of one column at one point. NaN if all of its replications failed.
    pub(crate) fn cell(&self, point: usize, column: usize) -> f64 {
        let cell = point * self.columns + column;
        self.sums[cell] / self.counts[cell] as f64
    }

    /// Whether the point gave any output.
    pub(crate) fn has(&self, point: usize) -> bool {
        self.counts[point * self.columns..][..self.columns].iter().any(|&count| count > 0)
    }

    /// The moments over the columns of a weighted sum of rows, given as `(point, weight)`.
    pub(crate) fn contrast(&self, terms: &[(usize, f64)]) -> Moments {
        let sum = |column| terms.iter().map(|&(p, weight)| weight * self.cell(p, column)).sum();
        (0..self.columns).map::<f64, _>(sum).collect()
    }
}

/// Replaces each failed output by its point's mean plus its seed's effect.
///
/// To leave it out would break the pairing: the points would be compared on different seeds. A
/// point or a seed that failed throughout stays failed.
fn fill_failures(outputs: &mut [f64], width: usize) {
    let failed: Vec<usize> = (0..outputs.len()).filter(|&cell| outputs[cell].is_nan()).collect();
    if failed.is_empty() || width == 1 {
        return;
    }
    let mut seed_effects = vec![0.0; width];
    let mut point_means = Vec::new();
    for _ in 0..FILLING_PASSES {
        let rows = outputs.chunks_exact(width);
        let without_seeds = |row: &[f64]| mean(row.iter().zip(&seed_effects).map(|(y, e)| y - e));
        point_means = rows.clone().map(without_seeds).collect();
        let effect = |seed: usize| mean(rows.clone().zip(&point_means).map(|(r, m)| r[seed] - m));
        let effects: Vec<f64> = (0..width).map(effect).collect();
        let settled =
            |(new, old): (&f64, &f64)| new.is_nan() || (new - old).abs() <= 1e-14 * new.abs();
        let done = effects.iter().zip(&seed_effects).all(settled);
        seed_effects = effects;
        if done {
            break;
        }
    }
    for cell in failed {
        outputs[cell] = point_means[cell / width] + seed_effects[cell % width];
    }
}

/// The mean of the values that are not NaN, or NaN if there are none.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn a_failed_output_is_filled_from_its_point_and_its_seed() {
        let (points, seeds) = ([1.0, 5.0, 20.0], [0.0, 300.0, -70.0]);
        let whole: Vec<f64> =
            points.iter().flat_map(|point| seeds.map(|seed| point + seed)).collect();
        let mut outputs = whole.clone();
        outputs[4] = f64::NAN;
        outputs.extend([f64::NAN; 3]);
        fill_failures(&mut outputs, 3);
        assert_relative_eq!(&outputs[..9], &whole[..], epsilon = 1e-9);
        assert!(outputs[9..].iter().all(|y| y.is_nan()));
    }
}
