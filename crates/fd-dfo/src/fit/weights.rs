//! The data's own error, and the weights that follow from it.

use fd_core::journal::Description;
use fd_core::problem::{SumOfSquares, Weights};
use fd_regress::matrix::Matrix;

use super::runs::Runs;
use crate::Error;
use crate::tuning::ROUNDING;
use crate::vector::dot;

/// What is known of the data's own error.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Sigma {
    /// It is the same for every datum, and is estimated from the residuals.
    #[default]
    Unknown,
    /// Each datum's standard deviation.
    Each(Vec<f64>),
    /// The data's covariance, row by row.
    Covariance(Vec<Vec<f64>>),
    /// The data are like one run of the model, whose covariance is theirs.
    Model,
}

impl Sigma {
    /// The sum of squares for `data`. With [`Model`](Self::Model) its weights are equal, until runs are made.
    pub(super) fn sum_of_squares(&self, data: &[f64]) -> Result<SumOfSquares, Error> {
        let refuse = |message: String| Err(Error::Data(message));
        if let Some(place) = data.iter().position(|datum| datum.is_infinite()) {
            return refuse(format!(
                "datum {place} is {}: give a finite number, or NaN to leave it out",
                data[place]
            ));
        }
        let (count, kept): (_, Vec<(usize, f64)>) =
            (data.len(), data.iter().copied().enumerate().filter(|it| !it.1.is_nan()).collect());
        let weights = match self {
            Self::Unknown | Self::Model => Weights::Each(vec![1.0; kept.len()]),
            Self::Each(sigma) if sigma.len() != count => {
                return refuse(format!(
                    "sigma has {} numbers for {count} data: give one for each",
                    sigma.len()
                ));
            }
            Self::Each(sigma) => {
                match kept.iter().find(|it| !(sigma[it.0] > 0.0 && sigma[it.0].is_normal())) {
                    Some(&(place, _)) => {
                        return refuse(format!(
                            "sigma is {} for datum {place}: it must be positive and finite",
                            sigma[place]
                        ));
                    }
                    None => Weights::Each(kept.iter().map(|it| sigma[it.0].recip()).collect()),
                }
            }
            Self::Covariance(rows)
                if rows.len() != count || rows.iter().any(|row| row.len() != count) =>
            {
                return refuse(format!(
                    "sigma is no matrix of {count} by {count}: give a row and a column for each datum"
                ));
            }
            Self::Covariance(rows) => {
                let covariance =
                    Matrix::from_fn(kept.len(), kept.len(), |i, j| rows[kept[i].0][kept[j].0]);
                let size =
                    |i: usize, j: usize| covariance[(i, i)].sqrt() * covariance[(j, j)].sqrt();
                let is_symmetric = |i| {
                    (0..=i).all(|j| {
                        (covariance[(i, j)] - covariance[(j, i)]).abs()
                            <= ROUNDING.sqrt() * size(i, j)
                    })
                };
                match (0..kept.len())
                    .all(is_symmetric)
                    .then(|| whitening(covariance.clone()))
                    .flatten()
                {
                    Some(weights) => weights,
                    None => {
                        return refuse(
                            "sigma is no covariance: it must be symmetric and positive definite"
                                .to_owned(),
                        );
                    }
                }
            }
        };
        Ok(SumOfSquares { data: kept, weights })
    }

    /// Adds the data and their error to a journal's header, which holds only finite numbers.
    pub(super) fn describe(&self, data: &[f64], method: Description) -> Description {
        let or = |filler: f64| move |&value: &f64| if value.is_finite() { value } else { filler };
        let gaps =
            (0..).zip(data).filter(|(_, datum)| datum.is_nan()).map(|(place, _)| f64::from(place));
        let method = method.with("data", data.iter().map(or(0.0))).with("missing", gaps);
        match self {
            Self::Unknown => method,
            Self::Each(sigma) => method.with("sigma", sigma.iter().map(or(1.0))),
            Self::Covariance(rows) => method.with("covariance", rows.iter().flatten().map(or(0.0))),
            Self::Model => method.with("sigma-model", [1.0]),
        }
    }
}

/// Weights from the outputs' own spread in `runs`. `distrust` is the share of an output's squared
/// distance from its datum that counts as variance too.
pub(super) fn of_runs(sum: &SumOfSquares, runs: &Runs, distrust: f64, correlated: bool) -> Weights {
    let deviation = |&(output, datum): &(usize, f64)| {
        let moments = runs.moments(output);
        moments.variance().max(0.0).sqrt().hypot(distrust.sqrt() * (moments.mean() - datum))
    };
    let mut deviations: Vec<f64> = sum.data.iter().map(deviation).collect();
    let mut usable: Vec<f64> = deviations.iter().copied().filter(|it| it.is_normal()).collect();
    usable.sort_by(f64::total_cmp);
    let stand_in = usable.get(usable.len() / 4).copied().unwrap_or(1.0);
    deviations.iter_mut().filter(|it| !it.is_normal()).for_each(|it| *it = stand_in);
    let covariance =
        (correlated && runs.count() > 3).then(|| shrunk_covariance(sum, runs, &deviations));
    covariance
        .and_then(whitening)
        .unwrap_or_else(|| Weights::Each(deviations.iter().map(|it| it.recip()).collect()))
}

/// The correlations are shrunk towards 0 by Schäfer and Strimmer's rule: by their variance over
/// their squares.
fn shrunk_covariance(sum: &SumOfSquares, runs: &Runs, deviations: &[f64]) -> Matrix {
    let outputs: Vec<usize> = sum.data.iter().map(|it| it.0).collect();
    let (size, count) = (outputs.len(), runs.count() as f64);
    let scores = Matrix::from_columns(size, runs.centred(&outputs))
        .scaled(|k| deviations[k].recip(), |_| 1.0);
    let sums = scores.outer(&scores);
    let own: f64 = (0..size).map(|k| sums[(k, k)].powi(2)).sum();
    let squares = (dot(sums.entries(), sums.entries()) - own) / (count * count);
    let products = |run: &[f64]| dot(run, run).powi(2) - run.iter().map(|z| z.powi(4)).sum::<f64>();
    let variance =
        (scores.each_column().map(products).sum::<f64>() / count - squares) / (count - 1.0);
    let kept = (1.0 - variance.max(0.0) / squares).max(0.0);
    let correlation =
        |i: usize, j: usize| if i == j { 1.0 } else { kept * sums[(i, j)] / (count - 1.0) };
    Matrix::from_fn(size, size, |i, j| deviations[i] * deviations[j] * correlation(i, j))
}

/// The inverse of a covariance's Cholesky factor.
fn whitening(covariance: Matrix) -> Option<Weights> {
    let size = covariance.rows();
    let inverse = covariance.cholesky()?.whiten(Matrix::diagonal(&vec![1.0; size]));
    let is_finite = inverse.entries().iter().all(|entry| entry.is_finite());
    is_finite
        .then(|| Weights::Mixed((0..size).map(|row| inverse.row(row)[..=row].to_vec()).collect()))
}
