//! The data's own error, and the weights that follow from it.

use fd_core::journal::Description;
use fd_core::problem::{SumOfSquares, Weights};
use fd_regress::matrix::Matrix;

use crate::Error;
use crate::tuning::ROUNDING;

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
    /// The data are targets, with no error. So are data whose standard deviations are all 0.
    Exact,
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
            Self::Unknown | Self::Model | Self::Exact => Weights::Each(vec![1.0; kept.len()]),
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
                            "sigma is {} for datum {place}: it must be positive and finite, or 0 for all",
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
        Ok(SumOfSquares { data: kept, weights, priors: Vec::new() })
    }

    /// Reads standard deviations that are all 0 as exact targets. A missing datum needs none, and
    /// for its band it takes that of the datum before it.
    pub(super) fn completed(&self, data: &[f64]) -> Self {
        let Self::Each(sigma) = self else { return self.clone() };
        let given = || sigma.iter().zip(data).filter(|it| !it.1.is_nan()).map(|it| *it.0);
        if sigma.len() == data.len() && given().map(f64::abs).reduce(|a, b| a + b) == Some(0.0) {
            return Self::Exact;
        }
        let (mut sigma, mut last) = (sigma.clone(), given().next().unwrap_or(1.0));
        for (own, datum) in sigma.iter_mut().zip(data) {
            last = if datum.is_nan() && !own.is_finite() { last } else { *own };
            *own = last;
        }
        Self::Each(sigma)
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
            Self::Exact => method.with("sigma", data.iter().map(|_| 0.0)),
        }
    }
}

/// The inverse of a covariance's Cholesky factor.
fn whitening(covariance: Matrix) -> Option<Weights> {
    let size = covariance.rows();
    let inverse = covariance.cholesky()?.whiten(Matrix::diagonal(&vec![1.0; size]));
    let is_finite = inverse.entries().iter().all(|entry| entry.is_finite());
    is_finite
        .then(|| Weights::Mixed((0..size).map(|row| inverse.row(row)[..=row].to_vec()).collect()))
}
