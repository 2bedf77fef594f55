//! The mean of every output near the answer, from the surrogate's Gaussian process.

use fd_core::archive::Archive;
use fd_regress::matrix::Matrix;
use fd_surrogate::Fit;
use fd_surrogate::process::Posterior;

use super::tuning::REACH;
use crate::transform::Transform;
use crate::vector::{difference, norm};

pub(super) struct Emulator {
    /// Its origin is the answer.
    pub(super) transform: Transform,
    /// That of the weighted data, which chose the kernel. Its variances are in its own scale.
    pub(super) fit: Fit,
    /// Each output's mean at the answer, or NaN if the model never gave it.
    pub(super) means: Vec<f64>,
    outputs: Posterior,
}

impl Emulator {
    pub(super) fn new(fit: Fit, transform: Transform, archive: &Archive) -> Option<Self> {
        let (outputs, origins) = fit.of_outputs(archive)?;
        let means = origins.iter().zip(outputs.levels()).map(|(a, b)| a + b).collect();
        Some(Self { transform, fit, means, outputs })
    }

    pub(super) fn dimension(&self) -> usize {
        self.transform.dimension()
    }

    /// A row for each output, and a column for each coordinate.
    pub(super) fn jacobian(&self) -> Matrix {
        self.outputs.slopes().transposed()
    }

    /// A column for each of `points`, with every output's mean there less that at the answer.
    /// Beyond its reach they grow in proportion.
    pub(super) fn changes(&self, points: &Matrix) -> Matrix {
        changes(&self.outputs, points)
    }

    /// The same, as a function, for the linear combinations of the outputs that `mix` makes of the
    /// columns of a matrix. It takes less time where those are few.
    pub(super) fn mixed(
        &self,
        mix: &dyn Fn(&Matrix) -> Matrix,
    ) -> impl Fn(&Matrix) -> Matrix + use<> {
        let mixed = self.outputs.mixed(mix);
        move |points| changes(&mixed, points)
    }

    /// The variance of a mean at the answer, over that of one run.
    pub(super) fn leverage(&self) -> f64 {
        (self.fit.posterior.level_variance() / self.fit.one_run()).min(1.0)
    }

    /// The means at the answer less the `data`, which come with their outputs.
    pub(super) fn distances(&self, data: &[(usize, f64)]) -> Vec<f64> {
        let (means, data): (Vec<f64>, Vec<f64>) =
            data.iter().map(|&(k, y)| (self.means[k], y)).unzip();
        difference(&means, &data)
    }
}

fn changes(posterior: &Posterior, points: &Matrix) -> Matrix {
    let beyond = |k: usize| (norm(points.column(k)) / REACH.get()).max(1.0);
    posterior.changes(&points.scaled(|_| 1.0, |k| beyond(k).recip())).scaled(|_| 1.0, beyond)
}
