//! The prior of the latent mean (2): a polynomial without a constant, with normal coefficients.

use fd_regress::matrix::Matrix;
use fd_regress::vector::{dot, norm};
use pulp::{Arch, Simd, WithSimd};

/// The polynomial's degree. The variance of the terms (u·v)ᵏ has the place k − 1.
pub const DEGREE: usize = 6;
/// The place of the variance of |u|², the same curvature in every direction.
pub const BOWL: usize = DEGREE;
/// The place of the variance of each parameter's own square.
pub const AXIS_SQUARES: usize = BOWL + 1;
/// The place of the variance of its own third and fourth powers.
pub const AXIS_POWERS: usize = AXIS_SQUARES + 1;
/// The place of the variance of a cubic spline that has no value or slope at the origin.
pub const SPLINE: usize = AXIS_POWERS + 1;
/// The spline is made of |u − v| to this power.
pub const SPLINE_POWER: f64 = 3.0;
/// How many variances a kernel has.
pub const TERMS: usize = SPLINE + 1;

/// The variances of a parameter's own powers, from the square on.
const POWERS: [usize; 3] = [AXIS_SQUARES, AXIS_POWERS, AXIS_POWERS];

/// The covariance of the polynomial's values at two points.
#[derive(Debug, Clone)]
pub struct Kernel {
    /// One for each family of terms.
    pub variances: [f64; TERMS],
    /// As columns, the unit directions in which each parameter grows.
    pub axes: Matrix,
}

impl Kernel {
    /// The same with the terms of the `wanted` degrees alone.
    pub(super) fn only(&self, wanted: impl Fn(usize) -> bool) -> Self {
        let degree = |place| if place == BOWL || place == AXIS_SQUARES { 2 } else { place + 1 };
        let variances = std::array::from_fn(|k| f64::from(wanted(degree(k))) * self.variances[k]);
        Self { variances, axes: self.axes.clone() }
    }

    /// The place of the variance of a row of [`features`](Self::features).
    pub(super) fn term_of(feature: usize) -> usize {
        feature.checked_sub(1).map_or(BOWL, |feature| POWERS[feature % POWERS.len()])
    }

    /// For each point a column of the terms that are written out, each times its prior standard
    /// deviation: the bowl, and then the powers of one parameter after another.
    pub(super) fn features(&self, points: &Matrix) -> Matrix {
        let (along, deviations) = (self.axes.gram(points), self.variances.map(f64::sqrt));
        let mut features = Matrix::zeros(1 + POWERS.len() * along.rows(), points.columns());
        for (j, point) in points.each_column().enumerate() {
            let column = features.column_mut(j);
            column[0] = deviations[BOWL] * dot(point, point);
            let (axes, _) = column[1..].as_chunks_mut();
            for (powers, w) in axes.iter_mut().zip(along.column(j)) {
                let [square, higher] =
                    [AXIS_SQUARES, AXIS_POWERS].map(|term| deviations[term] * w * w);
                *powers = [square, higher * w, higher * w * w];
            }
        }
        features
    }

    /// A row for each of the `first` points, and a column for each of the `second`.
    pub fn covariance(&self, first: &Matrix, second: &Matrix) -> Matrix {
        self.between((first, &self.features(first)), (second, &self.features(second)))
    }

    /// The same, for points that come with their features.
    pub(super) fn between(&self, first: (&Matrix, &Matrix), second: (&Matrix, &Matrix)) -> Matrix {
        let mut covariance = of_dots(self.variances, first.0, second.0);
        covariance.add_gram(1.0, first.1, second.1);
        covariance
    }

    /// The spline's covariance between `points`, where its variance is 1.
    pub(super) fn splines(points: &Matrix) -> Matrix {
        of_dots(std::array::from_fn(|term| f64::from(term == SPLINE)), points, points)
    }

    /// The prior variance at each point.
    pub fn variance(&self, points: &Matrix) -> Vec<f64> {
        let features = self.features(points);
        let both = points.each_column().zip(features.each_column());
        both.map(|(u, features)| {
            of_dot(&self.variances, dot(u, u), norm(u), norm(u)) + dot(features, features)
        })
        .collect()
    }

