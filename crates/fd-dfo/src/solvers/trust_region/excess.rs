//! What the fit of one measured constraint says of a point, and the margin that it must keep (15).

use fd_regress::matrix::Matrix;
use fd_surrogate::Fit;

use crate::objective::Measured;
use crate::tuning::*;

/// How far within its limits a point must lie.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Margin {
    /// The check is to take so many `runs`, and to need `critical` standard errors of room.
    pub(crate) runs: f64,
    pub(crate) critical: f64,
    /// The standard deviations of its prediction by which it is to pass. A search has none, so that
    /// it stands where the runs say most, and only keeps out of where nothing is known.
    pub(crate) errors: Option<f64>,
}

impl Margin {
    pub(crate) const NONE: Self = Self { runs: f64::INFINITY, critical: 0.0, errors: Some(0.0) };
}

/// A fit's normal prediction of an excess.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Forecast {
    pub(crate) mean: f64,
    error: f64,
}

impl Forecast {
    /// Its weighted mean with a `fresh` one.
    pub(crate) fn pooled(self, mut fresh: Measured) -> Measured {
        let weight = fresh_weight(fresh.std_error, self.error);
        (fresh.mean, fresh.std_error) =
            (self.mean + weight * (fresh.mean - self.mean), weight.sqrt() * fresh.std_error);
        fresh
    }
}

/// ρ: the weight of a fresh mean beside a forecast, from their standard errors.
fn fresh_weight(fresh: f64, forecast: f64) -> f64 {
    (1.0 + (fresh / forecast).powi(2)).recip().max(LEAST_FRESH.get())
}

#[derive(Debug, Clone)]
pub(crate) struct Excess {
    /// `None` where its readings do not differ between points, or cannot be fitted, and the last one.
    pub(super) fit: Option<Fit>,
    pub(super) reading: f64,
    /// The objective's units that one of its own is worth. It is 0 unless the constraint binds.
    pub(super) multiplier: f64,
    margin: Margin,
    /// The change at the centre with its own discrepancy, and its standard error.
    centre: (f64, f64),
    /// The change at which the fresh runs would just pass, and the standard error of their mean.
    threshold: (f64, f64),
    /// Their weight beside the fit.
    weight: f64,
}

impl Excess {
    pub(super) fn new(fit: Option<Fit>, reading: f64, margin: Margin) -> Self {
        // Where they cannot pass at all, the limit itself is the aim.
        let threshold = |fit: &Fit| {
            fit.threshold(margin.critical, margin.runs).unwrap_or((fit.change_to_zero(), 0.0))
        };
        let centre = |fit: &Fit| fit.values_at(&Matrix::zeros(fit.dimension(), 1))[0];
        let (threshold, (change, variance)) =
            fit.as_ref().map(|it| (threshold(it), centre(it))).unwrap_or_default();
        let is_pooled = fit.as_ref().is_some_and(|it| it.is_normal);
        let weight = if is_pooled { fresh_weight(threshold.1, variance.sqrt()) } else { 1.0 };
        Self {
            fit,
            reading,
            multiplier: 0.0,
            margin,
            centre: (change, variance.sqrt()),
            threshold,
            weight,
        }
    }

    /// That at the centre, if the outputs are normal.
    pub(super) fn forecast(&self) -> Option<Forecast> {
        let fit = self.fit.as_ref().filter(|fit| fit.is_normal)?;
        Some(Forecast { mean: self.at_centre(0.0), error: fit.scale * self.centre.1 })
    }

    /// At the centre and in its own units, so many standard `errors` above its mean.
    pub(crate) fn at_centre(&self, errors: f64) -> f64 {
        self.fit
            .as_ref()
            .map_or(self.reading, |fit| fit.value(self.centre.0 + errors * self.centre.1))
    }

    /// In its own units at each of `points`, between the ends of a band of so many standard `errors`.
    pub(crate) fn band(&self, points: &Matrix, errors: f64) -> Vec<[f64; 3]> {
        let Some(fit) = &self.fit else { return Vec::new() };
        let band = |(change, variance): (f64, f64)| {
            [-errors, 0.0, errors].map(|by| fit.value(change + by * variance.sqrt()))
        };
        fit.values_at(points).into_iter().map(band).collect()
    }

    /// Whether it has no fit, or one that is plainly broken and shows no way to mend that.
    pub(super) fn is_flat(&self) -> bool {
        let errors = SUGGESTIVE.get();
        self.fit.as_ref().is_none_or(|fit| fit.signal() < errors && self.at_centre(-errors) > 0.0)
    }

    /// By how much each of `points` breaks its margin, with the fit's standard error there, on its
    /// link's scale. It is empty without a fit.
    pub(super) fn at(&self, points: &Matrix) -> Vec<(f64, f64)> {
        let Some(fit) = &self.fit else { return Vec::new() };
        let ((threshold, spread), zero) = (self.threshold, fit.change_to_zero());
        let read = |(change, variance): (f64, f64)| {
            let error = variance.sqrt();
            let unknown = 2.0 * (error - 2.0 * self.centre.1).max(0.0);
            let doubt = self.margin.errors.map_or(unknown, |errors| errors * error.hypot(spread));
            let pooled = (zero - threshold) * self.weight.sqrt() + self.weight * doubt;
            (change - zero + pooled.max(doubt), error)
        };
        fit.values_at(points).into_iter().map(read).collect()
    }

    /// Its slope, and the same two, `at` one point.
    pub(super) fn tangent(&self, at: &[f64]) -> Option<(Vec<f64>, f64, f64)> {
        let (excess, error) = *self.at(&Matrix::from_columns(at.len(), [at])).first()?;
        Some((self.fit.as_ref()?.slope_at(at), excess, error))
    }
}
