//! Single runs near the answer, less their means. They show how the outputs vary together.

use std::collections::BTreeMap;

use fd_core::Moments;
use fd_core::archive::{Archive, Run, without_stand_ins};
use fd_regress::matrix::Matrix;
use fd_surrogate::Coordinates;

use super::emulator::Emulator;
use super::tuning::*;
use crate::vector::{add_scaled, dot, median, norm, scaled};

/// Each matrix has a column for each run.
#[derive(Debug, Clone)]
pub(super) struct Scatter {
    /// A row for each output of the model.
    pub(super) errors: Matrix,
    pub(super) coordinates: Matrix,
    /// How much each run counts (2). Those of one seed add up to 1 at most.
    pub(super) shares: Vec<f64>,
    /// The seeds, numbered from 0.
    pub(super) seeds: Vec<usize>,
}

impl Scatter {
    /// Of the runs at one `point`, which has no coordinates.
    pub(super) fn at(archive: &Archive, point: &[f64], outputs: usize) -> Self {
        let runs: Vec<&Run> = archive.runs().filter(|run| run.point == point).collect();
        let mut errors = outputs_of(&runs, outputs).transposed();
        for output in 0..outputs {
            let values = errors.column_mut(output);
            let moments: Moments = values.iter().copied().filter(|y| y.is_finite()).collect();
            let factor = (1.0 + (moments.count() as f64 - 1.0).max(1.0).recip()).sqrt();
            values.iter_mut().for_each(|y| *y = factor * (*y - moments.mean()));
        }
        Self::new(&runs, errors.transposed(), Matrix::zeros(0, runs.len()), vec![1.0; runs.len()])
    }

    /// Of the runs within the `emulator`'s reach, each counting by the `nearness` of its coordinates.
    pub(super) fn near(
        emulator: &Emulator,
        archive: &Archive,
        nearness: impl Fn(&[f64]) -> f64,
    ) -> Self {
        let runs: Vec<&Run> = archive.runs().collect();
        let all = emulator.transform.coordinates(runs.iter().map(|run| &run.point[..]));
        let (runs, near): (Vec<&Run>, Vec<&[f64]>) = runs
            .into_iter()
            .zip(all.each_column())
            .filter(|(_, at)| norm(at) <= REACH.get())
            .unzip();
        let coordinates = Matrix::from_columns(all.rows(), &near);
        let mut errors = outputs_of(&runs, emulator.means.len());
        errors.add(-1.0, &emulator.changes(&coordinates));
        // A mean has followed the runs that it was fitted to, in its level, slopes and curvatures.
        let factor =
            (1.0 - ((1 + 2 * all.rows()) as f64 / runs.len() as f64).min(0.5)).sqrt().recip();
        for run in 0..runs.len() {
            let both = errors.column_mut(run).iter_mut().zip(&emulator.means);
            both.for_each(|(y, mean)| *y = factor * (*y - mean));
        }
        let shares = near.into_iter().map(|at| nearness(at).max(FAR_RUN.get())).collect();
        Self::new(&runs, errors, coordinates, shares)
    }

    fn new(runs: &[&Run], errors: Matrix, coordinates: Matrix, mut shares: Vec<f64>) -> Self {
        // For each replication: its number here, the sum of its shares, and the largest.
        let mut seeds = BTreeMap::new();
        for (run, &share) in runs.iter().zip(&shares) {
            let number = seeds.len();
            let (_, sum, most) = seeds.entry(run.replication).or_insert((number, 0.0, share));
            (*sum, *most) = (*sum + share, most.max(share));
        }
        for (run, share) in runs.iter().zip(&mut shares) {
            *share *= seeds[&run.replication].2 / seeds[&run.replication].1;
        }
        let seeds = runs.iter().map(|run| seeds[&run.replication].0).collect();
        Self { errors: completed(&errors), coordinates, shares, seeds }
    }

    /// Takes each output's mean error out of the errors, and returns those means.
    pub(super) fn centre(&mut self) -> Vec<f64> {
        let means =
            self.errors.apply(&scaled(&self.shares, self.shares.iter().sum::<f64>().recip()));
        (0..self.shares.len())
            .for_each(|run| add_scaled(self.errors.column_mut(run), -1.0, &means));
        means
    }

    /// One that only counts runs.
    pub(super) fn of_shares(shares: Vec<f64>, seeds: &[usize]) -> Self {
        let (errors, coordinates) = Default::default();
        Self { errors, coordinates, shares, seeds: seeds.to_vec() }
    }

