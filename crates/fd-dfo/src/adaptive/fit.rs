//! The slope and curvature along one line, corrected for the higher terms that stand out.
//!
//! This is Cor-CFD's regression of differences on their step. The cubic term is its constant B.

use super::belief::{Belief, ratio};
use super::polynomial::{Basis, MAX_NODES, Terms};
use super::table::Table;

/// The polynomial through one line's outputs, in a basis whose terms have independent noise.
#[derive(Debug, Clone)]
pub(super) struct Expansion {
    /// The highest degree.
    pub(super) degree: usize,
    coefficients: Terms,
    /// Each coefficient's sum of squares over the table's columns.
    pub(super) squares: Terms,
    /// The degrees of freedom in each of those.
    pub(super) freedom: f64,
    /// The variance that rounding alone gives a coefficient.
    rounding: f64,
    slopes: Terms,
    curvatures: Terms,
}

impl Expansion {
    /// Expands the outputs at the table's `points`, which are the nodes of `basis`. The first is
    /// replaced by `centre`, if there is one.
    pub(super) fn new(
        basis: &Basis,
        table: &Table,
        points: &[usize],
        centre: Option<&[f64]>,
    ) -> Self {
        let [mut coefficients, mut squares] = [[0.0; MAX_NODES]; 2];
        let (mut count, mut size) = (0.0, 0.0_f64);
        for column in 0..table.columns() {
            let mut outputs = [0.0; MAX_NODES];
            outputs.iter_mut().zip(points).for_each(|(y, &point)| *y = table.cell(point, column));
            outputs[0] = centre.map_or(outputs[0], |centre| centre[column]);
            if outputs.iter().any(|y| y.is_nan()) {
                continue;
            }
            size = outputs.iter().fold(size, |size, y| size.max(y.abs()));
            count += 1.0;
            let first = outputs[0];
            let terms = basis.coefficients(&outputs.map(|y| y - first));
            for ((mean, squares), term) in coefficients.iter_mut().zip(&mut squares).zip(terms) {
                let gap = term - *mean;
                *mean += gap / count;
                *squares += gap * (term - *mean);
            }
        }
        Self {
            degree: if count > 0.0 { basis.len() - 1 } else { 0 },
            coefficients,
            squares,
            freedom: (count - 1.0_f64).max(0.0),
            rounding: (2.0 * f64::EPSILON * size).powi(2),
            slopes: basis.slopes,
            curvatures: basis.curvatures,
        }
    }

    /// Reads the fit, given each coefficient's noise variance and the length of a unit node.
    pub(super) fn fit(&self, noise: Terms, radius: f64) -> Fit {
        let noise = noise.map(|variance| variance + self.rounding);
        let weights = self.weights(&noise);
        let derivative = |at_zero: &Terms, length: f64| {
            let terms = (1..=self.degree)
                .map(|k| (k, weights[k] * at_zero[k] / length, at_zero[k] / length));
            let mut belief = Belief { mean: 0.0, variance: 0.0 };
            for (k, weighted, plain) in terms {
                belief.mean += weighted * self.coefficients[k];
                let floor = if k <= 4 { 0.3 } else { 0.0 };
                belief.variance += noise[k] * (weighted * plain).max(floor * plain * plain);
            }
            belief
        };
        let (slope, curvature) =
            (derivative(&self.slopes, radius), derivative(&self.curvatures, radius * radius));

        let top = (self.degree - 1).max(2)..=self.degree;
        let power = |degrees: std::ops::RangeInclusive<usize>| {
            degrees.map(|k| self.coefficients[k].powi(2)).sum::<f64>()
        };
        let roughness = top.clone().map(|k| noise[k]).sum::<f64>() / top.clone().count() as f64;
        let misfit = (power(top.clone()) - top.clone().map(|k| noise[k]).sum::<f64>()).max(0.0);
        let variation = power(1..=self.degree);
        // The terms beyond the highest are taken to fall off as the highest did.
        let decay = if self.degree > 2 {
            ratio(misfit, power((self.degree.max(4) - 3)..=self.degree))
        } else {
            0.0
        };
        let unseen = 1.0 * misfit * decay;
        let largest = |at_zero: &Terms| top.clone().map(|k| at_zero[k].powi(2)).fold(0.0, f64::max);
        Fit {
            slope: slope.widened(unseen * largest(&self.slopes) / radius.powi(2)),
            slope_noise: slope.variance,
            curvature: curvature.widened(unseen * largest(&self.curvatures) / radius.powi(4)),
            effect: (1..=self.degree)
                .map(|k| ratio(self.coefficients[k].powi(2), noise[k]).min(1e100))
                .sum(),
            variation: variation.sqrt(),
            misfit: misfit.sqrt(),
            roughness: roughness.sqrt(),
            noise: noise[1].max(roughness).sqrt(),
            bend_noise: (noise[2] - roughness).max(0.0).sqrt() * self.curvatures[2].abs()
                / radius.powi(2),
            degree: self.degree,
        }
    }

    /// The share of each term that is kept. A term that could be noise would only add noise, and
    /// a term is no less real than the higher one of its parity.
    fn weights(&self, noise: &Terms) -> Terms {
        let mut weights = [1.0; MAX_NODES];
        for k in (3..=self.degree).rev() {
            let term = Belief { mean: self.coefficients[k], variance: noise[k] };
            let higher = if k + 2 <= self.degree { weights[k + 2] } else { 0.0 };
            let threshold = if k <= 4 { 1.2 } else { 2.0 };
            weights[k] = term.credibility(threshold).max(higher);
        }
        weights
    }
}

/// What one line of a probe measured.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fit {
    pub(super) slope: Belief,
    /// The part of the slope's variance that more replications would remove.
    pub(super) slope_noise: f64,
    pub(super) curvature: Belief,
    /// The sum of the terms' squares, each over its noise variance.
    pub(super) effect: f64,
    /// The size of all terms together.
    pub(super) variation: f64,
    /// The size of the highest terms, less their noise.
    pub(super) misfit: f64,
    /// The standard error of the highest terms.
    pub(super) roughness: f64,
    /// The standard error of the linear term, or of the highest if that is more.
    pub(super) noise: f64,
    /// The standard error that seeds give the curvature by bending the whole line.
    pub(super) bend_noise: f64,
    pub(super) degree: usize,
}
