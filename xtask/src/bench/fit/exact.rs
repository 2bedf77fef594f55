//! The intervals that the exact mean would give: generalised least squares, with no simulation.

use anyhow::Result;
use fd_core::critical_value;
use fd_models::{FitCase, Told};

/// The share that is added to each variance, since counts with a fixed sum have no full rank.
const JITTER: f64 = 1e-6;

/// The search ends at a step of this many standard errors, which no longer changes a width.
const SETTLED: f64 = 0.05;

pub(super) struct Exact<'a> {
    case: &'a FitCase,
    /// The Cholesky factor of the data's true covariance, row by row up to the diagonal.
    factor: Vec<Vec<f64>>,
}

impl<'a> Exact<'a> {
    pub(super) fn new(case: &'a FitCase) -> Self {
        let mut factor: Vec<Vec<f64>> = Vec::new();
        for (index, covariances) in case.covariance().iter().enumerate() {
            let mut row = solve(&factor, &covariances[..index]);
            row.push(((1.0 + JITTER) * covariances[index] - squares(&row)).sqrt());
            factor.push(row);
        }
        Self { case, factor }
    }

    /// The width of each 95% interval, by Gauss–Newton steps from the true parameters.
    pub(super) fn widths(&self, data: &[f64]) -> Result<Vec<f64>> {
        let misfit = |x: &[f64]| {
            let gaps = data.iter().zip(self.case.mean(x)).map(|(datum, mean)| datum - mean);
            solve(&self.factor, &gaps.collect::<Vec<_>>())
        };
        let mut x = self.case.truth().to_vec();
        let mut here = misfit(&x);
        loop {
            let slopes = |index: usize| -> Vec<f64> {
                let mut moved = x.clone();
                moved[index] += 1e-5 * self.case.truth()[index];
                let step = moved[index] - x[index];
                here.iter().zip(misfit(&moved)).map(|(here, there)| (here - there) / step).collect()
            };
            let columns: Vec<_> = (0..x.len()).map(slopes).collect();
            let columns: Vec<_> = columns.iter().map(Vec::as_slice).collect();
            let line = fd_regress::ordinary(&columns, &here)?;

            let gain = squares(&here) - squares(line.residuals());
            let shares =
                (0..8).map(|halvings| 0.5_f64.powi(halvings)).filter(|_| gain > SETTLED.powi(2));
            let mut tries = shares
                .map(|share| self.stepped(&x, line.coefficients(), share))
                .map(|x| (misfit(&x), x));
            match tries.find(|(there, _)| squares(there) < squares(&here) - SETTLED.powi(2) / 2.0) {
                Some(better) => (here, x) = better,
                None => return Ok(self.widths_of(&line)),
            }
        }
    }

    fn stepped(&self, x: &[f64], step: &[f64], share: f64) -> Vec<f64> {
        let moves = x.iter().zip(step).zip(self.case.bounds());
        moves.map(|((x, step), &(low, high))| (x + share * step).clamp(low, high)).collect()
    }

    fn widths_of(&self, line: &fd_regress::Fit) -> Vec<f64> {
        let parameters = line.coefficients().len();
        let (variance, freedom) = match (self.case.told(), line.residual_variance()) {
            (Told::Nothing, Some(variance)) => (variance, (self.factor.len() - parameters) as f64),
            _ => (1.0, f64::INFINITY),
        };
        let std_error = |index| (variance * line.unit_covariance(index, index)).sqrt();
        (0..parameters)
            .map(|index| 2.0 * critical_value(0.95, freedom) * std_error(index))
            .collect()
    }
}

/// Forward substitution.
fn solve(factor: &[Vec<f64>], values: &[f64]) -> Vec<f64> {
    let mut solved = Vec::with_capacity(values.len() + 1);
    for (row, value) in factor.iter().zip(values) {
        let known: f64 = row.iter().zip(&solved).map(|(entry, solved)| entry * solved).sum();
        solved.push((value - known) / row[solved.len()]);
    }
    solved
}

fn squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The widths are 3.92 times the roots of the diagonal of (JᵀC⁻¹J)⁻¹, from NumPy with the
    /// analytic slopes and covariance. The sampled covariance leaves about 1%.
    #[test]
    fn the_widths_are_those_of_generalised_least_squares() {
        let case = FitCase::named("relaxation").unwrap();
        let widths = Exact::new(&case).widths(&case.mean(case.truth())).unwrap();
        for (width, expected) in widths.into_iter().zip([2.112, 1.634, 0.1089]) {
            assert!((width / expected - 1.0).abs() < 0.03, "{width} for {expected}");
        }
    }
}