    /// As many independent runs of equal share would tell as much.
    pub(super) fn count(&self) -> f64 {
        let mut sums = vec![0.0; self.seeds.len()];
        self.seeds.iter().zip(&self.shares).for_each(|(&seed, share)| sums[seed] += share);
        (sums.iter().sum::<f64>().powi(2) / dot(&sums, &sums)).max(0.0)
    }

    /// The mean of something `of` each run.
    pub(super) fn mean(&self, of: impl Fn(usize) -> f64) -> f64 {
        let sum: f64 = self.shares.iter().enumerate().map(|(run, share)| share * of(run)).sum();
        sum / self.shares.iter().sum::<f64>().max(f64::MIN_POSITIVE)
    }

    /// The same `columns`, scaled so that their outer product is its mean over the runs.
    pub(super) fn rooted(&self, columns: &Matrix) -> Matrix {
        let total: f64 = self.shares.iter().sum();
        columns.scaled(|_| 1.0, |run| (self.shares[run] / total).sqrt())
    }

    /// The errors of the outputs that have `data`.
    pub(super) fn of_data(&self, data: &[(usize, f64)]) -> Matrix {
        Matrix::from_fn(data.len(), self.shares.len(), |k, run| self.errors[(data[k].0, run)])
    }
}

/// A column for each run, with NaN for what is missing or stands in for a failure.
pub(super) fn outputs_of(runs: &[&Run], outputs: usize) -> Matrix {
    let values = |output: usize| {
        let values: Vec<f64> = runs.iter().map(|run| run.outputs[output]).collect();
        without_stand_ins(&values).0.into_owned()
    };
    Matrix::from_columns(runs.len(), (0..outputs).map(values)).transposed()
}

/// The least step of an `output` whose latest runs are mostly equal, and otherwise 0.
pub(super) fn event(archive: &Archive, output: usize) -> f64 {
    let values = archive.runs().rev().map(|run| run.outputs[output]).filter(|y| y.is_finite());
    let usual = median(values.clone().take(RUNS_COMPARED)).unwrap_or(0.0);
    let is_usual =
        2 * values.clone().take(RUNS_COMPARED).filter(|&y| y == usual).count() > RUNS_COMPARED;
    let steps = values.take_while(|_| is_usual).map(|y| (y - usual).abs()).filter(|&it| it > 0.0);
    steps.reduce(f64::min).unwrap_or(0.0)
}

/// Hot-deck imputation: a run takes what it lacks from the run most like it that has it. Zeros would
/// shrink the variances, and random draws the correlations.
fn completed(errors: &Matrix) -> Matrix {
    let (mut completed, count) = (errors.clone(), errors.columns());
    for (run, own) in
        errors.each_column().enumerate().filter(|(_, it)| it.iter().any(|y| !y.is_finite()))
    {
        let distance = |other: usize| {
            let gaps = own.iter().zip(errors.column(other)).map(|(a, b)| (a - b).abs());
            (gaps.filter(|gap| gap.is_finite()).collect::<Moments>().mean(), errors.column(other))
        };
        let mut donors: Vec<_> =
            (1..count.min(RUNS_COMPARED)).map(|k| distance((run + k) % count)).collect();
        donors.sort_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        for (output, y) in
            completed.column_mut(run).iter_mut().enumerate().filter(|it| !it.1.is_finite())
        {
            *y = donors.iter().map(|it| it.1[output]).find(|y| y.is_finite()).unwrap_or(0.0);
        }
    }
    completed
}

/// The outputs that have data, and that never differed between the runs at one point.
pub(super) fn without_noise(archive: &Archive, data: &[(usize, f64)]) -> Vec<usize> {
    let repeated: Vec<_> = archive.sites().iter().filter(|site| site.count > 1).collect();
    let is_quiet = |&output: &usize| {
        !repeated.is_empty() && repeated.iter().all(|it| it.readings[output].deviation == 0.0)
    };
    data.iter().map(|it| it.0).filter(is_quiet).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_is_filled_from_the_likest_run_that_has_it() {
        let runs = [[1.0, f64::NAN], [-1.0, -2.0], [1.1, f64::NAN], [0.8, 2.0]];
        assert_eq!(completed(&Matrix::from_columns(2, runs)).row(1), [2.0, -2.0, 2.0, 2.0]);
    }

    #[test]
    fn runs_on_one_seed_count_as_one() {
        let runs = [7, 7, 7, 9].map(|replication| Run {
            point: Vec::new(),
            replication,
            outputs: Vec::new(),
        });
        let scatter =
            Scatter::new(&runs.each_ref(), Matrix::zeros(0, 4), Matrix::zeros(0, 4), vec![1.0; 4]);
        assert!((scatter.count() - 2.0).abs() < 1e-12);
        assert!((scatter.mean(|run| f64::from(run == 3)) - 0.5).abs() < 1e-12);
    }
}
