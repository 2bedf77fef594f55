//! The slope and curvature along one line, corrected for the higher terms that stand out.
//!
//! This is Cor-CFD's regression of differences on their step. The cubic term is its constant B.

use std::ops::RangeInclusive;

use super::gaussian::{Gaussian, ratio};
use super::polynomial::{Basis, MAX_NODES, PerNode};
use crate::solvers::stencil::tuning::*;

/// The polynomial through one line's outputs, in a basis whose terms have independent noise.
#[derive(Debug, Clone)]
pub(crate) struct Expansion {
    /// The highest degree.
    pub(crate) degree: usize,
    /// Each coefficient's sum of squares over the table's columns.
    pub(crate) squares: PerNode,
    /// The degrees of freedom in each of those.
    pub(crate) freedom: f64,
    coefficients: PerNode,
    /// The variance that rounding alone gives a coefficient.
    rounding: f64,
    slopes: PerNode,
    curvatures: PerNode,
}

/// The noise variances of an expansion's coefficients.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TermNoise {
    pub(crate) variances: PerNode,
    /// What they would be if the whole line were as quiet as its centre.
    pub(crate) central: f64,
}

/// What one line of a stencil measured.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LineFit {
    pub(crate) degree: usize,
    pub(crate) slope: Gaussian,
    /// The part of the slope's variance that more replications would remove.
    pub(crate) slope_noise: f64,
    pub(crate) curvature: Gaussian,
    /// The sum of the terms' squares, each over its noise variance, less what noise alone gives.
    pub(crate) effect: f64,
    /// The size of all terms together.
    pub(crate) variation: f64,
    /// The share of the terms above the quadratic that the two highest hold, by size.
    pub(crate) decay: f64,
    /// The size of the two highest terms, less their noise. Noise that only the far nodes have
    /// counts.
    pub(crate) misfit: f64,
    /// The standard error of the highest terms.
    pub(crate) roughness: f64,
    /// The standard error of the linear term, which is no less.
    pub(crate) noise: f64,
}

impl Expansion {
    /// Expands columns of outputs at the nodes of `basis`. `None` unless one has no failure.
    pub(crate) fn new(basis: &Basis, columns: impl Iterator<Item = PerNode>) -> Option<Self> {
        let [mut coefficients, mut squares] = [[0.0; MAX_NODES]; 2];
        let (mut count, mut size) = (0.0, 0.0_f64);
        for outputs in columns.filter(|outputs| !outputs.iter().any(|y| y.is_nan())) {
            count += 1.0;
            size = outputs.iter().fold(size, |size, y| size.max(y.abs()));
            let terms = basis.coefficients(&outputs.map(|y| y - outputs[0]));
            for ((mean, squares), term) in coefficients.iter_mut().zip(&mut squares).zip(terms) {
                let gap = term - *mean;
                *mean += gap / count;
                *squares += gap * (term - *mean);
            }
        }
        (count > 0.0).then(|| Self {
            degree: basis.len() - 1,
            squares,
            freedom: count - 1.0,
            coefficients,
            rounding: (2.0 * f64::EPSILON * size).powi(2),
            slopes: basis.slopes,
            curvatures: basis.curvatures,
        })
    }

    /// Whether all outputs of each column were the same.
    pub(crate) fn is_level(&self) -> bool {
        self.coefficients[1..].iter().chain(&self.squares[1..]).all(|&term| term == 0.0)
    }

    /// Reads the fit, given the noise and the length of a unit node.
    pub(crate) fn fit(&self, noise: TermNoise, radius: f64) -> LineFit {
        let variances = noise.variances.map(|variance| variance + self.rounding);
        let (all, top) = (1..=self.degree, (self.degree - 1).max(2)..=self.degree);
        let top_noise: f64 = variances[top.clone()].iter().sum();
        let roughness = top_noise / top.clone().count() as f64;
        let misfit = (self.power(top.clone()) - top_noise).max(0.0);
        let decay = ratio(misfit, self.power(self.degree.max(4) - 3..=self.degree));
        let unseen =
            if self.degree > 2 { UNSEEN.get() } else { UNSEEN.get() / 3.0 } * misfit * decay;

        let weights = self.weights(&variances);
        let derivative = |at_zero: &PerNode, length: f64| {
            let sum = |term: &dyn Fn(usize) -> f64| {
                all.clone().map(|k| weights[k] * term(k)).sum::<f64>()
            };
            let mean = sum(&|k| at_zero[k] * self.coefficients[k]) / length;
            let variance = sum(&|k| at_zero[k].powi(2) * variances[k]) / length.powi(2);
            let leverage = top.clone().map(|k| at_zero[k].powi(2)).fold(0.0, f64::max);
            (Gaussian { mean, variance }.widened(unseen * leverage / length.powi(2)), variance)
        };
        let (slope, slope_noise) = derivative(&self.slopes, radius);
        let (curvature, _) = derivative(&self.curvatures, radius * radius);

        // Noise that only the far nodes have is no reason to go further.
        let central = (noise.central + self.rounding).min(roughness);
        let score = |k: usize| ratio(self.coefficients[k].powi(2), variances[k]).min(1e100) - 1.0;
        LineFit {
            degree: self.degree,
            slope,
            slope_noise,
            curvature,
            effect: all.clone().map(score).sum(),
            variation: self.power(all).sqrt(),
            decay: decay.sqrt(),
            misfit: (misfit + FAR_NOISE.get() * (roughness - 2.0 * central).max(0.0)).sqrt(),
            roughness: central.sqrt(),
            noise: (central + (variances[1] - roughness).max(0.0)).sqrt(),
        }
    }

    fn power(&self, degrees: RangeInclusive<usize>) -> f64 {
        self.coefficients[degrees].iter().map(|term| term * term).sum()
    }

    /// The share of each term that is kept. A term that could be noise would only add noise, and
    /// a term is no less real than the higher one of its parity.
    fn weights(&self, variances: &PerNode) -> PerNode {
        let mut weights = [1.0; MAX_NODES];
        for k in (3..=self.degree).rev() {
            let term = Gaussian { mean: self.coefficients[k], variance: variances[k] };
            let higher = if k + 2 <= self.degree { weights[k + 2] } else { 0.0 };
            weights[k] = term.shrinkage(TERM_DOUBT.get()).max(higher);
        }
        weights
    }
}

impl LineFit {
    /// Whether seeds tilt the line by much more than they roughen it.
    pub(crate) fn is_pathwise(&self) -> bool {
        self.noise > PATHWISE.get() * self.roughness
    }
}