    /// The gradient `at` a point of Σ `weights`ᵢ k(·, `points`ᵢ), whose features have these
    /// `coefficients`.
    pub(super) fn gradient(
        &self,
        points: &Matrix,
        (weights, coefficients): (&[f64], &[f64]),
        at: &[f64],
    ) -> Vec<f64> {
        let terms = || (0..DEGREE).rev().map(|place| (place + 1) as f64 * self.variances[place]);
        let (length, mut outward) = (norm(at), 0.0);
        let share = |((dot, weight), point): ((&f64, &f64), &[f64])| {
            let (own, spline) = (norm(point), SPLINE_POWER * self.variances[SPLINE] * weight);
            let apart = (length * length + own * own - 2.0 * dot).abs().sqrt();
            outward += spline * (apart - length + dot / length.max(f64::MIN_POSITIVE));
            weight * terms().fold(0.0, |s, v| s * dot + v) + spline * (length + own - apart)
        };
        let shares: Vec<f64> =
            points.dots(at).iter().zip(weights).zip(points.each_column()).map(share).collect();
        let own = |(w, coefficients): (&f64, &[f64])| {
            let powers = (2..).zip(coefficients).zip(POWERS);
            powers
                .map(|((k, c), t)| f64::from(k) * c * self.variances[t].sqrt() * w.powi(k - 1))
                .sum()
        };
        let along = self.axes.dots(at);
        let along: Vec<f64> =
            along.iter().zip(coefficients[1..].chunks(POWERS.len())).map(own).collect();
        let bowl = 2.0 * coefficients[0] * self.variances[BOWL].sqrt() + outward;
        let parts = points.apply(&shares).into_iter().zip(self.axes.apply(&along)).zip(at);
        parts.map(|((mixed, own), u)| mixed + own + bowl * u).collect()
    }

    /// The Hessian at the origin of the quadratic terms, given the matrix of the `mixed` ones and the
    /// features' `coefficients`.
    pub(super) fn hessian(&self, mut mixed: Matrix, coefficients: &[f64]) -> Matrix {
        let [bowl, squares] = [BOWL, AXIS_SQUARES].map(|term| 2.0 * self.variances[term].sqrt());
        let own = |axis: usize| squares * coefficients[1 + POWERS.len() * axis];
        mixed.add(1.0, &self.axes.scaled(|_| 1.0, own).outer(&self.axes));
        (0..mixed.rows()).for_each(|i| mixed[(i, i)] += bowl * coefficients[0]);
        mixed
    }
}

/// The part of the covariance that depends on two points' dot product and their lengths alone.
#[inline(always)]
fn of_dot(variances: &[f64; TERMS], dot: f64, a: f64, b: f64) -> f64 {
    let powers = variances[..DEGREE].iter().rev().fold(0.0, |sum, variance| (sum + variance) * dot);
    let square = (a * a + b * b - 2.0 * dot).abs();
    let spline = square * square.sqrt() - a * a * a - b * b * b + SPLINE_POWER * dot * (a + b);
    powers + variances[SPLINE] * spline
}

/// The same between two sets of points, with the widest vector instructions.
fn of_dots(variances: [f64; TERMS], first: &Matrix, second: &Matrix) -> Matrix {
    let [rows, columns] = [first, second].map(|it| Vec::from_iter(it.each_column().map(norm)));
    let mut dots = first.gram(second);
    Arch::new().dispatch(OfDots(variances, &mut dots, &rows, &columns));
    dots
}

struct OfDots<'a>([f64; TERMS], &'a mut Matrix, &'a [f64], &'a [f64]);

impl WithSimd for OfDots<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self(variances, dots, rows, columns) = self;
        for (j, &b) in columns.iter().enumerate() {
            for (dot, &a) in dots.column_mut(j).iter_mut().zip(rows) {
                *dot = of_dot(&variances, *dot, a, b);
            }
        }
    }
}
