//! Variances that are pooled over samples.

use fd_core::Moments;

/// A sum of squared deviations, and its degrees of freedom.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Scatter {
    pub(crate) squares: f64,
    pub(crate) freedom: f64,
}

impl Scatter {
    pub(crate) fn of(samples: impl IntoIterator<Item = impl AsRef<Moments>>) -> Self {
        samples.into_iter().fold(Self::default(), |total, sample| {
            let freedom = sample.as_ref().count().saturating_sub(1) as f64;
            total.plus(Self { squares: sample.as_ref().squares(), freedom }, 1.0)
        })
    }

    pub(crate) fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            squares: self.squares + weight * other.squares,
            freedom: self.freedom + weight * other.freedom,
        }
    }

    pub(crate) fn variance(self) -> f64 {
        if self.freedom > 0.0 { self.squares / self.freedom } else { 0.0 }
    }
}
