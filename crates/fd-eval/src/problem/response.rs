//! The functions of the outputs' means that a search can make small.

use std::sync::Arc;

use super::Prior;

/// It is composed from *channels*: linear functions of the outputs, which are what is regressed.
#[derive(Debug, Clone)]
pub enum Response {
    /// One output's mean, times `sign`.
    Mean { output: usize, sign: f64 },
    /// The sum of the squared, weighted distances of the means from data.
    SumOfSquares(Arc<SumOfSquares>),
}

#[derive(Debug, Clone)]
pub struct SumOfSquares {
    /// The outputs that have a datum, each with it.
    pub data: Vec<(usize, f64)>,
    pub weights: Weights,
    /// Their costs are added to the sum.
    pub priors: Vec<Prior>,
}

/// What turns the distances into independent ones of equal variance.
#[derive(Debug, Clone)]
pub enum Weights {
    Each(Vec<f64>),
    /// The rows of a lower triangle, each without its leading zeros.
    Mixed(Vec<Vec<f64>>),
}

impl Response {
    /// Its channels, given each output's mean. One is NaN where a mean that it needs is.
    pub fn channels(&self, mean: impl Fn(usize) -> f64) -> Vec<f64> {
        match self {
            Self::Mean { output, sign } => vec![sign * mean(*output)],
            Self::SumOfSquares(squares) => squares.weighted(mean),
        }
    }

    /// Its value. A distance that is not known counts as none.
    pub fn of(&self, mean: impl Fn(usize) -> f64) -> f64 {
        match self {
            Self::Mean { output, sign } => sign * mean(*output),
            Self::SumOfSquares(squares) => {
                squares.weighted(mean).iter().map(|r| (r * r).max(0.0)).sum()
            }
        }
    }

    /// What priors add to it at a `point`.
    pub fn cost(&self, point: &[f64]) -> f64 {
        self.priors().iter().map(|prior| prior.cost(point[prior.index])).sum()
    }

    pub fn priors(&self) -> &[Prior] {
        match self {
            Self::Mean { .. } => &[],
            Self::SumOfSquares(squares) => &squares.priors,
        }
    }

    /// The root mean square of its channels' standard deviations, given the outputs'. `None` where
    /// that depends on their correlations.
    pub fn scatter(&self, deviation: impl Fn(usize) -> f64) -> Option<f64> {
        match self {
            Self::Mean { output, .. } => Some(deviation(*output)),
            Self::SumOfSquares(squares) => {
                let Weights::Each(weights) = &squares.weights else { return None };
                let square =
                    |(weight, &(output, _)): (&f64, _)| (weight * deviation(output)).powi(2);
                let sum: f64 = weights.iter().zip(&squares.data).map(square).sum();
                Some((sum / weights.len() as f64).sqrt())
            }
        }
    }

    /// The standard deviation of one run's part in its value, given the outputs' means and theirs.
    pub fn deviation(&self, mean: impl Fn(usize) -> f64, deviation: impl Fn(usize) -> f64) -> f64 {
        let rate = if self.squares().is_some() { 2.0 * self.of(mean).sqrt() } else { 1.0 };
        rate * self.scatter(deviation).unwrap_or(1.0)
    }

    /// How many squares it sums, if it is a sum of squares.
    pub fn squares(&self) -> Option<usize> {
        match self {
            Self::Mean { .. } => None,
            Self::SumOfSquares(squares) => Some(squares.data.len()),
        }
    }
}

impl SumOfSquares {
    /// The means less the data, weighted.
    fn weighted(&self, mean: impl Fn(usize) -> f64) -> Vec<f64> {
        self.weights.apply(self.data.iter().map(|&(output, datum)| mean(output) - datum))
    }
}

impl Weights {
    pub fn apply(&self, distances: impl Iterator<Item = f64>) -> Vec<f64> {
        match self {
            Self::Each(weights) => distances.zip(weights).map(|(r, w)| r * w).collect(),
            Self::Mixed(rows) => {
                let distances: Vec<f64> = distances.collect();
                let mixed = |(place, row): (usize, &Vec<f64>)| {
                    row.iter().zip(&distances[place + 1 - row.len()..]).map(|(w, r)| w * r).sum()
                };
                rows.iter().enumerate().map(mixed).collect()
            }
        }
    }
}
